"""Seeded cases over carriers, types, codes and phases, and the checks that they share."""

import zlib

import numpy as np
import pytest

from host_tests.firmware.devices.pdk.rails import (
    CARRIERS,
    RELEASE_S,
    Run,
    carrier,
    repeated,
    silence,
)
from host_tests.firmware.devices.pdk.table import CYCLE_LIMITS, CYCLE_S, LIMITS, PATTERNS


def numbers(quick, dense=9):
    """Run a test for `dense` cases, of which all but the first `quick` are marked long.

    Six cases in a row meet every pattern, and 18 meet each on every carrier.
    """
    marks = [[pytest.mark.sweep] + [pytest.mark.long] * (n >= quick) for n in range(dense)]
    return pytest.mark.parametrize(
        "number", [pytest.param(n, marks=m) for n, m in enumerate(marks)]
    )


class RandomCase:
    """A carrier, a level, a type and a code, drawn from the test's name and the case's number."""

    def __init__(self, number, name):
        number += zlib.crc32(name.encode())
        self.rng = rng = np.random.default_rng(number)
        self.kpt, self.code = list(PATTERNS)[number % 6]
        self.nominal_hz = list(CARRIERS)[(number + number // 6) % 3]
        self.pattern = PATTERNS[self.kpt, self.code]
        self.cycle_s = CYCLE_S[self.kpt]
        self.hz = rng.choice(CARRIERS[self.nominal_hz])
        self.volts = self.level_v()
        self.phase = rng.uniform(0, 2 * np.pi)

    def level_v(self):
        return self.rng.choice([3.3, 4, 9.5, self.rng.uniform(3.3, 9.5)])

    def legal_pattern(self, kpt, code):
        """Any one inside the table. A transmitter's two halves of КЖ are the same."""
        while True:
            limits = LIMITS[kpt, code][: 2 if code == "KZH" else None]
            pattern = [int(self.rng.integers(low, high + 1)) for low, high in limits]
            pattern *= 2 if code == "KZH" else 1
            if CYCLE_LIMITS[kpt][0] <= sum(pattern) <= CYCLE_LIMITS[kpt][1]:
                return tuple(pattern)

    def from_any_phase(self, pattern, length_s):
        return repeated(pattern, length_s, self.rng.uniform(0, sum(pattern)))

    def established(self, pattern=None):
        """Code that has earned the outputs, and that ends at any phase."""
        pattern = pattern or self.pattern
        length_s = sum(pattern) / 1000 * self.rng.uniform(3, 4) + 0.3
        return np.concatenate([silence(self.rng.uniform(0, 0.01)), repeated(pattern, length_s)])

    def keyed(self, shape):
        return carrier(shape, self.hz, self.volts, self.phase)

    def stray(self, shape, volts=None):
        """Carrier from another source."""
        phase = self.rng.choice([self.phase, self.phase + np.pi, self.rng.uniform(0, 2 * np.pi)])
        return carrier(shape, self.hz, volts or self.level_v(), phase)

    def run(self, volts, **more):
        return Run(volts, self.nominal_hz, self.kpt, **more)

    def clears_and_stays_clear(self, run, by_s):
        [rise_s] = run.rises("Y")
        assert rise_s <= by_s
        assert run.rises("G") == ([] if self.code == "KZH" else [rise_s])
        assert run.falls("Y") == run.falls("G") == run.falls("clear") == []
        assert run["clear"][-1]


def falls_for_good(run, from_s, y_within_s, red_within_s):
    """It was clear, and from then on it goes to red once and stays there."""
    [rise_s], [clear_s] = run.rises("Y"), run.rises("clear")
    assert max(rise_s, clear_s, *run.rises("G")) < from_s + 0.2
    [fall_s], [red_s] = run.falls("Y"), run.falls("clear")
    assert fall_s - from_s <= y_within_s - RELEASE_S
    assert red_s - from_s <= red_within_s
    assert not run["G"][round(fall_s * 100) :].any()
