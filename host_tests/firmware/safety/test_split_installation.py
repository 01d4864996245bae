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
NEVER_ALIKE_MS = [350, 120, 220, 120, 220, 570, 380, 120, 380, 720]  # З and Ж in turn
long = pytest.mark.long


def next_signal(*steps, seconds, contact="PrFr", **keys):
    """Every change of the aspect behind the installation, after its first red."""
    trace = until(pdk(BLK, *sorted(steps, key=lambda step: step[0]), **keys), seconds)
    keyed = [{"at_s": at_s, "steady_v": 4 * closed} for at_s, closed in trace.changes(contact)]
    scenario = {"duration_s": seconds, "expect": keys.get("expect", "kpt5"), "step": keyed}
    return api.simulate(scenario).changes("aspect")[1:]


@pytest.mark.parametrize(
    "rough", [{}, {"residual_v": 1.8}, pytest.param({"filter_hz": 8}, marks=long)]
)
def test_d9_the_next_signal_clears_within_four_cycles_of_the_codes_arrival(rough):
    [(at_s, aspect)] = next_signal((3, {"code": "KZH"} | rough), seconds=12)
    assert aspect == "yellow"
    assert 3 * 1.6 <= at_s - 3 <= 4 * 1.6 + 0.55


@long
@pytest.mark.parametrize(
    ("steps", "keys"),
    [
        ([(1, {"code": "ZH"}), (9.02, {"impulse_v": 15})], {"expect": "kpt7", "carrier_hz": 75}),
        ([(1, {"code": "Z"}), (8, {"fail": "standby:reset"}), (10.3, {"code": "ZH"})], {}),
        ([(1, {"code": "Z"}), (8, {"fail": "main:reset"}), (10.3, {"code": "ZH"})], {}),
        ([(1, {"code": "Z", "residual_v": 1.8, "filter_hz": 8})], {}),
        ([(1, {"code": "Z", "level_v": 4.6})], {"tuning": {"on_v": 3.0, "off_v": 2.8}}),
    ],
)
def test_d6_r7_s1_the_next_signal_clears_and_stays_clear(steps, keys):
    assert [aspect for _, aspect in next_signal(*steps, seconds=15, **keys)] == ["green"]


@pytest.mark.parametrize("late_s", [0, *(pytest.param(s, marks=long) for s in (0.4, 0.8, 1.2))])
@pytest.mark.parametrize("steady_v", [1.7, 2.5])
def test_r8_a_lifted_code_turns_the_next_signal_red_for_good(steady_v, late_s):
    train_s = TRAIN_S + late_s
    train = train_s, LIFTED | {"steady_v": steady_v}
    (green_s, first), *_, (red_s, last) = next_signal(CODE, train, seconds=17)
    assert (first, last) == ("green", "red")
    # D4: Int opens within 1.6 s, and silence gives the next signal red within 1.3 s.
    assert green_s < train_s < red_s <= train_s + 1.6 + 1.3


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
        pytest.param({"pattern_ms": [100, 1500]}, marks=long),
        pytest.param({"pattern_ms": NEVER_ALIKE_MS}, marks=long),
        pytest.param({"code": "Z", "level_v": 2.85}, marks=long),
    ],
)
@pytest.mark.parametrize(("code_s", "from_s"), [(0.62, 2.3), pytest.param(3, 3, marks=long)])
def test_s14_interference_on_the_sound_channel_does_not_vouch_for_the_failed_one(
    interference, code_s, from_s
):
    failure = (0, {"fail": "main:lanes-swapped"}), (code_s, OTHER_TRACK)
    assert next_signal(*failure, (from_s, interference), seconds=12) == []
