"""Runs the real `trackside` commands against an emulated chip, over a loopback socket."""

import math
import socket
import subprocess
import sys
import time
from contextlib import closing

from trackside_dev.emulator.chip import STEP_S, Chip

_TIMEOUT_S = 1800  # the emulator is some 35 times slower than a board, on an idle computer


class SerialSocket:
    """A chip's USB serial port. A host may connect to it again and again."""

    def __init__(self, chip: Chip) -> None:
        self._chip = chip
        self._server = socket.create_server(("127.0.0.1", 0))
        self._server.setblocking(False)
        self.port = f"socket://127.0.0.1:{self._server.getsockname()[1]}"
        self.client: socket.socket | None = None

    def exchange(self) -> bytes:
        """Give the host what the chip has sent, and return what the host has sent."""
        received = self._chip.received
        try:
            if self.client is None:
                self.client = self._server.accept()[0]
                self.client.setblocking(False)
                self.client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                received.clear()
            if received:
                del received[: self.client.send(received)]
            if data := self.client.recv(4096):
                return data
        except BlockingIOError:
            return b""
        except ConnectionError:
            pass
        self._hang_up()
        return b""

    def close(self) -> None:
        self._hang_up()
        self._server.close()

    def _hang_up(self) -> None:
        if self.client:
            self.client.close()
        self.client = None


def command_line(arguments: list[str], sockets: list[SerialSocket]) -> list[str]:
    options = [f"--timeout={_TIMEOUT_S}", *(f"--port={one.port}" for one in sockets)]
    return [sys.executable, "-m", "trackside_lab.cli.main", *arguments, *options]


def run_command(chip: Chip, *arguments: str, most_s: float = math.inf) -> tuple[int, str]:
    """Return its status and output. It is ended `most_s` of the chip's time after it connects."""
    chip.run_until(lambda: chip.connected, 5)
    chip.run_for(0.05)
    with (
        closing(SerialSocket(chip)) as serial,
        subprocess.Popen(
            command_line(list(arguments), [serial]),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        ) as process,
    ):
        end_s = math.inf
        while process.poll() is None:
            chip.send(serial.exchange())
            due_s = time.monotonic() + STEP_S
            chip.step()
            time.sleep(max(0, due_s - time.monotonic()))  # an idle chip must not outrun the host
            if serial.client:
                end_s = min(end_s, chip.time_s + most_s)
            if chip.time_s > end_s:
                process.terminate()
                process.wait()
        return process.returncode, process.communicate()[0]
