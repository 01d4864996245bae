"""Puts a build on a board and confirms that it came up."""

import time
from collections.abc import Callable, Collection
from contextlib import ExitStack
from typing import TypeVar

from trackside.device import STARTING
from trackside.safety import records
from trackside_lab.errors import TracksideError
from trackside_lab.hardware import circuitpython
from trackside_lab.hardware.build import BOOT, Build, for_chip, lone_standby, with_settings
from trackside_lab.hardware.install import Say, install, stored
from trackside_lab.hardware.link import Identity, Status, TelemetryLink
from trackside_lab.hardware.ports import PortError, follow
from trackside_lab.hardware.repl import Repl, stopped_board
from trackside_lab.hardware.rows import identity_row

T = TypeVar("T")

_RETRY_S = 0.3


def deploy(
    build: Build, port: str, timeout_s: float, say: Say, kept: Collection[str] = ()
) -> Status:
    """Return the first status after the new firmware's self-test.

    `kept` names the settings in which the board's present value stands, if it has this device.
    """
    find_port = follow(port)
    with ExitStack() as session:
        repl = session.enter_context(stopped_board(port, timeout_s))
        try:
            build = _keeping(kept, _fitted(build, repl, say), repl, say)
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


def _fitted(build: Build, repl: Repl, say: Say) -> Build:
    interpreter = repl.interpreter
    interpreter.require(build.profile.port)
    say(f"Found {interpreter} on an {interpreter.chip.upper()}")
    if interpreter.warning:
        say(f"Warning: {interpreter.warning}")
    build = for_chip(build, interpreter.chip)
    if interpreter.is_circuitpython:
        circuitpython.require_pins(repl, build.profile)
        circuitpython.require_adc(repl)
    return build


def _keeping(names: Collection[str], build: Build, repl: Repl, say: Say) -> Build:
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
    build = with_settings(build, changes)
    for warning in lone_standby(build.profile, build.settings) if changes else ():
        say(f"Warning: {warning}")
    return build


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
