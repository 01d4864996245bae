"""A line on the page: its signals, and the code and the trains in each block."""

from collections.abc import Mapping
from typing import Any

from trackside_lab.config.code_names import CODE_LATIN, CODE_TITLES
from trackside_lab.devices.line.installation import LineInstallation
from trackside_lab.devices.line.judge import Wrong, judge
from trackside_lab.runs.bench import Bench
from trackside_lab.sim.trace import Trace

_CODE_TITLES = {latin: CODE_TITLES[code] for code, latin in CODE_LATIN.items()}


class LineView:
    def __init__(self, line: LineInstallation, bench: Bench) -> None:
        self._line = line
        self._bench = bench
        self._first_wrong: Wrong | None = None

    def judge(self, trace: Trace) -> None:
        """Note the first aspect that was too permissive, before the trace forgets it."""
        self._first_wrong = self._first_wrong or next(iter(judge(trace).wrongs), None)

    def shown(self, causes: Mapping[str, str | None]) -> dict[str, Any]:
        """`causes` has the cause that each ПДК's diagnosis names."""
        layout, wrong = self._line.layout, self._first_wrong
        numbers = range(1, len(layout.places_m) + 1)
        return {
            "direction": self._bench["direction"],
            "signals": [self._signal(number, causes.get(str(number))) for number in numbers],
            "blocks": [self._block(number) for number in layout.blocks],
            "judgement": f"Too permissive at {wrong.at_s:.2f} s: {wrong.text}."
            if wrong
            else "No signal has been more permissive than the line allowed.",
        }

    def opened(self, part: str, face: dict[str, Any], trace: Trace) -> dict[str, Any]:
        """What differs from a lone ПДК's face. One that drives no signal must not show one."""
        why = face["sentence"].partition(": ")[2] or face["sentence"]
        if not part.isdigit():
            cycles = trace.events("cycle") if trace.value("Y", trace.duration_s) else []
            heard = f"{cycles[-1]['text']}." if cycles else why
            sentence = (
                f"The split installation in block {part.removeprefix('split')} drives no signal: "
                f"it repeats the pulses that it hears. Now: {heard}"
            )
        elif self._is_home(int(part)):
            sentence = (
                f"Signal {part} is the home signal in this direction, and is set by hand: "
                f"{self._bench['home']}. Its ПДК guards no block now, and is not used."
            )
        elif self._line.is_turning:
            sentence = f"Signal {part}. Red: it is held while the direction changes."
            return {"sentence": sentence, "aspect": "red"}
        else:
            return {"sentence": f"Signal {part}. {face['sentence']}"}
        strips = [strip for strip in face["scope"]["strips"] if strip["name"] != "aspect"]
        return {"sentence": sentence, "aspect": "", "scope": face["scope"] | {"strips": strips}}

    def transmitters(self, part: str) -> dict[str, str]:
        """The part's transmitter and the home signal's, by channel, and what each feeds."""
        layout, direction = self._line.layout, str(self._bench["direction"])
        found = {}
        for post in layout.posts():
            if post.name in (part, "home") and not post.is_split:
                block = layout.behind(post.number, direction)
                fed = f"block {block}" if block in layout.blocks else "the approach to the line"
                found[f"{post.name}.coder"] = f"The transmitter that feeds {fed}"
        return found

    def _is_home(self, number: int) -> bool:
        return self._line.layout.guarded(number, str(self._bench["direction"])) is None

    def _signal(self, number: int, cause: str | None) -> dict[str, Any]:
        bench, layout = self._bench, self._line.layout
        is_home = self._is_home(number)
        why = "turning" if self._line.is_turning else (cause or "").replace("-", " ")
        shown = {
            "title": "Home" if is_home else f"Signal {number}",
            "aspect": bench["home" if is_home else f"aspect_{number}"],
            "why": "set by hand" if is_home else why,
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
                span = {"near": max(near, 0), "far": min(far, 1)}
                trains.append({"number": run.train, "heading": run.heading, **span})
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
