"""Processor load, worst tick, kernel speed and memory on the emulated RP2040."""

import argparse
import ast
import inspect
import math
import sys
from collections import Counter

from trackside.board import TICK_MS, TICK_US
from trackside.dsp.kernels import mix
from trackside_dev.benchmarks.run import WorkloadRun
from trackside_dev.benchmarks.stepper import Work
from trackside_dev.benchmarks.workloads import WORKLOADS
from trackside_dev.emulator.checks import require
from trackside_dev.emulator.chip import Chip
from trackside_dev.emulator.flash import built_files
from trackside_dev.emulator.image import Image, find_image
from trackside_lab.config.profiles import REFERENCE_BOARD, load_profile
from trackside_lab.errors import TracksideError

_KERNEL = "kernel"
_MOST_KERNEL_US = 1.5
_ON_CIRCUITPYTHON = [name for name, workload in WORKLOADS.items() if workload.device == "pdk"]
_HOSTS = {"reports": "its reports", "samples": "its reports and raw samples"}
_LEAST_FREE_KIB = {"MicroPython": 100, "CircuitPython": 50}
_MOST_CIRCUITPYTHON_TICK_US = 7500  # with cache misses
_MOST_POLLING = 0.05  # any more, and the firmware's own count has left some work out
_LEAST_PROFILED_US = 2
_LEAST_S = 1.5
_ESTIMATE = "an estimate, at {} cycles a miss"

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


def _bench_kernel(image: Image) -> bool:
    samples = load_profile(REFERENCE_BOARD, "pdk").sample_hz // 100
    script = _KERNEL_RUN.format(bytecode=inspect.getsource(mix), samples=samples)
    chip = Chip(image, built_files(REFERENCE_BOARD) | {"main.py": script.encode()})
    chip.run_until(lambda: chip.received.endswith(b">>> "), 5)
    times = chip.received.partition(b"TIMES")[2].decode()
    require(times, chip.received.decode())
    viper_us, bytecode_us = ast.literal_eval(times.splitlines()[0].strip())
    print(f"{_KERNEL}: the mixer, for each sample of a block of {samples}")
    _row("as bytecode", f"{bytecode_us:.1f} us")
    met = viper_us <= _MOST_KERNEL_US
    return _row("as viper", f"{viper_us:.2f} us", f"at most {_MOST_KERNEL_US}", met)


def _bench(name: str, image: Image, args: argparse.Namespace) -> bool:
    workload = WORKLOADS[name]
    transcript = workload.transcript(image.board(REFERENCE_BOARD), args.seconds)
    met = True
    for host in args.host or _HOSTS:
        print(f"{name}: {workload.title}; a host reads {_HOSTS[host]}", flush=True)
        if host == "samples" and not transcript.has_samples_to_send():
            _row("not run", "", "this device sends no samples")
            continue
        has_load_target = workload.most_load is not None
        is_stepped = args.profile or (has_load_target and args.seconds == math.inf)
        run = WorkloadRun(image, workload, transcript, host == "samples", is_stepped)
        met &= _show_load(run, args.profile) & _show_worst_tick(run, args.profile)
        free_kib, least = run.free_bytes / 1024, _LEAST_FREE_KIB[image.interpreter]
        met &= _row("free heap", f"{free_kib:.0f} KiB", f"at least {least}", free_kib >= least)
        _row("allocations and lost samples", "none")
        _row("differences from the simulator", "none", f"{len(run.reports)} reports")
    return met


def _has_own_targets(run: WorkloadRun) -> bool:
    """A workload's targets are for MicroPython with reports. Else the work only has to fit."""
    return not (run.with_samples or run.image.is_circuitpython)


def _show_load(run: WorkloadRun, with_profile: bool) -> bool:
    most = run.workload.most_load if _has_own_targets(run) else None
    target = f"at most {most:.0%}" if most else ""
    met = _row("processor load", f"{run.load:.1%}", target, run.load <= (most or 1))
    if not run.image.is_circuitpython:  # which polls all the time
        remark = f"by the emulator's count; at most {_MOST_POLLING:.0%} more"
        agrees = 0 <= run.load_with_polling - run.load <= _MOST_POLLING
        met &= _row("  with polling while it waits", f"{run.load_with_polling:.1%}", remark, agrees)
    if run.usual_work:
        load = run.load + run.missed_us(run.usual_work) / TICK_US
        _row("  with flash cache misses", f"{load:.1%}", _ESTIMATE.format(run.miss_cycles))
    if with_profile:
        _show_profile(run.usual_work)
    return met


def _show_worst_tick(run: WorkloadRun, with_profile: bool) -> bool:
    worst, is_circuitpython = run.worst_first[0], run.image.is_circuitpython
    most_us = run.workload.most_tick_us if _has_own_targets(run) else TICK_US
    remark = f"at most {most_us}; by {worst.ticks[-1] * TICK_MS / 1000} s"
    met = _row("worst tick", f"{worst.longest_us:.0f} us", remark, worst.longest_us <= most_us)
    if with_profile or (is_circuitpython and run.workload.aims_at_y):
        took_us, work = run.worst_work()
        has_target = is_circuitpython and not run.with_samples
        most_us = _MOST_CIRCUITPYTHON_TICK_US if has_target else TICK_US
        remark = f"at most {most_us}; {_ESTIMATE.format(run.miss_cycles)}"
        met &= _row("  with flash cache misses", f"{took_us:.0f} us", remark, took_us <= most_us)
        if with_profile:
            _show_profile([work])
    return met


def _show_profile(ticks: list[Work]) -> None:
    total_us: Counter[str] = Counter()
    for work in ticks:
        total_us.update(work.us_by_function)
    for function, us in total_us.most_common():
        if us / len(ticks) >= _LEAST_PROFILED_US:
            _row(f"  {function}", f"{us / len(ticks):.0f} us")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only", action="append", choices=[_KERNEL, *WORKLOADS], help="run this one; repeatable"
    )
    parser.add_argument(
        "--host", action="append", choices=_HOSTS, help="what a host reads (default: each in turn)"
    )
    parser.add_argument("--seconds", type=float, default=math.inf, help="cut each workload short")
    parser.add_argument(
        "--profile",
        action="store_true",
        help="print each native function's own time, in a usual tick and in the worst",
    )
    args = parser.parse_args()
    try:
        require(
            args.seconds >= _LEAST_S,
            f"--seconds must be at least {_LEAST_S}: the firmware must have time to start",
        )
        image = find_image()
        names = _ON_CIRCUITPYTHON if image.is_circuitpython else [_KERNEL, *WORKLOADS]
        for name in args.only or ():
            require(name in names, f"{name} does not run on {image.interpreter}")
        print(f"{image.interpreter} on an emulated RP2040 at 125 MHz, in emulated time.")
        results = [
            _bench_kernel(image) if name == _KERNEL else _bench(name, image, args)
            for name in args.only or names
        ]
    except TracksideError as error:
        print(error, file=sys.stderr)
        return 1
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
