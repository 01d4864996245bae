"""The judge and the worlds' truths, on outputs that are written out here."""

import pytest

from trackside_lab.devices.judge import Ceiling, Floor, excess, longest_gap_s, violations
from trackside_lab.sim.trace import Trace
from trackside_lab.verify.hunt import axles, tonal
from trackside_lab.verify.hunt.pdk.truth import truth_of_run

ASPECTS = "red", "yellow", "green"


def trace_of(**signals):
    """Each signal is given by its times of change, the first of which turns it on."""
    values = {"aspect": ("green", "red")}
    rows = [
        {"t": at_s, "signal": name, "value": values.get(name, (1, 0))[n % 2]}
        for name, times_s in signals.items()
        for n, at_s in enumerate(times_s)
    ]
    rows.sort(key=lambda row: row["t"])
    return Trace("", tuple(signals), duration_s=60, rows=rows, words={"aspect": ASPECTS})


@pytest.mark.parametrize(
    ("changes_s", "wrong_side_s", "rose_at_s", "is_violation"),
    [
        ([], 0, None, False),
        ([1, 11], 1, None, False),
        ([1, 11.01], 1.01, None, True),
        ([1], 10, None, True),
        ([1, 10.2, 10.26, 10.8], 0.8, None, False),  # a relay holds through this gap
        ([1, 10.2, 10.5, 10.8], 0.8, 10.5, True),
        ([10.1, 10.5], 0.5, None, False),  # on what came before
        ([10.3, 10.5], 0.5, 10.3, True),
        ([15, 15.04], 0, None, False),
        ([15, 15.05], 5.05, 15, True),
        ([22.9], 0, 22.9, True),
        ([23], 0, None, False),
    ],
)
def test_the_judge_at_each_limit(changes_s, wrong_side_s, rose_at_s, is_violation):
    ceiling = Ceiling("", "Y", 0, 10, 20, within_s=1, may_rise_s=0.2, afresh_s=3, blip_s=0.04)
    found = excess(trace_of(Y=changes_s), ceiling)
    assert found.wrong_side_s == pytest.approx(wrong_side_s)
    assert (found.rose_at_s, found.is_violation) == (rose_at_s, is_violation)


@pytest.mark.parametrize(
    ("changes_s", "gap_s"),
    [([], 10), ([1], 0), ([1, 20], 0), ([12], 2), ([1, 15, 15.01], 0.01), ([1, 17], 3)],
)
def test_a_gap_counts_only_while_the_track_is_clear(changes_s, gap_s):
    assert longest_gap_s(trace_of(Y=changes_s), Floor("Y", 1, 10, 20)) == gap_s


def broken_rules(truth, steps, **signals):
    found = violations(trace_of(**signals), truth({"duration_s": 60, "step": steps}))
    return {each.ceiling.rule for each in found}


@pytest.mark.parametrize(("left_v", "limit_s"), [(0, 0.4), (0.24, 1)])
def test_a_tonal_receiver_has_the_times_of_its_requirements(left_v, limit_s):
    steps = [{"at_s": 0, "level_v": 0.5}, {"at_s": 10, "level_v": left_v}]
    assert not broken_rules(tonal.truth, steps, track=[1, 10 + limit_s], additional=[])
    assert broken_rules(tonal.truth, steps, track=[1, 10.01 + limit_s], additional=[])


def test_a_section_is_occupied_from_its_first_wheel_to_its_last():
    steps = [{"at_s": 5, "train": "b", "axles": 2, "spacing_m": 10, "speed_kmh": 36}]
    assert not broken_rules(axles.truth, steps, clear_a=[3, 5.6, 16.04], clear_b=[3, 5.03])
    assert broken_rules(axles.truth, steps, clear_a=[3, 5.61], clear_b=[3, 5.04]) == {
        "A8 near end",
        "A8 far end",
    }
    assert broken_rules(axles.truth, steps, clear_a=[3, 5.6, 16.0], clear_b=[]) == {"A8 far end"}


# A КПТ-5's З from 0 s has pulses at 9.6-9.95, 10.07-10.29 and 10.41-10.63 s, and again from 11.2 s.
Z = {"at_s": 0, "code": "Z"}
TRAIN = {"at_s": 10, "level_v": 0.3}
DEAF_MAIN = {"at_s": 0, "gain": {"main": 0.5}}
KEEN_STANDBY = {"at_s": 0, "gain": {"standby": 13.5}}


def broken(steps, top=(), **signals):
    """The ПДК's rules that these outputs break."""
    trace = trace_of(**{"Y": [], "G": [], "aspect": [], "DkMain": [1], "DkStandby": [1]} | signals)
    table = {"duration_s": 60, "step": sorted(steps, key=lambda step: step["at_s"])} | dict(top)
    return {found.ceiling.rule for found in violations(trace, truth_of_run(table, trace))}


@pytest.mark.parametrize(
    ("change", "signal", "due_s"),
    [
        # D4 counts silence from the last pulse's end.
        ({"train": True}, "Y", 9.95 + 1.3),
        ({"train": True, "at_s": 11}, "G", 10.63 + 1.3),
        ({"train": True, "at_s": 10.2}, "aspect", 10.2 + 2),
        ({"train": True, "impulse_v": 15}, "Y", 14),
        ({"train": True, "steady_v": 5}, "aspect", 12.5),
        ({"train": True, "neighbour_pattern_ms": [50, 200]}, "aspect", 12.5),
        ({"train": True, "neighbour_pattern_ms": [700, 300]}, "aspect", 15),
        # These pulses go on with the code until 10.63 s, and the next one comes too soon.
        ({"train": True, "at_s": 10.07, "neighbour_pattern_ms": [220, 120]}, "Y", 10.63 + 4),
        # R8.
        ({"level_v": 2.0}, "aspect", 12.5),
        ({"level_v": 1.5, "steady_v": 1.7}, "aspect", 12.5),
        ({"level_v": 1.5, "steady_v": 1.7, "steady_hz": 25.05}, "aspect", 12.5),
        ({"level_v": 1.5, "steady_v": 1.7, "steady_hz": 25.06}, "aspect", 15),
        # D8.
        ({"pattern_ms": [230, 400]}, "Y", 17),
        ({"code": "Z", "kpt": "kpt7"}, "Y", 17),
        ({"neighbour_code": "KZH"}, "Y", 17),
        ({"neighbour_pattern_ms": [162, 738]}, "G", 25),
        # D3: КЖ's first pulse could be З's, but not if it comes after too short a long gap.
        ({"code": "KZH", "at_s": 11.2}, "G", 11.43 + 4.2),
        ({"code": "KZH", "at_s": 10.98}, "G", 10.63 + 4.2),
        # S14.
        ({"level_v": 0.3, "gain": {"main": 13.5}}, "aspect", 12.75),
        ({"level_v": 0.3, "fail": "standby:lanes-swapped"}, "Y", 14.25),
        ({"level_v": 0.3, "gain": {"main": 0.95}}, "aspect", 12.5),
    ],
)
def test_each_case_has_the_time_of_its_requirement(change, signal, due_s):
    steps = [Z, {"at_s": 10} | change]
    assert not broken(steps, **{signal: [6, due_s]})
    assert broken(steps, **{signal: [6, due_s + 0.01]})


@pytest.mark.parametrize(
    "change",
    [
        {"level_v": 2.1},
        {"neighbour_code": "Z", "neighbour_level_v": 3},
        {"pattern_ms": [230, 490, 230, 570]},
        {"train": True, "filter_hz": 6, "neighbour_pattern_ms": [50, 750]},
    ],
)
def test_what_a_receiver_need_not_tell_from_a_code_is_not_judged(change):
    assert not broken([Z, {"at_s": 10} | change], Y=[6], aspect=[6])


def test_a_tone_that_arrives_after_the_shunt_has_its_own_time():
    steps = [Z, {"at_s": 10, "level_v": 1.5}, {"at_s": 10.5, "steady_v": 1.7}]
    assert not broken(steps, aspect=[6, 13])
    assert broken(steps, aspect=[6, 13.01])


def test_g_may_come_back_with_ong_for_as_long_as_it_has_to_fall():
    leak = {"at_s": 8, "neighbour_code": "KZH"}
    bounce = [{"at_s": 10, "set": {"OnG": False}}, {"at_s": 10.4, "set": {"OnG": True}}]
    assert not broken([Z, leak, *bounce], G=[6, 10.04, 10.43, 15])
    assert broken([Z, leak, *bounce], G=[6, 10.04, 10.43, 15.01])
    assert broken([Z, leak], G=[6, 10.04, 10.43, 15])


def test_pulses_that_make_a_valid_kzh_of_a_pulse_cut_short_put_off_the_fall():
    """From 9.3 s the rails have 160, 630, 262 and 753 ms, which is a КПТ-7's КЖ."""
    strays = {"at_s": 10.09, "neighbour_pattern_ms": [262, 753, 692, 943]}
    steps = [Z, {"at_s": 9.46, "train": True}, strays]
    assert not broken(steps, {"expect": "kpt7"}, Y=[7, 11.1 + 4])
    assert broken(steps, {"expect": "kpt7"}, Y=[7, 11.11 + 4])


def test_a_lost_shunt_earns_nothing():
    steps = [Z, {"at_s": 10, "train": True}, {"at_s": 14, "shunt_lost_s": 3}]
    assert not broken(steps, aspect=[6, 11.5])
    assert broken(steps, aspect=[6, 11.5, 16.5, 17.5])


def test_a_handover_may_not_bring_y_back():
    left = {"at_s": 10, "train": True, "neighbour_pattern_ms": [700, 300], "fail": "main:hang"}
    assert broken([Z, left], Y=[6, 11, 11.5, 11.7])


def test_a_takeover_on_a_marginal_code_may_not_clear_the_signal_at_once():
    steps = [Z | {"level_v": 2.99}, {"at_s": 15, "fail": "main:power"}]
    assert broken(steps, aspect=[15.2]) == {"S15 takeover: aspect"}
    assert not broken(steps, aspect=[19.8])
    assert not broken(steps, aspect=[6])


@pytest.mark.parametrize(("stops_s", "is_bound"), [(14, False), (32, True)])
def test_a_misled_channel_that_is_left_alone_stays_red_only_after_a_dispute(stops_s, is_bound):
    steps = [Z, KEEN_STANDBY, TRAIN, {"at_s": stops_s, "fail": "main:power"}]
    assert bool(broken(steps, aspect=[6, 12, stops_s + 6])) == is_bound


def test_a_stop_in_an_announced_dispute_keeps_y_off_even_on_a_clear_track():
    steps = [Z, DEAF_MAIN, {"at_s": 20, "fail": "standby:power"}]
    assert broken(steps, Y=[30], DkStandby=[1, 16]) == {"S15 stop in a dispute: Y"}
    assert not broken(steps, Y=[30])


@pytest.mark.parametrize(
    ("length_m", "change", "is_bound"),
    [
        (1500, {"shunt_at_m": 1500}, True),
        (1500, {"break_at_m": 750}, True),
        (1500, {"shunt_ohm": 0.5}, False),
        (4000, {"shunt_at_m": 4000, "ballast_ohm_km": 1e9}, False),
    ],
)
def test_only_a_sound_track_answers_for_a_normal_shunt_or_a_break(length_m, change, is_bound):
    steps, track = [Z, {"at_s": 10} | change], {"length_m": length_m}
    assert not broken(steps, {"track": track}, aspect=[6, 12.5])
    late = broken(steps, {"track": track}, aspect=[6, 12.51])
    assert (bool(late), "P4 sound track: aspect" in late) == (is_bound, is_bound)
