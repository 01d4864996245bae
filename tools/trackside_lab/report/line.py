"""A line on the page: the time-distance diagram, and each signal's own part of the trace."""

from array import array
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from trackside.device import READINGS
from trackside_lab.devices.line.installation import SHOWN_OUTPUTS
from trackside_lab.devices.line.judge import judge, layout_of
from trackside_lab.devices.line.keys import FORWARD
from trackside_lab.devices.line.trains import KMH, TrainRun
from trackside_lab.report.strips import held
from trackside_lab.sim.trace import Trace

_MARGIN_SHARE = 0.07  # of the line's length
_HOME = "the home signal", "home"


def diagram(trace: Trace) -> dict[str, Any]:
    """Each block takes the colour of the signal that guards it, under the trains' paths.

    The home signal's colour lies beyond one end of the line, and the direction before the other.
    """
    layout, end_s = layout_of(trace), trace.duration_s
    places_m = layout.places_m
    margin_m = places_m[-1] * _MARGIN_SHARE
    bands, changes, directions = [], [], []
    for from_s, until_s, direction in held(trace.changes("direction"), end_s):
        ends_m = [[-margin_m, 0], [places_m[-1], places_m[-1] + margin_m]]
        entry_m, home_m = ends_m if direction == FORWARD else ends_m[::-1]
        directions.append([from_s, until_s, *entry_m, direction])
        for number, place_m in enumerate(places_m, 1):
            block = layout.guarded(number, str(direction))
            if block and number not in layout.signals:
                continue
            name, signal = (f"signal {number}", f"aspect_{number}") if block else _HOME
            span_m = places_m[block - 1 : block + 1] if block else home_m
            aspects = held(trace.changes(signal), end_s)
            bands += [
                [max(a, from_s), min(b, until_s), *span_m, aspect, name]
                for a, b, aspect in aspects
                if a < until_s and b > from_s
            ]
            changes += [
                [at_s, place_m, f"{name} went from {old} to {new} at {at_s:.2f} s"]
                for (_, _, old), (at_s, _, new) in pairwise(aspects)
                if from_s <= at_s < until_s
            ]
    return {
        "posts": [[post.place_m, _title(post.name)] for post in layout.posts()],
        "margin_m": margin_m,
        "bands": bands,
        "changes": changes,
        "directions": directions,
        "trains": _paths(trace),
        "wrongs": [[one.at_s, one.at_s + one.lasted_s, one.text] for one in judge(trace).wrongs],
    }


def _title(post: str) -> str:
    return f"signal {post}" if post.isdigit() else post.replace("split", "split ")


def _paths(trace: Trace) -> list[dict[str, Any]]:
    """Where each train's first and last axle were, at every change of its speed."""
    runs: dict[int, list[tuple[float, TrainRun]]] = defaultdict(list)
    for row in trace.events("step"):
        if "run" in row:
            runs[row["run"]["train"]].append((row["run"]["since_s"], TrainRun(**row["run"])))
    paths = []
    for number, legs in runs.items():
        last = legs[-1][1]
        end_s = trace.duration_s
        if last.speed_kmh:
            to_leave_m = sum(layout_of(trace).blocks_m) + last.length_m
            end_s = min(end_s, last.since_s + to_leave_m / (last.speed_kmh * KMH))
        points = [*legs, (end_s, last)]
        heads_m = [run.head_at_m(at_s) for at_s, run in points]
        tails_m = [head_m - last.heading * last.length_m for head_m in heads_m]
        times_s = [at_s for at_s, _ in points]
        paths.append({"name": f"train {number}", "t": times_s, "head": heads_m, "tail": tails_m})
    return paths


def signal_traces(trace: Trace) -> dict[str, Trace]:
    """By title: what concerns one signal or split installation, as a ПДК's own trace has it."""
    layout = layout_of(trace)
    posts = [post for post in layout.posts() if post.name != "home"]
    readings = np.frombuffer(trace.readings, np.intc).reshape(-1, len(posts), READINGS)
    both_ways = any(direction != FORWARD for _, direction in trace.changes("direction"))
    traces = {}
    for at, post in enumerate(posts):
        name, prefix = post.name, post.name + "."
        blocks = [post.number] if post.is_split or not both_ways else [post.number - 1, post.number]
        wanted = [f"{kind}_{block}" for kind in ("occupied", "rail_broken") for block in blocks]
        wanted += [f"{kind}_{name}" for kind in ("joint_broken", *SHOWN_OUTPUTS, "dk", "aspect")]
        wanted += [f"code_{block}" for block in {post.number, post.number - (not post.is_split)}]
        signals = tuple(signal for signal in wanted if signal in trace.signals)
        rows = [
            row
            for row in trace.rows
            if row.get("signal") in signals
            or row.get("event") == "step"
            or row.get("panel") == name
            or row.get("channel", "").startswith(prefix)
        ]
        traces[_title(name)] = replace(
            trace,
            signals=signals,
            lanes=("ScIn",)[: not both_ways],  # a level is left out if its lane is never heard
            rows=rows,
            states={key: each for key, each in trace.states.items() if key.startswith(prefix)},
            readings=array("i", readings[:, at].tobytes()),
            lamp_panels={lamp: one for lamp, one in trace.lamp_panels.items() if one == name},
        )
    return traces
