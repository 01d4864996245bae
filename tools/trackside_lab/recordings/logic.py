"""Turn a logic analyser's list of changes into even samples."""

import math
from collections.abc import Iterator

import numpy as np

from trackside_lab.errors import TracksideError
from trackside_lab.recordings.recording import BLOCK_VALUES, Recording, Volts
from trackside_lab.recordings.spool import Spool

# A millisecond is fine enough for any relay, and gives an hour in 3.6 million samples.
MIN_RATE_HZ = 1e3
MAX_RATE_HZ = 1e10
SAMPLES_IN_SHORTEST_STATE = 10
# A bouncing contact must not turn a minute into a billion samples.
PREFERRED_MAX_SAMPLES = 2e6
MAX_SAMPLES = 1e8


def resample_changes(
    spool: Spool, channels: tuple[str, ...], unit_s: float, rate_hz: float | None, notes: list[str]
) -> Recording:
    """Each row's state holds until the next row; the last row gets one sample."""
    start = float(spool.read(0, 1)[0, 0])
    duration_s = (float(spool.read(spool.rows - 1, spool.rows)[0, 0]) - start) * unit_s
    if duration_s < 1 / MAX_RATE_HZ:
        raise TracksideError("the logic trace has no length: its time never advances")
    if math.isinf(duration_s):
        raise TracksideError("the logic trace has no finite length; check --rate")
    shortest_s = unit_s * min(s.min(where=s > 0, initial=math.inf) for s in spool.steps())
    rate = rate_hz or _choose_rate_hz(shortest_s, duration_s, spool.rows)
    if duration_s * rate > max(MAX_SAMPLES, spool.rows):
        raise TracksideError(
            f"a logic trace of {duration_s:g} s at {rate:g} Hz is past the limit of "
            f"{MAX_SAMPLES:g} samples; check --time-unit and --rate"
        )

    def positions(rows: Volts) -> Volts:
        return np.rint((rows[:, 0] - start) * unit_s * rate)

    def blocks() -> Iterator[Volts]:
        done = 0
        held = spool.read(0, 1)
        length = BLOCK_VALUES // len(channels)
        for block in spool.blocks(1):
            rows = np.concatenate([held, block])
            changes = positions(rows)
            end = int(changes[-1])
            for first in range(done, end, length):
                wanted = np.arange(first, min(first + length, end))
                yield rows[np.searchsorted(changes, wanted, side="right") - 1, 1:]
            done, held = end, rows[-1:]
        yield held[:, 1:].copy()

    notes.append(f"Only 0 and 1 and no unit: read as a logic trace, sampled at {rate:.10g} Hz.")
    if shortest_s * rate < 0.99:
        notes.append(f"States shorter than {1 / rate:g} s may be lost; --rate sets the rate.")
    samples = int(positions(spool.read(spool.rows - 1, spool.rows))[0]) + 1
    return Recording(rate, samples, channels, blocks, tuple(notes), is_logic=True)


def _choose_rate_hz(shortest_s: float, duration_s: float, rows: int) -> float:
    own_rate_hz = float(f"{(rows - 1) / duration_s:.9g}")
    if own_rate_hz >= MIN_RATE_HZ and shortest_s * own_rate_hz > 0.99 and rows > 100:
        return own_rate_hz  # A row for every sample, not for every change.
    fine_enough = math.ceil(math.log10(SAMPLES_IN_SHORTEST_STATE) - math.log10(shortest_s) - 1e-6)
    affordable = math.floor(math.log10(PREFERRED_MAX_SAMPLES / duration_s))
    return min(max(MIN_RATE_HZ, 10.0 ** min(fine_enough, affordable)), MAX_RATE_HZ)
