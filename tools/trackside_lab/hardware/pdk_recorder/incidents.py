"""Groups triggers into incidents, and an incident into clips of a bounded length."""

from collections import Counter
from dataclasses import dataclass, field

from trackside_lab.hardware.pdk_recorder.triggers import KINDS, Trigger
from trackside_lab.sim.tracer import TICKS_PER_S

BEFORE_TICKS = 20 * TICKS_PER_S
AFTER_TICKS = 5 * TICKS_PER_S
_LONGEST_TICKS = 60 * TICKS_PER_S  # from a clip's first trigger to its last


@dataclass(eq=False)
class Clip:
    incident: int
    number: int  # in its incident
    gravest: Trigger
    gravest_at: int
    gravest_clock_s: float
    first_at: int
    last_at: int
    counts: Counter[str] = field(default_factory=Counter)  # of its triggers, by kind
    saved_to: int = -1

    @property
    def due_at(self) -> int:
        """When to save it: 5 s after its gravest trigger, and again 5 s after its last."""
        is_saved = self.saved_to >= self.gravest_at + AFTER_TICKS
        return (self.last_at if is_saved else self.gravest_at) + AFTER_TICKS


class Incidents:
    def __init__(self, last_incident: int) -> None:
        self._last_incident = last_incident
        self._latest: Clip | None = None
        self.unsaved: list[Clip] = []

    def add(self, trigger: Trigger, at: int, clock_s: float) -> Clip:
        clip = self._latest
        overlaps = clip is not None and at - BEFORE_TICKS <= clip.last_at + AFTER_TICKS
        if not (clip and overlaps and at - clip.first_at <= _LONGEST_TICKS):
            if clip and overlaps:
                number = clip.number + 1
            else:
                self._last_incident, number = self._last_incident + 1, 1
            clip = self._latest = Clip(self._last_incident, number, trigger, at, clock_s, at, at)
        elif KINDS.index(trigger.kind) < KINDS.index(clip.gravest.kind):
            clip.gravest, clip.gravest_at, clip.gravest_clock_s = trigger, at, clock_s
        clip.first_at, clip.last_at = min(clip.first_at, at), max(clip.last_at, at)
        clip.counts[trigger.kind] += 1
        if clip not in self.unsaved:
            self.unsaved.append(clip)
        return clip

    def note_saved(self, clip: Clip, end: int) -> None:
        clip.saved_to = end
        if end >= clip.last_at + AFTER_TICKS:
            self.unsaved.remove(clip)
