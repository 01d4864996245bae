"""Stops the firmware and works on the board's files, through mpremote."""

import ast
import base64
import contextlib
import io
import struct
import time
from binascii import crc32
from collections.abc import Collection, Iterable, Iterator
from itertools import count
from pathlib import PurePosixPath
from typing import Any

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from trackside_lab.errors import TracksideError
from trackside_lab.hardware.interpreter import QUESTION, Interpreter
from trackside_lab.hardware.ports import SERIAL_ERRORS, open_port

DRIVE_IS_HELD = "the board cannot write its files while this computer has its CIRCUITPY drive"

_PIECE_BYTES = 1536
_DRAFT = "trackside.new"
_FIRST_ATTEMPT_S = 2
_RAW_BANNER = b"raw REPL; CTRL-B to exit\r\n"  # the same in every language
_LINK_ERRORS = (TransportError, struct.error, *SERIAL_ERRORS)

# Runs on the board. The names are short since they cross the wire with every piece.
_HELPERS = """
import os, sys, binascii
def crc(path):
    c = 0
    try:
        with open(path, 'rb') as f:
            while b := f.read(1024):
                c = binascii.crc32(b, c)
    except OSError:
        return None
    return c
def get(path):
    return None if crc(path) is None else open(path, 'rb').read()
def walk(path):
    try:
        names = os.listdir(path)
    except OSError:
        return []
    found = [path + '/']
    for name in names:
        inner = path + '/' + name
        found += walk(inner) if os.stat(inner)[0] & 0x4000 else [inner]
    return found
d = binascii.a2b_base64
"""

# CircuitPython's files are read-only to the board while a host holds them as a drive.
_TAKE_FILES = """
import storage
try:
    if storage.getmount('/').readonly:
        storage.remount('/', readonly=False)
except RuntimeError:
    pass
"""
# The pause lets the board's acknowledgement out before USB goes away.
_RESET = "import {0}, time; time.sleep(0.1); {0}.reset()"


class RaisedOnBoardError(TracksideError):
    """Code raised an exception on the board. The board itself still answers."""


def _lost(port: str, error: Exception) -> TracksideError:
    return TracksideError(f"lost the board at {port} ({error}): run the command again")


def spare_name(name: str, taken: Collection[str]) -> str:
    taken = {one.lower() for one in taken}  # FAT ignores case
    return next(spare for n in count() if (spare := f"{name}.old{n or ''}").lower() not in taken)


class Repl:
    def __init__(self, transport: SerialTransport, timeout_s: float) -> None:
        self._transport = transport
        self._timeout_s = timeout_s
        self.run(_HELPERS)
        self.interpreter = Interpreter(*self.value(QUESTION))

    @contextlib.contextmanager
    def _talking(self) -> Iterator[SerialTransport]:
        try:
            yield self._transport
        except _LINK_ERRORS as error:
            raise _lost(self._transport.device_name, error) from error

    def start(self, code: str) -> None:
        """Run code whose end is not waited for."""
        with self._talking() as transport:
            transport.exec_raw_no_follow(code)

    def run(self, code: str, lasts_s: float = 0) -> str:
        with self._talking() as transport:
            output, problem = transport.exec_raw(code, timeout=self._timeout_s + lasts_s)
        if problem:
            cause = problem.decode(errors="replace").strip().splitlines()[-1]
            raise RaisedOnBoardError(
                f"a command failed on the board at {transport.device_name}: {cause}"
            )
        return str(output.decode(errors="replace"))

    def value(self, expression: str, lasts_s: float = 0) -> Any:
        # A list is printed piece by piece, where repr() would need memory for the whole text.
        return ast.literal_eval(self.run(f"print([{expression}])", lasts_s).strip())[0]

    def read(self, path: str) -> bytes | None:
        data: bytes | None = self.value(f"get({path!r})")
        return data

    def crcs(self, paths: list[str]) -> dict[str, int]:
        """The CRC of each of these files that exists."""
        paths = list(dict.fromkeys(paths))
        crcs = self.value(f"[crc(path) for path in {paths!r}]")
        return {path: crc for path, crc in zip(paths, crcs, strict=True) if crc is not None}

    def tree(self, folder: str) -> list[str]:
        """Everything in a folder, itself first. Folders end in a slash."""
        return list(self.value(f"walk({folder!r})"))

    def write(self, path: str, data: bytes) -> None:
        """The file is replaced whole, and only once the copy has been verified."""
        self.run(f"f = open({_DRAFT!r}, 'wb')")
        for at in range(0, len(data), _PIECE_BYTES):
            self.run(f"f.write(d({base64.b64encode(data[at : at + _PIECE_BYTES])!r}))")
        if self.value(f"f.close() or crc({_DRAFT!r})") != crc32(data):
            raise TracksideError(f"{path} was damaged on its way to the board: deploy again")
        self.run(f"os.rename({_DRAFT!r}, {path!r})")

    def make_folders(self, paths: Iterable[str], present: Collection[str] = ()) -> None:
        """Make the folders that these files need. `present` is as tree() gives it."""
        needed = {f"{folder}/" for path in paths for folder in PurePosixPath(path).parents[:-1]}
        for folder in sorted(needed - set(present)):
            self.run(f"os.mkdir({folder[:-1]!r})")

    def set_aside(self, path: str) -> str:
        """Rename a file without replacing any other, and return its new path."""
        folder, slash, name = path.rpartition("/")
        spare = folder + slash + spare_name(name, self.value(f"os.listdir({folder or '.'!r})"))
        self.run(f"os.rename({path!r}, {spare!r})")
        return spare

    def can_write(self) -> bool:
        if not self.interpreter.is_circuitpython:
            return True
        self.run(_TAKE_FILES)
        return not self.value("storage.getmount('/').readonly")

    def restart(self) -> None:
        module = "microcontroller" if self.interpreter.is_circuitpython else "machine"
        self.start(_RESET.format(module))

    def soft_reset(self) -> None:
        """Restart the interpreter alone. It stays in the raw REPL, and does not run main.py."""
        with self._talking() as transport:
            # mpremote's own way waits for the words "soft reboot", which CircuitPython translates.
            transport.serial.write(b"\x04")
            answer = transport.read_until(1, _RAW_BANNER, self._timeout_s)
            if not answer.endswith(_RAW_BANNER):
                raise TransportError("no prompt after a soft reset")
        self.run(_HELPERS)


def _enter(transport: SerialTransport, timeout_s: float) -> bool:
    """Stop the program and enter the raw REPL. Return whether the board answered.

    CircuitPython drops keys that closely follow a Ctrl-C, so it can take a second attempt. A slow
    board then answers each attempt, and those answers are read and thrown away. It may also drop
    the question that shows when they are over, so each attempt waits a little longer than the last.
    """
    deadline_s = time.monotonic() + timeout_s
    for attempt in count():
        left_s = deadline_s - time.monotonic()
        if left_s <= 0:
            break
        patience_s = min(_FIRST_ATTEMPT_S * (attempt + 1), left_s)
        with contextlib.suppress(TransportError), contextlib.redirect_stdout(io.StringIO()):
            transport.enter_raw_repl(soft_reset=False, timeout_overall=patience_s)
            if not attempt:
                return True
            transport.serial.write(b"print('in step %d', end='')\x04" % attempt)
            answer = b"in step %d\x04\x04" % attempt
            if transport.read_until(1, answer, timeout_overall=patience_s).endswith(answer):
                return True
    return False


@contextlib.contextmanager
def stopped_board(port: str, timeout_s: float) -> Iterator[Repl]:
    """Ctrl-C is a clean stop for the firmware: outputs off, watchdog disarmed, no fault."""
    open_port(port, timeout_s).close()  # mpremote does not say why a port will not open
    try:
        transport = SerialTransport(port, timeout=timeout_s)
    except (TransportError, *SERIAL_ERRORS) as error:
        raise TracksideError(f"{port}: {error}; try again") from error
    try:
        try:
            answers = _enter(transport, timeout_s)
        except _LINK_ERRORS as error:
            raise _lost(port, error) from error
        if not answers:
            raise TracksideError(
                f"{port} does not answer as MicroPython or CircuitPython: hold BOOTSEL while "
                "plugging the board in, and copy MicroPython 1.28 onto its drive. If it has that "
                "already, its main.py may ignore Ctrl-C, and a new interpreter leaves that file "
                "there: first copy Raspberry Pi's flash_nuke.uf2 in the same way, which erases "
                "every file, with any calibration and stored fault"
            )
        yield Repl(transport, timeout_s)
    finally:
        # mpremote's own close() leaves the port open and locked if the board has already gone.
        with contextlib.suppress(OSError):
            transport.serial.close()
