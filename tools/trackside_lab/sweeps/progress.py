"""Shows how far a long job has come."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

from trackside_lab.sweeps.engine import Progress

_LINES = 10


@contextmanager
def shown_progress(title: str, console: Console) -> Iterator[Progress]:
    """A bar on a terminal. A log or a notebook gets a line at every tenth."""
    if not console.is_interactive or console.is_jupyter:
        yield _in_lines(title, console)
        return
    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeRemainingColumn(),
    )
    # Left to itself rich would take over both streams, and send piped JSON to the terminal.
    with bars.Progress(
        *columns, console=console, transient=True, redirect_stdout=False, redirect_stderr=False
    ) as display:
        task = display.add_task(title, total=None)
        yield lambda done, total: display.update(task, completed=done, total=total)


def _in_lines(title: str, console: Console) -> Progress:
    def show(done: int, total: int) -> None:
        if total and done * _LINES // total != (done - 1) * _LINES // total:
            print(f"{title}: {done} of {total}", file=console.file, flush=True)

    return show
