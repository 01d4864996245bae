"""Makes the files that go on a board: modules for its chip, settings and a manifest."""

import ast
import re
import subprocess
import tempfile
from array import array
from binascii import crc32
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from trackside.board import SUPPLY_SAMPLES
from trackside.device import HALT, UNITY_GAIN, DeviceConfig
from trackside.devices.pdk.device import LOGIC_PREFIX
from trackside.events import Events
from trackside.safety import records
from trackside_lab.config.names import pick
from trackside_lab.config.pdk.logic import Logic
from trackside_lab.config.profiles import Profile
from trackside_lab.config.resources import FIRMWARE_MAIN, FIRMWARE_PACKAGE
from trackside_lab.config.schema import NO_OPTIONS, Options
from trackside_lab.config.settings import firmware_settings
from trackside_lab.config.terminals import input_bits
from trackside_lab.devices.host import HostDevice
from trackside_lab.devices.pdk.logic_rules import require_fit_for_a_board
from trackside_lab.errors import TracksideError
from trackside_lab.hardware.inlining import inline_constants, source_text
from trackside_lab.sim.event_ring import events_since
from trackside_lab.sim.inputs import with_inputs

MAIN = "main.py"
BOOT = "boot.py"
MANIFEST = records.file_name(records.MANIFEST)
PACKAGE = FIRMWARE_PACKAGE.name
ARCHITECTURES = {"rp2040": "armv6m", "rp2350": "armv7emsp"}
_CIRCUITPYTHON_BOOT = FIRMWARE_PACKAGE / "ports" / "circuitpython_boot.py"

# Native code is three times faster and four times larger, so what runs only at start or in a
# pause stays bytecode. So does the main loop: only bytecode notices Ctrl-C between ticks.
BYTECODE_MODULES = (
    "__init__",
    "startup",
    "records",
    "files",
    "faults",
    "wave",
    "codes",
    "frames",
    "schedule",
    "terminals",
    "pointers",
    "board",
    "layout",
    "thresholds",
    "tuning",
    "logic",
)


@dataclass(frozen=True)
class Build:
    profile: Profile
    settings: dict[str, Any]
    files: dict[str, bytes]  # by path on the board
    warnings: tuple[str, ...] = ()  # why it is unlikely to be what its user wants
    logic: Logic | None = None

    @property
    def identifier(self) -> int:
        """The number by which the running firmware names its build."""
        return crc32(self.files[MANIFEST])


def make_build(host: HostDevice, profile: Profile, options: Options = NO_OPTIONS) -> Build:
    chosen = options.read(host.build_options, f"device {host.name}")
    configuration = host.configure(chosen, profile)
    if profile.registers and chosen.set:
        raise TracksideError(f"--set does not apply to board {profile.name}: it has jumpers")
    jumpers = with_inputs(configuration.jumpers, chosen.set, host.firmware)
    _refuse_wired_inputs(chosen.set, profile, host)
    settings = firmware_settings(profile, configuration.role, configuration.settings, jumpers)

    if logic := configuration.logic:
        require_fit_for_a_board(logic)
    with logic.importable() if logic else nullcontext():
        warnings = (
            *standby_warnings(profile, settings),
            *_start_up_warnings(host, profile, settings),
        )
    return replace(
        _assembled(profile, settings, logic), warnings=(*warnings, *host.costs(settings))
    )


def standby_warnings(profile: Profile, settings: dict[str, Any]) -> Iterator[str]:
    if settings["role"] == "standby" and (profile.peer is None or "Driving" not in profile.outputs):
        yield (
            f"board {profile.name} has no line to the other channel (peer and Driving), so "
            "this standby cannot hand over, and will drive its outputs beside the main"
        )


def _refuse_wired_inputs(terminals: Iterable[str], profile: Profile, host: HostDevice) -> None:
    for terminal in terminals:
        name = pick("terminal", terminal, input_bits(host.firmware))
        if name in profile.inputs:
            raise TracksideError(
                f"--set {name} does not apply to board {profile.name}: "
                f"it reads that from GP{profile.inputs[name]}"
            )


def with_settings(build: Build, changes: dict[str, Any]) -> Build:
    """`chip` may be among them: the two chips have the same pins, so any profile serves either."""
    settings = build.settings | changes
    if settings == build.settings:
        return build
    return _assembled(replace(build.profile, chip=settings["chip"]), settings, build.logic)


def _assembled(profile: Profile, settings: dict[str, Any], logic: Logic | None) -> Build:
    files = {MAIN: FIRMWARE_MAIN.read_bytes()}
    for source in modules(profile):
        path = source.relative_to(FIRMWARE_PACKAGE.parent)
        if source == _CIRCUITPYTHON_BOOT:
            files[BOOT] = source.read_bytes()
        elif profile.port == "circuitpython":  # it loads neither our .mpy files nor native code
            files[path.as_posix()] = inline_constants(source).encode()
        else:
            compiled = compile_module(source, ARCHITECTURES[profile.chip], emitter_for(source))
            files[path.with_suffix(".mpy").as_posix()] = compiled
    if logic:
        files |= _logic_file(logic, profile)
    files[records.file_name(records.SETTINGS)] = records.encode(records.SETTINGS, settings)
    crcs = {path: crc32(data) for path, data in files.items()}
    files[MANIFEST] = records.encode(records.MANIFEST, crcs)
    return Build(profile, settings, files, logic=logic)


def _logic_file(logic: Logic, profile: Profile) -> dict[str, bytes]:
    compiled = partial(compile_text, logic.source, Path(logic.path), ARCHITECTURES[profile.chip])
    compiled("bytecode")  # from the text as it stands, so that a refusal has the user's line
    if profile.port == "circuitpython":
        return {f"{logic.module_name}.py": logic.source.encode()}
    return {f"{logic.module_name}.mpy": compiled("native")}


def is_logic_file(path: str) -> bool:
    """Whether a path in a manifest is that of a user's logic."""
    return re.fullmatch(rf"{LOGIC_PREFIX}[0-9a-f]+\.m?py", path) is not None


def _start_up_warnings(
    host: HostDevice, profile: Profile, settings: dict[str, Any]
) -> Iterator[str]:
    """Refuse settings with which a board would never start, and warn of jumpers that halt it."""
    lanes, events = len(host.firmware.LANES), Events()
    config = DeviceConfig(settings, [UNITY_GAIN] * lanes, 0, 0)
    try:
        device = host.firmware(config, events)
    except ValueError as error:
        raise TracksideError(f"board {profile.name}: {error}") from error
    if profile.registers or profile.inputs.keys() - {"Unlatch"}:
        return  # the build does not know all its inputs
    quiet = array("H", [settings["zero_count"]] * (lanes * config.block_samples + SUPPLY_SAMPLES))
    if device.step(quiet, settings["jumpers"]) & HALT:
        cause = host.describe(events_since(events)[0], settings)["text"]
        yield f"these jumpers halt the board, and may store a fault ({cause}): change --set"


def modules(profile: Profile) -> list[Path]:
    """The firmware's sources, less the other devices and the other port."""

    def needed(source: Path) -> bool:
        folder, *rest = source.relative_to(FIRMWARE_PACKAGE).parts
        if folder == "devices" and len(rest) > 1:
            return rest[0] == profile.device
        port = source.stem.split("_")[0]
        return folder != "ports" or port not in ("rp2", "circuitpython") or port == profile.port

    return sorted(filter(needed, FIRMWARE_PACKAGE.rglob("*.py")))


def emitter_for(source: Path) -> str:
    if source.stem == "kernels":
        return "viper"
    return "bytecode" if source.stem in BYTECODE_MODULES else "native"


def _with_native_functions(text: str) -> str:
    """A module's own statements and its constructors run once, so they stay bytecode."""
    tree = ast.parse(text)
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef) and node.name != "__init__":
            node.decorator_list.append(ast.parse("micropython.native", mode="eval").body)
    return source_text(tree)


def compile_module(source: Path, architecture: str, emitter: str) -> bytes:
    return compile_text(inline_constants(source), source, architecture, emitter)


def compile_text(text: str, source: Path, architecture: str, emitter: str) -> bytes:
    import mpy_cross

    if emitter == "native":
        text, emitter = _with_native_functions(text), "bytecode"
    with tempfile.TemporaryDirectory() as folder:
        inlined, output = Path(folder) / "module.py", Path(folder) / "module.mpy"
        inlined.write_text(text, encoding="utf-8")
        options = [f"-march={architecture}", "-X", f"emit={emitter}", "-s", source.name]
        process = mpy_cross.run(*options, "-o", output, inlined, stderr=subprocess.PIPE, text=True)
        _, problem = process.communicate()
        if process.returncode:
            line = "".join(re.findall(r", line \d+", problem)[-1:])
            cause = problem.strip().rpartition("\n")[2]
            raise TracksideError(f"mpy-cross cannot compile {source}{line}: {cause}")
        return output.read_bytes()


def write_build(build: Build, folder: Path) -> None:
    """Write into a new folder or over an earlier build, whose other files are then removed."""
    earlier: list[str] = []
    if (folder / MANIFEST).is_file():
        try:
            earlier = list(records.decode(records.MANIFEST, (folder / MANIFEST).read_bytes()))
        except ValueError as error:
            raise TracksideError(f"{folder}: {error}; choose an empty folder") from error
    for path in build.files:
        if (folder / path).exists() and path not in (*earlier, MANIFEST):
            raise TracksideError(f"{folder / path} is not from a build: move it or change --out")
    for path in set(earlier) - set(build.files):
        is_in_package = (folder / path).resolve().is_relative_to((folder / PACKAGE).resolve())
        if is_in_package or path == BOOT or is_logic_file(path):
            (folder / path).unlink(missing_ok=True)
    # The folder may be a CircuitPython drive, which starts main.py after any write.
    (folder / MAIN).unlink(missing_ok=True)
    for path in sorted(build.files, key=lambda path: path == MAIN):
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(build.files[path])
