"""C3, C4 and the stand-in track's carriers, on the transmitter's output word."""

from array import array
from itertools import combinations, groupby
from random import Random

import pytest

from trackside import device as states
from trackside.board import NEIGHBOUR_CARRIER, OWN_CARRIER
from trackside.codes import LIMITS_MS
from trackside.device import DeviceConfig
from trackside.devices.coder.device import Coder
from trackside.events import FIRST_DEVICE_KIND, Events
from trackside_lab.devices.coder.explain import describe
from trackside_lab.sim.event_ring import events_since

OCCUPIED, ENABLE, ALLOW_ZH, ALLOW_Z, TRAIN, NEIGHBOUR = 2, 4, 8, 16, 32, 64
CODING = OCCUPIED | ENABLE
T, ZH_OUT, Z_OUT = 8, 16, 32
POWER, WORKING, PULSE = 1, 2, 4
INPUTS = {"Z": CODING | ALLOW_Z, "ZH": CODING | ALLOW_ZH, "KZH": CODING}
PATTERNS_MS = (
    {"Z": [350, 120, 220, 120, 220, 570], "ZH": [380, 120, 380, 720], "KZH": [230, 570] * 2},
    {"Z": [350, 120, 240, 120, 240, 790], "ZH": [350, 120, 600, 790], "KZH": [300, 630] * 2},
)
PULSES = {"Z": 3, "ZH": 2, "KZH": 1}
CYCLE_TICKS = (160, 186)
BUILDS = [(kpt, protective) for kpt in (0, 1) for protective in (0, 1)]


def transmitter(kpt=0, protective=0, **more):
    settings = {"sample_hz": 2000, "role": "main", "kpt": kpt, "protective": protective}
    return Coder(DeviceConfig(settings | more, [], 0, 0), Events())


def words(device, *stages):
    return [device.step(None, inputs) for inputs, ticks in stages for _ in range(ticks)]


def lengths_ms(sent, outputs):
    """Pulse and gap in turn, from the first pulse. The last one is cut off, so it is left out."""
    runs = [(on, 10 * len(list(run))) for on, run in groupby(bool(w & outputs) for w in sent)]
    return [ms for _, ms in runs[0 if runs[0][0] else 1 : -1]]


def first_tick(sent, output):
    return next(tick for tick, word in enumerate(sent) if word & output)


def test_its_terminals():
    assert Coder.INPUTS == ("Occupied", "Enable", "AllowZh", "AllowZ", "Train", "Neighbour")
    assert Coder.OUTPUTS == ("T", "Zh", "Z")


@pytest.mark.parametrize(("kpt", "protective"), BUILDS)
@pytest.mark.parametrize("code", INPUTS)
def test_c3_it_keys_each_pattern_exactly_and_without_drift(kpt, protective, code):
    sent = words(transmitter(kpt, protective), (INPUTS[code], 22 * CYCLE_TICKS[kpt]))
    assert not any(word & ~(T | ZH_OUT | Z_OUT) for word in sent)
    expected = PATTERNS_MS[kpt][code] * 20
    assert lengths_ms(sent, T)[: len(expected)] == expected


@pytest.mark.parametrize("inputs", range(0, 32, 2))
def test_c3_it_codes_only_an_occupied_enabled_track_and_anything_unclear_gives_kzh(inputs):
    code = {ALLOW_Z: "Z", ALLOW_ZH: "ZH"}.get(inputs & ~CODING, "KZH")
    expected = PATTERNS_MS[0][code] if inputs & CODING == CODING else []
    assert lengths_ms(words(transmitter(), (inputs | 1, 220)), T) == expected


def cycle_start(kpt, protective):
    return first_tick(words(transmitter(kpt, protective), (CODING, CYCLE_TICKS[kpt])), T)


def groups(sent):
    """Each group of pulses on T, as its first tick and its lengths up to and with the long gap."""
    tick, group = first_tick(sent, T), []
    for ms in lengths_ms(sent, T):
        group.append(ms)
        if len(group) % 2 == 0 and ms >= 400:
            yield tick, group
            tick, group = tick + sum(group) // 10, []


def fits(group, kpt, code):
    limits_ms = LIMITS_MS[kpt][list(INPUTS).index(code)][: 2 * PULSES[code]]
    return len(group) == len(limits_ms) and all(
        low <= ms <= high for ms, (low, high) in zip(group, limits_ms, strict=True)
    )


@pytest.mark.parametrize(("kpt", "protective"), BUILDS)
@pytest.mark.parametrize(("new", "old"), list(combinations(INPUTS, 2)))
def test_c3_a_more_permissive_code_starts_with_the_first_cycle_after_200_ms(
    kpt, protective, old, new
):
    cycle, start = CYCLE_TICKS[kpt], cycle_start(kpt, protective)
    for ahead_ms, old_cycles in ((1500, 1), (200, 1), (190, 2), (0, 2)):
        stages = (INPUTS[old], start + cycle - ahead_ms // 10), (INPUTS[new], 4 * cycle)
        expected = PATTERNS_MS[kpt][old] * old_cycles + PATTERNS_MS[kpt][new]
        sent = words(transmitter(kpt, protective), *stages)
        assert lengths_ms(sent, T)[: len(expected)] == expected


@pytest.mark.parametrize("kpt", [0, 1])
@pytest.mark.parametrize(("old", "new"), list(combinations(INPUTS, 2)))
def test_c3_a_more_restrictive_code_starts_within_1200_ms_at_every_phase(kpt, old, new):
    cycle, start = CYCLE_TICKS[kpt], cycle_start(kpt, 1)
    for asked in range(start + 1, start + cycle):
        stages = (INPUTS[old], asked), (INPUTS[new], start + 3 * cycle + 1 - asked)
        sent = words(transmitter(kpt, 1), *stages)
        found = list(groups(sent))
        first = next(at for at, (_, group) in enumerate(found) if fits(group, kpt, new))
        assert 10 * (found[first][0] - asked + 1) < 1200  # it may have changed a tick earlier
        assert all(len(group) <= 2 * PULSES[old] for _, group in found[:first])
        assert {tuple(group) for _, group in found[first + 1 :]} == {
            tuple(PATTERNS_MS[kpt][new][: 2 * PULSES[new]])
        }
        assert max(lengths_ms(sent, T)[1::2]) <= 790  # so a receiver's relay Ж1 holds


@pytest.mark.parametrize("glitch_ticks", [3, 20])
@pytest.mark.parametrize("before", ["KZH", "Z"])
def test_c3_a_glitch_on_allow_z_sends_nothing_more(glitch_ticks, before):
    """Also when it hides a red signal from the very cycle that should be the first of КЖ."""
    red = 57 + 100
    for glitch in range(red + 35, red + 65):
        stages = (INPUTS[before], red), (CODING, glitch - red), (INPUTS["Z"], glitch_ticks)
        sent = words(transmitter(), *stages, (CODING, 200))
        assert lengths_ms(sent[57 + 160 :], T)[:4] == PATTERNS_MS[0]["KZH"]


@pytest.mark.parametrize(("kpt", "protective"), BUILDS)
def test_c3_however_the_inputs_chatter_no_group_has_more_pulses_than_was_allowed(kpt, protective):
    random = Random(kpt + 2 * protective)
    choices = [*INPUTS.values()] * 3 + [CODING | ALLOW_Z | ALLOW_ZH, ALLOW_Z]
    stages = [(random.choice(choices), random.choice((1, 3, 15, 30, 90))) for _ in range(600)]
    allowed = [{ALLOW_Z: 3, ALLOW_ZH: 2}.get(w & ~CODING, 1) for w, n in stages for _ in range(n)]
    found = list(groups(words(transmitter(kpt, protective), *stages)))
    assert {len(group) for _, group in found} == {2, 4, 6}
    for tick, group in found:
        assert len(group) <= 2 * min(allowed[tick - 20 : tick + 1])


@pytest.mark.parametrize("lost", [OCCUPIED, ENABLE])
@pytest.mark.parametrize("protective", [0, 1])
def test_c3_it_stops_at_once_and_resumes_only_with_a_cycle(lost, protective):
    """Otherwise a chattering input would cut a pulse of Ж in two, and make З."""
    device = transmitter(0, protective)
    start = 57 + 32 * protective
    inputs = INPUTS["ZH"]
    sent = words(device, (inputs, start + 15), (inputs & ~lost, 1), (inputs, 310))
    assert lengths_ms(sent, T) == [150, 1450, 380, 120, 380, 720]


@pytest.mark.parametrize(("kpt", "protective"), BUILDS)
def test_c3_after_a_restart_every_output_keeps_a_long_gap(kpt, protective):
    device = transmitter(kpt, protective)
    fresh = words(device, (INPUTS["Z"], 130))
    device.restart()
    assert words(device, (INPUTS["Z"], 130)) == fresh
    assert 10 * first_tick(fresh, T | ZH_OUT | Z_OUT) == PATTERNS_MS[kpt]["Z"][-1]


@pytest.mark.parametrize(("kpt", "protective"), BUILDS)
@pytest.mark.parametrize("inputs", [0, CODING])
def test_c4_the_continuous_outputs_run_whatever_the_inputs(kpt, protective, inputs):
    stages = (INPUTS["Z"], cycle_start(kpt, protective) + 30), (inputs, 2 * CYCLE_TICKS[kpt])
    sent = words(transmitter(kpt, protective), *stages)
    for output, code in ((Z_OUT, "Z"), (ZH_OUT, "ZH")):
        expected = PATTERNS_MS[kpt][code]
        assert lengths_ms(sent, output)[: len(expected)] == expected


def test_c4_the_plain_kzh_of_a_kpt5_hides_inside_its_z():
    sent = words(transmitter(0, 0), (CODING, 220))
    assert lengths_ms(sent, T | Z_OUT) == [350, 120, 220, 110, 230, 570]


@pytest.mark.parametrize(("kpt", "delay_ms"), [(0, 320), (1, 380)])
@pytest.mark.parametrize("leak", [Z_OUT, ZH_OUT])
def test_c4_the_protective_kzh_leaves_no_gap_over_280_ms_under_zh_or_z(kpt, delay_ms, leak):
    sent = words(transmitter(kpt, 1), (CODING, 4 * CYCLE_TICKS[kpt]))
    assert max(lengths_ms(sent, T | leak)[1::2]) <= 280
    assert 10 * (first_tick(sent, T) - first_tick(sent, leak)) == delay_ms


@pytest.mark.parametrize("settings", [(2, 0), ("kpt5", 0), (0, None), (0, 2)])
def test_c4_the_type_and_the_choice_of_kzh_must_be_given(settings):
    with pytest.raises(ValueError, match=r"^the transmitter needs its type.* KZH is protective$"):
        transmitter(*settings)


def test_it_reports_each_change_of_code_and_reads_its_pulses():
    device = transmitter(1, 1)
    pulses = []
    for inputs in (0, INPUTS["Z"], INPUTS["ZH"], INPUTS["KZH"], 0):
        words(device, (inputs, 2 * 186))
        pulses.append(device.readings[0])
    assert pulses == [0, 3, 2, 1, 0]
    events = events_since(device.events)
    assert {event.kind for event in events} == {FIRST_DEVICE_KIND}
    assert [describe(event)["text"] for event in events] == [
        "sends З as a КПТ-7",
        "sends Ж as a КПТ-7",
        "sends protective КЖ as a КПТ-7",
        "silent: the track is free, or coding is not enabled",
    ]


def test_the_pulse_lamp_follows_t_alone():
    assert transmitter().lamps(states.WORKING, T, False) == POWER | WORKING | PULSE
    assert transmitter().lamps(states.WORKING, ZH_OUT | Z_OUT, True) == POWER | WORKING


@pytest.mark.parametrize("kpt", [0, 1])
def test_the_known_answers_find_any_edge_that_is_a_tick_out(kpt):
    device = transmitter(kpt)
    assert all(device.test_step() for _ in range(6))
    assert len(device.tables) == 3
    for table in device.tables:
        sound = array("i", table)
        for index in range(len(table)):
            for error in (-1, 1) if index else (1,):
                table[index] += error
                assert [device.test_step() for _ in range(3)].count(False) == 1
                table[:] = sound


@pytest.mark.parametrize("joint", [0, NEIGHBOUR])
@pytest.mark.parametrize("train", [0, TRAIN])
def test_the_own_carrier_follows_t_unless_a_train_is_there(train, joint):
    sent = words(transmitter(carrier=True), (INPUTS["ZH"] | train | joint, 220))
    assert lengths_ms(sent, T) == PATTERNS_MS[0]["ZH"]
    assert [bool(w & OWN_CARRIER) for w in sent] == [bool(w & T) and not train for w in sent]
    assert any(word & NEIGHBOUR_CARRIER for word in sent) == bool(joint)
    assert not any(word & (T - 1) for word in sent)  # the channel's own bits


@pytest.mark.parametrize("kpt", [0, 1])
def test_a_broken_joint_lets_in_the_other_types_z_even_under_a_train(kpt):
    sent = words(transmitter(kpt, carrier=True), (TRAIN | NEIGHBOUR, 600))
    assert first_tick(sent, NEIGHBOUR_CARRIER) == 0
    assert lengths_ms(sent, NEIGHBOUR_CARRIER)[6:18] == PATTERNS_MS[1 - kpt]["Z"] * 2


def test_the_neighbours_cam_is_among_the_checked_tables():
    assert list(transmitter(carrier=True).tables[3]) == [0, 35, 47, 71, 83, 107]


def test_a_board_with_no_carrier_pin_sets_neither():
    sent = words(transmitter(), (INPUTS["Z"] | NEIGHBOUR, 220))
    assert not any(word & (OWN_CARRIER | NEIGHBOUR_CARRIER) for word in sent)
