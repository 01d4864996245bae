"""Puts a build straight into the emulated flash, which is far quicker than a deploy."""

import contextlib
import io
import tempfile
from collections.abc import Mapping
from pathlib import Path

from trackside.ports import circuitpython_nvm
from trackside.safety import records
from trackside_dev.emulator import volume
from trackside_dev.emulator.image import Image
from trackside_lab.cli.main import main as trackside
from trackside_lab.errors import TracksideError

FLASH_BYTES = 0x200000  # a Pico's
_LATCH = records.file_name(records.LATCH)
# MicroPython keeps its files in littlefs.
_LITTLEFS = slice(0xA0000, FLASH_BYTES)
# CircuitPython keeps them in a FAT volume, and the firmware's latch is in its nvm.
_NVM, _FAT = slice(0xFF000, 0x100000), slice(0x100000, FLASH_BYTES)


def built_files(board: str, *options: str) -> dict[str, bytes]:
    """What `trackside build` writes, and the healthy record that a first deploy adds."""
    with tempfile.TemporaryDirectory() as name, contextlib.redirect_stdout(io.StringIO()):
        if trackside(["build", "--out", name, "--chip", "rp2040", "--board", board, *options]):
            raise TracksideError(f"the build for {board} failed: {' '.join(options)}")
        return volume.files_in(Path(name)) | {_LATCH: records.encode(records.LATCH, 0)}


def write_files(image: Image, flash: bytearray, files: Mapping[str, bytes]) -> None:
    if not image.is_circuitpython:
        flash[_LITTLEFS] = volume.pack(volume.LITTLEFS, files, len(flash[_LITTLEFS]))
        return
    on_drive, nvm = dict(files), bytearray(flash[_NVM])
    circuitpython_nvm.store(nvm, on_drive.pop(_LATCH))
    flash[_NVM], flash[_FAT] = nvm, volume.pack(volume.FAT, on_drive, len(flash[_FAT]))


def read_files(image: Image, flash: bytearray) -> dict[str, bytes]:
    if not image.is_circuitpython:
        return volume.unpack(volume.LITTLEFS, bytes(flash[_LITTLEFS]))
    files = volume.unpack(volume.FAT, bytes(flash[_FAT]))
    files.pop("boot_out.txt", None)  # CircuitPython writes this itself
    return files | {_LATCH: circuitpython_nvm.load(bytearray(flash[_NVM])) or b""}
