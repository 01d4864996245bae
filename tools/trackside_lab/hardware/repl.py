"""Stops the firmware and works on the board's files, through mpremote."""

import ast
import base64
import contextlib
import io
import struct
from binascii import crc32
from collections.abc import Iterator
from typing import Any

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from trackside_lab.errors import TracksideError
from trackside_lab.hardware.ports import SERIAL_ERRORS, open_port

_PIECE_BYTES = 1536
_DRAFT = "file.new"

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
        entries = list(os.ilistdir(path))
    except OSError:
        return []
    found = [path + '/']
    for entry in entries:
        inner = path + '/' + entry[0]
        found += walk(inner) if entry[1] & 0x4000 else [inner]
    return found
d = binascii.a2b_base64
"""


class Repl:
    def __init__(self, transport: SerialTransport, timeout_s: float) -> None:
        self._transport = transport
        self._timeout_s = timeout_s

    def run(self, code: str) -> str:
        output, problem = self._transport.exec_raw(code, timeout=self._timeout_s)
        if problem:
            raise TransportExecError(output, problem.decode(errors="replace"))
        return str(output.decode(errors="replace"))

    def value(self, expression: str) -> Any:
        return ast.literal_eval(self.run(f"print(repr({expression}))").strip())

    def read(self, path: str) -> bytes | None:
        data: bytes | None = self.value(f"get({path!r})")
        return data

    def crcs(self, paths: list[str]) -> dict[str, int | None]:
        return {path: self.value(f"crc({path!r})") for path in paths}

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

    def restart(self) -> None:
        # The pause lets the board's acknowledgement out before USB goes away.
        self._transport.exec_raw_no_follow(
            "import machine, time; time.sleep_ms(100); machine.reset()"
        )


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
            with contextlib.redirect_stdout(io.StringIO()):  # mpremote prints what it received
                transport.enter_raw_repl(soft_reset=False, timeout_overall=timeout_s)
        except TransportError as error:
            raise TracksideError(
                f"{port} does not answer as MicroPython: hold BOOTSEL while plugging the board "
                "in, and copy MicroPython 1.28 or later onto its drive"
            ) from error
        repl = Repl(transport, timeout_s)
        repl.run(_HELPERS)
        yield repl
    except TransportExecError as error:
        cause = error.error_output.strip().splitlines()[-1]
        raise TracksideError(f"the board at {port} refused a step ({cause})") from error
    except (TransportError, struct.error, OSError) as error:
        raise TracksideError(
            f"lost the board at {port} ({error}): run the command again"
        ) from error
    finally:
        # mpremote's own close() leaves the port open and locked if the board has already gone.
        with contextlib.suppress(OSError):
            transport.serial.close()
