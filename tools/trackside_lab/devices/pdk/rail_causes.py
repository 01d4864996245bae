"""Finds what on the rails keeps a working ПДК from giving a permission.

Each cause has a function, which returns None if it does not fit. The first that fits is named.
"""

from collections import Counter

from trackside_lab.devices.host import Diagnosis
from trackside_lab.devices.pdk.hearing import LATELY_S
from trackside_lab.devices.pdk.selected_input import NOTABLE_V, SelectedInput
from trackside_lab.sim.trace import Row

_REMEMBERED_S = 25  # a code that stopped earlier is not mentioned: a live view has forgotten it
_NOISY_V = 0.25  # in the receiver's band
_FEW_IMPULSES = 3  # with more, too little is left between them to measure levels
_FLAT_TO_HZ = 100  # above this the front end hides a tone's true level
_AT_THRESHOLD = 1.015  # this close to the threshold, noise decides whether a pulse is heard
_BLIPS = "there are blips, but none is long enough to be a pulse"
# The firmware's reasons for a refusal that are not about lengths.
_DISTURBANCES = ("glitches", "overload", "rounded")


def why_no_permission(rails: SelectedInput) -> Diagnosis:
    if not rails.has_samples:
        findings = [row["text"] for row in rails.trace.events("cycle", "refused", "silence")[-1:]]
        said = "".join(f". The firmware's last finding was: {text}" for text in findings)
        return Diagnosis(f"there are too few samples to tell why{said}")
    if found := _no_usable_pulses(rails):
        return found
    if rails.has_good_code:
        return _counting(rails)
    spoiled = _gaps_filled(rails) or _other_type(rails) or _interference(rails) or _timing(rails)
    return spoiled or _counting(rails)


def trouble_in_the_samples(rails: SelectedInput) -> Diagnosis | None:
    """Only the causes that need no findings, which a user's decoder does not report."""
    return (_no_usable_pulses(rails) or _gaps_filled(rails)) if rails.has_samples else None


def coming_trouble(rails: SelectedInput) -> Diagnosis | None:
    """What will take away a permission that still stands. One spoiled cycle does not."""
    if len(rails.refusals) < 2 or rails.judged[-1]["event"] == "cycle":
        return None
    found = why_no_permission(rails)
    return found if found.cause not in (None, "counting") else None


def _no_usable_pulses(rails: SelectedInput) -> Diagnosis | None:
    return (
        _drowned(rails)
        or _mixed_codes(rails)
        or _overload(rails)
        or _other_carrier(rails)
        or _not_keyed(rails)
        or _weak(rails)
    )


def _drowned(rails: SelectedInput) -> Diagnosis | None:
    """Clipping makes noise too, but far less than the tone that it comes from."""
    noise_v = rails.hearing.noise_v
    if noise_v < max(rails.tuning.on_v / 5, rails.hearing.strongest_v / 6) or rails.has_good_code:
        return None
    text = f"noise of {noise_v:.1f} V in the receiver's band drowns the code, if there is one"
    return Diagnosis(text, "interference")


def _mixed_codes(rails: SelectedInput) -> Diagnosis | None:
    hearing, judged = rails.hearing, rails.judged
    if not hearing.has_two_sources or rails.gap_v > NOTABLE_V or rails.has_good_code:
        return None
    if not hearing.is_keyed or rails.is_splash or hearing.impulses > _FEW_IMPULSES:
        return None
    if hearing.strongest_v < rails.tuning.on_v:
        return None
    clips = ", and together they overload the input" if hearing.is_overloaded else ""
    text = f"two codes are mixed, as when an insulated joint is broken{clips}"
    if len(judged) > 1 and all(row.get("reason") == "other-type" for row in judged):
        text += f". The stronger is {judged[-1]['text']}"
    return Diagnosis(text, "mixed-codes")


def _overload(rails: SelectedInput) -> Diagnosis | None:
    if not rails.hearing.is_overloaded:
        return None
    tones = [tone for tone in rails.hearing.other_tones if tone.level_v > rails.level_v]
    hz = tones[0].hz if tones else rails.carrier_hz
    text = f"the input is overloaded and clips. The strongest tone is at {hz:g} Hz"
    return Diagnosis(text, "overload")


def _other_carrier(rails: SelectedInput) -> Diagnosis | None:
    if rails.reception != "weak" and not rails.is_splash:
        return None
    for hz, level_v, is_keyed in rails.hearing.other_tones:
        if is_keyed and level_v > max(1.1 * rails.level_v, NOTABLE_V / 2):
            level = f" ({level_v:.1f} V)" if hz < _FLAT_TO_HZ else ""
            text = f"the signal is at {hz:g} Hz{level}, but the receiver is set to"
            return Diagnosis(f"{text} {rails.carrier_hz} Hz", "other-carrier")
    return None


def _not_keyed(rails: SelectedInput) -> Diagnosis | None:
    hearing = rails.hearing
    if hearing.has_blips:
        return Diagnosis(_BLIPS, "interference")
    is_strong = rails.level_v >= rails.tuning.off_v
    if hearing.is_keyed and rails.level_v and (is_strong or not hearing.long_pause_ms):
        return None
    if not is_strong:
        return Diagnosis("; ".join([_how_it_stopped(rails), *_what_is_left(rails)]), "no-signal")
    if hearing.impulses > _FEW_IMPULSES:  # they may hide the edges
        return _interference(rails)
    text = (
        f"the carrier is steady, not keyed. Its {rails.level_v:.1f} V may come from a stuck "
        f"transmitter, or be {_steady_tone(rails)}"
    )
    return Diagnosis(text, "steady-carrier")


def _weak(rails: SelectedInput) -> Diagnosis | None:
    level_v, on_v = rails.level_v, rails.tuning.on_v
    if level_v >= _AT_THRESHOLD * on_v or (level_v >= on_v and rails.has_good_code):
        return None
    if level_v < on_v - 0.15:
        return Diagnosis(f"carrier at {level_v:.1f} V, below the {on_v} V threshold", "weak")
    where = "just below" if round(level_v, 2) < on_v else "barely at"
    return Diagnosis(f"carrier at {level_v:.2f} V, {where} the {on_v} V threshold", "weak")


def _gaps_filled(rails: SelectedInput) -> Diagnosis | None:
    gap_v, pulse_v, off_v = rails.gap_v, rails.level_v, rails.tuning.off_v
    # A gap must fall below `off_v`, and a pulse must stand about `off_v` above the gap.
    if gap_v < min(0.9 * off_v, max(pulse_v - off_v, NOTABLE_V / 2)):
        shallow = [row["text"] for row in rails.refusals[-1:] if row["reason"] == "shallow"]
        return Diagnosis(shallow[0], "gaps-filled") if shallow else None
    code = "a weak code" if pulse_v - gap_v < rails.tuning.on_v else "the code"
    text = (
        f"{gap_v:.1f} V is left in the gaps between pulses of {pulse_v:.1f} V: "
        f"carrier leaks past the transmitter's contact, or {_steady_tone(rails)} lies on {code}"
    )
    return Diagnosis(text, "gaps-filled")


def _other_type(rails: SelectedInput) -> Diagnosis | None:
    rows = [row for row in rails.refusals if row["reason"] == "other-type"]
    if not rows or rails.judged[-1]["event"] == "cycle":
        return None
    text = f"{rows[-1]['text']}. A joint is broken, or the type jumpers are wrong"
    return Diagnosis(text, "other-type")


def _interference(rails: SelectedInput) -> Diagnosis | None:
    hearing, refusals = rails.hearing, rails.refusals
    # One impulse explains one spoiled cycle, and no more.
    if hearing.impulses > 1 or hearing.impulses == len(refusals) == 1:
        text = f"impulses break into the code ({hearing.impulses} in the last {LATELY_S:.0f} s)"
    elif not refusals and (rails.is_new or rails.judged):
        return None
    elif hearing.noise_v > _NOISY_V:
        text = f"noise breaks into the code ({hearing.noise_v:.1f} V in the receiver's band)"
    elif hearing.has_two_sources and rails.gap_v > NOTABLE_V:
        text = f"a tone of {rails.gap_v:.1f} V beats with the code, or two codes are mixed"
    elif refusals and _typical(refusals)["reason"] in _DISTURBANCES:
        text = "blips or dropouts break into the code, or its pulses die away too slowly"
    else:
        return None
    return Diagnosis(text, "interference")


def _timing(rails: SelectedInput) -> Diagnosis | None:
    judged, refusals, cycles = rails.judged, rails.refusals, rails.cycles
    if pause_ms := rails.hearing.long_pause_ms:
        text = f"a pulse or gap lasts about {pause_ms} ms, and none may pass {rails.pause_ms}"
    elif refusals and (len(refusals) > 1 or judged[-1]["event"] == "refused"):
        text = _typical(refusals)["text"]
        if cycles:
            counted = f"Refused cycles: {len(refusals)}; {text}"
            text = f"{cycles[-1]['text']}, but not three valid cycles in a row. {counted}"
    elif len(cycles) > 1 and cycles[-2]["text"] == cycles[-1]["text"] and cycles[-1]["alike"] < 2:
        text = f"{cycles[-1]['text']}, but the lengths drift from cycle to cycle"
    elif not judged and not rails.is_new:
        text = "there are pulses, but they make no cycle"
    else:
        return None
    return Diagnosis(text, "timing")


def _counting(rails: SelectedInput) -> Diagnosis:
    trace = rails.trace
    if rails.cycles:
        why = "not yet three valid cycles in a row"
        if any(row["to"] == "suspect" for row in trace.events("permission")[-1:]):
            why = "after a wrong signal with no silence since, it takes up to five cycles"
        text = f"{rails.cycles[-1]['text']}, but {why}"
    elif rails.began_s < rails.restarted_s + rails.cycle_s and trace.times("Y", 1):
        text = "the count starts anew after a change of input or type, or a stop of the channel"
    else:
        text = "there are pulses, but no complete cycle"
    return Diagnosis(text, "counting")


def _how_it_stopped(rails: SelectedInput) -> str:
    trace = rails.trace
    cycles = [r for r in trace.events("cycle") if r["t"] > trace.duration_s - _REMEMBERED_S]
    if not cycles or cycles[-1]["t"] < rails.restarted_s:
        return f"no signal at {rails.carrier_hz} Hz"
    # If the front contact moved after Int last did, that was a blip and no pulse.
    last_s = max(trace.times("Int", 0) + trace.times("Int", 1), default=0)
    falls_s = [s for s in trace.times(("PrFr", "ScFr")[rails.lane], 0) if s <= last_s]
    if falls_s and falls_s[-1] > cycles[-1]["t"] + 2 * rails.cycle_s:
        return f"no signal at {rails.carrier_hz} Hz since {falls_s[-1]:.1f} s"
    when = f"stopped at {falls_s[-1]:.1f} s" if falls_s else "has stopped"
    return f"the code ({cycles[-1]['text']}) {when}"


def _what_is_left(rails: SelectedInput) -> list[str]:
    hearing, left = rails.hearing, []
    if rails.level_v and hearing.is_keyed:
        left.append(f"lone bursts of {rails.level_v:.1f} V may be impulses, past a track filter")
    elif rails.level_v:
        left.append(f"a steady {rails.level_v:.1f} V of carrier is left")
    if hearing.impulses:
        left.append(_BLIPS)
    for hz, level_v, _ in hearing.other_tones[:1]:
        if level_v >= NOTABLE_V:
            left.append(f"there is {level_v:.1f} V at {hz:g} Hz")
    if rails.hear(1 - rails.lane).pulse_v >= rails.tuning.on_v:
        left.append("there is a signal on the input that the direction does not select")
    return left


def _steady_tone(rails: SelectedInput) -> str:
    return "hum from the mains" if rails.carrier_hz == 50 else "a stray tone"


def _typical(refused: list[Row]) -> Row:
    """Of the commonest kind of refusal, the one with the median length."""
    kinds = [(row["reason"], row.get("element"), row.get("code")) for row in refused]
    commonest = Counter(kinds).most_common(1)[0][0]
    alike = [row for row, kind in zip(refused, kinds, strict=True) if kind == commonest]
    return sorted(alike, key=lambda row: row.get("length_ms", 0))[len(alike) // 2]
