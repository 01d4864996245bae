"""A wrong question must not get a reassuring answer."""

import pytest

from trackside_lab import api


@pytest.fixture(scope="module")
def trace():
    steps = [{"at_s": 0.7, "code": "Z"}, {"at_s": 6.5, "fail": "standby:exception"}]
    return api.simulate({"duration_s": 7, "step": steps})


def test_plain_spellings_are_taken(trace):
    assert [row["cause"] for row in trace.events("faults")] == ["exception"]
    assert trace.events("Fault") == trace.events("fault")
    assert len(trace.times("aspect", "Green")) == 1
    assert len(trace.times("g", "on")) == 1
    assert trace.times("G", True) == trace.times("G", 1.0) == trace.times("G", "ON")
    assert trace.times("DkStandby", "off") == trace.times("DkStandby", 0) != []
    assert trace.states["Standby"][-1][1] == "protective"


def test_every_row_that_json_prints_can_be_asked_for(trace):
    assert [row["text"] for row in trace.events("verdict")] == [trace.verdict]
    assert {"fault", "cycle", "lamps"} <= {row["event"] for row in trace.events()}


@pytest.mark.parametrize(
    ("ask", "also"),
    [
        (lambda trace: trace.events("falt"), Exception),
        (lambda trace: trace.events(["fault"]), Exception),
        (lambda trace: trace.times("aspect", "blue"), Exception),
        (lambda trace: trace.times("aspect", 1), Exception),
        (lambda trace: trace.times("G", "green"), Exception),
        (lambda trace: trace.times("G", 2), Exception),
        (lambda trace: trace.changes("Gg"), KeyError),
        (lambda trace: trace.value("colour", 1), KeyError),
        (lambda trace: trace.value("G", "end"), TypeError),
        (lambda trace: trace.value("G", float("nan")), Exception),
        (lambda trace: trace.states["spare"], KeyError),
        (lambda _: api.read("rail.wav", fullscale=3), TypeError),
        (lambda _: api.simulate("demo", reprot="x.html"), TypeError),
        (lambda _: api.write_wav("x.wav", [0.0], rate=100), TypeError),
        (lambda _: api.signal(volt=3), Exception),
    ],
)
def test_what_does_not_exist_raises(trace, ask, also):
    with pytest.raises(api.TracksideError) as caught:
        ask(trace)
    assert isinstance(caught.value, also)
    assert str(caught.value).startswith(("unknown", "at_s must"))


def test_a_time_past_the_end_keeps_its_answer_with_a_warning(trace):
    with pytest.warns(UserWarning, match="lasted 7 s"):
        assert trace.value("aspect", 70) == "green"
