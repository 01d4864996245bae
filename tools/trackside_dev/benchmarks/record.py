"""The recorder's memory and disk: 500 incidents, a quiet night, and an hour of refused cycles.

A stretch of two simulated boards' telemetry is played over and over, with its times moved on.
"""

import argparse
import json
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from trackside_dev.benchmarks.simulated_ports import SimulatedPorts, later
from trackside_lab.hardware.listening import Heard
from trackside_lab.hardware.pdk_recorder.folder import LOG, Folder
from trackside_lab.hardware.pdk_recorder.recorder import Recorder
from trackside_lab.sim.tracer import TICKS_PER_S

_SETTLED_S = 16
_STRETCH_S = 32  # twenty cycles of a КПТ-5, and over the 25 s that would join two incidents
_EIGHT_HOURS = 8 * 3600 // _STRETCH_S
_MOST_GROWTH_MB = 10  # from the first fifth to the end


class Night(NamedTuple):
    steps: list[dict[str, Any]]
    stretches: int
    incidents: Callable[[int], int]  # how many that many stretches make
    cap_mb: float
    most_mb: float


_CODE = {"at_s": 0, "code": "Z"}
_LONG_PULSE = {"at_s": 0, "pattern_ms": [450, 120, 330, 700]}
_TRAIN = [{"at_s": 19.1, "code": "none"}, {"at_s": 22.4, "code": "Z"}]
NIGHTS = {
    "incidents": Night([_CODE, *_TRAIN], 500, lambda stretches: stretches, 100, 100),
    "quiet": Night([_CODE], _EIGHT_HOURS, lambda _: 0, 500, 5),
    "refusals": Night([_LONG_PULSE], _EIGHT_HOURS // 8, lambda _: 1, 50, 50),
}


def _stretches(night: Night, count: int) -> Iterator[Iterator[Heard]]:
    end_s = _SETTLED_S + _STRETCH_S
    boards = SimulatedPorts({"duration_s": end_s, "step": night.steps})
    yield boards.heard(_SETTLED_S / 2, _SETTLED_S)
    stretch = list(boards.heard(_SETTLED_S, end_s))
    for seconds in range(0, count * _STRETCH_S, _STRETCH_S):
        yield (later(heard, seconds, seconds * TICKS_PER_S) for heard in stretch)


def _megabytes(folder: Path) -> float:
    return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file()) / 1e6


def _measure(name: str, count: int, path: Path) -> bool:
    night, began_s = NIGHTS[name], time.process_time()
    resident_mb, largest_mb = [], 0.0
    with Folder(path, night.cap_mb, lambda *_: None) as folder:
        recorder = Recorder(folder)
        for stretch in _stretches(night, count):
            for heard in stretch:
                recorder.take(heard)
            resident_mb.append(psutil.Process().memory_info().rss / 1e6)
            largest_mb = max(largest_mb, _megabytes(path))
        recorder.stop()
    with (path / LOG).open(encoding="utf-8") as log:
        events = Counter(json.loads(line)["event"] for line in log)
    early_mb, hours = resident_mb[count // 5], count * _STRETCH_S / 3600
    print(
        f"record, {name}, {hours:.1f} simulated hours: {events['incident']} incidents, "
        f"{events['dropped']} clips dropped; {early_mb:.1f} MB resident after a fifth and "
        f"{resident_mb[-1]:.1f} MB at the end; at most {largest_mb:.1f} MB on disk; "
        f"{time.process_time() - began_s:.0f} s CPU",
        flush=True,
    )
    return (
        events["incident"] == night.incidents(count)
        and resident_mb[-1] - early_mb < _MOST_GROWTH_MB
        and largest_mb < night.most_mb
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=NIGHTS, help="repeatable")
    parser.add_argument("--share", type=float, default=1, help="run only this share of each")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        met = [
            _measure(name, round(args.share * night.stretches), Path(scratch, name))
            for name, night in NIGHTS.items()
            if name in (args.only or NIGHTS)
        ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
