"""What is known of the rail input that a channel listens to.

There are two sources. The samples say what is on the input now. The firmware's recent findings say
what the decoder made of it.
"""

from functools import cached_property

from trackside_lab.config.code_names import TYPE_LATIN
from trackside_lab.devices.pdk.hearing import LATELY_S, Hearing
from trackside_lab.devices.pdk.tuning import tuning_of
from trackside_lab.sim.present import Sensed
from trackside_lab.sim.trace import Row, Trace

NOTABLE_V = 1.0  # a tone below this upsets no code, and is not worth mentioning

_PAUSE_MARGIN_MS = 50  # beyond the table's longest pulse or gap
_FIRST_FINDING_CYCLES = 2  # the firmware has judged a cycle by then
_SPLASH = 0.35  # the most that a pulse's edge puts on another carrier, as a share of its level


class SelectedInput:
    """PrIn or ScIn of one channel, whichever the direction selects."""

    def __init__(self, trace: Trace, sensed: Sensed, carrier_hz: int) -> None:
        self.trace = trace
        self.carrier_hz = carrier_hz
        self.lane = int("Dir2" in sensed.inputs)
        self.tuning = tuning_of(trace.settings)
        self._sensed = sensed
        tables = [self.tuning.limits_ms(kpt) for kpt in TYPE_LATIN]
        # The longest cycle of any code, and the longest pulse or gap.
        self.cycle_s: float = max(table.pop("cycle_ms")[1] for table in tables) / 1000
        self.pause_ms: int = max(
            ms[1] for table in tables for code in table.values() for ms in code
        )

    @property
    def has_samples(self) -> bool:
        """Whether there are enough of them to tell anything."""
        heard_s: float = len(self._sensed.counts) / self.trace.settings["sample_hz"]
        return heard_s >= min(self.pause_ms / 1000, self.trace.duration_s / 2)

    @cached_property
    def hearing(self) -> Hearing:
        return self.hear(self.lane)

    def hear(self, lane: int) -> Hearing:
        pause_ms = self.pause_ms + _PAUSE_MARGIN_MS
        return Hearing(self._sensed, lane, self.trace.settings, self.carrier_hz, pause_ms)

    @property
    def level_v(self) -> float:
        return self.hearing.pulse_v

    @property
    def gap_v(self) -> float:
        """The level between the pulses. A tone above the threshold may be a long pulse instead."""
        tone_v = self.hearing.tone_v
        return max(self.hearing.gap_v, tone_v if tone_v < self.tuning.on_v else 0)

    @property
    def reception(self) -> str:
        if self.hearing.is_overloaded:
            return "overload"
        return "weak" if self.level_v < self.tuning.on_v else "enough"

    @property
    def level_in_words(self) -> str:
        if self.hearing.is_overloaded:
            return "more than its input can measure"
        return f"{self.level_v:.1f} V" if self.level_v else "nothing"

    @property
    def is_splash(self) -> bool:
        """The level may come only from the edges of a code that is on another carrier."""
        tones = self.hearing.other_tones
        return any(tone.is_keyed and self.level_v < _SPLASH * tone.level_v for tone in tones)

    @cached_property
    def judged(self) -> list[Row]:
        """The cycles that the firmware has lately accepted or refused."""
        since_s = max(self.trace.duration_s - LATELY_S, self.began_s)
        rows = [row for row in self.trace.events("cycle", "refused") if row["t"] > since_s]
        # If the signal came in mid-cycle, a first refusal for its lengths means nothing.
        if rows and rows[0]["t"] < self.began_s + self.cycle_s:
            return rows if "alike" in rows[0] or rows[0]["reason"] == "other-type" else rows[1:]
        return rows

    @cached_property
    def refusals(self) -> list[Row]:
        return [row for row in self.judged if row["event"] == "refused"]

    @cached_property
    def cycles(self) -> list[Row]:
        return [row for row in self.judged if row["event"] == "cycle"]

    @property
    def has_good_code(self) -> bool:
        """The last two cycles were valid and alike, and the next is not overdue."""
        if not self.judged or len(self.refusals) > 1:
            return False
        last = self.judged[-1]
        return bool(last.get("alike", 0) >= 2 and self.trace.duration_s - last["t"] <= self.cycle_s)

    @property
    def is_new(self) -> bool:
        """The signal came too recently for the firmware to have judged it."""
        return self.trace.duration_s - self.began_s < _FIRST_FINDING_CYCLES * self.cycle_s

    @cached_property
    def began_s(self) -> float:
        """When the present signal began. The firmware's earlier findings are about another one."""
        followed_s = self.hearing.followed_s(self.tuning.on_v, self.tuning.off_v)
        return max(self.trace.duration_s - followed_s, self.restarted_s)

    @cached_property
    def restarted_s(self) -> float:
        """When the count of cycles last started anew, as after a change of input."""
        times_s = [r["t"] for r in self.trace.events("permission") if r["finding"] == "restart"]
        starts_s = [c[-1][0] for c in self.trace.states.values() if c[-1][1] == "working"]
        return float(max([*times_s, min(starts_s, default=0)]))
