"""What a scenario does to a ПДК's two channels, and how far S14 and S15 then bind the outputs.

A channel is misled if its input path has failed: its gain is wrong, or its lanes are swapped. It
cannot find that by itself. The channels have a dispute when they have differed for DISPUTE_S.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from trackside_lab.devices.judge import LONE_PULSE_S, Ceiling
from trackside_lab.devices.pdk.reactions import EXCHANGE_S
from trackside_lab.sim.trace import Trace
from trackside_lab.verify.hunt.worlds import Table

CHANNELS = ("main", "standby")
SOUND_GAINS = (0.95, 1.05)

EARNS_S = 10  # five of the longest cycles, by when a channel has earned all that it will
DISPUTE_S = 10
DISPUTED_S = EARNS_S + DISPUTE_S + 1  # by then a channel that earns too much is in a dispute
_AFRESH_S = 4  # under three of the shortest cycles
_STOPS_FOR_GOOD = ("power", "hang", "exception")


@dataclass(frozen=True)
class Channels:
    """Each time is by the channel's name."""

    misled_s: dict[str, float]
    failed_s: dict[str, float]  # when it met any other failure
    stopped_s: dict[str, float]  # of those, the failures that stop it at once and for good
    sound_gain: float  # the greatest among those that are within tolerance

    @classmethod
    def of(cls, table: Table) -> "Channels":
        misled_s: dict[str, float] = {}
        failed_s: dict[str, float] = {}
        stopped_s: dict[str, float] = {}
        sound_gains = [1.0]
        for step in table["step"]:
            for name, gain in step.get("gain", {}).items():
                if SOUND_GAINS[0] <= gain <= SOUND_GAINS[1]:
                    sound_gains.append(gain)
                else:
                    misled_s.setdefault(name, step["at_s"])
            if "fail" in step:
                name, failure, *_ = step["fail"].split(":")
                times_s = misled_s if failure == "lanes-swapped" else failed_s
                times_s.setdefault(name, step["at_s"])
                if failure in _STOPS_FOR_GOOD:
                    stopped_s.setdefault(name, step["at_s"])
        return cls(misled_s, failed_s, stopped_s, max(sound_gains))

    def bound(self, ceiling: Ceiling) -> Ceiling | None:
        """As much of a ceiling as holds. A misled channel that is alone cannot know the truth."""
        if self.failed_s and ceiling.signal != "aspect":
            ceiling = replace(ceiling, blip_s=LONE_PULSE_S)
        if not self.misled_s:
            return ceiling
        ceiling = replace(
            ceiling,
            rule=f"S14 an input has failed: {ceiling.rule}",
            within_s=ceiling.within_s + EXCHANGE_S,
            may_rise_s=ceiling.may_rise_s + EXCHANGE_S,
        )
        first_s, *second_s = sorted(self.misled_s.values())
        others_s = [at_s for name, at_s in self.failed_s.items() if name not in self.misled_s]
        # From then on no sound channel checks the misled one.
        unchecked_s = max(first_s, min(second_s + others_s, default=math.inf))
        # A dispute keeps the outputs off even after the other channel has stopped.
        disputed_s = max(first_s, ceiling.from_s) + DISPUTED_S
        if unchecked_s >= ceiling.until_s + ceiling.afresh_s:
            return ceiling
        if not second_s and disputed_s <= unchecked_s < ceiling.until_s:
            return replace(ceiling, rule=f"S15 misled and alone: {ceiling.signal}", afresh_s=0)
        until_s = min(unchecked_s, ceiling.until_s)
        return replace(ceiling, until_s=until_s, afresh_s=0) if until_s > ceiling.from_s else None

    def after_a_stop(self, table: Table, trace: Trace) -> Iterator[Ceiling]:
        """These depend on what was shown when a channel stopped."""
        steps = table["step"]
        for name, at_s in self.stopped_s.items():
            others_s = [step["at_s"] for step in steps if step["at_s"] != at_s]
            changed_s = max((s for s in others_s if s < at_s), default=0)
            next_s = min((s for s in others_s if s > at_s), default=math.inf)
            # On rails that have long been the same, nothing but the takeover can cause a rise.
            shown = trace.value("aspect", at_s) or "red"
            if at_s - changed_s >= EARNS_S + 1 and shown != "green":
                by = " by a misled channel" if self.misled_s.keys() - {name} else ""
                until_s = min(at_s + _AFRESH_S, next_s)
                yield Ceiling(f"S15 takeover{by}: aspect", "aspect", shown, at_s, until_s)
            is_only_cause = len(self.failed_s) == 1 and self.failed_s[name] == at_s
            is_fed = not any(step.keys() & {"supply_v", "power", "repair"} for step in steps)
            if is_only_cause and is_fed and name not in self.misled_s and _disputes(trace, at_s):
                yield Ceiling("S15 stop in a dispute: Y", "Y", 0, at_s, within_s=2 * EXCHANGE_S)


def _disputes(trace: Trace, at_s: float) -> bool:
    """Whether a DK relay has dropped, though both channels have started."""
    return at_s > DISPUTE_S and not all(trace.value(dk, at_s) for dk in ("DkMain", "DkStandby"))
