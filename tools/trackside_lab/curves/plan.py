"""Which trials make up a receiver's curves, and running those that the journal lacks."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

from trackside_lab.curves import trials
from trackside_lab.curves.journal import Journal, code_digest, digest
from trackside_lab.curves.receivers import Receiver
from trackside_lab.errors import TracksideError
from trackside_lab.sweeps.engine import RESULT, Progress, Row, sweep

DEFAULT_TRIALS = 20
PHASES_DEG = range(0, 360, 30)

_MEASUREMENTS: Mapping[str, Callable[..., trials.Measured]] = {
    "tone": trials.tone,
    "response": trials.response,
    "noise": trials.noise,
    "timing": trials.timing,
}
_TRIALS_AT_ONCE = 10_000  # bounds the memory that waiting tasks take


@dataclass(frozen=True)
class Trial:
    receiver: Receiver
    curve: str
    point: dict[str, Any]
    seed: int
    key: str  # in the journal


def plan(receiver: Receiver, noise_trials: int, seed: int) -> list[Trial]:
    """A trial's seed does not depend on the receiver, so two receivers get the same noise."""
    identity = digest(code_digest(), receiver.identity(), seed)
    planned = []
    for curve, point, number in _points(receiver, noise_trials):
        own_seed = int(digest(seed, curve, point, number), 16) % 2**32
        planned.append(
            Trial(receiver, curve, point, own_seed, digest(identity, curve, point, number))
        )
    return planned


def _points(receiver: Receiver, noise_trials: int) -> Iterator[tuple[str, dict[str, Any], int]]:
    """The slowest come first, so that no core is left waiting for another at the end."""
    for frequency_hz, phase_deg in receiver.tones:
        yield "tone", {"frequency_hz": frequency_hz, "phase_deg": phase_deg}, 0
    for frequency_hz in receiver.response_hz:
        yield "response", {"frequency_hz": frequency_hz}, 0
    for snr_db in receiver.snrs_db:
        for number in range(noise_trials):
            yield "noise", {"snr_db": snr_db}, number
    for level_v in receiver.levels_v:
        for phase_deg in PHASES_DEG:
            yield "timing", {"level_v": level_v, "phase_deg": phase_deg}, 0


def measure(
    planned: Sequence[Trial], journal: Journal, executor: Executor | None, progress: Progress
) -> None:
    missing = [trial for trial in planned if trial.key not in journal.results]
    done = len(planned) - len(missing)

    def keep(row: Row) -> None:
        nonlocal done
        journal.add(row["trial"].key, row[RESULT])
        done += 1
        progress(done, len(planned))

    progress(done, len(planned))
    for first in range(0, len(missing), _TRIALS_AT_ONCE):
        grid = {"trial": missing[first : first + _TRIALS_AT_ONCE]}
        sweep(partial(_run, code=code_digest()), grid, executor=executor, on_row=keep)
    journal.tidy()


def _run(trial: Trial, code: str) -> dict[str, trials.Measured]:
    if code != code_digest():
        raise TracksideError(
            "a worker runs a different version of Trackside: install the same on all"
        )
    return {RESULT: _MEASUREMENTS[trial.curve](trial.receiver, trial.seed, **trial.point)}
