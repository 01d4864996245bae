import pytest

from trackside.board import NO_SUPPLY_SENSE
from trackside.safety import records
from trackside_lab.cli.main import main
from trackside_lab.config.profiles import load_profile
from trackside_lab.verify.acceptance.protocol import Observation, ProtocolRow, RowLimit

POWER = "Power drawn at 16 V, as U × I"


def verdicts(protocol):
    return [row["verdict"] for row in protocol["rows"].values()]


def test_an_operator_who_follows_the_prompts_passes_a_sound_board(accept, laboratory):
    sections = "power,supply,monitoring,contacts,reactions,takeover"
    status, protocol = accept("--only", sections, laboratory=laboratory)
    rows = protocol["rows"]
    assert (status, set(verdicts(protocol))) == (0, {"passed"})
    assert rows[POWER]["value"] == pytest.approx(16.1 * 0.4)
    assert rows["The standby takes over"]["value"] == 48
    fall = rows["A train: Y holds, then falls"]
    assert (fall["basis"], fall["allowance"]) == ("telemetry", 0.11)
    assert 0.925 <= fall["value"] <= 1.19
    assert rows["Int opens after the long gap's start"]["allowance"] == 80  # it has no converter
    assert laboratory.refused_opens  # the port was away after each power cycle


def test_a_miscalibrated_input_fails_on_the_meters_readings(accept, laboratory):
    gains = {"pdk": [4096, round(4096 * 0.9)]}
    laboratory.channel.board.flash[records.CALIBRATION] = records.encode(records.CALIBRATION, gains)
    status, protocol = accept("--only", "thresholds-25", laboratory=laboratory)
    assert (status, verdicts(protocol)) == (1, ["passed"] * 6 + ["failed"] * 6)


def test_a_welded_or_open_dk_contact_fails(accept, laboratory):
    laboratory.answers = {"PrDkCom": ["yes", "on", "Both"], "ScDkCom": ["neither"]}
    status, protocol = accept("--only", "monitoring", laboratory=laboratory)
    assert (status, verdicts(protocol)) == (1, ["passed", "failed", "failed", *["passed"] * 3])
    assert laboratory.said.count("is none of those") == 1


def test_junk_is_asked_again(accept, laboratory):
    junk = ["", "abc", "nan", "inf", "-0,4", "0", "400", "0,4,1", "1e-1", "٣"]
    laboratory.answers = {"Supply current": [*junk, " ,8 "], "Switch on": ["what?"]}
    status, protocol = accept("--only", "power", laboratory=laboratory)
    assert laboratory.said.count("is not a number from") == len(junk)
    assert (status, verdicts(protocol)) == (1, ["failed"])
    assert protocol["rows"][POWER]["value"] == pytest.approx(16.1 * 0.8)


def test_a_skipped_row_leaves_the_protocol_incomplete(accept, laboratory):
    laboratory.answers = {"Input current": ["S"]}
    status, protocol = accept("--only", "resistance", laboratory=laboratory)
    assert (status, protocol["verdict"]) == (1, "incomplete")
    assert verdicts(protocol) == ["not measured"] + ["passed"] * 5
    assert protocol["rows"]["Input resistance, ScIn, 75 Hz"]["value"] == pytest.approx(4 / 0.0364)


@pytest.mark.parametrize("stop", [None, KeyboardInterrupt()])
def test_stopping_keeps_what_was_measured(accept, laboratory, tmp_path, stop):
    laboratory.answers = {"Input current": ["36", stop]}
    page = tmp_path / "protocol.html"
    status, protocol = accept("--html", str(page), laboratory=laboratory)
    assert (status, protocol["verdict"]) == (1, "incomplete")
    assert verdicts(protocol)[:2] == ["passed"] * 2
    assert set(verdicts(protocol)[2:]) == {"not measured"}
    assert "INCOMPLETE: 2 passed" in page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("forgotten", "advice"),
    [
        ("Switch off", "read at power-on"),
        ("Fit only", "fit only F50"),
        ("Set the supply", "reads 18.0 V"),
    ],
)
def test_a_forgotten_step_is_noticed(accept, laboratory, forgotten, advice):
    laboratory.installation.set_supply(18)
    laboratory.sleep(1)
    laboratory.ignores = (forgotten,)
    assert accept("--only", "power", laboratory=laboratory)[0] == 0
    assert advice in laboratory.said


def test_a_channel_in_the_protective_state_fails(accept, laboratory):
    laboratory.channel.board.flash[records.LATCH] = b""
    _, protocol = accept("--only", "power", laboratory=laboratory)
    assert verdicts(protocol) == ["failed"]
    assert "protective" in protocol["rows"][POWER]["basis"]


@pytest.mark.parametrize("trouble", ["lost frames", "pulled cable", "moved jumper"])
def test_trouble_in_a_record_costs_only_that_row(accept, laboratory, trouble):
    def strike():
        if "Watching" in laboratory.said and laboratory.ticks % 200 == 0:
            strikes.append(laboratory.ticks)
        if strikes[1:] == [laboratory.ticks]:
            if trouble == "lost frames":
                laboratory.channel.board.to_host.clear()
            elif trouble == "pulled cable":
                laboratory.port_back_at = laboratory.ticks + 50
            else:
                laboratory.channel.board.inputs ^= 1 << 8

    strikes = []
    laboratory.on_step = strike
    laboratory.answers = {"F75": [None]}
    _, protocol = accept("--only", "contacts", laboratory=laboratory)
    assert verdicts(protocol)[:2] == ["not measured", "passed"]


def test_a_change_that_the_operator_never_makes_is_not_measured(accept, laboratory):
    laboratory.ignores = ("Now, within 5 s: Feed",)
    laboratory.answers = {"keyed 350,120,220,120,220,570 ms. [": ["", None]}
    _, protocol = accept("--only", "reactions", laboratory=laboratory)
    row = protocol["rows"]["Y rises after code З arrives"]
    assert (row["verdict"], row["basis"]) == ("not measured", "no code was seen")


def test_what_a_board_lacks_is_not_measured(accept, laboratory):
    laboratory.channel.settings |= {"lane_pins": [26, 26], "absent_checks": NO_SUPPLY_SENSE}
    _, protocol = accept("--only", "resistance,supply", laboratory=laboratory)
    assert verdicts(protocol) == ["passed", "not measured"] * 3 + ["not measured"] * 6


@pytest.mark.parametrize("name", ["my-own.toml", "pico.toml"])
def test_a_time_allows_for_the_slowest_converter_on_a_users_own_board(
    accept, laboratory, tmp_path, name
):
    (tmp_path / name).write_text('extends = "breadboard"')
    laboratory.channel.settings["board"] = load_profile(str(tmp_path / name), "pdk").name
    laboratory.answers = {"Get ready": ["", None]}
    _, protocol = accept("--only", "reactions", laboratory=laboratory)
    assert protocol["rows"]["Y rises after code З arrives"]["allowance"] == 0.17


def test_an_absent_board_is_one_line(laboratory, capsys):
    laboratory.port_back_at = 1
    assert main(["acceptance", "--port", "mock"]) == 1
    assert capsys.readouterr() == ("", "trackside: no board at mock\n")


@pytest.mark.parametrize(
    ("value", "verdict"), [(1.69, "failed"), (1.7, "passed"), (1.89, "passed"), (1.9, "failed")]
)
def test_a_time_passes_only_with_its_whole_allowance(value, verdict):
    assert ProtocolRow("", "", RowLimit(1.7, 2.0), Observation(value, "", 0.11)).verdict == verdict
