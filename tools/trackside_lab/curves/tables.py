"""Gathers the trials' results into the four tables."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import groupby
from operator import itemgetter

from scipy.special import betaincinv

from trackside_lab.curves.plan import Trial
from trackside_lab.curves.receivers import Receiver
from trackside_lab.curves.trials import Measured, noise_v
from trackside_lab.sweeps.engine import Row

Tables = dict[str, list[Row]]

NAMES = ("response", "noise", "tone", "timing")
CONFIDENCE = 0.95


def tables(receiver: Receiver, planned: Iterable[Trial], results: Mapping[str, Measured]) -> Tables:
    rows: Tables = defaultdict(list)
    for trial in planned:
        rows[trial.curve].append(trial.point | results[trial.key])
    by_snr = groupby(rows["noise"], itemgetter("snr_db"))
    by_tone = groupby(rows["tone"], itemgetter("frequency_hz"))
    return {
        "response": rows["response"],
        "noise": [_noise(receiver, snr_db, list(alike)) for snr_db, alike in by_snr],
        "tone": [_tone(receiver, list(alike)) for _, alike in by_tone],
        "timing": rows["timing"],
    }


def interval(events: int, trials: int) -> tuple[float | None, float]:
    """Clopper and Pearson's exact one. With no events there is only an upper bound."""
    tail = (1 - CONFIDENCE) / 2
    low = float(betaincinv(events, trials - events + 1, tail)) if events else None
    high = float(betaincinv(events + 1, trials - events, 1 - tail)) if events < trials else 1.0
    return low, high


def _noise(receiver: Receiver, snr_db: int, trials: list[Row]) -> Row:
    row: Row = {"snr_db": snr_db, "noise_v": noise_v(receiver, snr_db), "trials": len(trials)}
    for event in ("false_red", "false_clear"):
        count = sum(trial[event] for trial in trials)
        low, high = interval(count, len(trials))
        row[f"{event}s"] = count
        row[f"{event}_rate"] = count / len(trials) if count else None
        row |= {f"{event}_low": low, f"{event}_high": high}
    return row


def _tone(receiver: Receiver, phases: list[Row]) -> Row:
    """The worst of the phases that were tried, for each figure."""
    levels_v, times_s = ([row[key] for row in phases] for key in ("withstood_v", "red_s"))
    withstood_v = None if None in levels_v else min(levels_v)
    return {
        "frequency_hz": phases[0]["frequency_hz"],
        "withstood_v": withstood_v,
        "is_strongest_tried": int(withstood_v == round(receiver.strongest_tone_v, 4)),
        "red_s": None if None in times_s else max(times_s),
    }


def as_csv(rows: list[Row]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(rows[0])
    for row in rows:
        writer.writerow(f"{cell:.4g}" if isinstance(cell, float) else cell for cell in row.values())
    return text.getvalue()
