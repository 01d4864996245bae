"""What a deploy to CircuitPython adds: taking the drive from the host, and a latch in nvm."""

import json
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import psutil

from trackside.ports.circuitpython_nvm import ERASED
from trackside.safety import records
from trackside_lab.errors import TracksideError
from trackside_lab.hardware.build import BOOT
from trackside_lab.hardware.repl import Repl, spare_name

_FAT = ("fat", "msdos")  # in what Linux, Windows and macOS call the file system


def _drives() -> Iterator[Path]:
    for partition in psutil.disk_partitions():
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
        "this computer holds the board's CIRCUITPY drive, but has not mounted it: "
        "mount the drive or eject it, then deploy again"
    )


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
    """For a board without the firmware's files. A latch in its nvm stays, even a damaged one."""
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
