"""`trackside track`."""

import json
import re

import pytest

from trackside_lab import api
from trackside_lab.devices.pdk.soundness import longest_sound_m, soundness
from trackside_lab.devices.pdk.track_keys import TrackKeys
from trackside_lab.devices.pdk.tuning import read_tuning


@pytest.mark.parametrize(
    ("keys", "tuning", "verdict"),
    [
        # At 2500 m the defaults give 3.84 to 8.0 V, and leave up to 1.8 V. All follow working_v.
        ({}, {}, "sound"),
        ({"working_v": 3.2}, {}, "sound"),
        ({"working_v": 3.19}, {}, "neither"),
        ({"working_v": 4.55}, {}, "marginal"),
        ({"working_v": 4.7}, {}, "neither"),
        # At 500 m they give up to 4.6 V, and leave up to 1.22 V.
        ({"length_m": 500, "working_v": 6.5}, {}, "sound"),
        ({"length_m": 500, "working_v": 6.7}, {}, "marginal"),
        ({"length_m": 500, "feed_end_ohm": [0.05, 0], "relay_end_ohm": [0.05, 0]}, {}, "marginal"),
        ({"length_m": 50, "feed_end_ohm": [0.01, 0]}, {}, "neither"),
        ({}, {"off_v": 1.5}, "marginal"),
        ({}, {"on_v": 1.7, "off_v": 1.2}, "neither"),
        ({}, {"on_v": 3.7}, "neither"),
    ],
)
def test_p4_the_verdict(keys, tuning, verdict):
    track = TrackKeys(**{"length_m": 2500} | keys).built(25)
    assert soundness(track, read_tuning(tuning)) == verdict


def test_the_longest_sound_block_is_sound_and_a_longer_one_is_not():
    longest_m = longest_sound_m(TrackKeys().built(50, 500), read_tuning(None))
    assert soundness(TrackKeys().built(50, longest_m)) == "sound"
    assert soundness(TrackKeys().built(50, longest_m + 10)) != "sound"
    assert longest_sound_m(TrackKeys(working_v=3).built(50, 500), read_tuning(None)) is None


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "--length"),
        (["--length", "2.2"], "--length must be a number from 10 to 10000"),
        (["--length", "900", "--carrier", "60"], "--carrier"),
        (["--length", "900", "--rail", "0.5"], "--rail must be two numbers, ohms and"),
        (["--length", "900", "--report", "."], "cannot write"),
        (["--length", "900", "--tuning", "absent.toml"], "absent.toml"),
        (["track-clear"], "has no [track]"),
        (["tonal-train"], "not for tonal"),
        (["line-train", "--length", "900"], "blocks_m"),
    ],
)
def test_bad_input_is_refused_in_one_line(trackside, arguments, words):
    assert trackside("track", *arguments).refused(words)


def ends_on(*steps, duration_s=15):
    table = {"duration_s": duration_s, "track": {"length_m": 2500}, "step": list(steps)}
    return api.simulate(table).value("aspect", duration_s)


@pytest.mark.long
def test_p4_the_answers_hold_in_a_scenario(trackside):
    done = trackside("track", "--length", 2500, "--working", 3.84, "--json")
    found = json.loads(done.out)
    cases = found["cases"]
    assert (done.status, found["verdict"]) == (0, "sound")
    margins_v = [case["margin_v"] for case in cases.values()]
    assert margins_v == pytest.approx([3.84 - 3.2, 9.5 - 8.0, 2.1 - 1.7, 2.1 - 1.8], abs=0.05)
    shown = [case["firmware"] for case in cases.values()]
    assert [each["aspect"] for each in shown] == ["green", "green", "red", "red"]
    assert all(each["before"] == "green" and 0.9 < each["after_s"] <= 2.5 for each in shown[2:])
    assert "working_v" not in found["assumed"]
    assert {"soil_ohm_m"} == {*cases["break"]["assumed"]} - {*cases["shunt"]["assumed"]}

    dry = {"at_s": 0, "code": "Z", "ballast_ohm_km": 1e9, "supply_deviation_percent": 10}
    shunt_ohm = found["largest_shunt_ohm"]["value"]
    assert ends_on(dry, {"at_s": 10, "shunt_ohm": 0.97 * shunt_ohm}) == "red"
    assert ends_on(dry, {"at_s": 10, "shunt_ohm": 1.05 * shunt_ohm}) == "green"
    wet = {"at_s": 0, "code": "Z"}
    ballast_ohm_km = found["wettest_ballast_ohm_km"]["value"]
    assert ends_on(wet | {"ballast_ohm_km": ballast_ohm_km}, duration_s=9) == "green"
    assert ends_on(wet | {"ballast_ohm_km": 0.97 * ballast_ohm_km}, duration_s=9) == "red"
    joint_ohm = found["largest_joint_ohm"]["value"]
    assert ends_on(wet, {"at_s": 8, "joint_ohm": 0.8 * joint_ohm}, duration_s=23) == "red"
    assert ends_on(wet, {"at_s": 8, "joint_ohm": 4 * joint_ohm}, duration_s=23) == "green"


@pytest.mark.long
def test_a_line_with_an_unsafe_block_fails_and_its_page_is_drawn(trackside, tmp_path, request):
    scenario, report = tmp_path / "line.toml", tmp_path / "track.html"
    scenario.write_text(
        'device = "line"\ndescription = "<b>{mine}</b>"\nblocks_m = [900, 4800, 4800]\n'
        "split_blocks = [3]\n[track]\n"
    )
    done = trackside("track", scenario, "--report", report)
    assert (done.status, done.err) == (1, "")
    rows = [line.split() for line in done.out.splitlines() if line[:1].isdigit()]
    assert [row[3] for row in rows[1:]] == ["sound", "unfit", "sound", "sound"]
    assert "worst track circuit: 4800 m" in done.out
    # On dry ballast this block overloads the receiver. That red is no sign of a shunt being seen.
    assert "TURNS GREEN" in done.out
    assert float(re.search(r"Largest shunt that is seen \* +(\S+) Ω", done.out)[1]) < 0.06
    assert "* Rests on assumed values: least_ballast_ohm_km = 1" in done.out
    page = request.getfixturevalue("browser").new_page()  # skips the rest if there is none
    page.goto(report.as_uri(), timeout=120_000)
    text = page.inner_text("body")
    assert "<b>{mine}</b>" in text
    assert "Rests on assumed values" in text
    for chart in ("#by-place", "#by-ballast"):
        assert page.locator(f"{chart} .scatterlayer .trace").count() == 4
        assert "turns off under 2.1 V" in page.text_content(chart)
