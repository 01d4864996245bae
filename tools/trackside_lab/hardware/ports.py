"""Finds a board's serial port and opens it, or says in one line why it cannot."""

import errno
import sys
from collections.abc import Callable

import serial
from serial.tools.list_ports import comports

from trackside_lab.errors import TracksideError

if sys.platform == "win32":
    SERIAL_ERRORS = (OSError,)
else:
    import termios

    SERIAL_ERRORS = (OSError, termios.error)  # pyserial lets the second out when a port goes

_VENDORS = (0x2E8A, 0x239A)  # Raspberry Pi, and Adafruit for CircuitPython
_BUSY = (errno.EBUSY, errno.EAGAIN)


class PortError(TracksideError):
    """The port is absent or has gone, which a board that restarts does for a moment."""


def choose_port(given: str | None) -> str:
    if given:
        return given
    found = sorted((port for port in comports() if port.vid in _VENDORS), key=lambda p: p.device)
    if not found:
        raise PortError(
            "no board found: plug it in with a data cable; if it shows as a drive named RPI-RP2 "
            "or RP2350, copy MicroPython's .uf2 file onto that first"
        )
    if len(found) == 1:
        return found[0].device
    names = [f"{port.device} (serial number {port.serial_number})" for port in found]
    if not sys.stdin.isatty():
        raise TracksideError(f"several boards are attached; choose with --port: {', '.join(names)}")
    for number, name in enumerate(names, 1):
        print(f"{number}. {name}", file=sys.stderr)
    print(f"Which board, 1 to {len(names)}? ", end="", file=sys.stderr, flush=True)
    answer = sys.stdin.readline().strip()
    if answer not in map(str, range(1, len(names) + 1)):
        raise TracksideError(f"{answer!r} is not a number from 1 to {len(names)}")
    return found[int(answer) - 1].device


def follow(port: str) -> Callable[[], str]:
    """Find the same board later: it can return under another name, and another can take its own."""
    number = next((one.serial_number for one in comports() if one.device == port), None)

    def present_name() -> str:
        if not number:
            return port
        names = [one.device for one in comports() if one.serial_number == number]
        if not names:
            raise PortError(f"the board that was at {port} is not attached")
        return port if port in names else min(names)

    return present_name


def open_port(port: str, timeout_s: float) -> serial.Serial:
    try:
        return serial.serial_for_url(
            port, 115200, timeout=timeout_s, write_timeout=max(timeout_s, 2), exclusive=True
        )
    except (*SERIAL_ERRORS, ValueError) as error:
        number = getattr(error, "errno", None)
        # Windows gives no errno for a port that another program holds, and translates its words.
        if number in _BUSY or "PermissionError(" in str(error):
            advice = "is busy: close the program that has it open (Thonny, MicroPico, a monitor)"
        elif number in (errno.EACCES, errno.EPERM):
            advice = "gives no permission: join the group that owns it (dialout), then log in again"
        else:
            raise PortError(
                f"no board at {port}: check the cable and the name ({error})"
            ) from error
        raise TracksideError(f"{port} {advice}") from error
