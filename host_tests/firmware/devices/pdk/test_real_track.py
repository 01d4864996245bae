"""R7: the code as real rails deliver it clears the signal, and keeps it clear."""

import numpy as np
import pytest

from host_tests.firmware.devices.pdk.cases import RandomCase, numbers
from host_tests.firmware.devices.pdk.rails import (
    carrier,
    impulses,
    seconds,
    silence,
    track_filter,
    wandering,
    with_tails,
)


def arriving(case, length_s=12):
    return np.concatenate([silence(0.2), case.from_any_phase(case.pattern, length_s)])


def clears_in_four_cycles(case, volts, delay_s=0.0):
    case.clears_and_stays_clear(case.run(volts), 0.2 + 4 * case.cycle_s + 0.3 + delay_s)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("geometric", [False, True])
@pytest.mark.parametrize(("width_hz", "volts"), [(6, 4), (8, 7)])
@numbers(1, 6)
def test_r7_through_a_track_filter(number, width_hz, volts, geometric, order):
    case = RandomCase(number, f"filter {width_hz} {geometric} {order}")
    sent = carrier(arriving(case), case.nominal_hz, volts, case.phase)
    clears_in_four_cycles(
        case, track_filter(sent, case.nominal_hz, width_hz, order, geometric), delay_s=0.1
    )


@numbers(3)
def test_r7_with_a_tail_after_each_pulse(number):
    case = RandomCase(number, "tail")
    tail_ms = case.rng.choice([40, 40, case.rng.uniform(5, 40)])
    clears_in_four_cycles(case, case.keyed(with_tails(arriving(case), tail_ms)))


@numbers(3)
def test_r7_with_carrier_left_in_the_gaps(number):
    case = RandomCase(number, "residual")
    left_v = case.rng.choice([1.8, 1.8, case.rng.uniform(0.5, 1.8)])
    shape = arriving(case)
    pulses = carrier(shape, case.hz, 4, case.phase)
    clears_in_four_cycles(case, pulses + case.stray(1 - shape, left_v))


@pytest.mark.parametrize("always_10_ms", [False, True])
@numbers(2)
def test_r7_with_edges_that_wander(number, always_10_ms):
    case = RandomCase(number, f"wander {always_10_ms}")

    def shifts_ms(count):
        drawn_ms = case.rng.uniform(-10, 10, count)
        return 10 * np.sign(drawn_ms) if always_10_ms else drawn_ms

    clears_in_four_cycles(case, case.keyed(wandering(case.pattern, 12, shifts_ms)))


@numbers(3, 18)
def test_r7_with_an_impulse_every_five_seconds(number):
    case = RandomCase(number, "impulses")
    code = case.keyed(arriving(case, 42))  # every phase of a КПТ-5 that this series can meet
    times_s = np.arange(case.rng.uniform(0, 5), seconds(code), 5)
    struck = code + impulses(seconds(code), times_s, case.rng.choice([-15, 15]))
    case.clears_and_stays_clear(case.run(struck), 20)


@pytest.mark.parametrize(
    ("width_hz", "volts", "left_v"), [(0, 4, 1.8), (6, 4, 0), (6, 4, 1.8), (8, 7, 0)]
)
@numbers(2, 12)
def test_r7_a_filter_a_tail_carrier_in_the_gaps_and_wandering_edges_together(
    number, width_hz, volts, left_v
):
    """The level then stays over the off threshold in the short gaps, and loses only a quarter."""
    case = RandomCase(number, f"together {width_hz} {left_v}")
    # Wider wandering, on top of the tail, can take a gap out of the table itself.
    shape = with_tails(wandering(case.pattern, 9, lambda n: case.rng.uniform(-7, 7, n)), 40)
    sent = carrier(left_v + (volts - left_v) * shape, case.nominal_hz, 1, case.phase)
    if width_hz:
        sent = track_filter(sent, case.nominal_hz, width_hz, geometric=True)
    clears_in_four_cycles(case, sent, delay_s=0.1)
