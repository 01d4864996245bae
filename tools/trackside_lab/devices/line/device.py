"""The line's entry in the host tools. It can be simulated, but has no firmware of its own."""

from trackside_lab.devices.coder.device import DEVICE as CODER
from trackside_lab.devices.host import Diagnosis, Reading, Simulated
from trackside_lab.devices.line.controls import controls
from trackside_lab.devices.line.judge import CHANGE_S, judge, layout_of
from trackside_lab.devices.line.keys import LineSetup, LineStep
from trackside_lab.devices.line.world import LineWorld
from trackside_lab.devices.pdk.device import DEVICE as PDK
from trackside_lab.devices.pdk.tuning import receiver_sentences
from trackside_lab.sim.descriptions import Event, stopped_channels
from trackside_lab.sim.present import Present
from trackside_lab.sim.trace import Row, Settings, Trace

_MOST_NAMED = 3


class Line(Simulated):
    name = "line"
    title = "A line of signals, each with a ПДК and a code transmitter"
    setup_keys = LineSetup
    step_keys = LineStep
    headline_signals = ("aspect_*", "dk_*", "occupied_*")
    routine_events = ("cycle", "refused", "silence", "sending", "drive")
    controls = staticmethod(controls)
    world = staticmethod(LineWorld)

    def describe(self, event: Event, settings: Settings) -> Row:
        return (CODER if settings["device"] == CODER.name else PDK).describe(event, settings)

    def readings(self, settings: Settings) -> tuple[Reading, ...]:
        """Those of one ПДК. The trace has each ПДК's in turn."""
        return PDK.readings(settings)

    def diagnose(self, trace: Trace, present: Present) -> Diagnosis:
        """A line is judged against its trains. Each of its ПДК has a diagnosis of its own."""
        return Diagnosis(self.verdict(trace))

    def costs(self, settings: Settings) -> tuple[str, ...]:
        return PDK.costs(settings)

    def verdict(self, trace: Trace) -> str:
        found = judge(trace)
        end_s = trace.duration_s
        aspects = ", ".join(
            str(trace.value(f"aspect_{n}", end_s)) for n in layout_of(trace).signals
        )
        named = [
            f"at {wrong.at_s:.2f} s, for {wrong.lasted_s:.2f} s, {wrong.text}"
            for wrong in found.wrongs[:_MOST_NAMED]
        ]
        if len(found.wrongs) > _MOST_NAMED:
            named.append(f"and {len(found.wrongs) - _MOST_NAMED} more times")
        sentences = [
            f"Too permissive: {'; '.join(named)}"
            if named
            else "No signal was more permissive than the line allowed",
            _changes(found.slowest_red_s, found.slowest_kzh_s),
            f"At the end the signals show {aspects}",
        ]
        if stopped := stopped_channels(trace):
            listed = [f"{name} ({why})" for name, why in stopped.items()]
            more = f" and {len(listed) - _MOST_NAMED} more" if len(listed) > _MOST_NAMED else ""
            sentences.append(f"Not working: {', '.join(listed[:_MOST_NAMED])}{more}")
        return ". ".join(sentences) + "." + receiver_sentences(trace.settings)


def _changes(red_s: float | None, kzh_s: float | None) -> str:
    slowest = {"red": red_s, "sending КЖ": kzh_s}
    said = [
        f"to {what} took {took_s:.2f} s{' (too slow)' if took_s > CHANGE_S else ''}"
        for what, took_s in slowest.items()
        if took_s is not None
    ]
    if not said:
        return "No train or broken rail made a signal change"
    return f"The slowest change {', and '.join(said)}; the limit is {CHANGE_S:g} s"


LINE = Line()
