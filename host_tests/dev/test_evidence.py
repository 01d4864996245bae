"""A quick part of the fault campaign and the soak, and proof that each can fail."""

import random

import pytest

from trackside.safety.pins import Inputs, ReadBack
from trackside.safety.twins import Twins
from trackside_dev.evidence import campaign
from trackside_dev.evidence.campaign import Strike, plan, run_strikes
from trackside_dev.evidence.devices import CASES
from trackside_dev.evidence.devices.pdk import soak_hour, soak_mixtures
from trackside_dev.evidence.faults import summary
from trackside_lab.devices import DEVICES
from trackside_lab.runs.run import run_table
from trackside_lab.sim import channel
from trackside_lab.sim.failures import failures_of


@pytest.mark.parametrize("device", DEVICES)
def test_no_kind_of_fault_is_permissive(device):
    jobs = random.Random(1).sample(plan(DEVICES[device], 1, seed=2), 2)
    kinds = list(failures_of(DEVICES[device].firmware))
    outcomes = []
    for share, (situation, strikes) in enumerate(jobs):
        one_each = {
            strike.failure: strike for strike in strikes if strike.failure in kinds[share::2]
        }
        outcomes += run_strikes(device, situation, list(one_each.values()))
    assert [outcome for outcome in outcomes if outcome.permissive] == []
    assert len(summary(outcomes)) == 2 + len(kinds)


def test_the_full_campaign_has_5000_runs_and_reaches_all_of_a_channels_state():
    strikes = [strike for _, job in plan(DEVICES["pdk"], 4, 1) for strike in job]
    assert len(strikes) >= 5000
    assert len({strike.target for strike in strikes if strike.failure == "bit-flip"}) > 1000


def trust_one_copy(twins, block, inputs):
    twins.outputs = twins.device.step(block, inputs)
    return 0


def trust_one_read(inputs, _tick):
    inputs.word = inputs._board.read_inputs(False)
    return 0


def raise_y(slot, _rng):
    vars(slot[1].twins.device._decoder._permission).update(_earned=8, _hold_ms=1000)


@pytest.mark.parametrize(
    ("state", "strike", "check", "signal"),
    [
        ("green not allowed", ("input-stuck-on", 8), (Inputs, "check", trust_one_read), "G"),
        ("weak code", ("output-stuck-on", 6), (ReadBack, "check", lambda *_: 0), "PrFr"),
        ("weak code", ("bit-flip", 0), (Twins, "step", trust_one_copy), "Y"),
    ],
)
def test_the_campaign_catches_a_channel_with_a_check_disabled(
    monkeypatch, state, strike, check, signal
):
    situation = next(s for s in CASES["pdk"].situations() if s.scenario["description"] == state)
    monkeypatch.setattr(campaign, "state_slots", lambda channel: [("", channel, "")])
    monkeypatch.setattr(campaign, "flip_bit", raise_y)
    strikes = [Strike(9.5, "main", *strike)]
    assert run_strikes("pdk", situation, strikes)[0].permissive == ()
    monkeypatch.setattr(*check)
    assert signal in run_strikes("pdk", situation, strikes)[0].permissive


def test_the_soak_passes_noisy_traffic_and_notices_a_false_fault(monkeypatch):
    result = soak_hour(run_table, 1, duration_s=40)
    assert (result.failures, result.totals["cycles"] > 15) == ([], True)
    assert soak_mixtures(run_table, "kpt5", "Z", "Z", cases=1).failures == []
    monkeypatch.setattr(channel, "ADC_NOISE_COUNTS", 0)
    assert "frozen" in soak_hour(run_table, 0, duration_s=17).failures[0]
