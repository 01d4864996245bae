"""Puts a build on a board and confirms that it came up."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import TypeVar

from trackside.device import STARTING
from trackside_lab.errors import TracksideError
from trackside_lab.hardware import circuitpython
from trackside_lab.hardware.build import BOOT, Build, for_chip
from trackside_lab.hardware.install import Say, install
from trackside_lab.hardware.link import Identity, Link, Status
from trackside_lab.hardware.ports import PortError, follow
from trackside_lab.hardware.repl import Repl, stopped_board

T = TypeVar("T")

_RETRY_S = 0.3


def deploy(build: Build, port: str, timeout_s: float, say: Say) -> Status:
    """Return the first status after the new firmware's self-test."""
    find_port = follow(port)
    with ExitStack() as session:
        repl = session.enter_context(stopped_board(port, timeout_s))
        try:
            build = _fitted(build, repl, say)
            is_writable = repl.can_write()
            if not is_writable:
                circuitpython.hide_drive(repl, build.files[BOOT], say)
        except TracksideError:
            repl.restart()  # nothing has changed, so let it carry on as it was
            raise
        if not is_writable:
            say("Restarting without the CIRCUITPY drive")
            repl.restart()
            session.close()
            repl = after_restart(
                lambda: session.enter_context(stopped_board(find_port(), timeout_s)), timeout_s
            )
        install(repl, build, say)
        repl.restart()
    say("Restarting")
    identity, status = come_up(find_port, timeout_s)
    if identity.settings.get("build") != build.identifier:
        raise TracksideError(f"the board at {port} came up with other firmware: deploy again")
    return status


def _fitted(build: Build, repl: Repl, say: Say) -> Build:
    interpreter = repl.interpreter
    interpreter.require(build.profile.port)
    say(f"Found {interpreter} on an {interpreter.chip.upper()}")
    if interpreter.warning:
        say(f"Warning: {interpreter.warning}")
    return for_chip(build, interpreter.chip)


def come_up(find_port: Callable[[], str], timeout_s: float) -> tuple[Identity, Status]:
    """Wait for a restarted board to finish its self-test."""

    def listen() -> tuple[Identity, Status]:
        with Link(find_port(), timeout_s) as link:
            return link.identify(), next(one for one in link.statuses() if one.state != STARTING)

    return after_restart(listen, timeout_s)


def after_restart(attempt: Callable[[], T], timeout_s: float) -> T:
    """Keep trying: the port goes away for a moment, and can then be busy or forbidden."""
    deadline_s = time.monotonic() + timeout_s
    while True:
        time.sleep(_RETRY_S)
        try:
            return attempt()
        except TracksideError as error:
            if time.monotonic() > deadline_s:
                raise PortError(f"the board did not come up: {error}") from error
