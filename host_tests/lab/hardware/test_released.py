"""What the released code stored or sent still opens whole."""

import shutil
import tomllib

from host_tests.lab.hardware.conftest import SUPPORT, monitor_rows
from trackside.safety import faults, records
from trackside_lab.cli.monitor import views
from trackside_lab.hardware.link import TelemetryParser
from trackside_lab.hardware.rows import identity_row

RELEASED = SUPPORT / "released"


def stored(name):
    return records.decode(name, (RELEASED / "board" / f"{name}.rec").read_bytes())


def test_released_records_open_whole():
    assert stored("latch") == faults.DEVICE
    assert stored("calibration") == {"pdk": [4889, 4096]}
    assert stored("counter") == 7
    assert (stored("settings")["model"], stored("settings")["lane_pins"]) == ("pdk", [26, 27])
    assert len(stored("manifest")) == 40


def test_a_deploy_over_a_released_board_keeps_its_fault_calibration_and_counter(board, trackside):
    shutil.copytree(RELEASED / "board", board.flash, dirs_exist_ok=True)
    for path in [board.flash / name for name in stored("manifest") if name.endswith(".mpy")]:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(b"stands for Arm code")
    board.plug_in()
    done = trackside("deploy", "--port", board.port)
    assert done.refused("never clears a fault")
    assert "protective: the inputs stayed in a forbidden combination" in done.out
    assert board.identity().gains == [4889, 4096]
    for name in ("latch.rec", "calibration.rec", "counter.rec"):
        assert (board.flash / name).read_bytes() == (RELEASED / "board" / name).read_bytes()
    left = {path.relative_to(board.flash).as_posix() for path in board.flash.rglob("*.*")}
    records_kept = {"manifest.rec", "latch.rec", "calibration.rec", "counter.rec"}
    assert left == set(board.record("manifest")) | records_kept


def test_a_released_capture_replays_with_its_calibration(trackside):
    rows = trackside("decode", RELEASED / "capture.wav", "--json").rows
    rises_s = {row["signal"]: row["t"] for row in rows if row.get("value") in (1, "green")}
    # The first whole cycle begins at 1.23 s, and three take 4.8 s.
    assert 6.0 <= rises_s["Y"] == rises_s["G"] <= rises_s["aspect"] <= 6.4
    assert any("own counts, inputs and calibration" in row.get("text", "") for row in rows)


def test_monitor_reads_a_board_that_runs_the_released_firmware():
    messages = list(TelemetryParser().feed(b" " + (RELEASED / "telemetry.bin").read_bytes()))
    view = list(views(monitor_rows(messages)))[-1]
    for words in ("pdk (main) on pico", "State     working", " Y G ", "З from a КПТ-5"):
        assert words in view


def test_a_released_tuning_opens_whole_as_a_file_and_in_a_boards_settings(trackside, tmp_path):
    settings = records.decode("settings", (RELEASED / "tuned" / "settings.rec").read_bytes())
    tuning = RELEASED / "tuned" / "tuning.toml"
    done = trackside("build", "--tuning", tuning, "--out", tmp_path)
    assert (done.status, "tuned: on at 2.0 V" in done.out) == (0, True)
    built = records.decode("settings", (tmp_path / "settings.rec").read_bytes())
    assert built["tuning"] == settings["tuning"]
    told = identity_row(settings)["tuning"]
    assert told == tomllib.loads(tuning.read_text("utf-8"))
