"""A user's own decoder or filter in place of the stock one, and what the device makes of it."""

import sys
from array import array
from types import SimpleNamespace

import numpy as np
import pytest

from host_tests.firmware.devices.pdk.rails import Run, carrier, envelope, repeated, silence
from host_tests.firmware.devices.pdk.table import PATTERNS, Z
from trackside.device import HEARS_PULSES, SETTLED
from trackside.devices.pdk.decoder import Decoder
from trackside.devices.pdk.level import Filter
from trackside.logic import INT, MID_COUNT, G, Y


@pytest.fixture
def run_with(monkeypatch):
    def run(classes, volts, **more):
        monkeypatch.setitem(sys.modules, "logic_mine", SimpleNamespace(**classes))
        return Run(volts, settings={"logic": "mine"}, **more)

    return run


def returning(word):
    class Fixed:
        def __init__(self, tuning):
            self.restarts = []
            self.seen = []

        def restart(self, types):
            self.restarts.append(types)

        def step(self, level_mv, clipped):
            self.seen.append((level_mv, clipped))
            return word

    return {"Decoder": Fixed}


class Rectifier:
    """It is no band-pass, so it cannot tell the carriers apart."""

    def __init__(self, carrier_hz, sample_hz, rms_uv_per_count):
        self.uv_per_count = rms_uv_per_count
        self.peaks = [0] * 4
        self.tables = (array("i", [carrier_hz]),)

    def step(self, samples, first, end):
        peak = max(abs(samples[at] - MID_COUNT) for at in range(first, end))
        self.peaks = [peak, *self.peaks[:3]]
        return max(self.peaks) * self.uv_per_count // 1000


@pytest.mark.parametrize("seed", range(4))
def test_the_outputs_do_not_depend_on_the_part_that_explains(run_with, seed):
    """As a user's logic the stock decoder gets no events, and so has no such part."""
    rng = np.random.default_rng(seed)
    lengths_ms = [*Z * 4]
    for code in rng.choice(["Z", "ZH", "KZH"], 6):
        lengths_ms += [*rng.uniform(40, 900, 2), *PATTERNS[5, code] * rng.integers(1, 4)]
    volts = carrier(envelope(*lengths_ms, 100, 2000))
    explained, bare = Run(volts), run_with({"Decoder": Decoder, "Filter": Filter}, volts)
    assert (bare.words == explained.words).all()
    assert explained.rises("Y")
    assert explained.events("refused")
    assert bare.rows == []


@pytest.mark.parametrize(
    ("word", "on", "kept"),
    [(-1, "", Y | G | INT), (-1, "Blk", Y | INT), (G | INT, "", INT), (~(Y | G | INT), "", 0)],
)
def test_a_decoder_moves_only_its_three_outputs_and_g_only_with_y(run_with, word, on, kept):
    stock = Run(silence(0.1), on=on).words[-1]
    words = run_with(returning(word), silence(0.1), on=on).words
    assert set(words) == {stock | kept | (SETTLED if kept & Y else 0)}


def test_a_decoder_gets_the_selected_level_and_whether_it_clipped(run_with):
    volts = carrier([silence(0.2) + 1, silence(0.2) + 5])
    run = run_with(returning(0), volts * 0, reverse=volts, on="Dir2", off="Dir1")
    seen = run.device._decoder.seen
    assert seen[15] == (pytest.approx(4000, abs=30), False)
    assert any(clipped is True for _, clipped in seen[20:])


def test_d9_d11_a_decoder_is_restarted_with_the_types_at_every_change(run_with):
    changes = [(0.02, "Blk", ""), (0.04, "", "Blk MPr"), (0.06, "", "OnG")]
    run = run_with(returning(0), silence(0.1), changes=changes)
    assert run.device._decoder.restarts == [0b01, 0b11, 0b10]


def test_s1_any_decoder_is_settled_after_1850_ms_of_silence(run_with):
    run = run_with(returning(0), carrier(envelope(0, 2000, 200, 2000)))
    moves_s = (np.flatnonzero(np.diff(run.words & SETTLED)) + 2) / 100
    assert moves_s == pytest.approx([1.85, 2.05, 2.2 + 0.03 + 1.85], abs=0.011)


@pytest.mark.parametrize(
    ("first_mv", "changes", "ticks"),
    [(3019, [], 185), (3020, [], 186), (0, [(0.1, "", "MPr")], 195)],
)
def test_s14_silence_counts_from_the_last_pulse_or_restart(run_with, first_mv, changes, ticks):
    class Scripted:
        def __init__(self, carrier_hz, sample_hz, rms_uv_per_count):
            self.levels_mv = iter([first_mv])

        def step(self, samples, first, end):
            return next(self.levels_mv, 0)

    words = run_with({"Filter": Scripted}, silence(2), changes=changes).words
    assert np.flatnonzero(words & SETTLED)[0] + 1 == ticks


@pytest.mark.parametrize(("word", "passed_on"), [(INT, 0), (Y | INT, 2)])
def test_d9_a_split_installation_passes_on_only_what_an_own_decoder_accepts(
    run_with, word, passed_on
):
    run = run_with(returning(word), carrier(repeated((230, 570), 1.5)), on="Blk")
    assert len(run.rises("PrFr")) == passed_on
    assert bool(run.words[-1] & SETTLED) == bool(word & Y)
    assert (run.words & HEARS_PULSES).any() == bool(word & Y)
    assert run["Int"].all()


def test_a_filter_feeds_the_relays_and_the_stock_decoder(run_with):
    run = run_with({"Filter": Rectifier}, carrier(repeated((230, 570), 5.2), 75))
    assert run["PrFr"].any()
    assert run["Y"][-1]


def test_a_filter_made_from_the_stock_one_builds_and_lists_its_own_waves(run_with):
    volts = carrier(envelope(200, 100), 75)
    stock, own = Run(volts, 75), run_with({"Filter": type("Own", (Filter,), {})}, volts, hz=75)
    assert own["PrFr"].any()
    assert (own.words == stock.words).all()
    assert all(own.device.test_step() for _ in range(50))
    assert own.device.tables[2:] == stock.device.tables[:3] * 2
    assert len(stock.device.tables) == 5  # three waves, the codes and the permission


def test_a_filter_is_held_to_a_known_answer_and_its_tables_are_checksummed(run_with):
    device = run_with({"Filter": Rectifier}, silence(0.01)).device
    assert [table[0] for table in device.tables[2:]] == [25, 50, 75] * 2
    assert not all(device.test_step() for _ in range(50))


@pytest.mark.parametrize("error_mv", [450, -450, 451, -451])
def test_an_own_filters_known_answer_may_be_15_percent_out(run_with, error_mv):
    class Constant(Rectifier):
        def step(self, samples, first, end):
            return 3000 + error_mv

    device = run_with({"Filter": Constant}, silence(0.01)).device
    failed = [tick for tick in range(1, 50) if not device.test_step()]
    assert failed == ([] if abs(error_mv) <= 450 else [24, 48])
