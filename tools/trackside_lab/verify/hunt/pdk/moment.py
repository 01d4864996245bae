"""What is on a ПДК's rails at each moment of a scenario, in the terms of its requirements."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from trackside_lab.verify.code_table import (
    CODES,
    OTHER_KPT,
    REFUSED_MS,
    USUAL_MS,
    code_of,
    outside_ms,
)
from trackside_lab.verify.hunt.pdk.circuit import with_levels
from trackside_lab.verify.hunt.worlds import KeyHistory, Table

SEEN_V = 3.3  # a receiver must decode from here up
UNSEEN_V = 2.0  # and must stay off from here down

_BLIP_MS = 50  # a burst of carrier this short is no pulse
_DISTORTED_MS = 150  # the most by which distortion or interference can move an element
_IN_STEP_HZ = 0.05
_PASS_BAND_HZ = 20  # to either side of the carrier; the next carrier is 25 Hz away
_MAINS_HZ = 50
_FILTER_LOSS, _FILTER_OVERSHOOT = 0.8, 1.06
_NOISE_PEAK_SHARE = 0.4  # of the noise's RMS, the most that it adds within the pass band
_RINGS_MS = 100  # about as long as a track filter rings after an impulse

_DISTORTIONS = ("filter_hz", "tail_ms", "residual_v", "jitter_ms")
_INTERFERENCE = ("impulse_v", "hum_v", "noise_v", "steady_v", "traction")
_FIRST = dict.fromkeys((*_DISTORTIONS, *_INTERFERENCE, "train", "own", "foreign"), 0) | {
    "must_be_seen": False,
    "level_v": 4,
    "neighbour_level_v": 4,
    "supply_v": 16,
    "power": True,
    "OnG": True,
    "Dir1": True,
}


@dataclass(frozen=True)
class Sent:
    """What a transmitter keys."""

    pattern_ms: tuple[float, ...]
    since_s: float
    is_usual: bool


@dataclass(frozen=True)
class Moment:
    """The scenario's keys at one time, and which of the requirements' cases they make."""

    keys: Table
    kpt: str
    carrier_hz: int
    gain: float = 1  # the greatest of the channels' gains that are within tolerance

    @property
    def own(self) -> Sent | None:
        """The block's own transmitter, if any of its code arrives."""
        return self.keys["own"] if self.level_v else None

    @property
    def foreign(self) -> Sent | None:
        return self.keys["foreign"] or None if self.keys["neighbour_level_v"] else None

    @property
    def level_v(self) -> float:
        keys = self.keys
        arrives = keys["own"] and not keys["train"]
        return float(max(keys["level_v"], keys["residual_v"])) if arrives else 0

    @property
    def code(self) -> str | None:
        """The proper code, if it reaches the receiver strongly enough."""
        return _named(self.own, self.kpt) if self.level_v >= SEEN_V else None

    @property
    def troubles(self) -> list[str]:
        return [key for key in (*_DISTORTIONS, *_INTERFERENCE) if self.keys[key]]

    @property
    def margin_ms(self) -> float:
        """An element must be this far outside the table before a receiver has to refuse it."""
        return _DISTORTED_MS if self.troubles else REFUSED_MS

    @property
    def tones(self) -> list[tuple[float, float]]:
        """The steady ones that a receiver hears: the volts, and how far each is off the carrier."""
        keys = self.keys
        sent_hz: float = keys.get("carrier_hz", self.carrier_hz)
        tones = (keys["steady_v"], keys.get("steady_hz", sent_hz)), (keys["hum_v"], _MAINS_HZ)
        return [
            (rms_v, round(hz - sent_hz, 6))
            for rms_v, hz in (*tones, *(keys["traction"] or ()))
            if rms_v and abs(hz - self.carrier_hz) <= _PASS_BAND_HZ
        ]

    def is_occupied(self) -> bool:
        """At most a weak code arrives, and nothing else on the rails could be taken for one."""
        keys = self.keys
        peak_v = self.level_v + _NOISE_PEAK_SHARE * keys["noise_v"]
        heard_v = peak_v * self.gain * (_FILTER_OVERSHOOT if keys["filter_hz"] else 1)
        is_weak = not self.own or heard_v <= UNSEEN_V
        return is_weak and all(map(self._is_no_code, self._strays_ms()))

    def is_lifted(self) -> bool:
        return bool(self.own and self.tones)

    def has_strays(self) -> bool:
        """Pulses of a code's length that are not the block's own, or two tones that beat."""
        beats = len({offset_hz for _, offset_hz in self.tones}) > 1
        stretched = self.keys["filter_hz"] and self.keys["impulse_v"]
        return beats or bool(stretched) or any(True for _ in self._strays_ms())

    def is_silent(self) -> bool:
        quiet = not self.foreign and not set(self.troubles) & set(_INTERFERENCE)
        return quiet and not self.own

    def has_no_pulses(self) -> bool:
        return self.has_no_cycle() and not self.has_strays()

    def has_no_cycle(self) -> bool:
        return self.is_occupied() and not self.is_lifted()

    def has_weak_code(self) -> bool:
        return bool(self.own) and self.is_occupied()

    def weak_code_in_step(self) -> object:
        """It returns the tones, so a new span begins when one arrives: that can make a pulse."""
        in_step = all(abs(offset_hz) <= _IN_STEP_HZ for _, offset_hz in self.tones)
        return self.has_weak_code() and in_step and not self.has_strays() and (self.tones or True)

    def is_blocked_on_a_sound_track(self) -> bool:
        """Then the signal must turn red, whatever volts the circuit leaves."""
        return self.keys["must_be_seen"] and not self.troubles

    def has_other_code_alone(self) -> bool:
        return self.is_occupied() and bool(_named(self.foreign, OTHER_KPT[self.kpt]))

    def has_wrong_code(self) -> bool:
        if self.foreign:
            return self.is_occupied()
        return bool(self.own and self._is_no_code(self.own.pattern_ms))

    def has_mixture(self) -> bool:
        keys = self.keys
        # Carrier in the gaps may be in antiphase with the leak, and a filter takes some of it.
        leak_v = keys["neighbour_level_v"] - keys["residual_v"] - sum(v for v, _ in self.tones)
        seen = leak_v * (_FILTER_LOSS if keys["filter_hz"] else 1) >= SEEN_V
        return bool(self.code and seen and _named(self.foreign, OTHER_KPT[self.kpt]))

    def has_usual_mixture(self) -> bool:
        return self.has_mixture() and all(one and one.is_usual for one in (self.own, self.foreign))

    def has_only_kzh(self) -> bool:
        return self.code == "KZH" and not self.foreign

    def forbids_green(self) -> bool:
        return not self.keys["OnG"]

    def clear_code(self) -> str | None:
        works = self.keys["supply_v"] >= 13.5 and self.keys["power"] and self.keys["Dir1"]
        return self.code if works and not self.foreign else None

    def is_promised(self) -> bool:
        """R6 and R7 ask for a clear signal under one trouble at a time, up to these sizes."""
        keys, level_v = self.keys, self.level_v
        if not self.troubles:
            return True
        rare = keys.get("impulse_every_s", 5) >= 5 and keys.get("impulse_ms", 0) <= 20
        within = {
            "filter_hz": level_v >= 4 and (level_v <= 4 or keys["filter_hz"] >= 8),
            "tail_ms": keys["tail_ms"] <= 40,
            "residual_v": keys["residual_v"] <= 1.8 and level_v >= 4,
            "jitter_ms": keys["jitter_ms"] <= 10,
            "impulse_v": abs(keys["impulse_v"]) <= 15 and rare,
            "hum_v": keys["hum_v"] <= (0.5 if self.carrier_hz == _MAINS_HZ else 5) and level_v >= 4,
        }
        usual = bool(self.own and self.own.is_usual) and level_v <= 7 and "carrier_hz" not in keys
        return usual and len(self.troubles) == 1 and within.get(self.troubles[0], False)

    def _strays_ms(self) -> Iterator[tuple[float, ...]]:
        """Rhythms at the terminals, where a track filter has stretched each blip and impulse."""
        keys = self.keys
        if (sent := self.foreign) and (keys["filter_hz"] or max(sent.pattern_ms[::2]) > _BLIP_MS):
            yield sent.pattern_ms
        if keys["filter_hz"] and keys["impulse_v"] and math.isfinite(keys["impulse_every_s"]):
            every_ms, length_ms = 1000 * keys["impulse_every_s"], keys["impulse_ms"]
            yield _RINGS_MS, every_ms - _RINGS_MS
            yield _RINGS_MS, length_ms - _RINGS_MS, _RINGS_MS, every_ms - length_ms - _RINGS_MS

    def _is_no_code(self, pattern_ms: tuple[float, ...]) -> bool:
        # A cycle of the other type stays too long or too short, however its edges are moved.
        is_other_type = code_of(pattern_ms, OTHER_KPT[self.kpt]) is not None
        outside = (outside_ms(pattern_ms, self.kpt, code) >= self.margin_ms for code in CODES)
        return is_other_type or all(outside)


def _named(sent: Sent | None, kpt: str) -> str | None:
    return code_of(sent.pattern_ms, kpt) if sent else None


def history_of(table: Table) -> KeyHistory:
    """The keys of the selected input. A lost shunt counts as a train that has gone for a while."""
    kpt = table.get("expect", "kpt5")
    steps = []
    for step in table["step"]:
        if step.get("input", "PrIn") == "PrIn":
            steps.append(_impulse_defaults(step) | step | dict(_sent(step, kpt)))
        if "shunt_lost_s" in step:
            steps.append({"at_s": step["at_s"], "train": False})
            steps.append({"at_s": step["at_s"] + step["shunt_lost_s"], "train": True})
    steps.sort(key=lambda step: step["at_s"])
    if "track" in table:  # the block behind is always coded
        behind = {"at_s": 0} | dict(_sent({"at_s": 0, "neighbour_code": "Z"}, kpt))
        steps = list(with_levels(table, [behind, *steps]))
    return KeyHistory(steps, table["duration_s"], _FIRST)


def _impulse_defaults(step: Table) -> Table:
    return {"impulse_ms": 20, "impulse_every_s": math.inf} if "impulse_v" in step else {}


def _sent(step: Table, kpt: str) -> Iterator[tuple[str, Sent | None]]:
    for name, prefix, usual_kpt in (
        ("own", "", kpt),
        ("foreign", "neighbour_", OTHER_KPT[kpt]),
    ):
        if pattern_ms := step.get(f"{prefix}pattern_ms"):
            yield name, Sent(tuple(pattern_ms), step["at_s"], is_usual=False)
        elif code := step.get(f"{prefix}code"):
            usual_ms = USUAL_MS.get((step.get(f"{prefix}kpt", usual_kpt), code))
            yield name, Sent(tuple(usual_ms), step["at_s"], is_usual=True) if usual_ms else None
