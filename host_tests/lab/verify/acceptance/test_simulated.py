import pytest

from trackside.board import DK
from trackside.devices.pdk import decoder, int_contact, tuning
from trackside.devices.pdk.terminals import ON_G
from trackside.safety import handover
from trackside_lab.sim import board
from trackside_lab.verify.acceptance import simulated


def failures(protocol):
    return {name for name, row in protocol["rows"].items() if row["verdict"] == "failed"}


def test_the_shipped_channel_passes_every_row_of_the_manual(accept):
    status, protocol = accept()
    rows = protocol["rows"]
    assert (status, protocol["verdict"], protocol["sections_left_out"]) == (0, "passed", [])
    assert {row["verdict"] for row in rows.values()} == {"passed"}
    for lane in ("PrIn", "ScIn"):
        for hz in (24, 25, 26, 48, 50, 52, 73, 75, 77):
            assert 2.9 <= rows[f"Pick-up, {lane}, {hz} Hz"]["value"] <= 3.2
            assert 2.1 <= rows[f"Drop, {lane}, {hz} Hz"]["value"] <= 2.4
        for hz in (25, 50, 75):
            assert rows[f"Input resistance, {lane}, {hz} Hz"]["basis"] == "circuit simulation"
        assert rows[f"Code КЖ, КПТ-5, {lane}"]["value"] == "Y on, G off"
    for supply in ("13.5", "18.5"):
        assert rows[f"Code З, КПТ-5, PrIn, {supply} V supply"]["value"] == "Y on, G on"
    for code in ("Ж", "З"):
        assert rows[f"Code {code}, КПТ-5, PrIn, OnG off"]["value"] == "Y on, G off"
    contacts = [row["value"] for row in rows.values() if row["section"] == "monitoring"]
    assert contacts == ["On", "On", "Off", "On", "Off", "Off"]
    power = rows["Power drawn at 16 V, as U × I"]
    assert (power["low"], power["high"]) == (None, 12)
    assert "7.5" in power["remark"]
    assert rows["A train: Y falls"]["clause"] == "1.2.17"
    assert "0.06 Ω on an assumed 1500 m track" in rows["A train: Y falls"]["basis"]
    assert rows["The standby takes over"]["set_by"] == "project"


def test_a_miscalibrated_channel_fails_the_thresholds(accept):
    status, protocol = accept("--only", "thresholds-25", "--gain", "1.1")
    assert (status, protocol["verdict"]) == (1, "failed")
    assert len(failures(protocol)) == len(protocol["rows"]) == 12
    assert protocol["rows"]["Pick-up, ScIn, 25 Hz"]["value"] == pytest.approx(3.05 / 1.1, abs=0.05)


def test_a_receiver_that_is_already_on_has_no_pick_up_level(accept):
    _, protocol = accept("--only", "thresholds-25", "--gain", "1.6")
    row = protocol["rows"]["Pick-up, PrIn, 25 Hz"]
    assert (row["verdict"], row["value"]) == ("failed", None)
    assert "closed at 2 V" in row["basis"]


def test_wrong_timing_in_the_firmware_fails_its_rows(accept, monkeypatch):
    monkeypatch.setattr(decoder, "THREE_CYCLES", 4)  # it counts half cycles
    monkeypatch.setattr(tuning, "_SLACK_MS", 500)
    monkeypatch.setattr(tuning, "INT_OPEN_MS", 1085)
    monkeypatch.setattr(int_contact, "INT_OPEN_MS", 1085)
    monkeypatch.setattr(handover, "_LET_GO_TICKS", 9)
    monkeypatch.setattr(handover, "_WAITING_PACE", 11)
    _, protocol = accept("--only", "contacts,reactions", "--only", "takeover")
    assert failures(protocol) == {
        "Int opens after the long gap's start",
        "Y rises after code З arrives",
        "A train: Y holds, then falls",
        "A train: G holds, then falls",
        "The standby takes over",
        "The gap in Y at a takeover",
    }


def test_a_receiver_that_hears_what_a_shunt_leaves_fails_clause_1_2_17(accept, tmp_path):
    tuning = tmp_path / "keen.toml"
    tuning.write_text("on_v = 1.0\noff_v = 0.7")
    _, protocol = accept("--only", "reactions", "--tuning", str(tuning))
    by_manual = {"A train: the aspect is red", "A train: Y falls"}
    assert by_manual <= failures(protocol)


def test_a_dk_relay_that_is_never_fed_fails(accept, monkeypatch):
    monkeypatch.setattr(board, "Defects", lambda real=board.Defects: real(pins_low=DK))
    _, protocol = accept("--only", "monitoring")
    assert failures(protocol) == {
        "PrDk contacts, both work",
        "ScDk contacts, both work",
        "ScDk contacts, the main is off",
    }


@pytest.mark.long
def test_a_device_that_always_sees_ong_fails(accept, monkeypatch):
    read = board.SimBoard.read_inputs
    monkeypatch.setattr(
        board.SimBoard, "read_inputs", lambda it, invert: (read(it, False) | ON_G) ^ 0xFFFF * invert
    )
    _, protocol = accept("--only", "codes")
    assert failures(protocol) == {f"Code {code}, КПТ-5, PrIn, OnG off" for code in ("Ж", "З")}


def test_circuit_rows_follow_the_circuits_figures(accept, monkeypatch, tmp_path):
    figures = tmp_path / "results.toml"
    figures.write_text("input_ohm_25_hz = 100\ninput_ohm_50_hz = 120\ninput_ohm_75_hz = 120.1")
    monkeypatch.setattr(simulated, "_CIRCUIT_FIGURES", figures)
    _, protocol = accept("--only", "resistance")
    assert failures(protocol) == {f"Input resistance, {lane}, 75 Hz" for lane in ("PrIn", "ScIn")}


def test_text_and_page_say_what_they_are_and_keep_a_note_as_text(trackside, tmp_path):
    page = tmp_path / "new" / "protocol.html"
    arguments = ["--only", "power", "--note", "<b>Иванов</b> & co", "--html", str(page)]
    done = trackside("acceptance", "--simulated", *arguments)
    assert done.status == 0
    html = page.read_text(encoding="utf-8")
    for output in (done.out, html):
        assert "laboratory check, not a certification" in output
        assert "PASSED in the chosen sections only" in output
        assert "circuit simulation" in output
        assert "upper limit only" in output
    assert "&lt;b&gt;Иванов&lt;/b&gt; &amp; co" in html
    assert not any(mark in html for mark in ("<b>", "src=", "href=", "url("))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--simulated", "--only", "powr"], "powr"),
        (["--simulated", "--only", ""], "section"),
        (["--simulated", "--gain", "11"], "0.25 to 4"),
        (["--simulated", "--port", "mock"], "not both"),
        (["--simulated", "--html", "."], "cannot write"),
        (["--port", "mock", "--gain", "1.1"], "needs --simulated"),
    ],
)
def test_bad_options_get_one_line(trackside, arguments, words):
    done = trackside("acceptance", *arguments)
    assert (done.status, done.out, done.refused(words)) == (1, "", True)
