"""The checks of section 3 of the operating manual, ЕИУС.468362.001РЭ."""

from collections.abc import Iterator
from functools import partial

from trackside.codes import KPT5, KPT7, KZH, PATTERNS_MS, ZH, Z
from trackside_lab.config.code_names import CODE_TITLES, TYPE_TITLES
from trackside_lab.devices.pdk.rails import NOMINAL_V
from trackside_lab.verify.acceptance.history import OutputHistory
from trackside_lab.verify.acceptance.protocol import DeviceFailedError, Observation, RowLimit
from trackside_lab.verify.acceptance.stand import (
    DK_CONTACTS,
    FRONT_CONTACTS,
    Conditions,
    InputSignal,
    Stand,
    StandCheck,
)

CARRIER_TOLERANCES_HZ = {25: 1, 50: 2, 75: 2}
SAME_CODE_MS = 50  # enough for the contact's distortion and a transmitter's own error
SETTLE_S = 8  # for a new code to earn its outputs, and for an old one's to expire

_SLOWER_RISE_S = 2  # after a code that it refused, a receiver takes five cycles instead of three
_BELOW_DROP_V = 2.0
_POWER = RowLimit(
    high=12,
    unit="VA",
    clause="1.2.2, 3.1",
    remark="Judged against the upper limit only: table 3.1 gives 7.5 to 12 W, "
    "but clause 1.2.2 asks only for at most 12 W.",
)
_RESISTANCE = RowLimit(100, 120, "Ω", "3.2")
_PICK_UP = RowLimit(2.9, 3.2, "V", "3.3")
_DROP = RowLimit(2.1, 2.4, "V", "3.3")
_RELAY = RowLimit(10, 14, "V", "1.2.12")
_EXPECTED = {KZH: "Y on, G off", ZH: "Y on, G on", Z: "Y on, G on"}


def power() -> Iterator[StandCheck]:
    yield StandCheck(
        {"Power drawn at 16 V, as U × I": _POWER}, Conditions(), lambda b: [b.power_va()]
    )


def resistance() -> Iterator[StandCheck]:
    def measure(signal: InputSignal, stand: Stand) -> list[Observation]:
        stand.apply(signal)
        return [stand.input_ohm()]

    for carrier_hz in CARRIER_TOLERANCES_HZ:
        for lane in FRONT_CONTACTS:
            rows = {f"Input resistance, {lane}, {carrier_hz} Hz": _RESISTANCE}
            yield StandCheck(
                rows, Conditions(carrier_hz), partial(measure, InputSignal(lane, carrier_hz))
            )


def thresholds(carrier_hz: int) -> Iterator[StandCheck]:
    tolerance_hz = CARRIER_TOLERANCES_HZ[carrier_hz]
    for lane in FRONT_CONTACTS:
        for hz in (carrier_hz - tolerance_hz, carrier_hz, carrier_hz + tolerance_hz):
            for name, limit, rising in (("Pick-up", _PICK_UP, True), ("Drop", _DROP, False)):
                start = InputSignal(lane, hz, _BELOW_DROP_V if rising else NOMINAL_V)
                measure = partial(_threshold, start, rising)
                yield StandCheck(
                    {f"{name}, {lane}, {hz} Hz": limit}, Conditions(carrier_hz), measure
                )


def _threshold(start: InputSignal, rising: bool, stand: Stand) -> list[Observation]:
    stand.apply(start)
    if stand.watch(0.2).states(FRONT_CONTACTS[start.lane])[-1] == rising:
        state = "closed" if rising else "open"
        raise DeviceFailedError(f"the front contact is {state} at {start.rms_v:g} V")
    return [stand.sweep_v(rising)]


def codes() -> Iterator[StandCheck]:
    limit = RowLimit(clause="3.4", expected="Y off, G off")
    weak = partial(_function, InputSignal(rms_v=_BELOW_DROP_V))
    yield StandCheck({f"No code, a steady {_BELOW_DROP_V:g} V": limit}, Conditions(), weak)
    for conditions in (Conditions(), Conditions(reverse=True), Conditions(kpt=KPT7)):
        for code in (KZH, ZH, Z):
            yield _code_check(conditions, code, "")
    for code in (ZH, Z):
        yield _code_check(Conditions(allows_green=False), code, ", OnG off")


def monitoring() -> Iterator[StandCheck]:
    def measure(stopped: list[str], stand: Stand) -> list[Observation]:
        return stand.dk_contacts(stopped)

    states = {"both work": [], "the main is off": ["main"], "both are stopped": list(DK_CONTACTS)}
    for state, stopped in states.items():
        rows = {
            f"{name} contacts, {state}": RowLimit(
                clause="table 1.9", expected="Off" if role in stopped else "On"
            )
            for role, name in DK_CONTACTS.items()
        }
        yield StandCheck(rows, Conditions(), partial(measure, stopped))


def supply() -> Iterator[StandCheck]:
    for supply_v in (13.5, 18.5):
        conditions = Conditions(supply_v=supply_v)
        where = f", {supply_v:g} V supply"
        yield _code_check(conditions, Z, where)
        for output in ("Y", "G"):
            yield StandCheck(
                {f"{output} into 1230 Ω{where}": _RELAY}, conditions, partial(_relay, output)
            )


def _relay(output: str, stand: Stand) -> list[Observation]:
    reach_green(stand)
    return [stand.relay_v(output)]


def reach_green(stand: Stand) -> None:
    stand.apply(InputSignal(pattern_ms=PATTERNS_MS[KPT5][Z]))
    for seconds in (0.1, SETTLE_S):
        history = stand.watch(seconds)
        if history.states("Y")[-1] and history.states("G")[-1]:
            return
    raise DeviceFailedError("code З did not raise Y and G")


def _code_check(conditions: Conditions, code: int, where: str) -> StandCheck:
    lane = "ScIn" if conditions.reverse else "PrIn"
    name = f"Code {CODE_TITLES[code]}, {TYPE_TITLES[conditions.kpt]}, {lane}{where}"
    expected = _EXPECTED[code if conditions.allows_green else KZH]
    limit = RowLimit(clause="3.4" if conditions.kpt == KPT5 else "1.2.16", expected=expected)
    signal = InputSignal(lane, pattern_ms=PATTERNS_MS[conditions.kpt][code])
    return StandCheck({name: limit}, conditions, partial(_function, signal))


def _function(signal: InputSignal, stand: Stand) -> list[Observation]:
    stand.apply(signal)
    if not stand.watch(SETTLE_S).states("Y")[-1] and signal.pattern_ms:
        stand.watch(_SLOWER_RISE_S)
    history = stand.watch(3)
    front = FRONT_CONTACTS[signal.lane]
    seen = [_steady_state(history, output) for output in ("Y", "G")]
    if signal.pattern_ms:
        errors = history.code_errors_ms(front, signal.pattern_ms)
        if not errors or max(errors) > SAME_CODE_MS:
            seen.append(f"{front} does not repeat the code")
    elif any(history.states(front)):
        seen.append(f"{front} closes")
    return [Observation(", ".join(seen), history.how)]


def _steady_state(history: OutputHistory, output: str) -> str:
    states = history.states(output)
    return f"{output} {'on' if all(states) else 'unsteady' if any(states) else 'off'}"
