"""Puts the channel's own events, states and faults into words."""

from typing import Any, NamedTuple

from trackside import device, events
from trackside.board import (
    NO_CROSS_CHECK,
    NO_POLARITY,
    NO_READ_BACK,
    NO_SUPPLY_SENSE,
    PARTIAL_READ_BACK,
)
from trackside.safety import cross_check, earned_line, faults
from trackside_lab.config.terminals import input_bits, names_in, output_bits
from trackside_lab.sim.trace import Trace


class Event(NamedTuple):
    kind: int
    subject: int
    value: int
    low: int
    high: int


STATES = {
    device.STARTING: "starting",
    device.WORKING: "working",
    device.HALTED: "halted",
    device.LOW_SUPPLY: "low-supply",
    device.UNLATCHING: "unlatching",
    device.PROTECTIVE: "protective",
    device.OVERLOADED: "overloaded",
}

ABSENT_CHECKS = {
    "input polarity": NO_POLARITY,
    "output read-back": NO_READ_BACK,
    "read-back of some outputs": PARTIAL_READ_BACK,
    "supply sense": NO_SUPPLY_SENSE,
    "cross-check": NO_CROSS_CHECK,
}

CROSS_CHECK_STATES = {
    cross_check.STARTING: (
        "starting",
        "the cross-check waits until both channels have heard the track",
    ),
    cross_check.AGREED: ("agreed", "the channels check each other"),
    cross_check.DOUBT: ("doubt", "the channels differ, so the lesser aspect is shown"),
    cross_check.DISPUTE: (
        "dispute",
        "dispute: the channels have differed for 10 s, so a rail input may have failed",
    ),
    cross_check.AFRESH: (
        "afresh",
        "the other channel has stopped: a better aspect than it had needs three new cycles",
    ),
    cross_check.ALONE: ("alone", "works alone, with no channel to check it"),
    cross_check.HELD: (
        "held",
        "the other channel stopped while the two differed: Y and G stay off until it is back, "
        "or this one is switched off and on",
    ),
}
# What a channel says on its Earned line.
_EARNED_WORDS = {
    earned_line.GREEN: ("green", "has earned green"),
    earned_line.YELLOW: ("yellow", "has earned yellow"),
    earned_line.NOTHING: ("nothing", "hears pulses but has earned nothing"),
    earned_line.QUIET: ("quiet", "hears no pulses"),
    earned_line.NO_SAY: ("no-say", "has just started"),
    earned_line.SILENT: ("silent", "does not work"),
}

FAULTS = {
    faults.NO_SAMPLES: ("no-samples", "the ADC stopped"),
    faults.SAMPLES_LOST: ("samples-lost", "samples were lost"),
    faults.SAMPLE_RATE: ("sample-rate", "the ADC runs at the wrong rate"),
    faults.ADC_FROZEN: ("adc-frozen", "the ADC is frozen"),
    faults.ADC_PINNED: ("adc-pinned", "an input is stuck at the ADC's limit"),
    faults.KNOWN_ANSWER: ("known-answer", "the known-answer test failed"),
    faults.TABLE: ("table", "a table changed in memory"),
    faults.DISAGREEMENT: ("disagreement", "the two copies of the logic disagree"),
    faults.INPUT_STUCK: ("input-stuck", "an input reads the same in both polarities"),
    faults.READ_BACK: ("read-back", "an output does not follow its command"),
    faults.OVERRUN: ("overrun", "a tick took too long"),
    faults.EXCEPTION: ("exception", "the firmware raised an exception"),
    faults.WATCHDOG: ("watchdog", "the watchdog reset the processor"),
    faults.RECORD: ("record", "a stored record is missing or damaged"),
    faults.FILES: ("files", "the deployed files are damaged"),
    faults.DEVICE: ("device", "the inputs stayed in a forbidden combination"),
    faults.LINE: ("line", "a line between the channels is cut or dead"),
}

_PLAIN_EVENTS = {
    events.PAUSE: ("pause", "pauses to store a count: its outputs and link drop"),
    events.NOT_STORED: ("not-stored", "a record could not be written to flash"),
}


def describe_fault(cause: int, detail: int, firmware: type[device.Device]) -> tuple[str, str]:
    """Return the cause's name and a sentence."""
    name, text = FAULTS.get(cause, ("unknown", f"unknown fault {cause}"))
    where: list[str] = []
    if cause in (faults.ADC_FROZEN, faults.ADC_PINNED):
        where = list(firmware.LANES[detail : detail + 1])
    elif cause == faults.INPUT_STUCK:
        where = names_in(detail, input_bits(firmware))
    elif cause in (faults.READ_BACK, faults.DISAGREEMENT):
        where = names_in(detail, output_bits(firmware))
    return name, f"{text} ({', '.join(where)})" if where else text


def describe_channel_event(event: Event, firmware: type[device.Device]) -> dict[str, Any]:
    if event.kind == events.STATE:
        state = STATES.get(event.subject, "unknown")
        return {"event": "state", "state": state, "text": state.replace("-", " ")}
    if event.kind == events.FAULT:
        cause, text = describe_fault(event.subject, event.value, firmware)
        return {"event": "fault", "cause": cause, "text": f"fault: {text}"}
    if event.kind == events.DRIVE:
        text = "drives the outputs" if event.subject else "leaves the outputs"
        return {"event": "drive", "driving": bool(event.subject), "text": text}
    if event.kind == events.CROSS_CHECK:
        return _describe_cross_check(event)
    name, text = _PLAIN_EVENTS[event.kind]
    return {"event": name, "text": text}


def _describe_cross_check(event: Event) -> dict[str, Any]:
    unknown = "unknown", "reports a damaged value"  # after a flipped bit
    state, text = CROSS_CHECK_STATES.get(event.subject, unknown)
    own, own_text = _EARNED_WORDS.get(event.value, unknown)
    other, other_text = _EARNED_WORDS.get(event.low, unknown)
    if event.subject in (cross_check.DOUBT, cross_check.DISPUTE):
        text += f" (this one {own_text}, the other {other_text})"
    return {"event": "cross-check", "state": state, "own": own, "other": other, "text": text}


def stopped_channels(trace: Trace) -> dict[str, str]:
    """Each channel that does not work at the end of a run, with the reason."""
    found = {row["channel"]: row["text"] for row in trace.events("fault")}
    reasons = {}
    for name, changes in trace.states.items():
        state = changes[-1][1]
        words = {"off": "no power", "protective": found.get(name, state)}
        if state != "working":
            reasons[name] = words.get(state, state.replace("-", " "))
    return reasons


def why_stopped(trace: Trace) -> str:
    """Say why no channel holds its DK relay at the end of a run."""
    reasons = "; ".join(f"{name}: {why}" for name, why in stopped_channels(trace).items())
    return f"no channel works ({reasons or 'DK is not energised'})"
