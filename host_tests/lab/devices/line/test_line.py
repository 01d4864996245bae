"""A line of signals. The times come from the requirements, and the places from the steps."""

from copy import deepcopy
from dataclasses import replace
from itertools import pairwise

import pytest

from trackside_lab import api
from trackside_lab.devices.line.device import LINE
from trackside_lab.devices.line.judge import judge

SAFE = "No signal was more permissive than the line allowed."


def aspects(bench):
    return [bench[name] for name in bench.signals if name.startswith("aspect_")]


@pytest.fixture(scope="module")
def settled():
    bench = api.bench(device="line", blocks_m=[200, 200], split_blocks=[2], single_track=True)
    bench.run(19)
    return bench


@pytest.fixture
def line(settled):
    """Two blocks before a red home signal. The second is split."""
    return deepcopy(settled)


def test_l1_l2_l5_each_aspect_chooses_the_code_behind_it(settled):
    assert aspects(settled) == ["green", "yellow", "red"]
    assert [settled[f"code_{block}"] for block in (0, 1, 2)] == ["Z", "ZH", "KZH"]
    assert [settled[name] for name in ("dk_1", "dk_2", "dk_split2")] == [1, 1, 1]
    last = {row["channel"]: row for row in settled.trace.events("cycle")}
    assert (last["1.main"]["kpt"], last["2.main"]["kpt"]) == ("kpt5", "kpt7")
    assert last["split2.main"]["code"] == last["2.main"]["code"] == "KZH"
    assert ("KPT-7_1" in settled.lamps, "KPT-5_2" in settled.lamps) == (True, True)


def test_l3_a_train_shunts_each_block_from_its_first_axle_to_its_last(line):
    line.apply(train={"length_m": 50, "speed_kmh": 180})
    line.run(9.5)
    trace = line.trace
    assert [t for t, _ in trace.changes("occupied_1")] == pytest.approx([19, 24], abs=0.02)
    assert [t for t, _ in trace.changes("occupied_2")] == pytest.approx([23, 28], abs=0.02)
    for signal, entered_s in ((1, 19), (2, 23)):
        assert 0 < trace.times(f"aspect_{signal}", "red")[-1] - entered_s <= 2.5
        assert 0 < trace.times(f"code_{signal - 1}", "KZH")[-1] - entered_s <= 2.5
    assert trace.verdict.startswith(f"{SAFE} The slowest change to red took ")


def test_l3_a_broken_rail_is_red_and_the_transmitters_pin_sends_kzh(line):
    line.apply(break_rail=1)
    line.run(2.5)
    assert line["aspect_1"] == "red"
    pins = "".join(str(line.run(0.01) or line.pins("1.coder")["T"]) for _ in range(190))
    assert "1" * 29 in pins
    assert "1" * 32 not in pins
    assert min(len(gap) for gap in pins.strip("0").split("1") if gap) >= 57


def test_l4_a_broken_joint_is_red_within_15_s_and_a_train_does_not_clear_it(line):
    line.apply(break_joint=1)
    assert line.run_until(aspect_1="red", within_s=15) > 0
    line.apply(train={"speed_kmh": 10})  # now only its own transmitter's code arrives
    line.run(8)
    assert line.trace.changes("aspect_1")[-1][1] == "red"
    assert line.trace.events("refused")[-1]["reason"] == "other-type"


def test_l6_every_signal_is_red_until_the_new_direction_has_earned_more(line):
    line.apply(direction="reverse", home="green")
    line.run(0.01)
    assert aspects(line) == ["red"] * 3
    assert line.run_until(lambda: aspects(line) != ["red"] * 3, within_s=12) > 3 * 1.6
    line.run_until(aspect_2="green", within_s=6)
    assert (line["aspect_1"], line["code_1"]) == ("red", "Z")
    assert line.trace.verdict.startswith(SAFE)


def test_a_stopped_train_stays_and_a_block_has_its_own_level_and_noise(line):
    line.apply(train={"length_m": 10, "speed_kmh": 360})
    line.run(1)
    line.apply(drive={"speed_kmh": 0}, block=2, level_v=1, noise_v=0.2, fail="1.main:power")
    line.run(2.5)
    assert (line["occupied_1"], line["occupied_2"]) == (1, 0)
    assert (line["aspect_2"], line["dk_1"]) == ("red", 0)


def test_a_power_cut_stops_every_receiver_and_transmitter_until_it_ends(line):
    line.apply(power=False)
    line.run(1.2)
    assert aspects(line) == ["red"] * 3
    assert {line[f"code_{block}"] for block in (0, 1, 2)} == {"none"}
    line.apply(power=True)
    line.run_until(dk_1=1, dk_2=1, code_0="KZH", code_1="KZH", code_2="KZH", within_s=4)


def forged(trace, *changes):
    """The same run, had the signals done this instead from 19 s on."""
    rows = [{"t": at_s, "signal": signal, "value": value} for at_s, signal, value in changes]
    return replace(trace, rows=[*trace.rows, *rows], duration_s=60)


@pytest.mark.parametrize(
    ("changes", "at_s", "words"),
    [
        ([(20, "occupied_1", 1)], 22.5, "signal 1 was not red with a train in block 1"),
        ([(20, "rail_broken_2", 1)], 22.5, "signal 2 was not red with a rail broken in block 2"),
        ([(20, "joint_broken_2", 1)], 35, "signal 2 was not red with its joint broken"),
        ([(20, "aspect_2", "green")], 20, "signal 2 was green before a red"),
        ([(20, "aspect_2", "red"), (20, "code_1", "KZH")], 25.42, "signal 1 was green before"),
        ([(20, "code_1", "Z")], 20, "signal 2 sent a code above its own aspect"),
        ([(20, "aspect_3", "yellow")], 20, "signal 3 was not red, against the direction"),
        ([(20, "direction", "reverse")], 20, "signal 1 was not red, against the direction"),
    ],
)
def test_the_judge_names_the_moment(settled, changes, at_s, words):
    trace = forged(settled.trace, *changes)
    assert (judge(trace).wrongs[0].at_s, words in judge(trace).wrongs[0].text) == (at_s, True)
    assert LINE.verdict(trace).startswith(f"Too permissive: at {at_s:.2f} s")


def test_the_judge_times_the_changes(settled):
    changes = (20, "occupied_1", 1), (21.3, "aspect_1", "red"), (22.4, "code_0", "KZH")
    found = judge(forged(settled.trace, *changes))
    assert (found.slowest_red_s, found.slowest_kzh_s, found.wrongs) == (1.3, 2.4, [])
    late = forged(settled.trace, changes[0], (22, "aspect_1", "red"), (23, "code_0", "KZH"))
    assert "to sending КЖ took 3.00 s (too slow)" in LINE.verdict(late)


@pytest.mark.parametrize(
    ("top", "step", "words"),
    [
        ({"blocks_m": [100] * 33}, {}, "1 to 32 lengths"),
        ({"blocks_m": []}, {}, "1 to 32 lengths"),
        ({"split_blocks": [3]}, {}, "from 1 to 2"),
        ({"board": "breadboard", "single_track": True}, {}, "lacks the inputs and contacts"),
        ({}, {"block": 1}, "block needs level_v"),
        ({}, {"break_joint": 3}, "break_joint must be a signal from 1 to 2"),
        ({}, {"block": 3, "level_v": 4}, "block must be a block from 1 to 2"),
        ({}, {"direction": "reverse"}, "single_track = true"),
        ({}, {"drive": {"speed_kmh": 0}}, "needs a train"),
        ({}, {"train": {"lenght_m": 9}}, "step 1, train: unknown key 'lenght_m'; did you mean"),
        ({}, {"train": True}, "train must be a table"),
        ({}, {"fail": "3.main:hang"}, "unknown channel '3.main'"),
    ],
)
def test_a_wrong_line_is_refused(top, step, words):
    table = {"device": "line", "duration_s": 1, "blocks_m": [100, 100]} | top
    with pytest.raises(api.TracksideError, match=words):
        api.simulate(table | {"step": [{"at_s": 0} | step]})


# By scenario: a signal, and what it shows from 20 s on. Yellow may flash as relay Ж1 lets go.
STORIES = {
    "line-train": (1, "red yellow green"),
    "line-following-train": (1, "red yellow red yellow green"),
    "line-broken-joint": (3, "red green"),
    "line-broken-rail": (1, "yellow green"),
    "line-failed-channel": (2, "red"),
    "line-split": (2, "red green"),
    "line-direction": (2, "red green red green"),
}


@pytest.mark.long
@pytest.mark.parametrize("path", LINE.scenario_files(), ids=lambda path: path.stem)
def test_shipped_scenarios_tell_their_story(path):
    signal, story = STORIES[path.stem]
    trace = api.simulate(path.stem)
    changes = [*trace.changes(f"aspect_{signal}"), (trace.duration_s + 9, "")]
    shown = [
        aspect
        for (at_s, aspect), (end_s, _) in pairwise(changes)
        if at_s >= 20 and end_s - at_s > 1.2
    ]
    assert shown == story.split()
    assert trace.verdict.startswith(SAFE)
    assert "too slow" not in trace.verdict


@pytest.mark.long
def test_l4_a_signal_whose_int_opens_for_a_mixed_code_does_not_blink_red():
    line = {"device": "line", "seed": 774, "blocks_m": [46, 24, 55], "expect": "kpt7"}
    trace = api.simulate(line | {"duration_s": 17, "step": [{"at_s": 12.93, "break_joint": 1}]})
    assert [aspect for _, aspect in trace.changes("aspect_1")] == ["red", "yellow", "red"]
