"""deploy and calibrate against a served board that has CircuitPython's modules and drive."""

from types import SimpleNamespace

import psutil
import pytest
from mpremote.transport import TransportError

from host_tests.lab.hardware.conftest import CIRCUITPYTHON, SUPPORT
from host_tests.support.circuitpython_chip import UID
from trackside.safety import records
from trackside_lab.hardware import circuitpython
from trackside_lab.hardware.repl import _enter, stopped_board

HEALTHY = records.encode("latch", 0)


@pytest.fixture
def mount(board, monkeypatch):
    def mount(uid=UID, fstype="vfat"):
        (board.flash / "boot_out.txt").write_text(f"Board ID:pico\r\nUID:{uid.hex().upper()}\r\n")
        drive = SimpleNamespace(mountpoint=board.flash, fstype=fstype)
        # A lifs drive has no device file, so psutil lists it only among all.
        monkeypatch.setattr(
            psutil, "disk_partitions", lambda **asked: [drive] * asked.get("all", fstype != "lifs")
        )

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


@pytest.mark.parametrize("fstype", ["vfat", "FAT", "msdos", "lifs"])
def test_the_drive_is_found_whatever_the_computer_calls_fat(board, mount, fstype):
    mount(fstype=fstype)
    repl = SimpleNamespace(run=lambda _: "", value=lambda _: UID)
    circuitpython.hide_drive(repl, b"ours", print)
    assert (board.flash / "boot.py").read_bytes() == b"ours"


@pytest.mark.parametrize(
    ("machine", "world", "words"),
    [
        ("Pico W with rp2040", {"hidden_pins": [23, 24, 25]}, "PrFr on GP25"),
        ("Pico 2 with rp2350a", {"flaws": ["checks-addresses"]}, "install CircuitPython 10.2"),
    ],
)
def test_a_board_that_could_not_start_is_refused_untouched(board, trackside, machine, world, words):
    board.world(implementation=CIRCUITPYTHON | {"_machine": machine}, **world)
    board.plug_in()
    assert deploy(board, trackside, "circuitpython-bare").refused(words)
    assert not board.files()


def test_a_soft_reset_does_not_depend_on_the_boards_language(board):
    board.world(implementation=CIRCUITPYTHON, soft_reboot="Мягкая перезагрузка")
    board.plug_in()
    with stopped_board(board.port, 10) as repl:
        repl.run("left_over = 1")
        repl.soft_reset()
        assert repl.value("'left_over' in globals()") is False


def test_a_slow_board_that_drops_keys_is_asked_again():
    sent = []

    def enter_raw_repl(**_):
        sent.append(b"knock")
        if len(sent) == 1:
            raise TransportError

    def read_until(_, answer, **__):
        return answer if sent.count(b"knock") == 3 and answer[:-2] in sent[-1] else b""

    serial = SimpleNamespace(write=sent.append)
    transport = SimpleNamespace(enter_raw_repl=enter_raw_repl, read_until=read_until, serial=serial)
    assert _enter(transport, timeout_s=1000)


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
    board.store("manifest", manifest)
    board.world(implementation=CIRCUITPYTHON, nvm=HEALTHY, volts=3, keyed=False)
    board.plug_in()
    trackside("monitor", "--port", board.port, "--seconds", 1)
    assert trackside("calibrate", "--port", board.port, "--volts", 3).refused("deploy again first")
