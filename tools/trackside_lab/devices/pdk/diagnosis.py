"""Says why the ПДК's signal shows what it does, from its channels' findings and their samples.

This file looks at the channels and the jumpers, rail_causes.py at the rails, and logic_causes.py at
a user's own filter or decoder.
"""

from trackside.codes import KZH
from trackside.device import READINGS
from trackside.devices.pdk import terminals as t
from trackside_lab.config.code_names import CARRIERS_HZ, CODE_LATIN
from trackside_lab.config.pdk.logic import DECODER, FILTER
from trackside_lab.devices.host import Diagnosis
from trackside_lab.devices.pdk import logic_causes
from trackside_lab.devices.pdk.explain import JUMPER_RULES
from trackside_lab.devices.pdk.logic_causes import has_own
from trackside_lab.devices.pdk.rail_causes import coming_trouble
from trackside_lab.devices.pdk.selected_input import SelectedInput
from trackside_lab.devices.pdk.tuning import receiver_sentences
from trackside_lab.sim.descriptions import stopped_channels, why_stopped
from trackside_lab.sim.present import Present
from trackside_lab.sim.trace import Row, Trace

CAUSES = (
    *("no-signal", "weak", "overload", "other-carrier", "other-type", "mixed-codes", "timing"),
    *("gaps-filled", "steady-carrier", "interference", "counting", "jumpers", "channels"),
)

_DIFFERENT_GAINS = 1.15  # sound channels are within 5% of each other
_FREQUENCY_JUMPERS = frozenset(f"F{hz}" for hz in CARRIERS_HZ.values())


def diagnose(trace: Trace, present: Present) -> Diagnosis:
    end_s = trace.duration_s
    aspect = str(trace.value("aspect", end_s) or "red").capitalize()
    is_up = bool(trace.value("Y", end_s))
    if (aspect == "Red") == is_up:
        aspect += f", until relay Ж1 turns {'on' if is_up else 'off'}"
    more = []
    if len(stopped_channels(trace)) == len(trace.states):
        why, cause = _why_stopped(trace, present)
        causes = [row["cause"] for row in _latest(trace, "fault")]
        if "known-answer" in causes and has_own(FILTER, trace):
            more = [logic_causes.KNOWN_ANSWER_HINT]
    else:
        # The last reading is the carrier that the jumpers selected at power-on.
        carrier_hz = trace.readings[2 - READINGS] or min(CARRIERS_HZ.values())
        rails = SelectedInput(trace, present.sensed, carrier_hz)
        if is_up:
            why, cause = _why_up(trace, present, rails)
        else:
            why, cause = _why_channels(trace, present, rails) or _why_down(trace, rails)
        if cause == "counting" and _is_withheld(trace):
            why, cause = "the code is good, but only one channel has earned this much", "channels"
        more = _moved_jumper(present, carrier_hz)
    text = ". ".join([f"{aspect}: {why}", *more])
    return Diagnosis(f"{text}.{receiver_sentences(trace.settings)}", cause)


def why_halted(inputs: frozenset[str]) -> str:
    """Only wrong jumpers halt a channel. Those for the frequency may have been put right since."""
    if len(inputs & {"Dir1", "Dir2"}) != 1:
        return JUMPER_RULES[t.BAD_DIRECTION]
    if len(inputs & {"KPT-5", "KPT-7"}) != 1:
        return JUMPER_RULES[t.BAD_TYPE]
    rule = JUMPER_RULES[t.BAD_FREQUENCY]
    is_mended = len(inputs & _FREQUENCY_JUMPERS) == 1
    return f"{rule}. One is on now, so turn the power off and on" if is_mended else rule


def _moved_jumper(present: Present, carrier_hz: int) -> list[str]:
    if present.sensed.inputs & _FREQUENCY_JUMPERS == {f"F{carrier_hz}"}:
        return []
    return [
        "The frequency jumpers have been moved, but are read only at power-on: "
        f"the receiver is still on {carrier_hz} Hz"
    ]


def _why_stopped(trace: Trace, present: Present) -> Diagnosis:
    states = {changes[-1][1] for changes in trace.states.values()}
    for name, changes in trace.states.items():
        if changes[-1][1] == "halted" and name in present.channels:
            return Diagnosis(why_halted(present.channels[name].inputs), "jumpers")
    if "overloaded" in states:
        return Diagnosis("a surge holds the input at its limit", "overload")
    faults = _latest(trace, "fault")
    is_latched = "protective" in states and any(row["cause"] == "device" for row in faults)
    by_jumpers = is_latched or "unlatching" in states
    return Diagnosis(why_stopped(trace), "jumpers" if by_jumpers else "channels")


def _why_down(trace: Trace, rails: SelectedInput) -> Diagnosis:
    checks = _latest(trace, "cross-check")
    has_earned = any(r["state"] == "doubt" and r["own"] in ("yellow", "green") for r in checks)
    if has_earned and has_own(DECODER, trace):
        return Diagnosis("your decoder gives Y in only one of the two channels", "channels")
    return logic_causes.why_no_permission(rails)


def _why_own_decoder_is_up(trace: Trace, present: Present, rails: SelectedInput) -> Diagnosis:
    text, cause = logic_causes.own_decoder_gives_y(rails)
    if cause or trace.value("G", trace.duration_s):
        return Diagnosis(text, cause)
    missing, cause = _why_not_green(trace, present, rails)
    return Diagnosis(text) if cause == "counting" else Diagnosis(f"{text}; {missing}", cause)


def _why_up(trace: Trace, present: Present, rails: SelectedInput) -> Diagnosis:
    if has_own(DECODER, trace):
        return _why_own_decoder_is_up(trace, present, rails)
    cycles = trace.events("cycle")
    if not cycles:
        return Diagnosis("the code is valid")
    if not has_own(FILTER, trace) and (trouble := coming_trouble(rails)):
        return Diagnosis(f"for now, but {trouble.text}", trouble.cause)
    text, cause = cycles[-1]["text"], None
    if cycles[-1]["code"] != CODE_LATIN[KZH] and not trace.value("G", trace.duration_s):
        missing, cause = _why_not_green(trace, present, rails)
        text += f", but {missing}"
    elif disputes := _disputes(trace):
        text, cause = f"{text}, but {disputes}", "channels"
    # What comes before the first valid cycle is mostly the tail of one that began earlier.
    since_s = max(cycles[0]["t"], trace.start_s)
    if refused := [row for row in trace.events("refused") if row["t"] > since_s]:
        text += f". Cycles refused earlier: {len(refused)}, the last at {refused[-1]['t']:.1f} s"
    return Diagnosis(text, cause)


def _why_not_green(trace: Trace, present: Present, rails: SelectedInput) -> Diagnosis:
    working = {n: s for n, s in present.channels.items() if n not in stopped_channels(trace)}
    barring = []
    for name, when_on, words in (("OnG", False, "OnG is off"), ("Blk", True, "Blk is on")):
        where = [n for n, sensed in working.items() if (name in sensed.inputs) == when_on]
        if where:
            barring.append(words if len(where) == len(working) else f"{words} at the {where[0]}")
    if barring:
        return Diagnosis(f"{' and '.join(barring)}, so green is not shown", "jumpers")
    return _why_channels(trace, present, rails) or Diagnosis(
        "not yet three cycles of Ж or З in a row, which green needs", "counting"
    )


def _why_channels(trace: Trace, present: Present, rails: SelectedInput) -> Diagnosis | None:
    """The outputs are the lesser of what the two channels have earned."""
    said = [_disputes(trace)]
    stopped = stopped_channels(trace)
    for name, sensed in present.channels.items():
        if name == present.in_charge or name in stopped or not sensed.counts.size:
            continue
        other = SelectedInput(trace, sensed, rails.carrier_hz)
        low_v, high_v = sorted((rails.level_v, other.level_v))
        if high_v > _DIFFERENT_GAINS * low_v and rails.reception != other.reception:
            said.append(
                f"the {present.in_charge} hears {rails.level_in_words} and the {name} "
                f"{other.level_in_words}, so one of their inputs has failed"
            )
    text = "; ".join(filter(None, said))
    return Diagnosis(text, "channels") if text else None


def _disputes(trace: Trace) -> str:
    stopped = stopped_channels(trace)
    rows = [row for row in _latest(trace, "cross-check") if row["channel"] not in stopped]
    states = {row["state"] for row in rows}
    if "held" in states:
        return (
            "one channel stopped while the two disagreed, so the other holds the signal at red "
            "until both agree again or its power is cycled"
        )
    return "the channels are in dispute" if "dispute" in states else ""


def _is_withheld(trace: Trace) -> bool:
    """The channel in charge has earned more than is shown, and the other has not."""
    more = ("green",) if trace.value("Y", trace.duration_s) else ("yellow", "green")
    has_earned = any(row["to"] in more for row in trace.events("permission")[-1:])
    return has_earned and any(row["state"] == "doubt" for row in _latest(trace, "cross-check"))


def _latest(trace: Trace, kind: str) -> list[Row]:
    """Each channel's last row of this kind."""
    return list({row["channel"]: row for row in trace.rows if row.get("event") == kind}.values())
