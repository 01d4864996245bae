"""The four measurements. Each call is one trial on a receiver that has just been switched on."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from trackside_lab.curves.receivers import Receiver
from trackside_lab.curves.rig import Rig

Measured = dict[str, float | None]

RESPONSE_STEP = 0.003  # a level is found to within this share of itself
TONE_STEP = 0.04
SHUNT_LEAVES = 0.1  # of the level, in the trials of timing

_RUNGS = 9  # of the ladder that a probe's level climbs
_RUNG = 1.7  # each is this many times the last
_FLOOR = 1 / 150  # the weakest level that is tried, as a share of the strongest
_CHATTER_S = 0.25  # off the carrier the filter's level ripples, so a relay may close again
_DIGITS = 4


def response(receiver: Receiver, seed: int, frequency_hz: float) -> Measured:
    """The least level that turns the receiver on, and the most at which it then stays off."""
    rig = Rig(receiver, seed)
    now_v = 0.0

    def go_to(level_v: float) -> None:
        nonlocal now_v
        rig.glide(partial(receiver.probe, frequency_hz), now_v, level_v)
        now_v = level_v

    def becomes(state: int, within_s: float = receiver.settle_s) -> bool:
        return rig.wait(receiver.relay, lambda is_on: is_on == state, within_s) is not None

    # The receiver has hysteresis, so each try starts from the other state.
    def turns_on(level_v: float) -> bool:
        if rig[receiver.relay]:
            go_to(0)
            becomes(0)
        go_to(level_v)
        return becomes(1)

    def turns_off(level_v: float) -> bool:
        if not rig[receiver.relay]:
            go_to(top_v)
            becomes(1)
        go_to(level_v)
        return becomes(0) and not becomes(1, _CHATTER_S)

    # It climbs, since a level that is too high may be refused as an overload.
    ladder_v = (receiver.highest_v / _RUNG ** np.arange(_RUNGS)[::-1]).tolist()
    top = next((n for n, level_v in enumerate(ladder_v) if turns_on(level_v)), None)
    if top is None:
        return {"on_v": None, "off_v": None}
    floor_v, top_v = _FLOOR * receiver.highest_v, ladder_v[top]
    _, on_v = _narrowed(turns_on, ladder_v[top - 1] if top else floor_v, top_v, RESPONSE_STEP)
    if not turns_off(floor_v):
        return {"on_v": round(on_v, _DIGITS), "off_v": None}
    _, off_v = _narrowed(turns_off, on_v, floor_v, RESPONSE_STEP)
    return {"on_v": round(on_v, _DIGITS), "off_v": round(off_v, _DIGITS)}


def noise_v(receiver: Receiver, snr_db: float) -> float:
    return round(receiver.working_v / math.pow(10, snr_db / 20), _DIGITS)


def noise(receiver: Receiver, seed: int, snr_db: float) -> Measured:
    """Noise comes on a clear track, and stays while a train comes."""
    rig = Rig(receiver, seed, **receiver.signal(0), level_v=receiver.working_v)
    rig.until_clear()
    noise_deg, train_deg = np.random.default_rng(seed).uniform(0, 360, 2).tolist()
    rig.run_to_phase(noise_deg)
    rig.apply(noise_v=noise_v(receiver, snr_db))
    false_red = rig.until_red(receiver.watch_s) is not None

    rig.run_to_phase(train_deg)
    rig.apply(level_v=receiver.shunted_v)
    rig.run(receiver.red_within_s)
    cleared_s = rig.wait(receiver.output, lambda shown: shown != receiver.red, receiver.watch_s)
    return {"false_red": int(false_red), "false_clear": int(cleared_s is not None)}


def tone(receiver: Receiver, seed: int, frequency_hz: float, phase_deg: int) -> Measured:
    """The strongest tone under which the track stays clear, and the time to red under that tone."""
    rig = Rig(receiver, seed, **receiver.signal(phase_deg), level_v=receiver.working_v)
    added = partial(receiver.tone, frequency_hz)

    def is_lost(tone_v: float) -> bool:
        rig.apply(**added(0))
        if rig.until_clear() is None:
            return True
        rig.glide(added, 0, tone_v)
        lost_s = rig.wait(receiver.output, lambda shown: shown != receiver.clear, receiver.watch_s)
        return lost_s is not None

    withstood_v = receiver.strongest_tone_v
    if is_lost(withstood_v):
        weakest_v = _FLOOR * withstood_v
        withstood_v, _ = _narrowed(is_lost, weakest_v, withstood_v, TONE_STEP)
        # It must hold a second time, which also leaves the track clear for the train.
        while is_lost(withstood_v):
            withstood_v /= 1 + TONE_STEP
            if withstood_v < weakest_v:
                return {"withstood_v": None, "red_s": None}
    rig.apply(level_v=receiver.shunted_v)
    red_s = rig.until_red(receiver.longest_red_s)
    return {"withstood_v": round(withstood_v, _DIGITS), "red_s": red_s}


def timing(receiver: Receiver, seed: int, level_v: float, phase_deg: int) -> Measured:
    """The signal comes at this phase of its cycle, and so does a train after it."""
    rig = Rig(receiver, seed, **receiver.signal(0), level_v=0)
    rig.run_to_phase(phase_deg)
    rig.apply(level_v=level_v)
    clear_s = rig.until_clear()
    if clear_s is None:
        return {"clear_s": None, "red_s": None}
    rig.run(2 * receiver.cycle_s)
    rig.run_to_phase(phase_deg)
    rig.apply(level_v=SHUNT_LEAVES * level_v)
    return {"clear_s": clear_s, "red_s": rig.until_red(receiver.longest_red_s)}


def _narrowed(
    happens: Callable[[float], bool], not_at_v: float, at_v: float, share: float
) -> tuple[float, float]:
    """Bisect between a level at which something does not happen and one at which it does."""
    while abs(math.log(at_v / not_at_v)) > share:
        middle_v = math.sqrt(at_v * not_at_v)
        if happens(middle_v):
            at_v = middle_v
        else:
            not_at_v = middle_v
    return not_at_v, at_v
