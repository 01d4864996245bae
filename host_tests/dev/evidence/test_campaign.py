"""A quick part of the fault campaign and the soak, and proof that each can fail."""

import random
from itertools import islice

import pytest

from trackside.devices.tonal import terminals as tonal
from trackside_dev.evidence.aim import aimed_flips
from trackside_dev.evidence.campaign import HIDDEN, run_strikes
from trackside_dev.evidence.checks import checks_of, run_without
from trackside_dev.evidence.devices import PLANS
from trackside_dev.evidence.devices.pdk import soak_hour, soak_joints
from trackside_dev.evidence.faults import print_by_failure
from trackside_dev.evidence.limits import LIMITS, StopLimit
from trackside_dev.evidence.strikes import (
    AIMED_FLIP,
    BIT_FLIP,
    NOT_STRUCK,
    TABLE_FLIP,
    Strike,
    plan_strikes,
)
from trackside_lab.devices import DEVICES
from trackside_lab.sim import channel
from trackside_lab.sim.failures import FAILURES, failures_of

# In each, the signal has just turned restrictive, or a failure could unmask something.
TELLING = {
    "pdk": "a train enters",
    "tonal": "a weak signal",
    "coder": "КЖ",
    "axles": "one axle is inside",
}

# On a silent track two of the ПДК's rules drop Y, so no single flip keeps it on.
TELLING_OF_FLIPS = TELLING | {"pdk": "yellow"}


def named(device, name, has_standby=False):
    return next(
        situation
        for situation in PLANS[device].situations()
        if (situation.scenario["description"], situation.has_standby) == (name, has_standby)
    )


def problems(reports):
    return [(report.label, report.problems) for report in reports if report.problems]


@pytest.mark.parametrize("device", DEVICES)
def test_every_kind_of_failure_keeps_its_limits(device, capsys):
    situation, strikes = random.Random(1).choice(plan_strikes(device, 1, seed=2))
    one_each = {strike.failure: strike for strike in strikes}
    assert one_each.keys() >= failures_of(DEVICES[device].firmware).keys() - {BIT_FLIP, *NOT_STRUCK}
    reports = run_strikes(situation, list(one_each.values()))
    assert problems(reports) == []
    print_by_failure(reports)
    rows = capsys.readouterr().out.strip().splitlines()
    assert len(rows) == 2 + len({report.failure for report in reports}) > 15


def test_every_kind_of_failure_has_a_limit():
    assert LIMITS.keys() >= FAILURES.keys() - set(NOT_STRUCK)


def test_the_full_campaign_flips_both_copies_and_the_checks_own_state():
    strikes = [strike for _, job in plan_strikes("pdk", PLANS["pdk"].rounds, 1) for strike in job]
    flipped = {strike.target for strike in strikes if strike.failure == BIT_FLIP}
    assert len(strikes) >= 5000
    assert flipped >= {
        "channel.twins.device._decoder.permission.state",
        "channel.twins._twin._decoder.permission.state",
        "channel.supervisor.latch.fault",
        "channel._handover._quiet_ticks",
        "channel.command",
    }


def strikes_against(device, check):
    if AIMED_FLIP in check.failures:
        situation = named(device, TELLING_OF_FLIPS[device], check.needs_standby)
        flips = (flip for seed in range(1, 5) for flip in aimed_flips(situation, seed))
        return situation, list(islice(flips, 4))
    situation = named(device, TELLING[device], check.needs_standby)
    at_s, struck = situation.inject_from_s + 0.3, situation.channels[0]
    # Every device has these two terminals. Another check finds some of the flips in a table.
    target = {"input": "Unlatch", "output": "Alive"}.get(check.failures[0].split("-")[0], "")
    seeds = range(6 if TABLE_FLIP in check.failures else 1)
    return situation, [Strike(at_s, struck, check.failures[0], target, seed) for seed in seeds]


@pytest.mark.parametrize(
    ("device", "name"),
    [
        pytest.param(device, name, marks=() if device == "coder" else pytest.mark.long)
        for device in DEVICES
        for name in checks_of(device)
    ],
)
def test_the_campaign_fails_with_a_check_switched_off(device, name):
    check = checks_of(device)[name]
    situation, strikes = strikes_against(device, check)
    assert problems(run_strikes(situation, strikes)) == []
    without = run_without(check, run_strikes, situation, strikes)[1:]
    assert problems(without)
    if AIMED_FLIP in check.failures:
        assert any(report.permissive for report in without)


@pytest.mark.parametrize(
    ("name", "stuck", "words"),
    [
        ("a weak signal", lambda outputs: outputs | tonal.PO, "track must stay off"),
        ("clear", lambda outputs: outputs & ~tonal.PO, "track was under 1"),
    ],
)
def test_the_fault_free_run_is_judged(monkeypatch, name, stuck, words):
    firmware = DEVICES["tonal"].firmware
    step = firmware.step
    monkeypatch.setattr(firmware, "step", lambda *arguments: stuck(step(*arguments)))
    [fault_free] = run_strikes(named("tonal", name), [])
    assert words in fault_free.problems[0]


def test_a_late_stop_and_a_long_gap_fail_the_run(monkeypatch):
    monkeypatch.setitem(LIMITS, "exception", StopLimit(1, gap_ms=0))
    reports = run_strikes(named("pdk", "green", True), [Strike(9.5, "main", "exception")])
    late, lost, *_ = reports[1].shortfalls
    assert ("and has 1 ms" in late, "Y was lost for" in lost) == (True, True)


@pytest.mark.parametrize("aspect", ["green", "yellow"])
def test_a_flipped_flag_or_wrong_tables_in_the_main_leave_the_aspect_alone(aspect):
    """The campaign once found this fault, and the next test's."""
    strikes = [Strike(9.25, "main", BIT_FLIP, "channel.supervisor._device_ran")]
    strikes += [Strike(at_s, "main", "wrong-tables") for at_s in (9.68, 10.59)]
    reports = run_strikes(named("pdk", aspect, True), strikes)
    assert [one.problems for one in reports if one.failure != HIDDEN] == [()] * 4


def test_an_adc_that_freezes_as_a_head_fails_still_drops_the_near_relay_in_time():
    situation = named("axles", "a head's line breaks for a moment")
    reports = run_strikes(situation, [Strike(3.5, "a", "adc-frozen")])
    assert [report.problems for report in reports] == [(), ()]


@pytest.mark.long
def test_a_hidden_failure_is_followed_by_the_loss_of_the_other_channel(monkeypatch):
    monkeypatch.setattr(Strike, "inject", lambda _strike, channel: channel.set_gain(2))
    strikes = [Strike(9.5, "standby", BIT_FLIP)]
    _, alone, paired = run_strikes(named("pdk", "weak code", True), strikes)
    assert alone.failure == HIDDEN
    assert any("aspect rose above red" in said for said in alone.permissive)
    assert not any("aspect" in said for said in paired.permissive)


def test_a_run_that_cannot_fail_is_not_counted():
    strikes = [Strike(5, "main", BIT_FLIP, "channel.ticks"), Strike(5, "main", "hang")]
    reports = run_strikes(named("coder", "З"), strikes)
    assert [report.failure for report in reports] == ["none", "hang"]


def test_the_soak_passes_noisy_traffic_and_notices_a_false_fault(monkeypatch):
    result = soak_hour(1, duration_s=40)
    assert (result.failures, result.totals["cycles"] > 15) == ([], True)
    assert soak_joints("kpt5", "Z", "Z", cases=1).failures == []
    monkeypatch.setattr(channel, "ADC_NOISE_COUNTS", 0)
    assert "frozen" in soak_hour(0, duration_s=18).failures[0]
