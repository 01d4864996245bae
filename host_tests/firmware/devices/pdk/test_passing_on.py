"""D9: what the impulse relays do with `Blk` on. test_split_installation.py adds the next signal."""

import numpy as np
import pytest

from host_tests.firmware.devices.pdk.rails import Run, carrier, repeated, silence
from trackside.device import HEARS_PULSES
from trackside.devices.pdk.repeater import Repeater
from trackside.devices.pdk.terminals import PR_BK, PR_FR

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
def test_r8_no_more_than_one_group_of_a_lifted_code_is_passed_on(lane, selected, other):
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


def test_d10_pulses_that_make_no_cycle_are_soon_not_passed_on_but_a_code_after_them_is():
    run = split(0, carrier([repeated((300, 300), 4.2), silence(0.3), repeated(KZH, 4)]))
    passed_s = run.rises("PrFr")
    assert [at_s for at_s in passed_s if 2 < at_s < 5.5] == []
    assert passed_s[-2:] == run.rises("ScFr")[-2:]
    assert not run["Y"].any()


@pytest.mark.parametrize(
    ("pattern_ms", "volts", "from_s"),
    [(KZH, 4, [3.2]), (KZH, 2.85, []), ((350, 120, 220, 120, 220, 570, 380, 120, 380, 720), 4, [])],
)
def test_s14_only_two_alike_cycles_vouch_for_the_other_channel(pattern_ms, volts, from_s):
    heard = split(0, carrier(repeated(pattern_ms, 7), volts=volts)).words & HEARS_PULSES
    changes_s = np.flatnonzero(np.diff(heard, prepend=0)) / 100
    assert list(changes_s) == pytest.approx(from_s, abs=0.15)


def test_s14_without_blk_pulses_count_from_the_end_of_the_first_until_they_stop():
    one = [carrier(np.ones(2400)), silence(1.7)]
    heard = Run(np.concatenate(one * 2)).words & HEARS_PULSES
    changes_s = np.flatnonzero(np.diff(heard, prepend=0)) / 100
    assert list(changes_s) == pytest.approx([0.3, 1.36, 2.3, 3.36], abs=0.05)


def test_d9_the_contact_starts_open_so_not_even_the_first_tick_passes_unchecked():
    assert Repeater(None).step(PR_FR, 0) == PR_BK
