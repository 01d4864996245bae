"""`tolerances = true`: sound channels and relays that are not ideal."""

import numpy as np

from trackside_lab import api
from trackside_lab.sim.flaws import Flaws


def test_a_lag_carries_over_from_one_block_to_the_next():
    flaws, ramp = Flaws(lag_samples=3), np.arange(10.0)[:, None]
    lagged = np.concatenate([flaws.sampled(ramp[:2]), flaws.sampled(ramp[2:])])
    assert lagged[:, 0].tolist() == [0, 0, 0, 0, 1, 2, 3, 4, 5, 6]


def test_crosstalk_moves_a_share_of_each_lane_into_the_other():
    assert Flaws(crosstalk=0.01).sampled(np.array([[1000.0, 0.0]])).tolist() == [[990, 10]]


def test_four_codes_are_wide_and_the_scale_stays():
    ramp = np.arange(0, 4096, 0.25)
    read = np.rint(Flaws(has_wide_codes=True).converted(ramp)).astype(int)
    assert np.flatnonzero(np.bincount(read) > 4 * 8).tolist() == [512, 1536, 2560, 3584]
    assert np.abs(read - ramp).max() <= 5


def test_the_seed_draws_the_parts_and_the_signal_still_works():
    def red_s(**top):
        steps = [{"at_s": 0, "code": "Z"}, {"at_s": 7.4, "train": True}]
        trace = api.simulate({"duration_s": 9, "step": steps} | top)
        assert trace.value("aspect", 7.4) == "green"
        return trace.times("aspect", "red")[-1]

    assert red_s(seed=1) == red_s(seed=2)
    assert len({red_s(seed=seed, tolerances=True) for seed in (1, 2, 3)}) > 1
