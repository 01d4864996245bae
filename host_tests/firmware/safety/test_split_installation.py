"""D9, R8, S14: a split installation passes the code on, and nothing that would pass for one.

The next receiver hears a clean, strong carrier that is keyed by the front contact.
"""

import pytest

from host_tests.support.benches import pdk, until
from trackside_lab import api

BLK = (0, {"set": {"Blk": True}})
CODE = (0.62, {"code": "Z"})
TRAIN_S = 9
LIFTED = {"level_v": 1.5, "steady_v": 1.7}
OTHER_TRACK = {"input": "ScIn", "code": "Z"}
long = pytest.mark.long


def next_signal(*steps, seconds, contact="PrFr"):
    """Every change of the aspect behind the installation, after its first red."""
    trace = until(pdk(BLK, *sorted(steps, key=lambda step: step[0])), seconds)
    keyed = [{"at_s": at_s, "steady_v": 4 * closed} for at_s, closed in trace.changes(contact)]
    return api.simulate({"duration_s": seconds, "step": keyed}).changes("aspect")[1:]


@pytest.mark.parametrize(
    "rough", [{}, {"residual_v": 1.8}, pytest.param({"filter_hz": 8}, marks=long)]
)
def test_d9_the_next_signal_clears_within_four_cycles_of_the_codes_arrival(rough):
    [(at_s, aspect)] = next_signal((3, {"code": "KZH"} | rough), seconds=12)
    assert aspect == "yellow"
    assert 3 * 1.6 <= at_s - 3 <= 4 * 1.6 + 0.55


@pytest.mark.parametrize("late_s", [0, *(pytest.param(s, marks=long) for s in (0.4, 0.8, 1.2))])
@pytest.mark.parametrize("steady_v", [1.7, 2.5])
def test_r8_a_lifted_code_turns_the_next_signal_red_for_good(steady_v, late_s):
    train_s = TRAIN_S + late_s
    train = train_s, LIFTED | {"steady_v": steady_v}
    (green_s, first), *_, (red_s, last) = next_signal(CODE, train, seconds=17)
    assert (first, last) == ("green", "red")
    assert green_s < train_s < red_s <= train_s + 2.5


@pytest.mark.parametrize(
    ("lane", "contact"), [("PrIn", "PrFr"), pytest.param("ScIn", "ScFr", marks=long)]
)
def test_r8_nor_does_a_lifted_code_clear_it(lane, contact):
    direction = (0, {"set": {"Dir1": lane == "PrIn", "Dir2": lane == "ScIn"}})
    lifted = (3, {"input": lane, "code": "Z"} | LIFTED)
    assert next_signal(direction, lifted, seconds=11, contact=contact) == []


@pytest.mark.parametrize(
    "interference",
    [
        {"pattern_ms": [300, 300]},
        pytest.param({"pattern_ms": [100, 1900]}, marks=long),
        pytest.param({"pattern_ms": [500, 1000]}, marks=long),
        pytest.param({"code": "Z", "level_v": 2.85}, marks=long),
    ],
)
@pytest.mark.parametrize("from_s", [3, pytest.param(0.62, marks=long)])
def test_s14_interference_on_the_sound_channel_does_not_vouch_for_the_failed_one(
    interference, from_s
):
    failure = (0, {"fail": "main:lanes-swapped"}), (3, OTHER_TRACK)
    assert next_signal(*failure, (from_s, interference), seconds=14) == []
