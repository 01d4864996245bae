"""The transmitter through the whole channel, and into a ПДК through samples."""

from itertools import pairwise

import numpy as np
import pytest

from trackside.device import UNITY_GAIN, DeviceConfig
from trackside.devices.pdk import terminals as pdk
from trackside.devices.pdk.device import Pdk
from trackside.events import Events
from trackside_lab import api
from trackside_lab.config.profiles import load_profile
from trackside_lab.devices.pdk.installation import device_settings, usual_jumpers
from trackside_lab.report.timeline import timeline
from trackside_lab.sim.analogue import ADC_NOISE_COUNTS, Analogue, quantise

ALLOWING = {
    "Z": {"AllowZ": True, "AllowZh": False},
    "ZH": {"AllowZ": False, "AllowZh": True},
    "KZH": {"AllowZ": False, "AllowZh": False},
}
CYCLE_S = {"kpt5": 1.6, "kpt7": 1.86}
EVERY_CHANGE = ("KZH", "ZH", "Z", "KZH", "Z", "ZH", "KZH")


def simulate(duration_s, *steps, kpt="kpt5", protective=False):
    table = {"device": "coder", "duration_s": duration_s, "kpt": kpt, "protective": protective}
    occupied = {"at_s": 0, "set": {"Occupied": True}}
    return api.simulate(table | {"step": [occupied, *steps]})


def received(trace, kpt):
    """A bare ПДК's output word at each tick, with 4 V of 25 Hz keyed by the rails' trace."""
    profile = load_profile("pico", "pdk")
    time_s = np.arange(round(trace.duration_s * 4000)) / 4000
    keyed = np.searchsorted([at_s for at_s, _ in trace.changes("rails")], time_s, "right") % 2
    volts = np.outer(keyed * 4 * 2**0.5 * np.sin(2 * np.pi * 25 * time_s), [1, 0])
    counts = Analogue(profile.front_end, 2000, 2).counts(volts)
    samples = quantise(counts, 20, ADC_NOISE_COUNTS, np.random.default_rng(0))
    settings = device_settings(profile, "pdk-m") | {"sample_hz": 2000, "role": "main"}
    device = Pdk(DeviceConfig(settings, [UNITY_GAIN] * 2, 0, 0), Events())
    jumpers = usual_jumpers(25, list(CYCLE_S).index(kpt))
    return np.array(
        [device.step(samples[at : at + 40], jumpers) for at in range(0, len(samples), 40)]
    )


@pytest.mark.parametrize("kpt", CYCLE_S)
@pytest.mark.parametrize("protective", [False, True])
def test_c3_a_pdk_follows_every_change_of_code_at_many_phases_and_never_drops_y(kpt, protective):
    codes = EVERY_CHANGE[:-1] * 3 + EVERY_CHANGE[-1:]
    starts_s = [round(n * 4.317 * CYCLE_S[kpt], 2) for n in range(len(codes) + 1)]
    stages = list(zip(codes, pairwise(starts_s), strict=True))
    steps = [{"at_s": start_s, "set": ALLOWING[code]} for code, (start_s, _) in stages]
    trace = simulate(starts_s[-1], *steps, kpt=kpt, protective=protective)
    words = received(trace, kpt)
    assert [row["code"] for row in trace.events("sending")] == [*codes]
    assert (words[round(100 * starts_s[1]) :] & pdk.Y).all()
    for code, (_, end_s) in stages:
        assert bool(words[round(100 * end_s) - 1] & pdk.G) == (code != "KZH"), end_s


@pytest.mark.parametrize("kpt", CYCLE_S)
@pytest.mark.parametrize("leak", ["Z", "ZH"])
def test_c4_a_pdk_reads_the_protective_kzh_under_a_leak_as_no_code(kpt, leak):
    trace = simulate(10, {"at_s": 0, "leak": leak}, kpt=kpt, protective=True)
    assert not (received(trace, kpt) & (pdk.Y | pdk.G)).any()


@pytest.mark.parametrize(
    ("name", "aspects", "verdict"),
    [
        ("coder-joint-plain", "red yellow green", "rails read as З"),
        ("coder-joint-protective", "red yellow red", "rails read as no code"),
        ("coder-departure", "red yellow green red", "the track is free"),
        ("coder-failure", "red green red", "does not follow its command (T)"),
    ],
)
def test_c4_the_shipped_scenarios(name, aspects, verdict):
    trace = api.simulate(name)
    assert [aspect for _, aspect in trace.changes("aspect")] == aspects.split()
    assert verdict in trace.verdict


def test_the_timeline_writes_a_code_in_one_alphabet():
    text = "\n".join(timeline(simulate(3), ["code"]))
    assert ("sends КЖ" in text, "code КЖ" in text, "KZH" in text) == (True, True, False)


@pytest.mark.parametrize(
    ("failure", "within_s"), [("hang", 0.04), ("exception", 0.04), ("output-stuck-on:T", 1.3)]
)
def test_a_fault_silences_it_and_it_never_sticks_closed(failure, within_s):
    for at_s in np.arange(1.2, 2.8, 0.11).round(2):
        steps = {"at_s": 0, "set": ALLOWING["Z"]}, {"at_s": at_s, "fail": f"main:{failure}"}
        trace = simulate(at_s + 2, *steps)
        for signal in ("T", "Zh", "Z", "Dk"):
            last_s, value = trace.changes(signal)[-1]
            assert not value
            assert last_s <= at_s + within_s + 0.001


@pytest.mark.parametrize(
    ("options", "verdict"),
    [
        ("--protective false --code ZH --kpt kpt7", "Green: Ж from a КПТ-7"),
        ("--protective true --code KZH --carrier 75", "Yellow: КЖ from a КПТ-5"),
        ("--protective false --code KZH --leak Z", "Green: З"),
        ("--protective true --code KZH --leak Z", "Red"),
    ],
)
def test_what_generate_writes_is_what_the_transmitter_sends(tmp_path, trackside, options, verdict):
    path = tmp_path / "sent.wav"
    trackside("generate", path, "--device=coder", "--seconds=8", "--rate=2000", *options.split())
    assert trackside("decode", path).out.splitlines()[-1].startswith(verdict)
    assert trackside("decode", path, "--device=coder").refused("only transmits")


def test_c4_the_protective_setting_has_no_default(tmp_path, trackside):
    assert trackside("build", "--device=coder", "--out", tmp_path).refused("--protective is needed")
    with pytest.raises(api.TracksideError, match="protective is needed"):
        api.simulate({"device": "coder", "duration_s": 1})


def test_a_mended_joint_lets_nothing_in_and_there_is_no_input_to_give_a_gain():
    assert simulate(4, {"at_s": 0, "leak": "Z"}, {"at_s": 1.5, "leak": "none"}).cause is None
    with pytest.raises(api.TracksideError, match="gain does not apply"):
        simulate(1, {"at_s": 0, "gain": {"main": 2}})
