"""The channel around a device that does just what a test tells it."""

from array import array

import pytest

from trackside import channel as channel_module
from trackside.board import NO_READ_BACK, UNLATCH
from trackside.channel import Channel
from trackside.device import HALT, HALTED, KEEP, PROTECTIVE, WORKING, Device
from trackside.safety import records
from trackside_lab.sim.board import SimBoard

SETTINGS = {
    "device": "puppet",
    "role": "main",
    "chip": "rp2040",
    "sample_hz": 5000,
    "supply_uv_per_count": 5000,
    "supply_offset_mv": 0,
}
LINE = 1 << 24


class Puppet(Device):
    LANES = ("In",)
    OUTPUTS = ("Toggled", "Static")
    TOGGLED = 8
    AC_COUPLED = False
    USES_LINE = True

    def __init__(self, config, events):
        super().__init__(config, events)
        self.config = config
        self.word = self.restarts = 0
        self.given = []

    def step(self, block, inputs):
        self.given.append(inputs)
        return self.word

    def restart(self):
        self.restarts += 1
        self.word = 0

    def test_step(self):
        return True

    def lamps(self, state, outputs, blink):
        return state << 2 | (2 if blink is False else 0)


class Stage:
    def __init__(self, stored=(), absent_checks=NO_READ_BACK):
        self.board = SimBoard(1, 50, absent_checks, seed=1)
        self.board.flash.update(stored)
        self.board.supply = array("H", [3000] * 4)
        self.board.samples = array("H", [1000, 1001] * 25)
        self.channel = Channel(self.board, SETTINGS)
        self.board.start()
        self.copies = self.channel.twins.device, self.channel.twins._twin

    def run(self, ticks, word=None):
        for copy in self.copies if word is not None else ():
            copy.word = word
        return [self.channel.tick() or self.board.pins for _ in range(ticks)]

    def events(self):
        fields = self.channel.events.fields
        return [tuple(fields[5 * n : 5 * n + 3]) for n in range(self.channel.events.count)]

    @property
    def fault(self):
        return records.decode("latch", self.board.flash["latch"])


@pytest.fixture(autouse=True)
def puppet(monkeypatch):
    monkeypatch.setattr(channel_module, "device_class", {"puppet": Puppet}.get)


@pytest.fixture
def working():
    stage = Stage()
    assert stage.run(60) == [0] * 60
    stage.run(3)
    return stage


def test_a_device_is_told_its_gains_its_count_and_a_nonce():
    config = Stage().copies[0].config
    assert (config.gains, config.kept, config.block_samples) == ([4096], 0, 50)
    stage = Stage({"counter": records.encode("counter", 7)})
    assert (stage.copies[1].kept, stage.copies[1].config.nonce) == (7, stage.board.nonce)
    assert Stage({"counter": b""}).copies[0].config.kept == 0


def test_a_new_channel_has_a_whole_block_and_commands_nothing():
    channel = Stage().channel
    assert (list(channel.block), channel.command, channel.lamps) == ([0] * 54, 0, 0)


def test_a_device_with_no_line_gets_the_inputs_alone(monkeypatch):
    monkeypatch.setattr(Puppet, "USES_LINE", False)
    stage = Stage()
    stage.board.line_in.extend([1] * 32)
    stage.run(61)
    assert (stage.copies[0].given, len(stage.board.line_in)) == ([0], 32)


@pytest.mark.parametrize("inputs", [0, UNLATCH])  # whether the device runs, or is held
def test_self_tests_run_every_tick_at_start_and_then_take_turns_every_fourth(inputs):
    stage = Stage()
    stage.board.inputs = inputs
    twins = stage.channel.twins
    ticks = {"test_arithmetic": [], "test_table": []}
    for name, seen in ticks.items():
        setattr(twins, name, lambda seen=seen: seen.append(stage.channel.ticks) or 0)
    stage.run(80)
    assert ticks["test_arithmetic"] == [*range(1, 61), 68, 76]
    assert ticks["test_table"] == [*range(1, 61), 64, 72, 80]


def test_a_tick_in_which_the_device_has_an_event_leaves_its_self_test_to_the_next(working):
    channel, device = working.channel, working.copies[0]
    tested = []
    device.test_step = lambda: tested.append(channel.ticks) or channel.ticks < 90
    device.step = lambda *_: (channel.ticks in range(70, 80) and device.events.add(16, 0)) or 0
    pins = working.run(29)
    assert (tested, working.fault, pins[-2] & 4, pins[-1]) == ([68, 77, 84, 92], 6, 4, 0)


def test_so_does_a_tick_in_which_an_input_changes(working):
    tested = []
    working.copies[0].test_step = lambda: tested.append(working.channel.ticks) or True
    working.run(75 - working.channel.ticks)
    working.board.inputs = 2
    working.run(10)
    assert tested == [68, 77, 84]


def test_toggled_pins_move_every_tick_and_the_driving_line_slower(working):
    assert working.run(4, 8 | 16) == [0b11100, 0b10101, 0b11100, 0b10111]
    assert working.channel.command == 0b11111
    assert working.events() == [(1, 0, 0), (3, 1, 0), (1, WORKING, 0)]


def test_a_device_cannot_drive_the_channels_own_pins_and_a_halt_turns_all_off(working):
    assert working.run(4, HALT | 0xFFFF) == [0] * 4
    assert working.events()[-2:] == [(3, 0, 0), (1, 2, 0)]
    assert working.copies[0].restarts == 1  # it kept running


def test_line_bytes_reach_the_device_and_leave_it_only_while_it_works(working):
    working.board.line_in.append(0xA5)
    working.board.inputs = 6
    working.run(1, LINE | 0xFF << 16)
    working.run(1, HALT | LINE)
    assert working.copies[1].given[-2:] == [LINE | 0xA5 << 16 | 6, 6]
    assert list(working.board.line_out) == [0xFF]


def test_s10_a_count_is_stored_in_a_pause_that_is_no_fault(working):
    for copy in working.copies:
        copy.kept = 5
    assert working.run(1, KEEP | 16) == [0]
    working.board._clock_us += 400_000
    assert working.channel.command == 0
    assert working.events()[-1] == (5, 0, 0)
    assert working.run(120)[-1] & 4
    assert records.decode("counter", working.board.flash["counter"]) == 5
    assert (working.fault, working.board.armed) == (0, True)
    assert [copy.restarts for copy in working.copies] == [2, 2]


def test_copies_that_disagree_on_the_count_store_nothing(working):
    working.copies[1].kept = 1
    assert working.run(3)[-1] & 4
    working.run(2, KEEP)
    assert (working.fault, "counter" in working.board.flash) == (8, False)
    assert working.events()[-1] == (2, 8, 0)


def test_the_copies_permit_nothing_before_a_step_after_a_restart_or_when_they_disagree():
    twins = Stage().channel.twins
    assert twins.outputs == 0
    for spoil in (twins.restart, lambda: twins.step(None, 0)):
        twins.device.word = twins._twin.word = 8 | 16
        assert (twins.step(None, 0), twins.outputs) == (0, 8 | 16)
        twins._twin.word = 8
        spoil()
        assert twins.outputs == 0


def test_a_dc_lane_at_a_rail_is_the_devices_business_but_a_frozen_one_is_a_fault(working):
    working.board.defects.held_counts = {0: 0}
    working.run(20)
    assert (working.fault, working.copies[0].given[-1]) == (0, 1 << 25)
    working.board.defects.held_counts = {0: 2000}
    assert [bool(pins) for pins in working.run(2)] == [True, False]
    assert working.fault == 4


def test_an_exception_shows_the_protective_lamps_at_once(working):
    working.board.defects.raises = True
    working.channel.supervisor.latch.tripped = True  # so that no store follows to clear up
    working.run(1)
    assert (working.board.lamps, working.channel.lamps, working.channel.command) == (22, 22, 0)


def test_a_fault_event_carries_its_detail(working):
    working.board.defects.inputs_high = 1 << 9
    working.run(3)
    assert working.events()[-1] == (2, 9, 1 << 9)


def test_lamps_follow_the_state_and_the_outputs_at_once_and_else_every_16_ticks(working):
    asked = []
    working.copies[0].lamps = lambda *given: asked.append((working.channel.ticks, *given)) or 9
    working.run(20)
    working.run(1, 16)
    working.run(13)
    working.run(1, HALT)
    assert asked == [
        (64, WORKING, 0, False),
        (80, WORKING, 0, False),
        (84, WORKING, 16, False),
        (96, WORKING, 16, True),
        (98, HALTED, HALT, True),
    ]
    assert (working.board.lamps, working.channel.lamps) == (9, 9)


@pytest.mark.parametrize(
    ("happens", "status"),
    [
        (lambda stage: stage.run(1, 16), (WORKING, 0, 0b10111)),
        (lambda stage: stage.run(1, KEEP | 16), (WORKING, 0, 0)),
        (lambda stage: vars(stage.board.defects).update(busy_us=10_001), (PROTECTIVE, 11, 0)),
        (lambda stage: vars(stage.board.defects).update(raises=True), (PROTECTIVE, 12, 0)),
    ],
)
def test_the_host_is_told_what_the_pins_were_left_at(working, happens, status):
    working.board.from_host.extend(b"m")
    working.run(1)
    working.board.to_host.clear()
    if not happens(working):
        working.run(1)
    frame = array("i", working.board.to_host)
    assert (frame[1], frame[2], frame[3], frame[5]) == (65, *status)
    assert frame[6] == working.board.lamps


def test_a_report_that_raises_is_a_fault_like_any_other(working):
    working.board.host_read = None
    assert (working.run(9)[1:], working.fault) == ([0] * 8, 12)


def test_a_fault_ends_the_driving_with_one_event(working):
    for _ in range(2):
        working.board.defects.raises = True
        working.run(2)
    assert working.events()[3:] == [(3, 0, 0), (1, PROTECTIVE, 0), (2, 12, 0)]


@pytest.mark.parametrize(
    ("named", "on", "is_fault"),
    [(4, 16, 0), (20, 16, 1), (36, 32, 0), (None, 8, 1), (None, 16, 1), (None, 32, 0)],
)
def test_the_outputs_that_the_settings_name_are_read_back_or_else_all(
    monkeypatch, named, on, is_fault
):
    if named:
        monkeypatch.setitem(SETTINGS, "sensed_outputs", named)
    stage = Stage(absent_checks=0)
    for _ in range(90):
        stage.board.sensed = stage.channel.command & 4 | on
        stage.run(1)
    assert stage.fault == (10 | on << 8) * is_fault


def test_a_late_wake_is_not_taken_for_a_slow_adc(working):
    working.run(37)
    working.board._clock_us += 11_000
    working.board.behind_us = lambda: 11_000
    assert (working.run(1)[0] & 4, working.channel.ticks, working.fault) == (4, 101, 0)


def test_the_command_says_driving_only_of_a_channel_that_drives(monkeypatch):
    monkeypatch.setitem(SETTINGS, "role", "standby")
    stage = Stage()
    stage.run(61)
    assert (stage.board.pins, stage.channel.command) == (0b111, 0b101)
    stage.run(29, LINE)
    assert stage.channel.command == 0b111
    stage.run(1, HALT)
    assert stage.channel.command == 0
