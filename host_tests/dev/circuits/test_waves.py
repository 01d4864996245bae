import math

import numpy as np
import pytest

from trackside_dev.circuits import stimuli
from trackside_dev.circuits.spice import Wave, read_raw
from trackside_lab.errors import TracksideError


def wave(*points):
    return Wave(*np.array(points, float).T)


def test_a_mean_weighs_time_not_samples():
    assert wave((0, 10), (0.5, 10), (1, 10), (1, 0), (10, 0)).mean() == pytest.approx(1)


def test_a_return_above_the_level_counts_against_the_release():
    bouncing = wave((0, 12), (10, 0), (20, 12), (30, 0), (40, 0))
    assert bouncing.first_below_ms(1) == 10
    assert bouncing.settles_below_ms(1) == 30
    assert bouncing.after(25).settles_below_ms(1) == 5


def test_what_never_lets_go_takes_for_ever():
    assert wave((0, 0), (10, 12)).settles_below_ms(1) == math.inf


def test_a_window_beyond_the_run_is_refused():
    with pytest.raises(TracksideError, match="does not cover"):
        wave((0, 0), (10, 0)).during(5, 20)


@pytest.mark.parametrize(("flags", "kind"), [("real", float), ("complex", complex)])
def test_raw_output_is_split_by_name(flags, kind):
    head = f"Flags: {flags}\nNo. Variables: 2\nVariables:\n\t0\ttime\ttime\n\t1\tv(y)\tvoltage\n"
    raw = f"{head}Binary:\n".encode() + np.array([[0, 5], [1, 7]], kind).tobytes()
    assert {name: list(values) for name, values in read_raw(raw).items()} == {
        "time": [0, 1],
        "y": [5, 7],
    }
    with pytest.raises(TracksideError, match="no complete result"):
        read_raw(raw[:-3])


def test_pins_toggle_with_the_shortest_and_longest_tick():
    steps = np.diff(stimuli.toggling(40, 140))
    assert (len(steps), steps.min(), steps.max()) == (10, 8, 12)
