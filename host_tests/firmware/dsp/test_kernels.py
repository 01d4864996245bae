import math
from array import array

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trackside.dsp import kernels
from trackside.dsp.wave import mixer_wave, sine

counts = st.lists(st.integers(0, 4095), min_size=3, max_size=12)


@pytest.mark.parametrize("steps", [7, 20, 80, 1000])
def test_sine_is_within_a_count_and_its_halves_are_opposite(steps):
    for step in range(-steps, 2 * steps):
        assert sine(step, steps) == pytest.approx(1024 * math.sin(math.tau * step / steps), abs=0.7)
        assert sine(2 * step, 2 * steps) == -sine(2 * step + steps, 2 * steps)


def test_mixer_wave_is_cosine_and_sine_in_turn():
    angles = math.tau * 3 * np.arange(30) / 22
    expected = 1024 * np.column_stack([np.cos(angles), np.sin(angles)]).ravel()
    assert list(mixer_wave(3, 22, 30)) == pytest.approx(expected, abs=0.7)


@given(counts)
def test_block_kernels_take_exactly_their_span(samples):
    block, span = array("H", samples), samples[1:-1]
    end = len(samples) - 1
    assert divmod(kernels.extremes(1, block, end), 4096) == (max(span), min(span))
    assert kernels.total(1, block, end) == sum(span)

    wave, sums = array("i", range(-9, 40, 2)), array("i", [5, 5, 5])
    assert kernels.mix(1, 2, block, end, wave, sums) == 2 + 2 * len(span)
    pairs = np.array(wave[2:][: 2 * len(span)]).reshape(-1, 2)
    assert list(sums) == [*(np.array(span) - 2048) @ pairs, 5]

    words = array("i", [-1] * 9)
    last = kernels.pack(1, block, end, words, 2)
    halves = [half for word in words[2:last] for half in (word & 4095, word >> 12)]
    assert halves == span + [0] * (len(span) % 2)
    assert set(words[:2] + words[last:]) == {-1}


@given(st.lists(st.integers(-(20 << 21), 20 << 21), min_size=14, max_size=14))
def test_triangle_power(sums):
    taps = array("i", sums)
    parts = np.array([1, 2, 3, 4, 3, 2, 1]) @ np.reshape(sums, (7, 2)) >> 15
    assert kernels.triangle_power(taps) == (parts**2).sum()
    assert list(taps) == sums[:2] + sums[:12]


@given(st.integers(0, 2**30 - 1) | st.integers(0, 2**15 - 1).map(lambda root: root * root))
def test_square_root(value):
    assert kernels.square_root(value) == math.isqrt(value)


def test_checksum_changes_with_every_bit_and_with_the_order():
    words = np.array([0, -1, 123_456_789, 7], np.int32)

    def checksum(values, count=3):
        return kernels.checksum(array("i", values.tolist()), count)

    flips = [words ^ np.eye(4, dtype=np.int32)[at] << bit for at in range(3) for bit in range(32)]
    assert checksum(words) not in map(checksum, [*flips, words[[1, 0, 2, 3]]])
    assert checksum(words) == checksum(words * [1, 1, 1, 0])
    # Telemetry carries it, so its value is part of the frame's format.
    assert checksum(words) == (27 + 3 * 6 * 0xFFFF + 0xCD15 + 5 * 0x75B) & 0xFFFFFF


def test_sine_is_not_biased_upwards_by_a_hundredth_of_a_count():
    errors = [sine(step, 25600) - 1024 * math.sin(math.tau * step / 25600) for step in range(6401)]
    assert np.mean(errors) < 0.01


def test_square_root_tries_no_square_that_a_pico_would_have_to_allocate():
    squares = []

    class Watched(int):
        def __ge__(self, square):
            squares.append(square)
            return int(self) >= square

    assert kernels.square_root(Watched(2**30 - 1)) == 2**15 - 1
    assert max(squares) < 2**30
