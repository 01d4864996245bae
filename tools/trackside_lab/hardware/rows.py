"""Puts a board's telemetry into rows: the same form in which a simulation reports."""

from trackside.board import NO_SUPPLY_SENSE, TICK_US
from trackside.safety import faults
from trackside_lab.config.terminals import input_bits, lamp_bits, names_in, output_bits
from trackside_lab.devices import DEVICES
from trackside_lab.hardware.link import Message, ReportedEvent, Status
from trackside_lab.sim.descriptions import ABSENT_CHECKS, CROSS_CHECK_STATES, STATES, describe_fault
from trackside_lab.sim.pdk.elements import Elements
from trackside_lab.sim.trace import Row, Settings
from trackside_lab.sim.tracer import TICKS_PER_S


def identity_row(settings: Settings) -> Row:
    facts = {key: settings[key] for key in ("device", "role", "board")}
    absent = names_in(settings["absent_checks"], ABSENT_CHECKS)
    text = "{device} ({role}) on {board}".format(**facts)
    own_facts, own_text = DEVICES[settings["device"]].customised(settings)
    facts |= own_facts
    text += own_text
    if absent:
        text += f"; this board is not wired for these self-checks: {', '.join(absent)}"
    return {"event": "connected", **facts, "absent_checks": absent, "text": text}


def status_row(status: Status, settings: Settings) -> Row:
    host = DEVICES[settings["device"]]
    firmware = host.firmware
    cause, detail = status.fault & faults.CAUSE_MASK, status.fault >> faults.DETAIL_SHIFT
    fault, text = describe_fault(cause, detail, firmware) if status.fault else (None, "")
    state = STATES.get(status.state, "unknown")
    cross_check = None
    if status.cross_check is not None:
        cross_check, why = CROSS_CHECK_STATES.get(status.cross_check, ("unknown", ""))
        if cross_check in ("doubt", "dispute", "held"):
            text = text or why
    readings = zip(host.readings(settings), status.readings, strict=False)
    return {
        "t": status.tick / TICKS_PER_S,
        "event": "status",
        "state": state,
        "fault": fault,
        "cross_check": cross_check,
        "text": f"{state}: {text}" if text else state,
        "readings": {reading.name: round(value * reading.scale, 4) for reading, value in readings},
        "inputs": names_in(status.inputs, input_bits(firmware)),
        "outputs": names_in(status.outputs, output_bits(firmware)),
        "lamps": names_in(status.lamps, lamp_bits(firmware)),
        "supply_v": None if settings["absent_checks"] & NO_SUPPLY_SENSE else status.supply_mv / 1e3,
        "load": round(status.busy_us / (status.ticks * TICK_US), 4) if status.ticks else None,
        "longest_tick_us": status.longest_us,
        "dropped": status.dropped,
    }


class RowMaker:
    """Puts one connection's statuses and events into words."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._elements = Elements()

    def of(self, message: Message) -> Row | None:
        if isinstance(message, Status):
            return status_row(message, self._settings)
        if isinstance(message, ReportedEvent):
            row = DEVICES[self._settings["device"]].describe(message.event, self._settings)
            if not self._elements.absorb(row):
                return {"t": message.tick / TICKS_PER_S} | row
        return None
