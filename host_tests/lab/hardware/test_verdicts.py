"""The diagnosis of a board, from the telemetry that its firmware sends."""

import pytest

from host_tests.lab.hardware.conftest import monitor_rows
from trackside_lab import api
from trackside_lab.cli.monitor import views
from trackside_lab.hardware.link import Identity, Samples, TelemetryParser
from trackside_lab.hardware.listening import sends_samples


def monitored(step, seconds, channel="main", late_s=1, keeps=lambda _: True, top=(), **settings):
    """The rows of a monitor that connects after `late_s`, and the simulator's own trace."""
    bench = api.bench(dict(top, step=[{"at_s": 0, **step}]))
    board, parser = bench._simulation.installation.channels[channel].board, TelemetryParser()
    bench.run(late_s)

    def heard(request, seconds):
        for _ in range(seconds):
            board.from_host.extend(request)
            bench.run(1)
            yield from filter(keeps, parser.feed(bytes(board.to_host)))
            board.to_host.clear()

    identity = next(message for message in heard(b"mi", 1) if isinstance(message, Identity))
    identity.settings.update(settings)
    request = b"c" if sends_samples(identity) else b"m"
    return monitor_rows([identity, *heard(request, seconds)]), bench.trace


def said(rows):
    return [(row["cause"], row["text"]) for row in rows if row["event"] == "verdict"]


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        ({"code": "Z", "residual_v": 2.6}, "gaps-filled"),
        ({"set": {"Dir2": True}}, "jumpers"),
        pytest.param({"code": "Z", "hum_v": 21}, "overload", marks=pytest.mark.long),
        pytest.param({"code": "Z", "carrier_hz": 75}, "other-carrier", marks=pytest.mark.long),
    ],
)
def test_it_is_the_simulators_and_is_said_once(step, cause):
    rows, trace = monitored(step, 4)
    assert said(rows) == [(cause, trace.verdict)]
    assert trace.verdict in list(views(rows))[-1]


def test_lost_frames_are_not_taken_for_dropouts():
    def keeps(message):
        return not isinstance(message, Samples) or message.tick % 23 > 1

    assert said(monitored({"steady_v": 5}, 4, keeps=keeps)[0])[-1][0] == "steady-carrier"


@pytest.mark.long
def test_a_broken_joint_is_named():
    rows, _ = monitored({"code": "Z", "neighbour_code": "KZH"}, 6)
    assert said(rows)[-1][0] == "mixed-codes"


@pytest.mark.long
def test_a_standby_does_not_call_a_clear_signal_red():
    rows, _ = monitored({"code": "Z"}, 3, "standby", late_s=7)
    assert ["stands by, and has earned green" in text for _, text in said(rows)] == [True]


def test_a_fault_from_before_the_monitor_is_named():
    rows, _ = monitored({"fail": "main:files-damaged"}, 3)
    assert said(rows)[0][0] == "channels"
    assert "files are damaged" in said(rows)[0][1]


def test_circuitpython_is_not_asked_for_samples():
    rows, _ = monitored({"code": "Z"}, 3, port="circuitpython")
    assert said(rows)[0][0] is None
    assert "too few samples to tell why. The firmware's last finding was: З" in said(rows)[-1][1]
