"""Makes and reads the image of a file system, with the drivers inside the host's MicroPython."""

import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

from trackside_lab.errors import TracksideError

# A file system is its driver's name and the bytes in a block.
LITTLEFS, FAT = ("VfsLfs2", 4096), ("VfsFat", 512)
_COPY = """
import os, sys, vfs
direction, driver, block_bytes = sys.argv[1], getattr(vfs, sys.argv[2]), int(sys.argv[3])
class Volume:
    file = open('volume', 'r+b')
    def readblocks(self, block, data, offset=0):
        self.file.seek(block_bytes * block + offset)
        self.file.readinto(data)
    def writeblocks(self, block, data, offset=0):
        self.file.seek(block_bytes * block + offset)
        self.file.write(data)
    def ioctl(self, question, _):
        return {4: self.file.seek(0, 2) // block_bytes, 5: block_bytes}.get(question, 0)
def copy(source, target):
    for entry in os.ilistdir(source):
        name = '/' + entry[0]
        if entry[1] & 0x4000:
            os.mkdir(target + name)
            copy(source + name, target + name)
        else:
            with open(source + name, 'rb') as old, open(target + name, 'wb') as new:
                new.write(old.read())
pages = {'progsize': 256} if driver is vfs.VfsLfs2 else {}  # as a Pico programs its flash
if direction == 'pack':
    driver.mkfs(Volume(), **pages)
vfs.mount(driver(Volume(), **pages), '/volume')
copy(*(('files', '/volume') if direction == 'pack' else ('/volume', 'files')))
"""


def files_in(folder: Path) -> dict[str, bytes]:
    paths = (path for path in sorted(folder.rglob("*")) if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def pack(system: tuple[str, int], files: Mapping[str, bytes], size: int) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        for name, data in files.items():
            path = Path(folder, "files", name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
        return _copy("pack", system, Path(folder), b"\xff" * size)


def unpack(system: tuple[str, int], volume: bytes) -> dict[str, bytes]:
    with tempfile.TemporaryDirectory() as folder:
        _copy("unpack", system, Path(folder), volume)
        return files_in(Path(folder, "files"))


def _copy(direction: str, system: tuple[str, int], folder: Path, volume: bytes) -> bytes:
    (folder / "files").mkdir(exist_ok=True)
    (folder / "volume").write_bytes(volume)
    micropython = str(Path(sys.executable).with_name("micropython"))
    command = [micropython, "-c", _COPY, direction, *map(str, system)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        raise TracksideError(f"cannot {direction} the file system: {done.stdout}{done.stderr}")
    return (folder / "volume").read_bytes()
