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
    body = filled(
        __file__,
        receiver=receiver,  # the page takes none of a user's text from it
        method=trials,
        subject=escape(printable(subject)),
        seed=seed,
        code=code_digest(),
        trials=measured["noise"][0]["trials"],
        data=script_data(figures(receiver, every)),
        script=beside(__file__, "page.js"),
    )
    style = beside(__file__, "page.css")
    return whole_page(f"curves of the {receiver.title}", body, style, head=plotly_script())
