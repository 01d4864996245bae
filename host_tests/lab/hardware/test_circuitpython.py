"""deploy and calibrate against a served board that has CircuitPython's modules and drive."""

from types import SimpleNamespace

import psutil
import pytest

from host_tests.lab.hardware.conftest import CIRCUITPYTHON, SUPPORT
from host_tests.support.circuitpython_chip import UID
from trackside.safety import records

HEALTHY = records.encode("latch", 0)


@pytest.fixture
def mount(board, monkeypatch):
    def mount(uid=UID):
        (board.flash / "boot_out.txt").write_text(f"Board ID:pico\r\nUID:{uid.hex().upper()}\r\n")
        drive = SimpleNamespace(mountpoint=board.flash, fstype="vfat")
        monkeypatch.setattr(psutil, "disk_partitions", lambda: [drive])

    return mount


def deploy(board, trackside, profile="circuitpython"):
    return trackside("deploy", "--port", board.port, "--board", profile)


def test_a_new_board_is_deployed_and_calibrated_with_no_unlatching(board, trackside, mount):
    mount()
    for name in ("boot.py", "code.py"):
        (board.flash / name).write_text(f"mine = {name!r}\n")
    board.world(implementation=CIRCUITPYTHON, nvm=b"high score", volts=3, keyed=False)
    board.plug_in()
    done = deploy(board, trackside, "circuitpython-bare")
    assert (done.status, done.out.splitlines()[-1]) == (0, "It came up: working"), done.err
    for name in ("boot.py", "code.py"):
        assert f"Kept the board's own {name} as {name}.old" in done.out
        assert (board.flash / f"{name}.old").read_text() == f"mine = {name!r}\n"
    assert (board.flash / "nvm.old").read_bytes().startswith(b"high score")

    assert trackside("calibrate", "--port", board.port, "--volts", 4).status == 0
    assert board.identity().gains[0] == pytest.approx(4096 * 4 / 3, rel=0.02)
    assert board.at_last_reset("nvm") == HEALTHY.decode()


@pytest.mark.long
@pytest.mark.parametrize(
    ("nvm", "words"),
    [
        ((SUPPORT / "released" / "circuitpython.nvm").read_bytes(), "samples"),
        (HEALTHY.ljust(64, b"\xff") + HEALTHY[:6], "damaged"),
    ],
    ids=["released", "torn"],
)
def test_a_latch_in_nvm_outlasts_the_loss_of_every_file(board, trackside, nvm, words):
    board.world(implementation=CIRCUITPYTHON, mounts_drive=False, nvm=nvm)
    board.plug_in()
    done = deploy(board, trackside)
    assert done.refused("never clears a fault")
    assert words in done.out.splitlines()[-1]


def test_another_boards_drive_is_left_alone(board, trackside, mount):
    mount(uid=b"other")
    before = board.files()
    board.world(implementation=CIRCUITPYTHON)
    board.plug_in()
    assert deploy(board, trackside).refused("mount the drive or eject it")
    assert board.files() == before


def test_calibrate_says_what_to_do_while_the_host_holds_the_drive(board, trackside):
    board.preload(profile="circuitpython")
    (board.flash / "boot.py").write_text("")
    manifest = board.record("manifest")
    del manifest["boot.py"]
    (board.flash / "manifest.rec").write_bytes(records.encode("manifest", manifest))
    board.world(implementation=CIRCUITPYTHON, nvm=HEALTHY, volts=3, keyed=False)
    board.plug_in()
    trackside("monitor", "--port", board.port, "--seconds", 1)
    assert trackside("calibrate", "--port", board.port, "--volts", 3).refused("deploy again first")
