"""Puts a build straight into the emulated flash, which is far quicker than a deploy."""

import contextlib
import io
import tempfile
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from littlefs import LittleFS, UserContext

from trackside.safety import records
from trackside_lab.cli.main import main as trackside
from trackside_lab.errors import TracksideError

# MicroPython's file system on a Pico.
FILE_SYSTEM_START = 0xA0000
_BLOCK_BYTES, _BLOCKS = 4096, 352
_LITTLEFS_2_0 = 0x20000


def built_files(*options: str) -> dict[str, bytes]:
    """What `trackside build` writes, and the healthy record that a first deploy adds."""
    with tempfile.TemporaryDirectory() as name, contextlib.redirect_stdout(io.StringIO()):
        if trackside(["build", "--out", name, *options]):
            raise TracksideError(f"the build failed: {' '.join(options)}")
        paths = (path for path in sorted(Path(name).rglob("*")) if path.is_file())
        files = {path.relative_to(name).as_posix(): path.read_bytes() for path in paths}
    return files | {records.file_name(records.LATCH): records.encode(records.LATCH, 0)}


def read_files(whole_flash: bytearray) -> dict[str, bytes]:
    flash = UserContext(buffer=bytearray(whole_flash[FILE_SYSTEM_START:]))
    system = LittleFS(flash, block_size=_BLOCK_BYTES, block_count=_BLOCKS, mount=False)
    system.mount()  # left to itself, it would format what it cannot mount
    files = {}
    for folder, _, names in system.walk("/"):
        for name in names:
            path = str(PurePosixPath(folder, name))
            with system.open(path, "rb") as file:
                files[path.lstrip("/")] = file.read()
    return files


def file_system(files: Mapping[str, bytes]) -> bytes:
    flash = UserContext(buffsize=_BLOCK_BYTES * _BLOCKS)
    system = LittleFS(
        flash,
        block_size=_BLOCK_BYTES,
        block_count=_BLOCKS,
        prog_size=256,
        disk_version=_LITTLEFS_2_0,
    )
    for path, data in files.items():
        if "/" in path:
            system.makedirs(str(PurePosixPath(path).parent), exist_ok=True)
        with system.open(path, "wb") as file:
            file.write(data)
    system.unmount()
    return bytes(flash.buffer)
