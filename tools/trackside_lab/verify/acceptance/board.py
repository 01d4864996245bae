"""The stand with a real board: an operator sets and reads instruments, telemetry does the rest."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice

from trackside.board import DRIVING, NO_SUPPLY_SENSE
from trackside.channel import TICK_MASK
from trackside.device import HALTED, WORKING
from trackside.devices.pdk.device import Pdk
from trackside_lab.config.pdk.logic import Logic
from trackside_lab.config.profiles import board_names, load_profile
from trackside_lab.config.terminals import input_bits, names_in
from trackside_lab.devices.pdk.installation import NOMINAL_SUPPLY_V
from trackside_lab.devices.pdk.tuning import Tuning, tuning_of
from trackside_lab.errors import TracksideError
from trackside_lab.hardware.deploy import come_up
from trackside_lab.hardware.link import Status, TelemetryLink
from trackside_lab.hardware.ports import follow
from trackside_lab.hardware.rows import identity_row, status_row
from trackside_lab.verify.acceptance.dialogue import confirm, read_number, read_word, say
from trackside_lab.verify.acceptance.history import OUTPUT_BITS, TICK_S, OutputHistory
from trackside_lab.verify.acceptance.protocol import (
    DeviceFailedError,
    NotMeasuredError,
    Observation,
)
from trackside_lab.verify.acceptance.stand import (
    DK_CONTACTS,
    FRONT_CONTACTS,
    Conditions,
    InputSignal,
    Stand,
)

_BY_METER = "operator's reading"
# Telemetry shows neither the input nor the terminals. The front contact follows the input within
# 80 ms, and a converter lets go within its profile's time.
_ALLOWANCE_S = 0.08
_LONGEST_RELEASE_S = 0.09  # that any profile may give
_STALE_FRAMES = 5  # the board's USB buffer may hold four from before
_LEAD_S = 3  # of record, a whole cycle, before the operator is told to make a change
_OPERATOR_S = 5  # to make it
_SWEEP_S = 120
_CLAIM_STATUSES = 30  # a channel that has just started may take 2 s to claim the outputs
_SUPPLY_DOUBT_V = 1
_JOINED = ("On", "Off", "both", "neither")


class BoardStand(Stand):
    def __init__(
        self, port: str, timeout_s: float, tuning: Tuning | None = None, logic: Logic | None = None
    ) -> None:
        """If a `tuning` or `logic` is given, the board must have it."""
        self._find_port = follow(port)
        self._timeout_s = timeout_s
        with TelemetryLink(port, timeout_s) as link:
            self._settings = link.identify().settings
        if self._settings["device"] != "pdk":
            raise TracksideError(
                f"the board runs {self._settings['device']}, and this test is for the pdk"
            )
        if tuning and tuning.as_settings() != tuning_of(self._settings).as_settings():
            raise TracksideError("the board does not have this tuning: deploy it with --tuning")
        if logic and logic.stamp.fingerprint != self._settings.get("logic"):
            raise TracksideError(f"the board does not have {logic.stamp}: deploy it with --logic")
        self.subject = f"{port}: {identity_row(self._settings)['text']}"
        self._conditions: Conditions | None = None  # None until telemetry has confirmed it
        self._signal = InputSignal()
        self._is_applied = False

    def set_up(self, conditions: Conditions) -> None:
        before = self._conditions
        if conditions == before:
            return
        if conditions.supply_v != NOMINAL_SUPPLY_V and not self._senses_supply:
            raise NotMeasuredError("this board has no supply input")
        self._conditions = None
        instruction = f"Fit only these jumpers: {_names(conditions.jumpers)}. "
        instruction += f"Set the supply to {conditions.supply_v:g} V."
        if before is None or conditions.needs_power_cycle(before):
            instruction = f"Switch off, USB too. {instruction} Switch on."
        confirm(instruction)
        while mistake := self._find_mistake(conditions):
            confirm(f"{mistake}.")
        self._conditions = conditions

    def apply(self, signal: InputSignal) -> None:
        first_pin, second_pin = self._settings["lane_pins"]
        if signal.lane == "ScIn" and second_pin == first_pin:
            raise NotMeasuredError("this board has no ScIn")
        if signal != self._signal or not self._is_applied:
            self._is_applied = False
            confirm(f"{_describe(signal)}.")
            self._signal, self._is_applied = signal, True

    def watch(self, seconds: float, change_to: InputSignal | None = None) -> OutputHistory:
        if change_to:
            confirm(f"Get ready for this, but wait until you are told: {_describe(change_to)}.")
            self._is_applied = False
            seconds += _LEAD_S + _OPERATOR_S
        if seconds > 1:
            say(f"Watching for {seconds:g} s.")
        cue = f"Now, within {_OPERATOR_S} s: {_describe(change_to)}." if change_to else ""
        words = self._record(seconds, cue)
        history = OutputHistory(words, [], "telemetry", _ALLOWANCE_S, self._release_s)
        return replace(history, keying=history.edges(FRONT_CONTACTS[self._signal.lane]))

    def sweep_v(self, rising: bool) -> Observation:
        front = OUTPUT_BITS[FRONT_CONTACTS[self._signal.lane]]
        self._is_applied = False
        say(f"{'Raise' if rising else 'Lower'} the level slowly until told to stop.")
        words = self._record(_SWEEP_S, until=lambda word: bool(word & front) == rising)
        if bool(words[-1] & front) != rising:
            raise DeviceFailedError(f"the front contact did not move in {_SWEEP_S} s")
        say("Stop.")
        return Observation(read_number("Input voltage", "V", 0, 20), _BY_METER)

    def power_va(self) -> Observation:
        say("Disconnect every external load.")
        supply_v = read_number("Supply voltage", "V", 15.5, 16.5)
        return Observation(supply_v * read_number("Supply current", "A", 0.01, 10), _BY_METER)

    def input_ohm(self) -> Observation:
        input_v = read_number("Input voltage", "V", 3.95, 4.05)
        return Observation(
            1000 * input_v / read_number("Input current", "mA", 0.1, 5000), _BY_METER
        )

    def relay_v(self, output: str) -> Observation:
        return Observation(read_number(f"DC on {output} across 1230 Ω", "V", 0, 50), _BY_METER)

    def dk_contacts(self, stopped: Sequence[str]) -> list[Observation]:
        if stopped:
            self._conditions = None
            both = "Fit the unlatch jumper, which stops both channels."
            confirm(both if "standby" in stopped else "Cut the main's power, USB too.")
        ask = "With a continuity tester, which of {0}On and {0}Off is joined to {0}Com"
        answers = [read_word(ask.format(name), _JOINED) for name in DK_CONTACTS.values()]
        return [Observation(answer, _BY_METER) for answer in answers]

    def takeover_ms(self) -> tuple[Observation, Observation]:
        self._conditions = None
        say("Let both channels decode for 10 s. Then cut the main's power, USB too.")
        what = "On a scope, from the main's last Alive edge to the standby's first Y edge"
        edge_ms = read_number(what, "ms", 1, 60_000)
        gap_ms = read_number("On a scope, the gap in Y at the terminal", "ms", 0, 60_000)
        return Observation(edge_ms, _BY_METER), Observation(gap_ms, _BY_METER)

    @property
    def _release_s(self) -> float:
        board = self._settings["board"]
        if board not in board_names():  # a user's own file, which is not at hand
            return _LONGEST_RELEASE_S
        return load_profile(board, "pdk").converter_release_ms / 1000

    @property
    def _senses_supply(self) -> bool:
        return not self._settings["absent_checks"] & NO_SUPPLY_SENSE

    def _find_mistake(self, conditions: Conditions) -> str:
        """Say what the operator must put right, if anything."""
        try:
            come_up(self._find_port, self._timeout_s)
            with TelemetryLink(self._find_port(), self._timeout_s) as link:
                for status in islice(link.statuses(), _STALE_FRAMES, _CLAIM_STATUSES):
                    if status.outputs & DRIVING:
                        break
        except TracksideError as error:
            return f"Check the power and the cable: {error}"
        supply_v = status.supply_mv / 1000
        if self._senses_supply and abs(supply_v - conditions.supply_v) > _SUPPLY_DOUBT_V:
            return f"The board reads {supply_v:.1f} V: set the supply to {conditions.supply_v:g} V"
        if status.state not in (WORKING, HALTED):
            raise self._not_working(status)
        if status.inputs != conditions.jumpers:
            return f"The board sees {_names(status.inputs)}: fit only {_names(conditions.jumpers)}"
        if status.state == HALTED or status.readings[2] != conditions.carrier_hz:
            return "The frequency is read at power-on: switch off, USB too, and on again"
        if not status.outputs & DRIVING:
            return "The other channel drives the outputs: switch it off"
        return ""

    def _not_working(self, status: Status) -> DeviceFailedError:
        text = status_row(status, self._settings)["text"]
        return DeviceFailedError(f"the channel is not working ({text})")

    def _record(
        self, seconds: float, cue: str = "", until: Callable[[int], bool] = lambda _: False
    ) -> list[int]:
        """The output word at every tick: the board reports each change in the tick it happens."""
        with self._statuses() as statuses:
            last = self._checked(next(statuses))
            words = [last.outputs]
            while len(words) * TICK_S <= seconds and not until(last.outputs):
                status = self._checked(next(statuses))
                if (status.tick - last.tick) & TICK_MASK != status.ticks:
                    raise NotMeasuredError("telemetry was lost, or the board restarted")
                words += [last.outputs] * (status.ticks - 1) + [status.outputs]
                last = status
                if cue and len(words) * TICK_S > _LEAD_S:
                    say(cue)
                    cue = ""
        return words

    def _checked(self, status: Status) -> Status:
        if self._conditions is None or status.inputs != self._conditions.jumpers:
            raise NotMeasuredError("the jumpers changed during the measurement")
        if status.state != WORKING:
            raise self._not_working(status)
        return status

    @contextmanager
    def _statuses(self) -> Iterator[Iterator[Status]]:
        """The port is held only while listening, so that it returns under the same name."""
        try:
            with TelemetryLink(self._find_port(), self._timeout_s) as link:
                yield islice(link.statuses(), _STALE_FRAMES, None)
        except TracksideError as error:
            self._conditions = None
            raise NotMeasuredError(str(error)) from error
        except (NotMeasuredError, DeviceFailedError):
            self._conditions = None
            raise


def _names(inputs: int) -> str:
    return ", ".join(names_in(inputs, input_bits(Pdk))) or "no jumper"


def _describe(signal: InputSignal) -> str:
    if not signal.rms_v:
        return f"Take the signal off {signal.lane}"
    keyed = f"keyed {_pattern(signal.pattern_ms)}" if signal.pattern_ms else "steady"
    text = f"Feed {signal.lane} alone with {signal.rms_v:g} V at {signal.frequency_hz} Hz, {keyed}"
    if signal.neighbour_ms:
        text += f", and add as much again keyed {_pattern(signal.neighbour_ms)}"
    return text


def _pattern(pattern_ms: tuple[int, ...]) -> str:
    return ",".join(map(str, pattern_ms)) + " ms"
