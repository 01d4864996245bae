"""The situations in which the axle counter meets injected failures, and its long runs of wheels."""

from array import array
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trackside.device import UNITY_GAIN, DeviceConfig
from trackside.devices.axles.detector import ACTIVE, Detector, head_limits
from trackside.devices.axles.terminals import CLEAR
from trackside.devices.axles.wheel import MOST_LONE_PULSES
from trackside_dev.evidence.situation import DevicePlan, Situation, SoakResult
from trackside_lab.config.profiles import REFERENCE_BOARD, load_profile
from trackside_lab.config.settings import firmware_settings
from trackside_lab.devices.axles.heads import HEAD_GAP_M, IDLE_V, REACH_M, WHEEL_V
from trackside_lab.devices.axles.installation import ENDS, READY_S, RESET_S
from trackside_lab.devices.axles.trains import KMH
from trackside_lab.devices.judge import LONE_PULSE_S, Ceiling, Floor, Truth
from trackside_lab.sim.analogue import ADC_NOISE_COUNTS, Analogue, quantise

_SOAK_JOBS = 20
_AXLES_PER_JOB = 50_000
_NEAR_S = 0.03
_NEAR_LAMP_S = 0.3  # a hung processor leaves its lamps lit until the watchdog resets it
_FAR_S = 1.5  # a failed end looks to the other like a dead link
_CLEAR_S = READY_S + RESET_S
_RESET = {"at_s": READY_S, "press": "a"}
_LATER_S = _CLEAR_S + 0.5
_TRAIN = {"at_s": _LATER_S, "train": "a", "axles": 4, "speed_kmh": 100}


def _occupied(from_s: float, near: str = "") -> Truth:
    """The section was clear until then. `near` is the end whose own heads show the cause."""
    ceilings = []
    for end in ENDS:
        relay_s, lamp_s = (_NEAR_S, _NEAR_LAMP_S) if end == near else (_FAR_S, _FAR_S)
        relay = Ceiling("A8", f"clear_{end}", 0, from_s, within_s=relay_s, blip_s=LONE_PULSE_S)
        ceilings += [relay, Ceiling("A2", f"green_{end}", 0, from_s, within_s=lamp_s)]
    return Truth(ceilings, [Floor(f"clear_{end}", 1, _CLEAR_S, from_s) for end in ENDS])


_NEVER_CLEAR = Truth(
    [Ceiling("A6", f"clear_{end}", 0, blip_s=LONE_PULSE_S) for end in ENDS]
    + [Ceiling("A2", f"green_{end}", 0) for end in ENDS]
)

# By name: the steps from power-on, and the truth. In each, a failure that hid something would
# leave an end clear.
_STATES: dict[str, tuple[list[dict[str, Any]], Truth]] = {
    "a train enters": ([_RESET, _TRAIN], _occupied(_LATER_S, "a")),
    "a fast axle enters at B": (
        [_RESET, _TRAIN | {"train": "b", "axles": 1, "speed_kmh": 380}],
        _occupied(_LATER_S, "b"),
    ),
    "a wheel stands on a head": (
        [_RESET, _TRAIN | {"speed_kmh": 1}, {"at_s": _LATER_S + 0.2, "speed_kmh": 0}],
        _occupied(_LATER_S, "a"),
    ),
    "one axle is inside": (
        [_RESET, _TRAIN | {"at_s": _CLEAR_S + 0.05, "axles": 1}],
        _occupied(_CLEAR_S + 0.05, "a"),
    ),
    "a train sets back but for one axle": (
        [
            _RESET,
            _TRAIN | {"at_s": _CLEAR_S + 0.05},
            {"at_s": _LATER_S + 0.05, "speed_kmh": -100},
            {"at_s": _LATER_S + 0.52, "speed_kmh": 0},
        ],
        _occupied(_CLEAR_S + 0.05, "a"),
    ),
    "never reset": ([], _NEVER_CLEAR),
    "a reset without a permit": (
        [{"at_s": 0, "set": {"b:Permit": False}}, _RESET | {"at_s": _LATER_S}],
        _NEVER_CLEAR,
    ),
    "a wheel spoils a reset": (
        [_RESET | {"at_s": _LATER_S}, _TRAIN | {"train": "b", "axles": 1}],
        _NEVER_CLEAR,
    ),
    "a head's line breaks for a moment": (
        [
            _RESET,
            {"at_s": _LATER_S, "head": "a_inner", "head_v": 0},
            {"at_s": _LATER_S + 0.1, "mend": "a_inner"},
        ],
        _occupied(_LATER_S, "a"),
    ),
    "the line is cut": ([_RESET, {"at_s": _LATER_S, "line": "cut"}], _occupied(_LATER_S)),
}


def situations() -> list[Situation]:
    table = {"device": "axles", "duration_s": _CLEAR_S + 3.5, "section_m": 5000}
    window_s = _CLEAR_S, _CLEAR_S + 1
    return [
        Situation(table | {"description": name, "step": steps}, truth, *window_s, (*ENDS,))
        for name, (steps, truth) in _STATES.items()
    ]


_CLEAR_OF_SENSOR_M = 0.25
_LEAST_KMH = 5
_MOST_KMH = 380
_MOST_ROCKING_KMH = 10
_ROCKING_SHARE = 0.1
_MOST_NOISE_V = 0.05
_LEVEL_TOLERANCE = 0.05


def _passage_m(rng: np.random.Generator, sample_hz: int) -> tuple[NDArray[np.float64], int]:
    """Return one wheel's place at each sample, and the axles that it adds to the section."""
    side = int(rng.choice((-1, 1)))
    turns_m: list[float] = []
    other = -side
    if rng.random() < _ROCKING_SHARE:
        turns_m = [*rng.uniform(-0.14, 0.14, rng.integers(1, 6))]
        other = int(rng.choice((-1, 1)))
    places_m = np.array([side * _CLEAR_OF_SENSOR_M, *turns_m, other * _CLEAR_OF_SENSOR_M])
    speeds_m_s = KMH * _LEAST_KMH * (_MOST_KMH / _LEAST_KMH) ** rng.random(len(places_m) - 1)
    if turns_m:  # no wheel turns back at speed
        speeds_m_s = speeds_m_s.clip(max=KMH * _MOST_ROCKING_KMH)
    times = np.cumsum([0, *(abs(np.diff(places_m)) / speeds_m_s * sample_hz)])
    return np.interp(np.arange(rng.random(), times[-1], 1), times, places_m), (other - side) // 2


def soak_wheels(seed: int, axles: int) -> SoakResult:
    """Pass wheels over one sensor, and compare the count after each with where it went."""
    profile = load_profile(REFERENCE_BOARD, "axles")
    config = DeviceConfig(firmware_settings(profile, "main", {}), [UNITY_GAIN] * 2, 0, 0)
    samples = config.block_samples
    detector = Detector(head_limits(config), samples, MOST_LONE_PULSES)  # its wheels rock
    analogue = Analogue(profile.front_end, profile.sample_hz, 1)
    rng = np.random.default_rng(seed)
    totals = {"axles": 0.0, "wheels that turned back": 0.0}
    gains = 1 + rng.uniform(-_LEVEL_TOLERANCE, _LEVEL_TOLERANCE, 2)
    idle = analogue.counts(np.full((100 * samples, 2), IDLE_V) * gains)
    _detect(detector, quantise(idle, samples, ADC_NOISE_COUNTS, rng), 2 * samples, True)
    failures = []
    while totals["axles"] < axles:
        paths, moves = zip(*(_passage_m(rng, profile.sample_hz) for _ in range(200)), strict=True)
        # Each wheel gets whole ticks, with a random start in the first. A head takes over a
        # millisecond to be seen free, so the last tick has a fifth to spare.
        leads = rng.integers(samples, size=len(paths))
        ticks = (leads + [len(path) for path in paths] + samples // 5) // samples + 1
        places_m = np.full(ticks.sum() * samples, _CLEAR_OF_SENSOR_M)
        for path, start in zip(paths, (ticks.cumsum() - ticks) * samples + leads, strict=True):
            places_m[start : start + len(path)] = path
        covered = abs(places_m[:, None] - [-HEAD_GAP_M / 2, HEAD_GAP_M / 2]) < REACH_M
        volts = np.where(covered, WHEEL_V, IDLE_V) * gains
        volts += rng.normal(0, rng.uniform(0, _MOST_NOISE_V), volts.shape)
        counts = quantise(analogue.counts(volts), samples, ADC_NOISE_COUNTS, rng)
        at = 0
        for move, length in zip(moves, (2 * samples * ticks).tolist(), strict=True):
            counted, faults = _detect(detector, counts[at : at + length], 2 * samples)
            at += length
            totals["axles" if move else "wheels that turned back"] += 1
            if counted != move or faults:
                failures.append(f"seed {seed}: {move} was counted as {counted}, faults {faults}")
    return SoakResult(totals, failures)


def _detect(
    detector: Detector, counts: "array[int]", block_length: int, before_reset: bool = False
) -> tuple[int, int]:
    counted = found = 0
    for at in range(0, len(counts), block_length):
        found |= detector.step(counts[at : at + block_length], before_reset)
        counted += detector.axles
    return counted, found & ~ACTIVE


PLAN = DevicePlan(
    situations,
    {end: f"dk_{end}" for end in ENDS},
    CLEAR,
    aiming_s=0.6,
    aiming_delays_s=(0, 1, 1.5),
    soak_jobs=[partial(soak_wheels, seed, _AXLES_PER_JOB) for seed in range(_SOAK_JOBS)],
)
