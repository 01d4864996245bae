"""Puts a build on a board and confirms that it came up."""

import time
from collections.abc import Callable, Collection
from contextlib import ExitStack
from typing import TypeVar

from trackside.device import STARTING
from trackside.safety import records
from trackside_lab.errors import TracksideError
from trackside_lab.hardware import circuitpython
from trackside_lab.hardware.build import BOOT, Build, standby_warnings, with_settings
from trackside_lab.hardware.install import Say, install, stored
from trackside_lab.hardware.link import Identity, Status, TelemetryLink
from trackside_lab.hardware.ports import PortError, follow
from trackside_lab.hardware.repl import Repl, stopped_board
from trackside_lab.hardware.rows import identity_row
from trackside_lab.sim.trace import Settings

T = TypeVar("T")

_RETRY_S = 0.3


def deploy(
    build: Build, port: str, timeout_s: float, say: Say, kept: Collection[str] = ()
) -> Status:
    """Return the first status after the new firmware's self-test.

    `kept` names settings that stay as the board has them, if it already runs this device.
    """
    find_port = follow(port)
    with ExitStack() as session:
        repl = session.enter_context(stopped_board(port, timeout_s))
        try:
            _require_interpreter(build, repl, say)
            changes = _kept_settings(kept, build, repl, say)
            build = with_settings(build, changes | {"chip": repl.interpreter.chip})
            say(f"{port}: {identity_row(build.settings)['text']}")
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


def _require_interpreter(build: Build, repl: Repl, say: Say) -> None:
    interpreter = repl.interpreter
    interpreter.require(build.profile.port)
    say(f"Found {interpreter} on an {interpreter.chip.upper()}")
    if interpreter.warning:
        say(f"Warning: {interpreter.warning}")
    if interpreter.is_circuitpython:
        circuitpython.require_pins(repl, build.profile)
        circuitpython.require_adc(repl)


def _kept_settings(names: Collection[str], build: Build, repl: Repl, say: Say) -> Settings:
    """The board's present values of these, where they are not the build's."""
    earlier = stored(repl, records.SETTINGS)
    if names and not earlier and repl.read(records.file_name(records.SETTINGS)) is not None:
        flags = " and ".join(f"--{name}" for name in names)
        raise TracksideError(f"the board's settings are damaged, so give its {flags}")
    has_device = earlier.get("device") == build.settings["device"]
    changes = {}
    for name in names:
        value = earlier[name] if has_device else build.settings[name]
        say(f"Its {name} {'stays' if has_device else 'will be'} {value}; --{name} changes that")
        if value != build.settings[name]:
            changes[name] = value
    if changes:  # the build's own warnings have been given
        for warning in standby_warnings(build.profile, build.settings | changes):
            say(f"Warning: {warning}")
    return changes


def come_up(find_port: Callable[[], str], timeout_s: float) -> tuple[Identity, Status]:
    """Wait for a restarted board to finish its self-test."""

    def listen() -> tuple[Identity, Status]:
        with TelemetryLink(find_port(), timeout_s) as link:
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
