"""What every saved HTML page shares: its head, its basic style and its tables."""

import json
from collections.abc import Iterable
from html import escape
from pathlib import Path


def whole_page(
    title: str, body: str, style: str = "", head: str = "", loads_scripts: bool = False
) -> str:
    """Only `title` is text; the rest is markup, in which the caller has escaped any text.

    The browser is told to load nothing, except scripts beside the page if `loads_scripts`.
    """
    return beside(__file__, "frame.html").format(
        title=escape(title),
        script_sources="'unsafe-inline' 'self' file:" if loads_scripts else "'unsafe-inline'",
        style=beside(__file__, "frame.css") + style,
        head=head,
        body=body,
    )


def beside(module_file: str, name: str) -> str:
    """The text of a file in a module's folder."""
    return Path(module_file).with_name(name).read_text(encoding="utf-8")


def filled(module_file: str, **markup: object) -> str:
    """The page.html beside a module. The values go in as they are, so the caller escapes text."""
    return beside(module_file, "page.html").format(**markup)


def table(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    """The cells are markup, so the caller escapes text."""
    body = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>\n" for row in rows)
    return f"<table><tr><th>{'</th><th>'.join(headings)}</th></tr>\n{body}</table>"


def plotly_script() -> str:
    from plotly.offline import get_plotlyjs  # slow to import, and not every page has a chart

    return f"<script>{get_plotlyjs()}</script>"


def script_data(data: object) -> str:
    """JSON with no "<" left in it, so that no text can end the script element."""
    return json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
