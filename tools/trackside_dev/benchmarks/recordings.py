"""Time and peak memory of reading long 48 kHz recordings."""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from trackside_lab.recordings.reader import open_recording
from trackside_lab.recordings.recording import Volts

RATE_HZ = 48_000
FORMATS = ("wav", "flac", "csv")
LIMIT_MB = 300


def _seconds_of_signal(seconds: int) -> Iterator[Volts]:
    carrier = 0.3 * np.sin(2 * np.pi * 25 * np.arange(RATE_HZ) / RATE_HZ)
    noise = np.random.default_rng(0)
    for second in range(seconds):
        yield carrier * (second % 2) + noise.normal(0, 0.001, RATE_HZ)


def _write(path: Path, seconds: int) -> None:
    if path.suffix != ".csv":
        with soundfile.SoundFile(path, "w", RATE_HZ, 1, "PCM_16") as sound:
            for block in _seconds_of_signal(seconds):
                sound.write(block)
        return
    # Formatting every row afresh would take far longer than reading it.
    block = next(_seconds_of_signal(1))
    rows = "".join(f"@.{n * 10**7 // RATE_HZ:07},{volts:.5f}\n" for n, volts in enumerate(block))
    with path.open("w") as file:
        file.write("Time (s),CH1 (V)\n")
        for second in range(seconds):
            file.write(rows.replace("@", str(second)))


def _read(path: Path) -> tuple[int, float, float]:
    """Samples read, processor seconds and the process's peak memory in MB."""
    started = time.process_time()
    samples = sum(len(block) for block in open_recording(path).blocks())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_bytes = peak if sys.platform == "darwin" else peak * 1024
    return samples, time.process_time() - started, peak_bytes / 1e6


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, nargs="+", default=[30, 120])
    parser.add_argument("--formats", choices=FORMATS, nargs="+", default=FORMATS)
    args = parser.parse_args()
    is_met = True
    for kind in args.formats:
        for seconds in args.seconds:
            # A new process each time, since the peak of a process never falls.
            with (
                tempfile.TemporaryDirectory() as folder,
                multiprocessing.get_context("spawn").Pool(1) as pool,
            ):
                path = Path(folder, f"long.{kind}")
                _write(path, seconds)
                samples, taken_s, peak_mb = pool.apply(_read, (path,))
            print(
                f"{kind:4} {seconds:5} s: {samples} samples, {taken_s:.1f} s CPU, {peak_mb:.0f} MB"
            )
            is_met = is_met and samples == seconds * RATE_HZ and peak_mb < LIMIT_MB
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main())
