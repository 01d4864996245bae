"""The files that a run is asked for: checked before it starts, and written whole or not at all."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from trackside_lab.errors import TracksideError, printable
from trackside_lab.recordings.safe_write import check_target, write_text
from trackside_lab.report.input_summary import InputSummary
from trackside_lab.sim.trace import Trace

_Name = str | PathLike[str] | None


def check_output(path: Path | None, inputs: Sequence[object]) -> None:
    """Refuse a file that cannot be written, or that one of the inputs names."""
    if path:
        check_target(path)
        for given in inputs:
            if isinstance(given, str | PathLike):
                check_target(path, Path(given))


class Outputs:
    def __init__(
        self,
        report: _Name,
        vcd: _Name,
        inputs: Sequence[object] = (),
        summary: InputSummary | None = None,
    ) -> None:
        """Give `listener` to the run, or else the `summary` that has listened to it so far."""
        report, vcd = (Path(name) if name else None for name in (report, vcd))
        check_output(report, inputs)
        check_output(vcd, inputs)
        if report and vcd and report.resolve() == vcd.resolve():
            raise TracksideError(f"the report and the VCD cannot both be {report}")
        self._report, self._vcd = report, vcd
        self.listener = (summary or InputSummary()) if report else None

    def write(self, title: str, trace: Trace) -> None:
        if self._vcd:
            from trackside_lab.report.vcd import render_vcd

            write_text(self._vcd, render_vcd(trace))
        if self._report and self.listener:
            from trackside_lab.report.page import render_page

            write_text(self._report, render_page(printable(title), trace, self.listener))
