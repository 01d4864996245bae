"""What the decoder cannot see. The figures are those of docs/pdk.md."""

import numpy as np
import pytest

from host_tests.firmware.devices.pdk.bench import PATTERNS, Run, carrier, repeated, silence

pytestmark = pytest.mark.sweep


def test_d8_a_mixture_far_from_the_nominal_patterns_can_be_valid():
    own = repeated((160, 690), 40)
    mixtures = [np.maximum(own, repeated((160, 720), 40, ms)) for ms in range(0, 880, 40)]
    assert sum(Run(carrier(mixture))["Y"].any() for mixture in mixtures) == 1


@pytest.mark.parametrize(("leak_v", "seen"), [(1.5, [False, False, True]), (2, [True] * 3)])
def test_d8_a_weak_leak_is_not_seen(leak_v, seen):
    own = carrier(repeated(PATTERNS[5, "Z"], 22))
    leak = [silence(6), repeated(PATTERNS[7, "Z"], 16, 300)]
    runs = [Run(own + carrier(leak, 25, leak_v, phase)) for phase in (0, np.pi / 2, np.pi)]
    assert [bool(run.falls("Y")) for run in runs] == seen
