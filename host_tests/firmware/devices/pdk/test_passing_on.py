"""D9: what the impulse relays do with `Blk` on. test_split_installation.py adds the next signal."""

import numpy as np
import pytest

from host_tests.firmware.devices.pdk.rails import Run, carrier, repeated, silence
from trackside.device import HEARS_PULSES, SETTLED

KZH = (230, 570)
CONTACTS = [(0, "Pr", "Sc"), (1, "Sc", "Pr")]


def split(lane, volts):
    """The same volts are on both inputs, and the one that is not selected repeats them all."""
    direction = {"on": "Blk Dir2", "off": "Dir1"} if lane else {"on": "Blk"}
    return Run(volts, reverse=volts, **direction)


@pytest.mark.parametrize(("lane", "selected", "other"), CONTACTS)
def test_d9_r3_a_code_is_passed_on_whole_from_its_first_pulse(lane, selected, other):
    run = split(lane, carrier([silence(2), repeated(KZH, 3.2)]))
    assert len(run.rises(f"{selected}Fr")) == 4
    for contact in ("Fr", "Bk"):
        assert list(run[selected + contact]) == list(run[other + contact])


@pytest.mark.parametrize(("lane", "selected", "other"), CONTACTS)
def test_r8_no_more_than_one_pulse_of_a_lifted_code_is_passed_on(lane, selected, other):
    shape = np.concatenate([silence(0.5), 1.7 + 1.5 * repeated(KZH, 3.2)])
    run = split(lane, carrier(shape, volts=1))
    assert (len(run.rises(f"{selected}Fr")), len(run.rises(f"{other}Fr"))) == (1, 4)
    assert set(run[f"{selected}Fr"] + run[f"{selected}Bk"]) == {1}
    assert set(run[f"{other}Fr"] + run[f"{other}Bk"]) == {1}


@pytest.mark.parametrize(("lane", "selected", "other"), CONTACTS)
def test_r2_a_steady_carrier_keeps_the_contact_closed(lane, selected, other):
    run = split(lane, carrier(np.ones(24_000)))
    assert list(run[f"{selected}Fr"]) == list(run[f"{other}Fr"])
    assert run[f"{selected}Fr"][10:].all()


@pytest.mark.parametrize(("pattern_ms", "volts"), [((300, 300), 4), (KZH, 2.85)])
def test_s14_pulses_that_make_no_code_are_disowned_at_once(pattern_ms, volts):
    run = split(0, carrier(repeated(pattern_ms, 4), volts=volts))
    assert run.words[20] & (HEARS_PULSES | SETTLED) == HEARS_PULSES
    assert set(run.words[250:] & (HEARS_PULSES | SETTLED)) == {SETTLED}
    assert not run["PrFr"][250:].any()
