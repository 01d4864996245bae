"""Puts a build on a board, in an order that leaves it off if it is interrupted."""

import time
from binascii import crc32
from collections.abc import Callable
from pathlib import PurePosixPath

from trackside.device import STARTING
from trackside.safety import records
from trackside_lab.errors import TracksideError
from trackside_lab.hardware.build import ARCHITECTURES, MAIN, Build
from trackside_lab.hardware.link import Identity, Link, Status
from trackside_lab.hardware.ports import PortError, follow
from trackside_lab.hardware.repl import Repl, stopped_board

Say = Callable[[str], None]

_PACKAGE = "trackside"
_OLDEST_VERSION = (1, 28)
_MPY_VERSION = 6 | 3 << 8  # the low ten bits of sys.implementation._mpy: version 6.3
_ARCHITECTURE_NUMBERS = {"armv6m": (4,), "armv7emsp": (7, 8)}
_RETRY_S = 0.3


def deploy(build: Build, port: str, timeout_s: float, say: Say) -> Status:
    """Return the first status after the new firmware's self-test."""
    find_port = follow(port)
    with stopped_board(port, timeout_s) as repl:
        try:
            check_interpreter(repl, build)
        except TracksideError:
            repl.restart()  # nothing has changed, so let it carry on as it was
            raise
        install(repl, build, say)
        repl.restart()
    say("Restarting")
    identity, status = come_up(find_port, timeout_s)
    if identity.settings.get("build") != build.identifier:
        raise TracksideError(f"the board at {port} came up with other firmware: deploy again")
    return status


def check_interpreter(repl: Repl, build: Build) -> None:
    name, version, machine, mpy = repl.value(
        "(lambda i: (i.name, tuple(i.version[:3]), getattr(i, '_machine', ''), "
        "getattr(i, '_mpy', 0)))(sys.implementation)"
    )
    found = f"{name} {'.'.join(map(str, version))}"
    if name != "micropython" or version[:2] < _OLDEST_VERSION:
        raise TracksideError(f"the board runs {found}: install MicroPython 1.28 or later")
    chip = build.profile.chip
    if chip.upper() not in machine:
        raise TracksideError(
            f"the board is a {machine}, but {build.profile.name} is for the {chip.upper()}: "
            "choose another --board"
        )
    architectures = _ARCHITECTURE_NUMBERS[ARCHITECTURES[chip]]
    if mpy & 0x3FF != _MPY_VERSION or mpy >> 10 & 0xF not in architectures:
        raise TracksideError(f"this {found} cannot load our modules: install its 1.28 Arm build")


def install(repl: Repl, build: Build, say: Say) -> None:
    present = repl.tree(_PACKAGE)
    # Without main.py the board stays off, whatever else is half written.
    main = repl.read(MAIN)
    if main is not None and _PACKAGE.encode() not in main:
        say(f"Kept the board's own {MAIN} as {_set_aside(repl, MAIN)}")
    elif main is not None:
        repl.run(f"os.remove({MAIN!r})")
    _prepare_records(repl, is_first=not present, say=say)

    folders = {f"{folder}/" for path in build.files for folder in PurePosixPath(path).parents[:-1]}
    # A stale .py would be imported in place of our .mpy.
    for path in reversed(present):
        if path not in build.files and path not in folders:
            repl.run(f"os.{'rmdir' if path.endswith('/') else 'remove'}({path.rstrip('/')!r})")
    for folder in sorted(folders - set(present)):
        repl.run(f"os.mkdir({folder.rstrip('/')!r})")

    crcs = repl.crcs(list(build.files))
    changed = [path for path, data in build.files.items() if crcs[path] != crc32(data)]
    say(f"Copying and verifying {len(changed)} of {len(build.files)} files")
    for path in sorted(changed, key=lambda path: path == MAIN):
        repl.write(path, build.files[path])


def _prepare_records(repl: Repl, is_first: bool, say: Say) -> None:
    latch = records.file_name(records.LATCH)
    # Only a board that has never had the firmware is declared healthy. On any other, a missing
    # record may be a lost fault.
    if is_first and repl.read(latch) is None:
        repl.write(latch, records.encode(records.LATCH, 0))
    for name in (records.CALIBRATION, records.COUNTER):
        data = repl.read(records.file_name(name))
        try:
            if data is not None:
                records.decode(name, data)
        except ValueError as error:
            say(f"The {error}: kept as {_set_aside(repl, records.file_name(name))}, and not used")


def _set_aside(repl: Repl, path: str) -> str:
    taken = repl.value("os.listdir()")
    spare = next(
        name for n in range(len(taken) + 1) if (name := f"{path}.old{n or ''}") not in taken
    )
    repl.run(f"os.rename({path!r}, {spare!r})")
    return spare


def come_up(find_port: Callable[[], str], timeout_s: float) -> tuple[Identity, Status]:
    """Wait for a restarted board, whose port goes away for a moment, to finish its self-test."""
    deadline_s = time.monotonic() + timeout_s
    while True:
        time.sleep(_RETRY_S)
        try:
            with Link(find_port(), timeout_s) as link:
                identity = link.identify()
                return identity, next(one for one in link.statuses() if one.state != STARTING)
        except TracksideError as error:
            # A port that has just appeared can also be busy or forbidden for a moment.
            if time.monotonic() > deadline_s:
                raise PortError(f"the board did not come up: {error}") from error
