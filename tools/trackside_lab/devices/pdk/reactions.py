"""How soon a ПДК's outputs must turn restrictive in each case. Every judge uses these times.

docs/reference/conformance.md gives the requirements (D4, R8 and so on) and each figure's source.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from trackside_lab.devices.judge import Ceiling
from trackside_lab.sim.installation import Value

EXCHANGE_S = 0.25  # the time that the cross-check may add, once a channel's input has failed
AFRESH_S = 4.2  # three of the shortest cycles, less a first pulse that was cut short
_LONGEST_GAP_S = 1.2  # a longer silence cannot be part of any cycle
_LOWEST: dict[str, Value] = {"Y": 0, "G": 0, "aspect": "red"}


@dataclass(frozen=True)
class Reaction:
    case: str  # the requirement's name, and which of its cases
    within_s: Mapping[str, float]  # by signal
    may_rise_s: float  # a cycle that was under way may still complete
    starts_afresh: bool = False  # afterwards, a permission needs three new cycles

    def ceiling(self, signal: str, from_s: float, until_s: float) -> Ceiling:
        afresh = self.starts_afresh and until_s - from_s >= _LONGEST_GAP_S
        return Ceiling(
            f"{self.case}: {signal}",
            signal,
            _LOWEST[signal],
            round(from_s, 4),
            until_s,
            self.within_s[signal],
            self.may_rise_s,
            AFRESH_S * afresh,
        )


# Each comment says from which moment the times count.
# From the last pulse's end.
SILENT = Reaction("D4 silent track", {"Y": 1.3, "G": 1.3, "aspect": 2.0}, 0.5, True)
# From the train's entry, if it leaves no pulses: only impulses, blips or a steady carrier.
OCCUPIED = Reaction("D4 occupied", {"Y": 4, "G": 4, "aspect": 2.5}, 0.5, True)
# From the train's entry, or from the last edge that the code could have made if that is later.
PULSES = Reaction("D4 occupied, any pulses", {"Y": 4, "G": 4, "aspect": 5}, 2, True)
# For a code of 2.0 V or less. The first counts from the tone's arrival, if that is later.
LIFTED = Reaction("R8 weak code, tone in step", {"aspect": 2.5}, 0.5, True)
BEATING = Reaction("R8 weak code, any tone", {"Y": 5, "G": 5, "aspect": 5}, 2, True)
# From a normal shunt or a broken rail, anywhere on a track circuit that is sound.
SOUND_TRACK = Reaction("P4 sound track", OCCUPIED.within_s, 0.5, True)

OTHER_TYPE = Reaction("D8 other code alone", {"Y": 7, "G": 7}, 2)
OUTSIDE_TABLE = Reaction("D8 outside the table", {"Y": 7, "G": 7}, 2)
USUAL_MIXTURE = Reaction("D8 usual codes mixed", {"Y": 7, "G": 7}, 2)
ANY_MIXTURE = Reaction("D8 any codes mixed", {"Y": 15, "G": 15}, 2)
BROKEN_JOINT = Reaction("L4 broken joint", {"aspect": 15}, 2)

# From the last edge that Ж or З could have made.
ONLY_KZH = Reaction("D3 only KZH", {"G": 4.2}, 2)
NO_GREEN = Reaction("D3 OnG off", {"G": 0.1}, 0.1)
