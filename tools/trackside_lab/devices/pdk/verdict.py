"""Says in a sentence why the ПДК's signal shows what it does at the end of a trace.

The trace may be only the last seconds of a run, with the last earlier row of each signal and kind.
"""

from collections import Counter
from itertools import pairwise

import numpy as np

from trackside.codes import KZH
from trackside.device import READINGS
from trackside.devices.pdk import permission as p
from trackside.devices.pdk.tuning import Tuning as FirmwareTuning
from trackside_lab.config.code_names import CODE_LATIN
from trackside_lab.config.tuning import UNTUNED, tuning_of
from trackside_lab.devices.pdk.explain import FINDINGS, STATES
from trackside_lab.devices.pdk.survey import NOISE_V
from trackside_lab.sim.descriptions import why_stopped
from trackside_lab.sim.recorder import TICKS_PER_S
from trackside_lab.sim.trace import Row, Trace

_LEAST_THRESHOLD_V = 2.9  # by the manual
# An edge on another carrier splashes into the filter, but for less time than any pulse lasts.
_LONGER_THAN_A_SPLASH_TICKS = 11
_LONGEST_BLIP_S = 0.12  # of a contact
_FRONTS = ("PrFr", "ScFr")
_RINGING_S = 0.5  # of a track filter
_RELAY_S = 0.1  # an output follows the event that moves it within this
_RESTART_NEWS_S = 4  # after that, what is on the rails says more
_FEW_REFUSALS = 3  # a train's arrival can spoil a cycle or two


def verdict(trace: Trace) -> str:
    end_s = trace.duration_s
    aspect = str(trace.value("aspect", end_s) or "red").capitalize()
    if not (trace.value("DkMain", end_s) or trace.value("DkStandby", end_s)):
        wrong = [row["text"] for row in trace.events("jumpers")[-1:] if not row["valid"]]
        is_halted = any(changes[-1][1] == "halted" for changes in trace.states.values())
        why = wrong[0] if wrong and is_halted else why_stopped(trace)
    else:
        why = _why_up(trace) if trace.value("Y", end_s) else _why_down(trace)
    if (aspect == "Red") == bool(trace.value("Y", end_s)):
        aspect += f", until relay Ж1 {'picks up' if aspect == 'Red' else 'drops'}"
    return f"{aspect}: {why}.{tuning_of(trace.settings).sentence()}"


def _why_up(trace: Trace) -> str:
    cycles = trace.events("cycle")
    if not cycles:
        return "the code is valid"
    sentences = [cycles[-1]["text"]]
    if cycles[-1]["code"] != CODE_LATIN[KZH] and not trace.value("G", trace.duration_s):
        sentences.append("Green needs OnG on, Blk off and three cycles of Ж or З in a row")
    # What comes before the first valid cycle is mostly the tail of one that began earlier.
    if refused := _after(trace.events("refused"), max(cycles[0]["t"], trace.start_s)):
        sentences.append(_count(refused))
    return ". ".join(sentences)


def _why_down(trace: Trace) -> str:
    """Only the latest spell of signal counts: since Y rose, or since the rails were last silent."""
    pulse_s = _last(trace.times("Int", 1) + trace.times("Int", 0))
    ends_s = [row["t"] for row in trace.events("silence")]
    ends_s += [row["t"] for row in trace.events("permission") if _is(row, p.PAUSE, p.RESTART)]
    began_s = _last([at_s for at_s in ends_s if at_s < pulse_s] + trace.times("Y", 1))
    stopped = _last(ends_s) >= pulse_s
    cycles = [row for row in trace.events("cycle") if row["t"] >= began_s - _RELAY_S]
    refused = _after(trace.events("refused"), began_s)
    found = trace.events("permission")[-1:]

    if _is_steady(trace, pulse_s):
        return FINDINGS[p.STEADY_CARRIER][1]
    lately_s = max(pulse_s - _RELAY_S, trace.duration_s - _RESTART_NEWS_S)
    if found and _is(found[0], p.RESTART) and found[0]["t"] >= lately_s:
        return "the count starts anew after a change of input or type, or a stop of the channel"
    was_clear = _last(trace.times("Y", 0)) >= pulse_s >= trace.start_s
    if (cycles or was_clear) and stopped and len(refused) < _FEW_REFUSALS:
        return _how_it_stopped(trace, cycles, pulse_s)
    if cycles and not stopped and not _after(refused, cycles[-1]["t"]):
        return _why_not_yet(cycles, refused, found)
    if refused:
        return _commonest(refused)
    if pulse_s >= trace.start_s:
        return "there are pulses, but no complete cycle"
    carrier_hz = max(trace.readings[2::READINGS], default=0)
    nothing = trace.finding or "no signal" + (f" at {carrier_hz} Hz" if carrier_hz else "")
    return _what_is_left(trace, trace.start_s) or nothing


def _is_steady(trace: Trace, pulse_s: float) -> bool:
    """Int has opened under a front contact that is still closed."""
    end_s = trace.duration_s
    fronts = [front for front in _FRONTS if trace.value(front, end_s)]
    closed_s = min((trace.times(front, 1)[-1] for front in fronts), default=end_s)
    steady_s = FirmwareTuning(trace.settings.get("tuning", {})).longest_pair_ms / 1000
    # While Int keeps moving, the steady carrier is on the input that is not decoded.
    began_s = max(closed_s, _last(trace.times("Int", 1)))
    return closed_s <= pulse_s and end_s - began_s > steady_s


def _how_it_stopped(trace: Trace, cycles: list[Row], pulse_s: float) -> str:
    # A later move of a contact was a blip, which Int ignores.
    falls_s = [at_s for front in _FRONTS for at_s in trace.times(front, 0) if at_s <= pulse_s]
    text = f"the code ({cycles[-1]['text']}) " if cycles else "the code "
    text += f"stopped at {max(falls_s):.1f} s" if falls_s else "has stopped"
    left = _what_is_left(trace, pulse_s + _RINGING_S)
    return f"{text}; {left}" if left else text


def _why_not_yet(cycles: list[Row], refused: list[Row], found: list[Row]) -> str:
    text = cycles[-1]["text"]
    in_a_row = _after(cycles, _last([row["t"] for row in refused]))
    if len(in_a_row) >= 3 > max(row["alike"] for row in in_a_row[-3:]):
        if len({row["text"] for row in in_a_row[-3:]}) == 1:
            return f"{text}, but {FINDINGS[p.DRIFT][1]}"
        return f"{text}, but not yet three cycles of one code in a row"
    if len(refused) > 1 and len(in_a_row) < len(cycles):
        return f"{text}, but not three valid cycles in a row. {_count(refused)}"
    if found and found[0]["to"] == STATES[p.SUSPECT]:
        return f"{text}, but after a wrong signal with no silence since, it takes up to five cycles"
    return f"{text}, but not yet three valid cycles in a row"


def _level_v(trace: Trace, from_s: float) -> float:
    """The highest level on either input since then, or 0 if there is only noise and splashes."""
    first = max(round((from_s - trace.start_s) * TICKS_PER_S), 0)
    levels_v = np.reshape(trace.readings, (-1, READINGS))[first:, :2].max(axis=1) / 1000
    if len(levels_v) < _LONGER_THAN_A_SPLASH_TICKS:
        return 0
    windows_v = np.lib.stride_tricks.sliding_window_view(levels_v, _LONGER_THAN_A_SPLASH_TICKS)
    lasting = windows_v.min(axis=1) >= NOISE_V
    return float(np.median(windows_v[lasting], axis=1).max()) if lasting.any() else 0


def _what_is_left(trace: Trace, from_s: float) -> str:
    """What has been on the rails since then, with no pulse. Empty if nothing has."""
    closures_s = [
        until_s - at_s
        for front in _FRONTS
        for (at_s, closed), (until_s, _) in pairwise([*trace.changes(front), (trace.duration_s, 0)])
        if closed and until_s >= from_s
    ]
    if closures_s and max(closures_s) <= _LONGEST_BLIP_S:
        return "there are blips, but none is long enough to be a pulse"
    if closures_s:
        return "the signal is on the input that the direction does not select"
    level_v = _level_v(trace, from_s)
    on_v = tuning_of(trace.settings).on_v
    least_v = _LEAST_THRESHOLD_V if on_v == UNTUNED.on_v else on_v
    if level_v >= on_v:
        return "the input is overloaded and clips"  # nothing else keeps a contact open
    if round(level_v, 1) >= least_v:
        return f"carrier at {level_v:.2f} V, just below this receiver's {on_v} V threshold"
    return f"carrier at {level_v:.1f} V, below the {least_v} V threshold" if level_v else ""


def _is(permission: Row, *findings: int) -> bool:
    return any(permission["finding"] == FINDINGS[finding][0] for finding in findings)


def _last(times_s: list[float]) -> float:
    return max(times_s, default=-1)


def _after(rows: list[Row], time_s: float) -> list[Row]:
    return [row for row in rows if row["t"] > time_s]


def _count(refused: list[Row]) -> str:
    return f"Refused cycles: {len(refused)}; {_commonest(refused)}"


def _commonest(refused: list[Row]) -> str:
    """The text of a middling refusal of the commonest kind."""
    kinds = [(row["reason"], row.get("element"), row.get("code")) for row in refused]
    commonest = Counter(kinds).most_common(1)[0][0]
    alike = [row for row, kind in zip(refused, kinds, strict=True) if kind == commonest]
    return str(sorted(alike, key=lambda row: row.get("length_ms", 0))[len(alike) // 2]["text"])
