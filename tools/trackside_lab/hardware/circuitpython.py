"""What a deploy to CircuitPython adds: its checks, the CIRCUITPY drive, and a latch in nvm."""

import json
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import psutil

from trackside.ports.circuitpython_adc import ADC_BASE, NO_ADC_ACCESS
from trackside.ports.circuitpython_nvm import ERASED
from trackside.safety import records
from trackside_lab.config.profiles import Profile
from trackside_lab.errors import TracksideError
from trackside_lab.hardware.build import BOOT
from trackside_lab.hardware.repl import DRIVE_IS_HELD, RaisedOnBoardError, Repl, spare_name

_FAT = ("fat", "msdos", "lifs")  # in what Linux, Windows and macOS call the file system


def _drives() -> Iterator[Path]:
    # A lifs drive's device is a URL, and psutil leaves out what has no device file unless asked.
    for partition in psutil.disk_partitions(all=True):
        if any(name in partition.fstype.lower() for name in _FAT):
            yield Path(partition.mountpoint)


def _drive_of(repl: Repl) -> Path:
    """CircuitPython writes the chip's unique number into boot_out.txt."""
    repl.run("import microcontroller")
    line = b"UID:" + repl.value("bytes(microcontroller.cpu.uid)").hex().upper().encode()
    for drive in _drives():
        report = drive / "boot_out.txt"
        if os.access(report, os.R_OK) and line in report.read_bytes().splitlines():
            return drive
    raise TracksideError(
        f"{DRIVE_IS_HELD}, and that drive is not mounted: "
        "mount the drive or eject it, then deploy again"
    )


def require_pins(repl: Repl, profile: Profile) -> None:
    """A board with a radio, such as the Pico W, hides the pins that the radio uses."""
    repl.run("import microcontroller")
    present = repl.value("dir(microcontroller.pin)")
    for pin, use in profile.pin_uses():
        if f"GPIO{pin}" not in present:
            raise TracksideError(
                f"board {profile.name} has {use} on GP{pin}, which CircuitPython does not offer on "
                f"a {repl.interpreter.machine}: write a profile that extends it and moves {use}"
            )


def require_adc(repl: Repl) -> None:
    interpreter = repl.interpreter
    start = ADC_BASE[interpreter.chip]
    try:
        repl.run(f"import memorymap; memorymap.AddressRange(start={start}, length=4)")
    except RaisedOnBoardError as error:
        raise TracksideError(f"the board runs {interpreter}: {NO_ADC_ACCESS}") from error


def hide_drive(repl: Repl, boot: bytes, say: Callable[[str], None]) -> None:
    """Put our boot.py on the board's drive. It takes effect at the next reset."""
    drive = _drive_of(repl)
    path = drive / BOOT
    if path.exists():
        if path.read_bytes() == boot:
            return
        spare = spare_name(BOOT, os.listdir(drive))
        path.rename(drive / spare)
        say(f"Kept the board's own {BOOT} as {spare}")
    with path.open("wb") as file:
        file.write(boot)
        file.flush()
        os.fsync(file.fileno())
    if sys.platform != "win32":
        os.sync()  # the folder's entries too


def declare_healthy(repl: Repl, say: Callable[[str], None]) -> None:
    """Give a new board a latch with no fault. One that its nvm has already stays, even damaged."""
    repl.run("from microcontroller import nvm")
    nvm: bytes = repl.value("bytes(nvm[:])")
    if json.dumps(records.LATCH).encode() in nvm:
        return
    if nvm.strip(ERASED):
        spare = spare_name("nvm", repl.value("os.listdir()"))
        repl.write(spare, nvm)
        say(f"Kept what another program left in nvm as {spare}")
    healthy = records.encode(records.LATCH, 0)
    repl.run(f"nvm[:] = {healthy!r} + {ERASED!r} * {len(nvm) - len(healthy)}")
