"""A line on the page: its signals, and the code and the trains in each block."""

from typing import Any

from trackside_lab.config.code_names import CODE_LATIN, CODE_TITLES
from trackside_lab.devices.line.installation import LineInstallation
from trackside_lab.devices.line.judge import Wrong, judge
from trackside_lab.runs.bench import Bench
from trackside_lab.sim.trace import Trace

_CODE_TITLES = {latin: CODE_TITLES[code] for code, latin in CODE_LATIN.items()}


class Track:
    def __init__(self, line: LineInstallation, bench: Bench) -> None:
        self._line = line
        self._bench = bench
        self._first_wrong: Wrong | None = None

    def judge(self, trace: Trace) -> None:
        """Call it before the trace forgets anything."""
        self._first_wrong = self._first_wrong or next(iter(judge(trace).wrongs), None)

    def shown(self) -> dict[str, Any]:
        layout, wrong = self._line.layout, self._first_wrong
        return {
            "direction": self._bench["direction"],
            "signals": [self._signal(number) for number in range(1, len(layout.places_m) + 1)],
            "blocks": [self._block(number) for number in layout.blocks],
            "judgement": f"Too permissive at {wrong.at_s:.2f} s: {wrong.text}."
            if wrong
            else "No signal has been more permissive than the line allowed.",
        }

    def _signal(self, number: int) -> dict[str, Any]:
        bench, layout = self._bench, self._line.layout
        is_home = layout.guarded(number, str(bench["direction"])) is None
        shown = {
            "title": "Home" if is_home else f"Signal {number}",
            "aspect": bench["home" if is_home else f"aspect_{number}"],
        }
        if number not in layout.signals:
            return shown
        joint = _breakable("joint", number, bench[f"joint_broken_{number}"])
        return shown | {"part": str(number), "dk": bench[f"dk_{number}"], "joint": joint}

    def _block(self, number: int) -> dict[str, Any]:
        bench, layout = self._bench, self._line.layout
        start_m, length_m = layout.places_m[number - 1], layout.blocks_m[number - 1]
        trains = []
        for run in self._line.rails.runs.values():
            near, far = ((end_m - start_m) / length_m for end_m in run.span_m(bench.time_s))
            if near < 1 and far > 0:
                trains.append({"number": run.train, "near": max(near, 0), "far": min(far, 1)})
        return {
            "number": number,
            "length_m": length_m,
            "code": _CODE_TITLES.get(str(bench[f"code_{number}"]), "none"),
            "occupied": bench[f"occupied_{number}"],
            "rail": _breakable("rail", number, bench[f"rail_broken_{number}"]),
            "split": f"split{number}" if number in layout.split_blocks else "",
            "trains": trains,
        }


def _breakable(what: str, number: int, broken: object) -> dict[str, Any]:
    return {"broken": bool(broken), "step": {f"{'mend' if broken else 'break'}_{what}": number}}
