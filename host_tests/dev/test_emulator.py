from dataclasses import replace
from urllib.error import URLError

import pytest

from trackside.board import DK, TERMINALS
from trackside.device import PROTECTIVE, WORKING
from trackside.devices.pdk.terminals import Y
from trackside.safety import faults
from trackside_dev.benchmarks.stepper import FlashCache
from trackside_dev.benchmarks.workloads import WORKLOADS
from trackside_dev.emulator import __main__ as emulate
from trackside_dev.emulator import flash, image
from trackside_dev.emulator.transcript import transcribe
from trackside_lab.errors import TracksideError
from trackside_lab.hardware.link import Samples, Status
from trackside_lab.runs.scenario import load_scenario


@pytest.mark.parametrize(
    ("given", "cause"),
    [("", "not be downloaded"), ("no.uf2", "not a file"), (__file__, "not a UF2 file")],
)
def test_without_an_image_it_says_so_and_fails(monkeypatch, capsys, given, cause):
    def offline(*_):
        raise URLError("offline")

    monkeypatch.setattr(image, "retrieve", offline)
    monkeypatch.setenv("IMAGE", given)
    assert emulate.main() == 1
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("interpreter", "board", "start"),
    [("MicroPython", "pico", 0xA0000), ("CircuitPython", "circuitpython", 0xFF000)],
)
def test_files_go_where_the_images_interpreter_keeps_them(
    monkeypatch, tmp_path, interpreter, board, start
):
    (tmp_path / "a.uf2").write_text(f"UF2\n {interpreter} and the MicroPython inside it")
    monkeypatch.setenv("IMAGE", str(tmp_path / "a.uf2"))
    found = image.find_image()
    assert (found.interpreter, found.board("pico")) == (interpreter, board)
    files = {"latch.rec": b"healthy", "trackside/a_long_name.py": bytes(range(256)) * 20}
    memory = bytearray(b"\xff" * 0x200000)
    flash.write_files(found, memory, files)
    assert flash.read_files(found, memory) == files
    assert len(memory) - len(memory.lstrip(b"\xff")) == start


@pytest.fixture(scope="module")
def transcript():
    return transcribe(load_scenario({"duration_s": 1.5, "step": [{"at_s": 0.7, "code": "Z"}]}))


def reports(transcript):
    return [
        Status(tick.count, WORKING, 0, 0, 0, 0, 0, 10, 0, 0, 0, tick.readings)
        for tick in transcript.ticks[9::10]
    ]


def test_a_wrong_reading_in_any_report_fails(transcript):
    true = reports(transcript)
    transcript.require_reports(true)
    assert max(status.readings[0] for status in true) > 3000  # some fall in a pulse of 4 V
    for at, status in enumerate(true):
        wrong = replace(status, readings=(status.readings[0] + 1, *status.readings[1:]))
        with pytest.raises(TracksideError, match=f"tick {status.tick}: the chip read"):
            transcript.require_reports([*true[:at], wrong, *true[at + 1 :]])


@pytest.mark.parametrize("missing", [slice(None), slice(0, 6), slice(8, 9), slice(12, None)])
def test_missing_reports_fail(transcript, missing):
    statuses = reports(transcript)
    del statuses[missing]
    with pytest.raises(TracksideError, match="no report from tick"):
        transcript.require_reports(statuses)


def test_a_wrong_or_missing_raw_sample_fails(transcript):
    true = [Samples(tick.count, 22, 0, [*tick.block[22:40], 0, 0]) for tick in transcript.ticks]
    transcript.require_samples(true)
    with pytest.raises(TracksideError, match="tick 150: the samples differ"):
        transcript.require_samples([*true[:-1], replace(true[-1], at=21)])
    with pytest.raises(TracksideError, match="no samples were sent in tick 100"):
        transcript.require_samples(true[:99] + true[100:])


def test_a_bare_board_has_the_same_samples_on_both_lanes_as_a_chip_does():
    block = transcribe(load_scenario({"board": "pico-bare", "duration_s": 0.1})).ticks[-1].block
    assert block[:20] == block[20:40]
    assert len(set(block[:20])) > 1


def test_a_latched_chip_fails(transcript):
    statuses = reports(transcript)
    statuses[-1] = replace(statuses[-1], state=PROTECTIVE, fault=faults.EXCEPTION)
    with pytest.raises(TracksideError, match="protective"):
        transcript.require_reports(statuses)


def test_an_edge_one_tick_late_a_wrong_lamp_or_a_short_run_fails(transcript):
    pins = [tick.pins for tick in transcript.ticks[:-1]]
    lamps = [tick.lamps for tick in transcript.ticks[:-1]]
    transcript.require_pins(pins, lamps, TERMINALS)
    rise = next(at for at, word in enumerate(pins) if word & DK)
    late = [word & ~DK if at == rise else word for at, word in enumerate(pins)]
    for given, words in [
        ((late, lamps), f"tick {rise + 1}:"),
        ((pins, [*lamps[:-1], 0]), "tick 149:"),
        (([], []), "0 of 149 ticks"),
    ]:
        with pytest.raises(TracksideError, match=words):
            transcript.require_pins(*given, TERMINALS)


def test_the_cache_keeps_two_lines_of_a_set_and_drops_the_one_used_longest_ago():
    cache = FlashCache()
    a, b, c = (0x10000000 + 8192 * way for way in range(3))
    misses = []
    for address in a, a + 7, b, a, c, a, b, a + 8:
        cache.read(address)
        misses.append(cache.misses)
    assert misses == [1, 1, 2, 2, 3, 3, 4, 5]


def test_the_worst_tick_is_sought_where_y_rises_in_a_tick_of_self_test():
    ticks = WORKLOADS["pdk-disturbed"].transcript("pico", 6.8).ticks
    assert next(tick.count for tick in ticks if tick.pins & Y) % 8 == 0
