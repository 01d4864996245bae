import runpy
from itertools import pairwise

import pytest

from host_tests.support.benches import inside, pdk, until
from trackside import device, frames
from trackside.safety.cross_check import AGREED, STARTING
from trackside_lab.hardware.link import Identity, ReportedEvent, Samples, Status, TelemetryParser


def listen(request, from_s, until_s, *steps):
    bench = pdk(*steps)
    until(bench, from_s)
    inside(bench).board.from_host.extend(request)
    until(bench, until_s)
    return bench, list(TelemetryParser().feed(bytes(inside(bench).board.to_host)))


def of(kind, messages):
    return [message for message in messages if isinstance(message, kind)]


def test_nothing_is_sent_unasked_and_a_request_lapses():
    assert listen(b"x", 0, 1)[1] == []
    ticks = [status.tick for status in of(Status, listen(b"m", 1, 5)[1])]
    assert 390 < max(ticks) <= 404
    assert max(later - tick for tick, later in pairwise(ticks)) <= 10


def test_every_change_of_an_output_and_every_event_is_sent():
    bench, messages = listen(b"mi", 0.7, 2.6, (0.7, {"code": "KZH"}))
    outputs = {status.tick: status.outputs >> 6 & 1 for status in of(Status, messages)}
    for at_s, value in bench.trace.changes("PrFr")[1:]:
        assert outputs[round(at_s * 100)] == value
    assert 16 in [one.event.kind for one in of(ReportedEvent, messages)]
    assert of(Identity, messages) == [Identity(inside(bench).settings, [4096, 4096])]


def test_samples_arrive_as_the_device_had_them():
    bench, messages = listen(b"c", 0, 0.2)
    first, second = of(Samples, messages)[-2:]
    assert first.counts + second.counts[:18] == list(inside(bench).firmware.block[:40])


def test_what_cannot_be_sent_is_counted():
    bench, _ = listen(b"m", 0.7, 0.8)
    board = inside(bench).board
    board.host_write = lambda _: False
    until(bench, 1.3)
    del board.host_write
    for _ in range(20):
        inside(bench).firmware.events.add(1, 1)
    until(bench, 1.5)
    assert of(Status, TelemetryParser().feed(bytes(board.to_host)))[-1].dropped == 5 + 4


def test_frames_are_found_among_other_bytes_and_damaged_ones_are_skipped():
    bench, messages = listen(b"m", 0.7, 1.2)
    data = bytearray(b">>> ST\x1a" + inside(bench).board.to_host)
    data[30] ^= 1
    parser = TelemetryParser()
    assert [
        one for at in range(0, len(data), 7) for one in parser.feed(data[at : at + 7])
    ] == messages[1:]


def test_a_status_carries_the_state_of_the_cross_check():
    statuses = of(Status, listen(b"m", 0.7, 3)[1])
    assert [statuses[0].cross_check, statuses[-1].cross_check] == [STARTING, AGREED]


def test_a_layout_that_would_reach_the_checksum_is_refused(monkeypatch):
    monkeypatch.setattr(device, "READINGS", device.READINGS + 1)
    with pytest.raises(ValueError, match="no room"):
        runpy.run_path(frames.__file__)
