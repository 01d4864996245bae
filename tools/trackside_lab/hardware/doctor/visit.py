"""Puts the probe on a board, calls it, and leaves the board as it was."""

import re
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from trackside_lab.errors import TracksideError
from trackside_lab.hardware.build import BOOT, MAIN, MANIFEST
from trackside_lab.hardware.deploy import after_restart
from trackside_lab.hardware.doctor import probe
from trackside_lab.hardware.doctor.probe import ANNOUNCEMENT, FOLDER, PARKED
from trackside_lab.hardware.ports import PortError, follow, open_port
from trackside_lab.hardware.repl import DRIVE_IS_HELD, Repl, stopped_board

_LONGEST_PROBE_S = 10
_IMPORT = f"""
import os, sys
sys.path.insert(0, os.getcwd().rstrip('/') + '/{FOLDER}')
import probe
"""
_AFTER_RESET = f"{FOLDER}/after_reset.py"
# After a reset the host would take CircuitPython's drive, and the probe could not clear away.
_CIRCUITPYTHON_STAND_IN = f"""
import storage, supervisor
storage.disable_usb_drive()
supervisor.set_next_code_file({_AFTER_RESET!r})
"""


class Visit:
    """The time for which the board's start-up file is parked, with a stand-in under its name.

    After a reset the stand-in starts the probe, which gives the board its own program back.
    """

    def __init__(self, port: str, timeout_s: float) -> None:
        self._find_port = follow(port)
        self._timeout_s = timeout_s
        self._connection = ExitStack()
        self._repl = self._connect()
        self.interpreter = self._repl.interpreter
        is_circuitpython = self.interpreter.is_circuitpython
        self._start_up = BOOT if is_circuitpython else MAIN
        self._after_reset = f"{_IMPORT}probe.after_reset({self._start_up!r})\n".encode()
        self._stand_in = _CIRCUITPYTHON_STAND_IN.encode() if is_circuitpython else self._after_reset

    def _connect(self) -> Repl:
        self._connection.close()
        return self._connection.enter_context(stopped_board(self._find_port(), self._timeout_s))

    def install(self, workload: dict[str, bytes]) -> None:
        repl = self._repl
        if not repl.can_write():
            raise TracksideError(f"{DRIVE_IS_HELD}: eject it, and run doctor again")
        self._clear_away()
        files = {f"{FOLDER}/probe.py": Path(probe.__file__).read_bytes()}
        files[_AFTER_RESET] = self._after_reset
        for path, data in workload.items():
            if path not in (MAIN, BOOT, MANIFEST):
                files[f"{FOLDER}/{path}"] = data
        repl.make_folders(files)
        for path, data in files.items():
            repl.write(path, data)
        if repl.read(self._start_up) is not None:
            repl.run(f"os.rename({self._start_up!r}, {self._start_up + PARKED!r})")
        repl.write(self._start_up, self._stand_in)
        repl.soft_reset()  # frees the memory and the DMA channels of what was running
        repl.run(_IMPORT)

    def call(self, function: Callable[..., object], *arguments: int) -> Any:
        """Run one of the probe's functions on the board."""
        return self._repl.value(f"probe.{function.__name__}(*{arguments})", _LONGEST_PROBE_S)

    def hang(self) -> str:
        """Let the watchdog run out, and return what the probe then announces."""
        self._repl.start(f"probe.{probe.hang.__name__}()")
        self._connection.close()
        return after_restart(self._listen, self._timeout_s)

    def _listen(self) -> str:
        heard = b""
        deadline_s = time.monotonic() + self._timeout_s
        with open_port(self._find_port(), 0.05) as port:
            while time.monotonic() < deadline_s:
                try:
                    heard += port.read(256)
                except OSError as error:
                    raise PortError(f"its port went away ({error})") from error
                if found := re.search(ANNOUNCEMENT.encode() + rb" ([a-z ]+)\.", heard):
                    return found[1].decode()
        raise PortError("the board has stopped answering")

    def leave(self, restart: bool) -> None:
        """Connect afresh, since a probe may still be running or the board may have reset."""
        try:
            self._repl = after_restart(self._connect, self._timeout_s)
            if self._repl.can_write():
                self._clear_away()
            if restart:
                self._repl.restart()
        finally:
            self._connection.close()

    def _clear_away(self) -> None:
        """Remove the probe and restore the start-up file, also after an interrupted visit."""
        repl, start_up = self._repl, self._start_up
        if repl.read(start_up) == self._stand_in:
            repl.run(f"os.remove({start_up!r})")
        if repl.read(start_up + PARKED) is not None:
            if repl.read(start_up) is None:
                repl.run(f"os.rename({start_up + PARKED!r}, {start_up!r})")
            else:
                repl.set_aside(start_up + PARKED)
        paths = repl.tree(FOLDER)[::-1]
        repl.run(f"for p in {paths!r}: os.rmdir(p[:-1]) if p[-1] == '/' else os.remove(p)")


@contextmanager
def visiting(port: str, timeout_s: float, restart: bool) -> Iterator[Visit]:
    """`restart` says whether the board's own program is started again at the end."""
    visit = Visit(port, timeout_s)
    try:
        yield visit
    finally:
        try:
            visit.leave(restart)
        except TracksideError as error:
            raise TracksideError(
                f"{error}; plug it in again and run doctor once more, which removes its files"
            ) from error
