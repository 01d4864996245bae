"""The commands against a served MicroPython."""

import pytest

from host_tests.lab.hardware.conftest import PICO
from trackside.safety import records


def test_a_first_deploy_that_is_interrupted_leaves_the_board_off_and_can_be_repeated(
    board, trackside
):
    (board.flash / "main.py").write_text("# for trackside\n")
    board.world(unplug_at_step=80)
    board.plug_in()
    board.world()
    assert trackside("deploy", "--port", board.port, "--timeout", 5).refused(
        "run the command again"
    )
    assert not (board.flash / "main.py").exists()
    assert (board.flash / "main.py.old").read_text() == "# for trackside\n"

    done = trackside("deploy", "--port", board.port, "--role", "standby")
    assert (done.status, done.out.splitlines()[-1]) == (0, "It came up: working")
    assert (board.record("latch"), board.record("settings")["role"]) == (0, "standby")


def test_a_standby_stays_one_until_it_is_told_otherwise(board, trackside):
    board.preload(role="standby")
    board.plug_in()
    done = trackside("deploy", "--port", board.port)
    assert (done.status, board.identity().settings["role"]) == (0, "standby")
    assert board.record("latch") == 0  # S10: a deploy under an armed watchdog is no fault
    assert "Its role stays standby" in done.out
    assert "(main)" not in done.out
    done = trackside("deploy", "--port", board.port, "--role", "main")
    assert (done.status, board.record("settings")["role"]) == (0, "main")
    assert "pdk (main)" in done.out


def test_a_role_that_cannot_be_read_is_asked_for(board, trackside):
    (board.flash / "settings.rec").write_bytes(b"torn")
    before = board.files()
    board.plug_in()
    assert trackside("deploy", "--port", board.port).refused("damaged", "--role")
    assert board.files() == before


@pytest.mark.long
def test_an_axle_counter_keeps_its_end_but_another_device_lends_it_nothing(board, trackside):
    board.preload(role="standby")
    board.plug_in()
    for options, end in ((), "a"), (("--end", "b"), "b"), ((), "b"):
        trackside("deploy", "--port", board.port, "--device", "axles", *options)
        assert (board.record("settings")["role"], board.record("settings")["end"]) == ("main", end)


def test_a_redeploy_stops_a_running_board_keeps_its_calibration_and_mends_its_files(
    board, trackside
):
    board.preload()
    board.store("calibration", {"pdk": [4000, 4200]})
    (board.flash / "counter.rec").write_bytes(b"torn")
    board.plug_in()
    assert trackside("monitor", "--port", board.port, "--seconds", 0.1).status == 0
    (board.flash / "trackside" / "old").mkdir()
    (board.flash / "trackside" / "board.py").write_text("# it would hide board.mpy\n")
    (board.flash / "boot.py").write_text("# mine\n")
    (board.flash / "boot.py.old").write_text("# also mine\n")
    (board.flash / "trackside" / "channel.mpy").write_bytes(b"damaged")

    done = trackside("deploy", "--port", board.port)
    assert (
        done.out.splitlines()[-1] == "It came up: protective: a stored record is missing or damaged"
    )
    assert "Copying and verifying 2 of" in done.out
    assert "kept as counter.rec.old" in done.out
    assert board.record("calibration") == {"pdk": [4000, 4200]}
    assert not (board.flash / "trackside" / "old").exists()
    assert "Kept the board's own trackside/board.py as trackside/board.py.old" in done.out
    assert "Kept the board's own boot.py as boot.py.old1" in done.out
    kept = {path.name: path.read_text() for path in board.flash.glob("boot.py*")}
    assert kept == {"boot.py.old": "# also mine\n", "boot.py.old1": "# mine\n"}


def test_deploy_takes_the_chip_from_the_board_and_warns_of_a_newer_interpreter(board, trackside):
    pico2 = {"_machine": "Raspberry Pi Pico2 with RP2350", "_mpy": 7 << 10 | 0x306}
    board.world(implementation=PICO | pico2 | {"version": [1, 29, 0]})
    board.plug_in()
    done = trackside("deploy", "--port", board.port, "--board", "pico-bare")
    assert (done.status, board.record("settings")["chip"]) == (0, "rp2350")
    assert "Warning: MicroPython 1.29.0 is newer than any tested (1.28)" in done.out


@pytest.mark.parametrize(("earlier", "is_kept"), [("pico2", True), ("pico-bare", False)])
def test_a_calibration_is_not_carried_to_another_circuit(board, trackside, earlier, is_kept):
    board.preload(profile=earlier)
    calibration = records.encode("calibration", {"pdk": [5000, 4096]})
    (board.flash / "calibration.rec").write_bytes(calibration)
    board.plug_in()
    done = trackside("deploy", "--port", board.port, "--board", "pico")
    assert board.identity().gains == [5000 if is_kept else 4096, 4096]
    assert (f"calibration is for board {earlier}" in done.out) != is_kept
    assert [path.read_bytes() for path in board.flash.glob("calibration.*")] == [calibration]


def test_a_calibration_is_not_applied_on_top_of_a_corrected_profile(board, trackside, tmp_path):
    mine = tmp_path / "mine.toml"
    mine.write_text('extends = "pico-bare"')
    board.preload(profile=str(mine))
    board.store("calibration", {"pdk": [8192] * 2})
    mine.write_text('extends = "pico-bare"\ndevices.pdk.front_end.span_v = 60')
    board.plug_in()
    done = trackside("deploy", "--port", board.port, "--board", mine)
    assert board.identity().gains == [4096, 4096]
    assert "before its profile changed: kept as calibration.rec.old" in done.out


@pytest.mark.parametrize("latch", [b"", None])
def test_a_redeploy_never_mends_an_empty_or_missing_latch(board, trackside, latch):
    board.preload()
    path = board.flash / "latch.rec"
    path.unlink() if latch is None else path.write_bytes(latch)
    board.plug_in()
    done = trackside("deploy", "--port", board.port)
    assert done.refused("never clears a fault")
    assert "record" in done.out
    assert (path.read_bytes() if path.exists() else None) == latch


def test_damaged_files_are_found_at_start(board, trackside):
    board.preload()
    with (board.flash / "main.py").open("a") as file:
        file.write("\n")
    board.plug_in()
    rows = trackside("monitor", "--port", board.port, "--json", "--seconds", 1).rows
    assert {row["fault"] for row in rows if row["event"] == "status"} == {"files"}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": [1, 27, 0]}, "MicroPython 1.27.0, which is too old: install MicroPython 1.28"),
        ({"name": "circuitpython", "version": [10, 0, 0]}, "or choose --board circuitpython"),
        ({"_machine": "Generic ESP32 module with ESP32"}, "needs an RP2040 or RP2350"),
        ({"_mpy": 11 << 10 | 0x306}, "cannot load the compiled firmware"),
    ],
)
def test_the_wrong_interpreter_is_refused_untouched(board, trackside, change, words):
    board.world(implementation=PICO | change)
    board.plug_in()
    assert trackside("deploy", "--port", board.port).refused(words)
    assert not list(board.flash.iterdir())
