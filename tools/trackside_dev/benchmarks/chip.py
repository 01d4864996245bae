"""Processor load, worst tick, kernel speed and memory on the emulated RP2040."""

import argparse
import ast
import inspect
import sys
from pathlib import Path

from trackside import telemetry
from trackside.board import TICK_US
from trackside.device import PROTECTIVE, WORKING
from trackside.dsp.kernels import mix
from trackside_dev.benchmarks.workloads import WORKLOADS, Workload
from trackside_dev.emulator.chip import Chip, find_image
from trackside_dev.emulator.circuit import Circuit
from trackside_dev.emulator.transcript import Transcript, record
from trackside_lab.config.profiles import REFERENCE_BOARD, load_profile
from trackside_lab.devices import DEVICES
from trackside_lab.errors import TracksideError
from trackside_lab.hardware.link import Parser, Status
from trackside_lab.hardware.monitor import status_row
from trackside_lab.runs.scenario import load_scenario

_MOST_KERNEL_US = 1.5
_LEAST_FREE_KIB = 100
_READING_TOLERANCE = 0.02

# The shipped start-up, but with the heap locked: an allocation in a tick becomes a fault.
_LOCKED_RUN = """
import gc, micropython, os
from trackside import startup
from trackside.ports import rp2
if 'counter.rec' in os.listdir():  # stored since the deploy; the transcript began without it
    os.remove('counter.rec')
rp2.BOARD.random_bits = lambda board: {nonce}  # the taped line answers to this one
def locked(channel):
    keep = channel._keep
    def unlocked_keep():  # a pause for storing may allocate
        micropython.heap_unlock()
        keep()
        micropython.heap_lock()
    channel._keep = unlocked_keep
    free = gc.mem_free()
    channel.board.start()
    micropython.heap_lock()
    for _ in range({ticks}):
        channel.tick()
    micropython.heap_unlock()
    channel.stop()
    print('\\n', (free, list(channel.twins.device.readings)), end='')
startup._loop = locked
startup.run()
"""

_KERNEL_RUN = """
import time
from array import array
from trackside.dsp.kernels import mix as viper
{bytecode}
def us_per_sample(kernel, n):
    samples, wave, sums = array('H', [3000] * n), array('i', [-700] * 2 * n), array('i', [0, 0])
    took = []
    for calls in (1, 0):
        began = time.ticks_us()
        for _ in range(50):
            if calls:
                kernel(0, 0, samples, n, wave, sums)
        took.append(time.ticks_diff(time.ticks_us(), began))
    return (took[0] - took[1]) / 50 / n
print([us_per_sample(kernel, {samples}) for kernel in (viper, mix)])
"""


def _row(what: str, figure: str, target: str = "", met: bool = True) -> bool:
    print(f"  {what:34} {figure:>12}  {target}{'' if met else '  MISSED'}", flush=True)
    return met


def bench(device: str, case: Workload, image: Path) -> bool:
    print(f"{device} on an emulated RP2040 at 125 MHz, in emulated time:", flush=True)
    transcript = record(load_scenario(case.scenario | {"device": device}))
    chip = Chip(image)
    circuit = Circuit(chip, load_profile(REFERENCE_BOARD, device), transcript)
    options = [f"--{key.replace('_', '-')}={value}" for key, value in case.build_options.items()]
    status, output = chip.command("deploy", "--device", device, *options)
    if status:
        raise TracksideError(output)

    samples = transcript.settings["sample_hz"] // 100
    chip.start_script(_KERNEL_RUN.format(bytecode=inspect.getsource(mix), samples=samples))
    viper_us, bytecode_us = ast.literal_eval(chip.script_output(20).decode())
    what = f"mixer, a sample in blocks of {samples}"
    met = _row(
        what, f"{viper_us:.2f} us", f"at most {_MOST_KERNEL_US}", viper_us <= _MOST_KERNEL_US
    )
    _row("  the same source as bytecode", f"{bytecode_us:.1f} us")
    return _whole_channel(chip, circuit, transcript, case) and met


def _whole_channel(chip: Chip, circuit: Circuit, transcript: Transcript, case: Workload) -> bool:
    chip.start_script(_LOCKED_RUN.format(ticks=len(transcript.ticks), nonce=transcript.nonce))
    circuit.cue()
    chip.run_until(lambda: circuit.playing, 10)
    while circuit.playing and not chip.received.endswith(b"\x04>"):
        chip.send(bytes([telemetry.ASK_STATUS]))
        chip.run_for(min(1, (len(transcript.ticks) - len(circuit.delivered)) / 200))
    output = chip.script_output(2)
    statuses = [one for one in Parser().feed(b" " + output) if isinstance(one, Status)]
    if stopped := [one for one in statuses if one.state == PROTECTIVE]:
        raise TracksideError(status_row(stopped[0], transcript.settings)["text"])
    free_bytes, readings = ast.literal_eval(output.rsplit(b"\n", 1)[1].decode().strip())

    working = [one for one in statuses if one.state == WORKING][2:]  # past the start-up's ticks
    if not working:
        raise TracksideError("the emulated chip did not report that it was working")
    load = sum(one.busy_us for one in working) / sum(one.ticks for one in working) / TICK_US
    worst_us = max(one.longest_us for one in working)
    expected = transcript.ticks[-1].readings
    same = all(
        abs(seen - wanted)
        <= _READING_TOLERANCE * max(abs(tick.readings[n]) for tick in transcript.ticks)
        for n, (seen, wanted) in enumerate(zip(readings, expected, strict=True))
    )
    free_kib = free_bytes / 1024
    _row(
        "allocations and lost samples",
        "none",
        f"in {len(transcript.ticks)} ticks with the heap locked",
    )
    results = [
        _row(
            "processor load", f"{load:.1%}", f"at most {case.max_load:.0%}", load <= case.max_load
        ),
        _row("worst tick", f"{worst_us} us", f"at most {TICK_US // 2}", worst_us <= TICK_US // 2),
        _row(
            "free heap",
            f"{free_kib:.0f} KiB",
            f"at least {_LEAST_FREE_KIB}",
            free_kib >= _LEAST_FREE_KIB,
        ),
        _row("final readings", str(readings), f"simulator: {list(expected)}", same),
    ]
    return all(results)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--device", action="append", choices=DEVICES)
    cases = {name: WORKLOADS[name] for name in parser.parse_args().device or DEVICES}
    try:
        image = find_image()
        results = [bench(name, case, image) for name, case in cases.items() if case]
    except TracksideError as error:
        print(error, file=sys.stderr)
        return 1
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
