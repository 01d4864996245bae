"""A rail input at the ADC's limit: a surge passes, and a pinned ADC does not."""

from itertools import product

import numpy as np
import pytest

from host_tests.support.benches import faults, inside, pdk, stored_fault, until

TRACKS = list(product((25, 50, 75), ("kpt5", "kpt7")))


@pytest.mark.parametrize(
    "case", [0, *(pytest.param(n, marks=pytest.mark.sweep) for n in range(1, len(TRACKS)))]
)
def test_s12_both_channels_recover_from_a_surge(case):
    track = TRACKS[case]
    code, aspect = [("Z", "green"), ("ZH", "green"), ("KZH", "yellow")][case % 3]
    surge = {"impulse_v": 90 * (-1) ** case, "impulse_ms": 400}
    bench = pdk(
        (0.62, {"code": code}), (7.5 + 0.27 * case, surge), carrier_hz=track[0], expect=track[1]
    )
    assert faults(bench, 10) == []
    assert "overloaded" in [row["state"] for row in bench.trace.events("state")]
    bench.run_until(aspect=aspect, within_s=12)
    assert faults(bench, bench.time_s + 0.5) == []
    assert (bench["DkMain"], bench["DkStandby"], bench["aspect"]) == (1, 1, aspect)


@pytest.mark.parametrize(("surge_v", "surge_ms"), [(90, 60), (-90, 400), (40, 1000)])
def test_s12_a_surge_under_a_train_clears_nothing(surge_v, surge_ms):
    surge = {"impulse_v": surge_v, "impulse_ms": surge_ms}
    bench = pdk((0.62, {"code": "Z"}), (7, {"code": "none"}), (7.9, surge), (10, surge))
    assert faults(bench, 12.5) == []
    [*_, (green_s, green), (red_s, red)] = [
        change for change in bench.trace.changes("aspect") if change[1] != "yellow"
    ]
    assert (green, red, green_s < 7, red_s <= 9.5) == ("green", "red", True, True)
    assert (bench.trace.changes("aspect")[-1][0], bench["DkMain"], bench["DkStandby"]) == (
        red_s,
        1,
        1,
    )


@pytest.mark.parametrize(("lane", "sign"), [(0, 1), (0, -1), (1, 1)])
def test_s12_a_whole_second_at_the_limit_and_its_backswing_store_nothing(lane, sign):
    bench = pdk()
    bench.run(1)
    volts = np.zeros((4000, 2))
    volts[100:1100, lane] = sign * np.linspace(100, 1000, 1000)  # the input blocks a level DC
    bench.feed(volts, rate_hz=1000)
    [_, (off_s, _), *_, (_, last)] = bench.trace.changes("DkMain")
    assert min(at_s for at_s in bench.trace.times("DkMain", 1) if at_s > off_s) > 2
    assert (faults(bench, bench.time_s), last, bench["DkStandby"]) == ([], 1, 1)


@pytest.mark.parametrize(("lane", "count"), [(0, 0), (0, 4095), (1, 40)])
def test_a_pinned_adc_hands_over_at_once_and_is_stored_after_two_seconds(lane, count):
    bench = pdk((0.62, {"code": "Z"}))
    until(bench, 7)
    inside(bench).board.defects.held_counts = {lane: count}
    assert faults(bench, 9.1) == [(9, "main", "adc-pinned")]
    assert bench.trace.changes("DkMain")[1:] == [(7.1, 0)]
    assert stored_fault(bench) == 5 | lane << 8
    assert (bench["aspect"], bench.trace.changes("aspect")[-1][0] < 7) == ("green", True)


def test_an_adc_that_is_pinned_from_power_on_never_drives():
    bench = pdk((0, {"fail": "main:adc-pinned"}))
    assert faults(bench, 2.1) == [(2, "main", "adc-pinned")]
    assert bench.trace.changes("DkMain") == []
