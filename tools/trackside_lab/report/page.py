"""One self-contained HTML page about a run."""

from html import escape

from trackside_lab.devices import SIMULATED
from trackside_lab.devices.line.device import LINE
from trackside_lab.report.input_summary import InputSummary
from trackside_lab.report.line import diagram, signal_traces
from trackside_lab.report.pdk_durations import durations_section
from trackside_lab.report.plots import panels, spectra
from trackside_lab.report.strips import refusals, strips
from trackside_lab.report.template import beside, filled, plotly_script, script_data, whole_page
from trackside_lab.report.timeline import timeline
from trackside_lab.sim.trace import Trace

_AROUND_REFUSAL_S = (4, 1)
_SPECTRUM = (
    '<h2>Spectrum</h2><p class="quiet">The input, in steps of 1 Hz. Interference shows as '
    'peaks that the wanted signal does not explain.</p><div id="spectrum"></div>'
)


def render_page(
    title: str, trace: Trace, summary: InputSummary, origin: str = "simulated", library: str = ""
) -> str:
    """`library` names a copy of Plotly beside the page, which many pages can share."""
    host = SIMULATED[trace.device]
    is_line = host is LINE
    parts = signal_traces(trace) if is_line else {"": trace}
    data = {
        "duration_s": trace.duration_s,
        "diagram": diagram(trace) if is_line else None,
        "views": [
            {"name": name, "panels": panels(host, part, summary), "strips": strips(part)}
            for name, part in parts.items()
        ],
        "spectra": spectra(trace, summary),
    }
    aspect = trace.value("aspect", trace.duration_s) if "aspect" in trace.signals else ""
    lines = timeline(trace, host.headline_signals, host.routine_events, most_lines=None)
    body = filled(
        __file__,
        title=escape(title),
        verdict=escape(trace.verdict),
        aspect=escape(str(aspect)),
        device=escape(host.title),
        origin=escape(origin),
        notes="".join(f"<li>{escape(note)}</li>" for note in trace.notes),
        refusals="".join(
            f"<ul{' hidden' * bool(n)}>{_refusals(part)}</ul>"
            for n, part in enumerate(parts.values())
        ),
        durations=durations_section(trace),
        spectrum=_SPECTRUM if data["spectra"] else "",
        timeline=escape("\n".join(lines)),
        data=script_data(data),
        script=beside(__file__, "diagram.js") + beside(__file__, "page.js"),
    )
    plotly = f'<script src="{escape(library)}"></script>' if library else plotly_script()
    style = beside(__file__, "page.css")
    return whole_page(title, body, style, head=plotly, loads_scripts=bool(library))


def _refusals(trace: Trace) -> str:
    before_s, after_s = _AROUND_REFUSAL_S
    items = []
    for number, rows in enumerate(refusals(trace), 1):
        at_s = rows[0]["t"]
        link = f'<a href="#{max(at_s - before_s, 0):.2f}-{at_s + after_s:.2f}">{at_s:.2f} s</a>'
        when = f"{len(rows)} like this, first at {link}" if len(rows) > 1 else f"at {link}"
        items.append(f"<li><b>×{number}</b> {escape(rows[0]['text'])}; {when}</li>")
    return "".join(items)
