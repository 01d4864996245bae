"""From two simulated boards' telemetry to the folder, and back through `decode`."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
import soundfile

from host_tests.lab.record.conftest import Night, files_limited_to, seconds
from trackside.channel import TICK_MASK
from trackside_dev.benchmarks.simulated_ports import SimulatedPorts, later
from trackside_lab import api
from trackside_lab.hardware.link import Identity, Samples
from trackside_lab.hardware.listening import Heard, Lost
from trackside_lab.hardware.pdk_recorder import clip_files
from trackside_lab.hardware.pdk_recorder.incidents import Incidents
from trackside_lab.hardware.pdk_recorder.triggers import Trigger

EXACT = "The replay gives what the board reported, bit for bit"
long = pytest.mark.long


def boards(*steps, code="Z", ports=("main", "standby"), **top):
    return SimulatedPorts(
        {"duration_s": 999, "step": [{"at_s": 0, "code": code}, *steps], **top}, ports
    )


def counts_of(wav):
    """The WAV's 16 bits span twice the ADC's 12."""
    return soundfile.read(wav, dtype="int16")[0] // 8 + 2048


def changes(trace, signal, from_s, until_s):
    found = [(round(at_s - from_s, 2), value) for at_s, value in trace.changes(signal)]
    return [change for change in found if 0 < change[0] <= until_s - from_s]


@pytest.fixture(scope="module")
def train(tmp_path_factory):
    """A train at 38 s, while the boards' tick counts wrap."""
    simulated = boards({"at_s": 38, "code": "none"}, code="KZH")
    heard = [later(one, 0, TICK_MASK - 3000) for one in simulated.heard(1.35, 45)]
    return Night(tmp_path_factory.mktemp("train")).record(heard), simulated.simulation.trace, heard


def test_a_fall_is_one_incident_with_its_time_and_reason(train):
    night, trace, _ = train
    fell_s = trace.times("aspect", "red")[-1]
    (incident,), (clip,) = night.rows("incident"), night.rows("clip")
    assert seconds(incident["time"]) == pytest.approx(fell_s, abs=0.2)
    assert (clip["kind"], clip["cause"], clip["at_s"]) == ("fall-to-red", "no-signal", 20)
    assert [row["aspect"] for row in night.rows("aspect")] == ["red", "yellow", "red"]
    assert night.rows("trend")[1]["level_v"]["standby"] == pytest.approx([4, 4], abs=0.1)
    assert night.rows("trend")[-1]["level_v"]["main"][0] < 0.1
    assert {row["version"] for row in night.rows()} == {1}
    assert not night.rows("gap")
    for page in (night.page, night.clip("0001-1.html").read_text("utf-8")):
        assert "the code (КЖ from a КПТ-5) stopped" in page


@pytest.mark.parametrize("channel", ["main", "standby"])
def test_the_clip_has_that_channels_own_counts(train, channel):
    night, _, heard = train
    frames = [one.message for one in heard if one.port == channel]
    sent = [count for one in frames if isinstance(one, Samples) for count in one.counts]
    blocks = np.reshape(sent, (-1, 44))[:, :40]
    saved = counts_of(night.clip(f"0001-1-{channel}.wav"))
    saved = saved.reshape(-1, 20, 2).transpose(0, 2, 1).reshape(-1, 40)
    assert len(saved) == 100 * (15 + 20 + 5)
    first = next(at for at, block in enumerate(blocks) if (block == saved[0]).all())
    assert (blocks[first : first + len(saved)] == saved).all()


def test_the_replay_begins_yellow_and_moves_every_contact_when_the_board_did(train):
    night, trace, _ = train
    replayed = api.decode(night.clip("0001-1-main.wav"))
    assert EXACT in replayed.notes[-1]
    assert (replayed.value("aspect", 0), replayed.duration_s) == ("yellow", 25)
    from_s = trace.events("permission")[-1]["t"] - replayed.events("permission")[-1]["t"]
    # Y's pin has toggled since before the clip, so its last edge may come a tick sooner or later.
    [fall_s] = replayed.times("Y", 0)
    assert trace.times("Y", 0) == [pytest.approx(from_s + fall_s, abs=0.011)]
    for signal in ("G", "Int", "PrFr", "PrBk", "aspect"):
        assert changes(replayed, signal, 0, 25) == changes(trace, signal, from_s, from_s + 25)
    first = 3 * round(100 * from_s)
    assert replayed.readings == trace.readings[first : first + 3 * 2500]


@long
def test_a_replay_that_is_not_the_boards_says_so(train, tmp_path):
    wav = shutil.copy(train[0].clip("0001-1-main.wav"), tmp_path)
    assert "the replay is unchecked" in api.decode(wav).notes[-1]
    shutil.copy(train[0].clip("0001-1-standby.json"), tmp_path / "0001-1-main.json")
    assert "the replay is unchecked" in api.decode(wav).notes[-1]

    shutil.copy(train[0].clip("0001-1-main.json"), tmp_path)
    with open(wav, "r+b") as file:
        file.seek(-8000 * 15, 2)
        file.write(bytes(range(200)) * 4)
    assert "differs from the board's reports from 10." in api.decode(wav).notes[-1]


@long
@pytest.mark.parametrize(
    ("code", "top", "trouble"),
    [
        ("KZH", {}, {"at_s": 38.83, "code": "none"}),
        ("ZH", {"carrier_hz": 75, "expect": "kpt7"}, {"at_s": 38.06, "neighbour_code": "Z"}),
        ("Z", {"carrier_hz": 50}, {"at_s": 38.17, "level_v": 1.9, "steady_v": 2}),
    ],
)
def test_any_phase_replays_bit_for_bit(night, code, top, trouble):
    night.record(boards(trouble, code=code, ports=["main"], **top).heard(1, 46))
    assert EXACT in api.decode(night.clip("0001-1-main.wav")).notes[-1]


@long
def test_a_moved_frequency_jumper_and_a_chattering_input_replay(night):
    chatter = [{"at_s": 38 + n / 20, "set": {"OnG": bool(n % 2)}} for n in range(80)]
    moved = {"at_s": 2, "set": {"F25": False, "F50": True}}
    simulated = boards(moved, *chatter, ports=["main"])
    night.record(simulated.heard(3, 44))
    replayed = api.decode(night.clip("0001-1-main.wav"))
    assert EXACT in replayed.notes[-1]
    assert replayed.value("aspect", 0) == "green"
    assert len(replayed.times("G", 0)) == len(simulated.simulation.trace.times("G", 0))


@long
@pytest.mark.parametrize(
    ("step", "ports", "kinds", "cause"),
    [
        ({"fail": "main:adc-frozen"}, ["main", "standby"], {"fault", "handover"}, "adc-frozen"),
        ({"fail": "main:adc-frozen"}, ["standby"], {"handover"}, None),
        ({"code": "KZH"}, ["main"], {"fall-to-yellow"}, None),
        ({"level_v": 2}, ["standby"], {"fall-to-red"}, "weak"),
        ({"gain": {"main": 0.3}}, ["main", "standby"], {"fall-to-red", "dispute"}, "channels"),
    ],
)
def test_each_kind_of_incident(night, step, ports, kinds, cause):
    until_s = 28 if "dispute" in kinds else 16
    night.record(boards({"at_s": 8, **step}, ports=ports).heard(6, until_s))
    clip = night.rows("clip")[-1]
    assert len(night.rows("incident")) == 1
    assert (set(clip["counts"]) - {"refused-cycle"}, clip["cause"]) == (kinds, cause)


@long
def test_a_red_that_is_over_in_5_s_keeps_its_own_cause(night):
    steps = {"at_s": 8, "level_v": 2}, {"at_s": 12, "level_v": 4}
    night.record(boards(*steps, ports=["main"]).heard(3, 16))
    assert night.rows("clip")[-1]["cause"] == "weak"


@long
def test_a_red_from_before_the_recording_is_explained_once(night):
    night.record(boards({"at_s": 0, "level_v": 2}, ports=["main"]).heard(1, 63))
    assert [row["cause"] for row in night.rows("verdict", "incident")] == ["weak"]
    assert "carrier at 2.0 V" in night.page


def test_a_pulled_usb_cable_is_a_gap_and_no_fall(night, train):
    def pulled(heard):
        identity = next(one for one in heard if one.port == "main")
        before = [one for one in heard if seconds_of(one) < 9]
        yield from before
        yield Heard("main", before[-1].clock_s, Lost("lost the board"))
        yield from (one for one in heard if 9 <= seconds_of(one) < 11 and one.port != "main")
        yield identity._replace(clock_s=before[-1].clock_s + 2)
        yield from (one for one in heard if 11 <= seconds_of(one) < 12)

    night.record(pulled(train[2]))
    (gap,), (clip,) = night.rows("gap"), night.rows("clip")
    assert (seconds(gap["since"]), seconds(gap["time"])) == pytest.approx((9, 11), abs=0.1)
    assert clip["counts"] == {"lost-board": 1}
    assert "incidents/0001-1-main-2.wav" in clip["files"]
    assert 'class="gap"' in night.page


def test_a_report_that_cannot_be_made_costs_no_samples(night, train, monkeypatch):
    monkeypatch.setattr(clip_files, "ClipTrace", None)
    heard = [one for one in train[2] if seconds_of(one) < 3]
    night.record([*heard, Heard("main", heard[-1].clock_s, Lost("lost the board"))])
    assert night.clip("0001-1-main.wav").exists()
    assert "its report could not be made" in night.page


@long
def test_a_disk_that_fills_in_mid_clip_leaves_no_broken_file(night, train):
    with files_limited_to(200_000):
        night.record(train[2])
    (clip,) = night.rows("clip")
    assert "cannot write" in clip["problem"]
    assert not [file for file in night.path.rglob("*") if file.suffix in (".wav", ".part")]
    assert "the code (КЖ from a КПТ-5) stopped" in night.page


def seconds_of(heard):
    return heard.clock_s % 1000


def test_a_restart_a_stall_and_a_sleep_are_gaps(night, train):
    heard = [one for one in train[2] if one.port == "main"]
    night.record(
        [one for one in heard if seconds_of(one) < 3 or 4 < seconds_of(one) < 4.5]
        + [later(one, 0, 2600) for one in heard if 4.5 <= seconds_of(one) < 5]
        + [later(one, 3600, 2600) for one in heard if 5 <= seconds_of(one) < 5.5]
    )
    gaps = [(row.get("channel"), row["text"].split()[2]) for row in night.rows("gap")]
    assert gaps == [("main", "did"), ("main", "restarted"), (None, "slept")]
    assert [row["text"] for row in night.rows("incident")] == ["the main restarted"]


@long
def test_lost_frames_are_counted_and_make_no_fault_in_the_replay(night, train):
    def arrives(one):
        return not (isinstance(one.message, Samples) and 30 <= seconds_of(one) < 30.2)

    night.record(filter(arrives, train[2]))
    replayed = api.decode(night.clip("0001-1-main.wav"))
    assert "800 samples were lost" in replayed.notes[-2]
    assert not replayed.events("fault")


@long
def test_circuitpython_is_recorded_without_samples_and_other_devices_are_refused(night, train):
    def changed(**settings):
        for one in train[2]:
            if isinstance(identity := one.message, Identity):
                yield one._replace(message=replace(identity, settings=identity.settings | settings))
            elif not isinstance(one.message, Samples):
                yield one

    with pytest.raises(api.TracksideError, match="record is for the ПДК"):
        night.record(changed(device="tonal"))
    night.record(changed(port="circuitpython", role="main"))
    assert night.rows("clip")[0]["files"] == ["incidents/0001-1.html"]
    assert [row["channel"] for row in night.rows("connected")] == ["main", "main2"]


def test_triggers_whose_clips_would_overlap_are_one_incident_in_bounded_clips():
    clips, refusal = Incidents(last_incident=6), Trigger("refused-cycle", "")
    made = [clips.add(refusal, at, 0) for at in (0, 2500, 5001, *range(5200, 20_000, 200))]
    assert [clip.incident for clip in made[:3]] == [7, 7, 8]
    assert {(clip.incident, clip.number) for clip in made[2:]} == {(8, 1), (8, 2), (8, 3)}
    assert max(clip.last_at - clip.first_at for clip in made) <= 6000

    clip = clips.add(Trigger("fall-to-red", ""), 20_000, 0)
    clips.add(refusal, 20_200, 0)
    assert (clip.gravest.kind, clip.due_at) == ("fall-to-red", 20_500)


@long
def test_both_pages_open_in_a_browser(train, browse):
    night = train[0]
    script = "return [texts('h1'), texts('td a'), texts('rect.yellow').length, stale.hidden]"
    assert browse(night.path / "index.html", script) == [
        ["1 incident, 1 with a fall to red"],
        ["report", "main.wav", "standby.wav"],
        1,
        True,
    ]


@long
def test_a_report_draws_both_channels_with_the_shared_library(train, browse, tmp_path):
    shutil.copytree(train[0].path / "incidents", tmp_path, dirs_exist_ok=True)
    drawn = " ".join(browse(tmp_path / "0001-1.html", "return texts('#chart text')"))
    assert "main PrIn" in drawn
    assert "standby PrIn" in drawn
