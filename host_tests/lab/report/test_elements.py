import pytest

from trackside_lab import api


def lengths_ms(row):
    return [each["length_ms"] for each in row["elements"]]


@pytest.mark.parametrize(
    ("pattern_ms", "kind", "limits_ms"),
    [
        ([360, 130, 200, 150, 240, 540], "cycle", [(200, 390), (100, 265), (110, 260)]),
        ([220, 560, 250, 600], "cycle", [(110, 270), (510, 695), (110, 270)]),
        ([380, 120, 470, 700], "refused", [(235, 420), (100, 280), (235, 420)]),
    ],
)
def test_a_cycle_carries_each_pulse_and_gap_with_its_limits(pattern_ms, kind, limits_ms):
    signal = api.signal(pattern=pattern_ms, seconds=3.6, rate_hz=1000)
    row = api.decode(signal, expect="kpt5").events(kind)[-1]
    assert lengths_ms(row) == pytest.approx(pattern_ms, abs=12)
    assert [(each["min_ms"], each["max_ms"]) for each in row["elements"][:3]] == limits_ms


def test_pulses_that_form_no_cycle_are_listed_without_limits():
    trace = api.decode(api.signal(pattern=[200, 150], seconds=2, rate_hz=1000))
    row = trace.events("refused")[0]
    assert lengths_ms(row) == pytest.approx([200, 150] * 3, abs=12)
    assert [set(each) for each in row["elements"]] == [{"name", "length_ms"}] * 6


def test_a_cycle_that_spans_a_handover_is_whole():
    steps = [{"at_s": 0.7, "code": "ZH"}, {"at_s": 1.5, "fail": "main:hang"}]
    trace = api.simulate({"duration_s": 2.6, "step": steps})
    (row,) = trace.events("cycle")
    assert row["channel"] == "standby"
    assert lengths_ms(row) == pytest.approx([380, 120, 380, 720], abs=12)
    states = [state for _, state in trace.states["main"]]
    assert states[:4] == ["off", "starting", "working", "hung"]
    assert states[-1] == "protective"
