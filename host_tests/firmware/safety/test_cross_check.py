"""S14 and S15 on two channels' pins. `make explore` takes the classes through all their states."""

from copy import deepcopy
from pathlib import Path

import pytest

from host_tests.support.benches import faults, inside, longest_off_s, pdk, until
from trackside.safety import cross_check
from trackside_lab.sim.descriptions import CROSS_CHECK_STATES

GREEN_S = 7.5
EXCHANGE_S = 0.25
TRAIN = {"level_v": 0.3}  # what a shunt leaves of the code
OTHER = {"main": "standby", "standby": "main"}
long = pytest.mark.long


def cleared(**keys):
    bench = pdk((0.62, {"code": "Z"}), **keys)
    until(bench, GREEN_S)
    assert bench["aspect"] == "green"
    return bench


@pytest.fixture(scope="module")
def first_green():
    return cleared()


@pytest.fixture
def green(first_green):
    return deepcopy(first_green)


def aspects(bench, from_s=GREEN_S):
    return [aspect for at_s, aspect in bench.trace.changes("aspect") if at_s > from_s]


def rises_s(bench, signal, from_s):
    return [round(at_s - from_s, 2) for at_s in bench.trace.times(signal, 1) if at_s > from_s]


def states(bench, channel):
    return [row["state"] for row in bench.trace.events("cross-check") if row["channel"] == channel]


def dk(bench):
    return bench["DkMain"], bench["DkStandby"]


@pytest.mark.parametrize("board", ["pico", pytest.param("breadboard", marks=long)])
@pytest.mark.parametrize("name", ["main", pytest.param("standby", marks=long)])
def test_s14_s15_too_much_gain_gives_red_under_a_train_and_a_dispute(board, name):
    bench = cleared(board=board)
    bench.apply(gain={name: 13.5}, **TRAIN)
    bench.run_until(aspect="red", within_s=2.5 + EXCHANGE_S)
    until(bench, GREEN_S + 10)
    assert dk(bench) == (1, 1)
    until(bench, GREEN_S + 20)
    assert (dk(bench), rises_s(bench, "Y", GREEN_S)) == ((1, 0), [])
    for channel in OTHER:
        assert states(bench, channel)[-1] == "dispute"
    assert faults(bench, GREEN_S + 20) == []


@pytest.mark.parametrize("name", OTHER)
def test_s14_a_channel_that_listens_to_the_wrong_track_shows_no_more_than_the_other(name):
    bench = pdk((0.62, {"code": "Z"}), (0.62, {"input": "ScIn", "code": "Z"}))
    until(bench, GREEN_S)
    bench.apply(fail=f"{name}:lanes-swapped", code="KZH")
    bench.run_until(aspect="yellow", within_s=4.2 + EXCHANGE_S)
    bench.apply(train=True)
    bench.run_until(Y=0, within_s=1.3 + EXCHANGE_S)
    bench.run(3)
    assert aspects(bench) == ["yellow", "red"]


@pytest.mark.parametrize("late_s", [0, *(pytest.param(s, marks=long) for s in (0.4, 0.8, 1.2))])
@pytest.mark.parametrize(
    ("failure", "left"),
    [
        ({"gain": {"main": 1.8}}, {"level_v": 1.3, "steady_v": 2}),
        ({"fail": "main:lanes-swapped"}, {"level_v": 1.5, "steady_v": 1.7}),
        ({"fail": "main:lanes-swapped"}, {"train": True, "steady_v": 6}),
    ],
)
def test_s14_a_failed_driver_does_not_hold_int_under_a_tone(failure, left, late_s):
    bench = pdk((0, failure), (0, {"input": "ScIn", "code": "Z"}), (0.62, {"code": "Z"}))
    until(bench, GREEN_S + late_s)
    assert bench["aspect"] == "green"
    bench.apply(**left)
    bench.run_until(aspect="red", within_s=2.5 + EXCHANGE_S)
    bench.run(2)
    assert aspects(bench).index("red") == len(aspects(bench)) - 1


@pytest.mark.parametrize("weak", ["main", pytest.param("standby", marks=long)])
def test_d6_two_sound_channels_ride_out_a_gap_that_is_filled_with_carrier(weak):
    gain = {weak: 0.975, OTHER[weak]: 1.025}
    bench = pdk((0, {"gain": gain}), (0.62, {"code": "ZH"}), expect="kpt7")
    until(bench, 0.62 + 4 * 1.86 + 1)
    bench.apply(steady_v=4, level_v=0)
    bench.run(0.9)
    bench.apply(steady_v=0, level_v=4)
    bench.run(2)
    assert longest_off_s(bench.trace, "Int", 9) < 0.8
    assert (aspects(bench, 0), states(bench, "main")) == (["green"], ["agreed"])


@pytest.mark.parametrize("weak", OTHER)
@pytest.mark.parametrize("v_per_s", [0.3, pytest.param(0.1, marks=long)])
def test_r2_two_sound_channels_close_the_contact_once_on_a_slow_ramp(weak, v_per_s):
    bench = pdk((0, {"gain": {weak: 0.975, OTHER[weak]: 1.025}}))
    until(bench, 3)
    for step in range(round(0.8 / v_per_s * 10)):
        bench.apply(steady_v=2.6 + step * v_per_s / 10)
        bench.run(0.1)
    bench.run(2)
    [closed_s] = rises_s(bench, "PrFr", 3)
    assert bench["PrFr"]
    assert 2.9 <= 2.6 + closed_s * v_per_s <= 3.2


def test_s14_a_deaf_standby_gives_red(green):
    green.apply(gain={"standby": 0})
    green.run_until(aspect="red", within_s=2.5 + EXCHANGE_S)


def test_s14_a_code_that_only_one_channel_hears_is_not_passed_on(green):
    green.apply(gain={"main": 13.5}, **TRAIN)
    green.run(5)
    assert rises_s(green, "PrFr", GREEN_S)
    assert max(rises_s(green, "PrFr", GREEN_S)) < 1.3 + EXCHANGE_S


@pytest.mark.parametrize("from_s", [0, 3])
def test_s14_a_failure_under_a_standing_train_passes_on_less_than_three_cycles(from_s):
    failure = (from_s, {"gain": {"main": 13.5}})
    steps = sorted([(0.62, {"code": "Z"} | TRAIN), failure], key=lambda step: step[0])
    passed_s = until(pdk((0, {"set": {"Blk": True}}), *steps), 9).times("PrFr", 1)
    assert passed_s
    assert passed_s[-1] - passed_s[0] < 3 * 1.6 - 0.57


def test_s14_nor_is_it_passed_on_while_the_failed_channel_is_still_counting_it(green):
    green.apply(gain={"main": 13.5})
    green.run(2)
    green.apply(**TRAIN)
    green.run(3)
    assert rises_s(green, "PrFr", GREEN_S + 2) == []


@pytest.mark.parametrize(
    "after_s", [1.5, pytest.param(4, marks=long), pytest.param(15, marks=long)]
)
def test_s15_the_channel_that_is_left_after_a_difference_stays_red(green, after_s):
    green.apply(gain={"standby": 13.5}, **TRAIN)
    green.run(after_s)
    green.apply(fail="main:power")
    green.run(9)
    assert (green["aspect"], rises_s(green, "Y", GREEN_S)) == ("red", [])
    assert (states(green, "standby")[-1], dk(green)) == ("held", (0, 1))


@pytest.mark.parametrize(
    "then",
    [
        [{"fail": "standby:output-stuck-off:Earned"}],
        pytest.param([{"supply_v": 12}, {"supply_v": 16}], marks=long),
        pytest.param([{"fail": "main:reset"}], marks=long),
        pytest.param([{"fail": "standby:reset"}], marks=long),
    ],
)
def test_s15_no_later_upset_lets_the_failed_channel_clear_the_signal(green, then):
    green.apply(gain={"main": 13.5}, **TRAIN)
    green.run(3)
    for step in then:
        green.apply(**step)
        green.run(0.3)
    green.run(9)
    assert aspects(green)[-1:] == ["red"]
    assert rises_s(green, "Y", GREEN_S) == []


def test_s15_a_difference_on_the_clear_track_is_remembered_under_the_train(green):
    green.apply(gain={"standby": 13.5})
    green.run(3)
    green.apply(**TRAIN)
    green.run(2.5)
    green.apply(fail="main:power")
    green.run(9)
    assert rises_s(green, "Y", GREEN_S) == []


@pytest.mark.parametrize(
    ("spoiled", "train_s"),
    [
        ([{"gain": {"standby": 13.5}}], GREEN_S),
        ([{"fail": "standby:lanes-swapped"}, {"input": "ScIn", "steady_v": 4}], 12),
    ],
)
def test_s15_a_channel_that_never_came_to_have_a_say_does_not_go_on_alone(spoiled, train_s):
    bench = pdk((0, {"fail": "standby:power"}), (0, {"code": "Z"}), (3, {"repair": "standby"}))
    until(bench, 3.01)
    for step in spoiled:
        bench.apply(**step)
    until(bench, 3 + train_s)
    assert bench["aspect"] == "green"
    bench.apply(**TRAIN)
    bench.apply(input="ScIn", steady_v=0, code="Z")
    bench.run(2.5)
    bench.apply(fail="main:power")
    bench.run(9)
    assert aspects(bench) == ["red"]


def test_s1_a_sound_newcomer_that_is_left_alone_clears_the_signal(green):
    green.apply(fail="standby:reset")
    green.run(4)
    green.apply(fail="main:power")
    green.run(4.5)
    assert (green["aspect"], states(green, "standby")[-1]) == ("green", "alone")


@pytest.fixture(scope="module")
def disputing(first_green):
    bench = deepcopy(first_green)
    bench.apply(gain={"main": 0})
    bench.run(11.7)
    assert dk(bench) == (1, 0)
    return bench


def test_s15_a_dispute_ends_after_ten_seconds_of_agreement_on_a_permission(disputing):
    bench = deepcopy(disputing)
    bench.apply(gain={"main": 1}, train=True)
    bench.run(11)
    assert dk(bench) == (1, 0)  # agreeing on red proves nothing
    bench.apply(train=False)
    bench.run_until(G=1, within_s=4 * 1.6 + 0.3 + EXCHANGE_S)
    assert 9.7 <= bench.run_until(DkStandby=1, within_s=11) <= 10.3


@pytest.mark.parametrize("remedy", [{"repair": "main"}, {"fail": "standby:reset"}])
def test_s15_a_held_channel_clears_when_the_other_agrees_or_it_is_restarted(disputing, remedy):
    bench = deepcopy(disputing)
    bench.apply(fail="main:power")
    bench.run(7)
    assert aspects(bench)[-1] == "red"
    bench.apply(**remedy)
    bench.run_until(aspect="green", within_s=0.6 + 4 * 1.6 + 1)


def marginal(code="Z"):
    """Two sound channels on either side of the threshold."""
    bench = pdk((0, {"gain": {"standby": 1.025}}), (0.62, {"code": code, "level_v": 2.97}))
    until(bench, GREEN_S + 1)
    assert bench["aspect"] == "red"
    return bench


def test_s15_after_a_takeover_near_the_threshold_the_new_driver_earns_it_afresh():
    bench = marginal()
    bench.apply(fail="main:power")
    assert bench.run_until(Y=1, within_s=4 * 1.6 + 0.3 + EXCHANGE_S) >= 3 * 1.6


def test_s7_a_difference_that_was_forgiven_is_not_held_against_a_later_start():
    bench = marginal()
    bench.apply(fail="main:power", level_v=4)
    bench.run(0.5)
    bench.apply(supply_v=12)
    bench.run(0.2)
    bench.apply(supply_v=16)
    bench.run_until(aspect="green", within_s=0.6 + 4 * 1.6 + 1)


def test_s15_green_beyond_the_others_yellow_waits_three_cycles_and_yellow_stays(green):
    green.apply(set={"OnG": False})
    green.run(0.5)
    green.apply(set={"standby:OnG": True})
    green.run(0.3)
    green.apply(fail="main:power")
    assert green.run_until(G=1, within_s=4 * 1.6 + 0.3) >= 3 * 1.6
    assert longest_off_s(green.trace, "Y", GREEN_S) <= 0.06


@pytest.mark.parametrize("code", ["KZH", pytest.param("Z", marks=long)])
def test_s1_a_takeover_just_after_the_signal_clears_does_not_blink(code):
    early = pdk((0.62, {"code": code}))
    until(early, 5)
    early.run_until(Y=1, within_s=3)
    for ticks in (0, 3, 6, 12):
        bench = deepcopy(early)
        bench.run(ticks / 100)
        bench.apply(fail="main:power")
        bench.run(0.6)
        assert bench["Y"]
        assert longest_off_s(bench.trace, "Y", 5) <= 0.06


def test_s14_a_newcomer_has_no_say_for_twenty_seconds_at_most(green):
    # On the wrong track it hears a steady carrier: no code, and no silence.
    green.apply(input="ScIn", steady_v=4)
    green.apply(fail="standby:reset")
    green.apply(fail="standby:lanes-swapped")
    assert green.run_until(Y=0, within_s=0.6 + 20 + EXCHANGE_S + 0.1) >= 20


@pytest.mark.parametrize("name", OTHER)
def test_s14_s15_after_a_common_start_neither_channel_clears_the_signal_by_itself(name):
    start = {"code": "Z", "fail": f"{name}:lanes-swapped", "input": "ScIn"}
    bench = pdk((0, start), (0, {"steady_v": 4}), (8, {"fail": f"{OTHER[name]}:power"}))
    assert until(bench, 16).times("Y", 1) == []


@pytest.mark.parametrize(
    "level_v", [3.3, pytest.param(9.5, marks=long), pytest.param(2.69, marks=long)]
)
@pytest.mark.parametrize("weak", ["main", pytest.param("standby", marks=long)])
def test_s15_two_sound_channels_five_percent_apart_never_differ(level_v, weak):
    gain = {weak: 0.975, OTHER[weak]: 1.025}
    bench = pdk((0, {"gain": gain}), (0.62, {"code": "KZH", "level_v": level_v}))
    for change in ({"code": "ZH"}, {"train": True}, {"train": False}):
        bench.run(GREEN_S)
        assert (bench["aspect"] != "red") == (level_v > 3 and change != {"train": False})
        bench.apply(**change)
    bench.run(GREEN_S)
    assert (dk(bench), states(bench, "main"), states(bench, "standby")) == (
        (1, 1),
        *[["agreed"]] * 2,
    )


@pytest.mark.parametrize("names", [["main"], ["standby"], ["main", "standby"]])
@pytest.mark.parametrize("level", ["on", "off"])
def test_s11_a_dead_earned_line_drops_the_waiting_channel_without_a_blink(green, names, level):
    for name in names:
        green.apply(fail=f"{name}:output-stuck-{level}:Earned")
    green.run(1)
    assert (dk(green), longest_off_s(green.trace, "G", GREEN_S)) == ((1, 0), 0)
    assert [fault[1:] for fault in faults(green, GREEN_S + 2)] == [("standby", "line")]


@pytest.mark.parametrize("name", OTHER)
def test_s11_a_main_that_comes_back_to_a_dead_earned_line_is_the_one_to_leave(green, name):
    green.apply(fail="main:reset")
    green.run(0.3)
    green.apply(fail=f"{name}:output-stuck-off:Earned")
    green.run(1.5)
    assert (dk(green), aspects(green)) == ((0, 1), [])


def test_a_flipped_bit_in_the_word_that_was_heard_is_reported_and_does_not_blink(green):
    inside(green).firmware._cross_check._listener.word ^= 1 << 23
    for _ in range(2):
        inside(green).firmware.events.add(6, 1, 0, 1 << 23)
        green.run(0.2)
    assert green.trace.events("cross-check")[-1]["other"] == "unknown"
    assert aspects(green) == []


def test_a_board_without_the_lines_has_no_cross_check():
    bench = pdk(board="pico-bare")
    assert until(bench, 3).events("cross-check") == []
    assert inside(bench).settings["absent_checks"] & 16


def test_the_table_in_the_docs_is_the_firmwares():
    page = (Path(__file__).parents[3] / "docs/reference/safety.md").read_text("utf-8")
    header, _, *rows = page[page.index("| Finding |") :].split("\n\n")[0].splitlines()
    columns = [cell.strip(" `") for cell in header.split("|")[3:-1]]
    assert columns == [name for name, _ in CROSS_CHECK_STATES.values()]
    table = {}
    for row in rows:
        finding, _, *cells = (cell.strip(" `") for cell in row.split("|")[1:-1])
        number = getattr(cross_check, finding.upper().replace("-", "_"))
        table[number] = tuple(
            columns.index(to or at) for at, to in zip(columns, cells, strict=True)
        )
    assert table == dict(enumerate(cross_check.NEXT))
