"""One self-contained HTML page with the figures and the method."""

from html import escape

from trackside_lab.curves import trials
from trackside_lab.curves.figures import Series, figures
from trackside_lab.curves.journal import code_digest
from trackside_lab.curves.receivers import Receiver
from trackside_lab.curves.tables import Tables
from trackside_lab.errors import printable
from trackside_lab.report.template import beside, filled, plotly_script, script_data, whole_page

_OWN_COLOUR = "#c2410c"
_STOCK_COLOUR = "#1d5fa8"
_BEHIND_COLOUR = "#7fb0e0"


def render_page(receiver: Receiver, measured: Tables, stock: Tables | None, seed: int) -> str:
    every = [Series("", _STOCK_COLOUR, measured)]
    subject = "The stock receiver."
    if stock:
        behind = Series("stock: ", _BEHIND_COLOUR, stock, width=4)
        every = [behind, Series("yours: ", _OWN_COLOUR, measured)]
        subject = f"Yours, in orange: {receiver.own_part}. The stock receiver is in blue."
    facts = {
        "title": receiver.title,
        "subject": subject,
        "seed": seed,
        "code": code_digest(),
        "trials": measured["noise"][0]["trials"],
        "signal": receiver.signal_words,
        "probe": receiver.probe_words,
        "relay": receiver.relay,
        "output": receiver.output,
        "clear": receiver.clear,
        "red": receiver.red,
        "working_v": receiver.working_v,
        "shunted_v": receiver.shunted_v,
        "highest_v": receiver.highest_v,
        "strongest_tone_v": receiver.strongest_tone_v,
        "noise_band_hz": receiver.noise_band_hz,
        "settle_s": receiver.settle_s,
        "clear_within_s": receiver.clear_within_s,
        "red_within_s": receiver.red_within_s,
        "longest_red_s": receiver.red_within_s + receiver.watch_s,
        "watch_s": receiver.watch_s,
        "response_percent": 100 * trials.RESPONSE_STEP,
        "tone_percent": 100 * trials.TONE_STEP,
        "shunt_percent": 100 * trials.SHUNT_LEAVES,
    }
    body = filled(
        __file__,
        **{name: escape(printable(_worded(fact))) for name, fact in facts.items()},
        data=script_data(figures(receiver, every)),
        script=beside(__file__, "page.js"),
    )
    style = beside(__file__, "page.css")
    return whole_page(f"curves of the {receiver.title}", body, style, head=plotly_script())


def _worded(fact: object) -> str:
    return f"{fact:g}" if isinstance(fact, float) else str(fact)
