"""`trackside doctor` against a served board. `make emulate` runs it on native code."""

import io
import json
from types import SimpleNamespace

import pytest

from host_tests.lab.hardware.conftest import CIRCUITPYTHON, PICO
from trackside.safety import faults
from trackside_lab.errors import TracksideError
from trackside_lab.hardware.doctor import checks, visit
from trackside_lab.hardware.link import TelemetryLink


def failed(report):
    return {check["name"]: check["value"] for check in report["checks"] if not check["passed"]}


def fault_now(board):
    with TelemetryLink(board.port, 10) as link:
        return next(link.statuses()).fault


def test_a_sound_board_passes_and_is_left_as_it_was_with_no_pin_driven(board, trackside):
    (board.flash / "main.py").write_text("blink = 1\n")
    before = board.files()
    board.plug_in()
    done = trackside("doctor", "--port", board.port)
    assert (done.status, done.out.splitlines()[-1]) == (0, "All 15 checks passed."), done.out
    lines = [" ".join(line.split()) for line in done.out.splitlines()]
    assert "ok interpreter MicroPython 1.28.0 1.28 or later" in lines
    assert "ok wrong known answers 0 at most 0" in lines
    assert "ok a watchdog reset marked marked" in lines
    assert "lane order, which need --wires" in done.out.partition("Not checked:")[2]
    assert (board.files(), board.at_last_reset("driven_pins")) == (before, [])


@pytest.mark.long
@pytest.mark.parametrize("fault", [0, faults.ADC_FROZEN])
def test_a_deployed_build_keeps_its_latch_and_calibration_and_runs_again(board, trackside, fault):
    board.preload(fault)
    board.store("calibration", {"pdk": [1, 2]})
    before = board.files()
    board.plug_in()
    assert trackside("doctor", "--port", board.port).status == 0
    assert visit.after_restart(lambda: fault_now(board), 10) == fault
    assert board.files() == before


@pytest.mark.long
@pytest.mark.parametrize(
    ("flaw", "names"),
    [
        ("slow-adc", {"ADC rate error", "fault while running", "a stored code clears the signal"}),
        ("watchdog-stays-armed", {"the watchdog's disarming"}),
    ],
)
def test_a_flaw_is_named_in_the_bug_report(board, trackside, flaw, names):
    board.world(flaws=[flaw])
    board.plug_in()
    done = trackside("doctor", "--port", board.port, "--json")
    assert done.refused("checks failed")
    assert set(failed(json.loads(done.out))) == names
    assert not board.files()


@pytest.mark.long
def test_the_wires_are_asked_for_and_the_board_is_not_started_with_them_in(
    board, trackside, monkeypatch
):
    keys = io.StringIO("\n")
    keys.isatty = lambda: True
    monkeypatch.setattr("sys.stdin", keys)
    (board.flash / "main.py").write_text("open('starts', 'a').write('.')\n")
    board.world(wired=True)
    board.plug_in()
    done = trackside("doctor", "--port", board.port, "--wires")
    assert (done.status, done.out.splitlines()[-1]) == (0, "All 20 checks passed."), done.out
    assert "Wire GP26 to AGND" in done.err
    assert len((board.flash / "starts").read_text()) <= 1


@pytest.mark.parametrize(
    ("chip", "gp26", "gp27", "gp28", "names"),
    [
        ("rp2040", 20, 4090, [2000, 2001], set()),
        ("rp2040", 4090, 20, [2000, 2001], {"lanes in order", "GP26 at ground", "GP27 at 3.3 V"}),
        ("rp2040", 20, 2000, [4090, 4091], {"lanes in order", "GP27 at 3.3 V"}),
        ("rp2040", 150, 4090, [2000, 2001], {"GP26 at ground"}),
        ("rp2040", 20, 4090, [1900, 2100], {"GP28 noise, RMS"}),
        ("rp2040", 20, 4090, [2048, 2048], {"GP28 equal samples in a row"}),
        ("rp2350", 20, 4090, [2048, 2048], set()),  # its wide count
    ],
)
def test_the_wired_readings_are_judged(chip, gp26, gp27, gp28, names):
    block = [gp26] * 20 + [gp27] * 20 + gp28 * 2
    board = SimpleNamespace(interpreter=SimpleNamespace(chip=chip), call=lambda _, n: [block] * n)
    assert {check.name for check in checks._wires(board) if not check.passed} == names


def test_an_interpreter_that_cannot_run_the_firmware_still_gives_a_report(board, trackside):
    board.world(implementation=PICO | {"version": [1, 22, 2]})
    board.plug_in()
    done = trackside("doctor", "--port", board.port, "--json")
    report = json.loads(done.out)
    assert done.refused("1 of 1 checks failed")
    assert "too old" in failed(report)["interpreter"]
    assert "the ticks, since the firmware cannot run" in report["not_checked"]
    assert {"trackside", "python", "host", "machine"} <= set(report)
    assert not board.files()


@pytest.mark.long
def test_a_board_unplugged_in_mid_visit_gets_its_program_back(board, trackside, monkeypatch):
    def unplug(_):
        board.unplug()
        raise TracksideError("lost the board")

    board.preload()
    before = board.files()
    board.plug_in()
    with monkeypatch.context() as patch:
        patch.setitem(checks._PROBES, "the ADC's rate", unplug)
        done = trackside("doctor", "--port", board.port, "--timeout", 3)
    assert done.refused("run doctor once more")
    assert "the ticks, since the board was lost" in done.out
    board.plug_in()
    with visit.visiting(board.port, 10, restart=True):
        pass
    assert visit.after_restart(lambda: fault_now(board), 10) == 0
    assert board.files() == before


@pytest.mark.long
def test_circuitpython_is_examined_once_its_drive_is_ejected(board, trackside):
    (board.flash / "boot.py").write_text("mine = 1\n")
    (board.flash / "code.py").write_text("mine = 2\n")
    before = board.files()
    board.world(implementation=CIRCUITPYTHON)
    board.plug_in()
    assert trackside("doctor", "--port", board.port).refused("eject it")
    board.unplug()
    board.world(implementation=CIRCUITPYTHON, mounts_drive=False)
    board.plug_in()
    board.world(implementation=CIRCUITPYTHON)  # after a reset the host would take it again
    done = trackside("doctor", "--port", board.port)
    assert done.status == 0, done.out
    assert (board.files(), board.at_last_reset("nvm")) == (before, "")
    assert board.at_last_reset("driven_pins") == []
