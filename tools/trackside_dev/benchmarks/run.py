"""Plays one workload to the shipped firmware on the emulated chip, with the heap locked."""

import ast
import tempfile
from binascii import crc32
from dataclasses import dataclass
from pathlib import Path

from trackside.board import TICK_US
from trackside.device import STARTING
from trackside.safety import records
from trackside_dev.benchmarks.stepper import CYCLES_PER_US, MISS_CYCLES, Stepper
from trackside_dev.benchmarks.workloads import Workload
from trackside_dev.emulator.checks import BOOT_S, require
from trackside_dev.emulator.chip import Chip
from trackside_dev.emulator.circuit import Circuit
from trackside_dev.emulator.flash import built_files
from trackside_lab.config.profiles import REFERENCE_BOARD, load_profile
from trackside_lab.config.resources import FIRMWARE_PACKAGE
from trackside_lab.hardware.build import ARCHITECTURES, MANIFEST, compile_module

_STARTED_TICKS = 70
_WARMING_TICKS, _STEPPED_TICKS = 4, 40  # whole rounds of the self-tests and the reports
# The CircuitPython profile's rate and filter, on the only interpreter that the emulator can time.
_BYTECODE_BOARD = 'extends = "circuitpython"\nport = "rp2"\nchip = "rp2040"\n'

# The shipped start-up, but with the heap locked: an allocation in a tick becomes a fault.
_BOOT_PY = """
import gc, machine, micropython, sys
from trackside import startup
from trackside.ports import rp2
rp2.BOARD.random_bits = lambda board: {nonce}  # the transcript's line answers to this one
def functions(owner):
    for name, member in owner.__dict__.items():
        if isinstance(member, type) and getattr(member, '__module__', 0) == owner.__name__:
            yield from functions(member)
        elif type(member).__name__ == 'function' and id(member) >> 28 == 2:
            prefix = owner.__name__ + '.' if isinstance(owner, type) else ''
            yield machine.mem32[id(member) + 12], prefix + name
def locked(channel):
    start, stop = channel.board.start, channel.board.stop
    def start_and_lock():
        start()
        micropython.heap_lock()
        try:
            bytearray(1)
        except MemoryError:
            return
        sys.exit('the heap is not locked')
    def unlock_and_stop():  # a pause for storing may allocate
        micropython.heap_unlock()
        stop()
    free = gc.mem_free()
    modules = [module for name, module in sys.modules.items() if name.startswith('trackside.')]
    print('READY', (free, [one for module in modules for one in functions(module)]))
    channel.board.start, channel.board.stop = start_and_lock, unlock_and_stop
    loop(channel)
loop, startup._loop = startup._loop, locked
"""


@dataclass(frozen=True)
class Result:
    load: float  # by the firmware's own count
    executed: float  # by the emulator's, which takes in the polling between naps
    worst_us: int
    worst_tick: int  # it lies in the ten before this one
    free_bytes: int
    compared_readings: int
    cache_load: float  # what flash cache misses would add to `load`
    profile_us: list[tuple[str, float]]  # in a tick


def run(workload: Workload, image: Path, most_s: float, stepped: bool) -> Result:
    """Raises TracksideError unless the chip does just what the simulated channel did."""
    with tempfile.TemporaryDirectory() as folder:
        board = REFERENCE_BOARD
        if workload.bytecode:
            board = str(Path(folder, "bytecode.toml"))
            Path(board).write_text(_BYTECODE_BOARD, encoding="utf-8")
        transcript = workload.transcript(board, most_s)
        profile = load_profile(board, workload.device)
        files = built_files("--device", workload.device, "--board", board, *workload.build_options)
    if workload.bytecode:
        files = _as_bytecode(files)
    chip = Chip(image, files | {"boot.py": _BOOT_PY.format(nonce=transcript.nonce).encode()})
    circuit = Circuit(chip, profile, transcript)
    circuit.cue()
    chip.run_until(lambda: circuit.playing, BOOT_S)
    chip.run_for(0.05)
    free_bytes, functions = ast.literal_eval(chip.received.split(b"READY")[1].decode().strip())

    last = len(transcript.ticks) - 1
    circuit.play_to(_STARTED_TICKS)
    began_s, began_cycles = chip.time_s, chip.mcu.core.cycles
    stepper = Stepper(chip, dict(reversed(functions)))
    if stepped:
        circuit.play_to(last - _STEPPED_TICKS - _WARMING_TICKS)
        chip.execute = stepper.execute
        circuit.play_to(last - _STEPPED_TICKS)
        stepper.restart_counts()
    circuit.play_to(last)

    statuses = circuit.require_transcript()
    require(not statuses[-1].dropped, "a report was dropped, and with it perhaps the worst tick")
    for tick in circuit.paused_ticks:  # a pause is no tick, but the next report counts it as one
        statuses.remove(next(one for one in statuses if one.tick > tick + 1))
    started = [one for one in statuses if one.state != STARTING][2:]  # past the start-up's ticks
    require(started, "the emulated chip did not finish starting")
    worst = max(statuses, key=lambda one: one.longest_us)
    return Result(
        sum(one.busy_us for one in started) / sum(one.ticks for one in started) / TICK_US,
        (chip.mcu.core.cycles - began_cycles) / CYCLES_PER_US / 1e6 / (chip.time_s - began_s),
        worst.longest_us,
        worst.tick,
        free_bytes,
        len(statuses),
        stepper.cache.misses * MISS_CYCLES / CYCLES_PER_US / _STEPPED_TICKS / TICK_US,
        [(name, us / _STEPPED_TICKS) for name, us in stepper.profile_us()],
    )


def _as_bytecode(files: dict[str, bytes]) -> dict[str, bytes]:
    sources = {
        path: FIRMWARE_PACKAGE.parent / Path(path).with_suffix(".py")
        for path in files
        if path.endswith(".mpy")
    }
    architecture = ARCHITECTURES["rp2040"]
    files = files | {
        path: compile_module(sources[path], architecture, "bytecode") for path in sources
    }
    crcs = {path: crc32(files[path]) for path in records.decode(records.MANIFEST, files[MANIFEST])}
    return files | {MANIFEST: records.encode(records.MANIFEST, crcs)}
