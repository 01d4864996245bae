"""Processor load, worst tick, kernel speed and memory on the emulated RP2040."""

import argparse
import ast
import inspect
import math
import sys
from pathlib import Path

from trackside.dsp.kernels import mix
from trackside_dev.benchmarks.run import run
from trackside_dev.benchmarks.stepper import MISS_CYCLES
from trackside_dev.benchmarks.workloads import WORKLOADS, Workload
from trackside_dev.emulator.chip import Chip, find_image
from trackside_dev.emulator.flash import built_files
from trackside_lab.config.profiles import REFERENCE_BOARD, load_profile
from trackside_lab.errors import TracksideError

_KERNEL = "kernel"
_MOST_KERNEL_US = 1.5
_LEAST_FREE_KIB = 100
_MOST_POLLING = 0.05  # any more, and the firmware's own count has left some work out
_LEAST_PROFILED_US = 2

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
    assert list(sums) == [(3000 - 2048) * -700 * n] * 2
    return (took[0] - took[1]) / 50 / n
time.sleep_ms(300)  # for USB to come up
print('TIMES', [us_per_sample(kernel, {samples}) for kernel in (viper, mix)])
"""


def _row(what: str, figure: str, remark: str = "", met: bool = True) -> bool:
    print(f"  {what:34} {figure:>10}  {remark}{'' if met else '  MISSED'}", flush=True)
    return met


def _bench_kernel(image: Path) -> bool:
    samples = load_profile(REFERENCE_BOARD, "pdk").sample_hz // 100
    script = _KERNEL_RUN.format(bytecode=inspect.getsource(mix), samples=samples)
    chip = Chip(image, built_files() | {"main.py": script.encode()})
    chip.run_until(lambda: chip.received.endswith(b">>> "), 5)
    times = chip.received.partition(b"TIMES")[2].decode()
    if not times:
        raise TracksideError(chip.received.decode())
    viper_us, bytecode_us = ast.literal_eval(times.splitlines()[0].strip())
    print(f"{_KERNEL}: the mixer, for each sample of a block of {samples}")
    _row("as bytecode", f"{bytecode_us:.1f} us")
    met = viper_us <= _MOST_KERNEL_US
    return _row("as viper", f"{viper_us:.2f} us", f"at most {_MOST_KERNEL_US}", met)


def _bench(name: str, workload: Workload, image: Path, args: argparse.Namespace) -> bool:
    print(f"{name}: {workload.title}", flush=True)
    most_load = workload.most_load
    stepped = args.profile or (most_load is not None and args.seconds == math.inf)
    result = run(workload, image, args.seconds, stepped)
    free_kib = result.free_bytes / 1024
    target = f"at most {most_load:.0%}" if most_load else ""
    met = _row("processor load", f"{result.load:.1%}", target, result.load <= (most_load or 1))
    remark = f"by the emulator's count; at most {_MOST_POLLING:.0%} more"
    agrees = 0 <= result.executed - result.load <= _MOST_POLLING
    met &= _row("  with polling while it waits", f"{result.executed:.1%}", remark, agrees)
    if stepped:
        estimate = f"{result.load + result.cache_load:.1%}"
        _row("  with flash cache misses", estimate, f"an estimate, at {MISS_CYCLES} cycles a miss")
    remark = f"at most {workload.most_tick_us}; shortly before {result.worst_tick / 100} s"
    met &= _row(
        "worst tick", f"{result.worst_us} us", remark, result.worst_us <= workload.most_tick_us
    )
    met &= _row(
        "free heap",
        f"{free_kib:.0f} KiB",
        f"at least {_LEAST_FREE_KIB}",
        free_kib >= _LEAST_FREE_KIB,
    )
    _row("allocations and lost samples", "none", "the heap was locked")
    _row("differences from the simulator", "none", f"{result.compared_readings} reports compared")
    for function, us in result.profile_us if args.profile else []:
        if us >= _LEAST_PROFILED_US:
            _row(f"  {function}", f"{us:.0f} us")
    return met


def main() -> int:
    names = [_KERNEL, *WORKLOADS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=names, help="run this one; repeatable")
    parser.add_argument("--seconds", type=float, default=math.inf, help="cut each workload short")
    parser.add_argument(
        "--profile", action="store_true", help="print each native function's own time in a tick"
    )
    args = parser.parse_args()
    try:
        image = find_image()
        print("On an emulated RP2040 at 125 MHz, in emulated time.", flush=True)
        results = [
            _bench_kernel(image) if name == _KERNEL else _bench(name, WORKLOADS[name], image, args)
            for name in args.only or names
        ]
    except TracksideError as error:
        print(error, file=sys.stderr)
        return 1
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
