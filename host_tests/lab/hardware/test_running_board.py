"""monitor, capture and calibrate against a served MicroPython."""

from hashlib import sha256
from itertools import islice

import pytest

from host_tests.lab.hardware.conftest import monitor_rows
from trackside_dev.evidence.devices import PLANS
from trackside_lab.cli.monitor import views
from trackside_lab.devices import DEVICES
from trackside_lab.errors import TracksideError
from trackside_lab.hardware.capture import gather
from trackside_lab.hardware.link import Identity, Samples, TelemetryParser
from trackside_lab.hardware.listening import hear
from trackside_lab.hardware.monitor import explained
from trackside_lab.hardware.pdk_samples import RecentSamples
from trackside_lab.hardware.ports import PortError
from trackside_lab.recordings.tag import to_comment
from trackside_lab.runs.scenario import load_scenario


def monitor(board):
    return filter(None, explained([board.port], hear([board.port], 10)))


def until(rows, done):
    seen = []
    for row in islice(rows, 2000):
        seen.append(row)
        if done(row):
            return seen
    pytest.fail("it never came")


def test_monitor_shows_the_board_and_survives_its_unplugging(board):
    board.preload()
    board.plug_in()
    rows = monitor(board)
    seen = until(rows, lambda row: row["text"].startswith("Green: З from a КПТ-5"))
    assert (seen[-1]["event"], seen[-1]["cause"]) == ("verdict", None)
    view = list(views(seen))[-1]
    for words in (
        "pdk (main) on pico",
        "working",
        "PrIn level",
        "З from a КПТ-5",
        "16.0 V",
        "MAIN",
    ):
        assert words in view

    board.unplug()
    seen += until(rows, lambda row: row["event"] == "disconnected")
    assert "Outputs" not in list(views(seen))[-1]
    board.plug_in()
    assert until(rows, lambda row: row.get("state") == "working")[0]["event"] == "connected"


def test_monitors_seconds_count_from_the_first_status(board, trackside):
    board.preload()
    board.plug_in()
    rows = trackside("monitor", "--port", board.port, "--json", "--seconds", 1e-9).rows
    assert [row["event"] for row in rows].count("status") == 1


def test_a_capture_replays_to_the_same_decisions(board, trackside, tmp_path):
    """The code is too weak but for this board's calibration, and its Blk jumper is in."""
    board.preload()
    board.store("calibration", {"pdk": [5000, 4096]})
    board.world(volts=2.8, inputs=1 << 9)  # Blk
    board.plug_in()
    wav = tmp_path / "capture.wav"
    done = trackside("capture", wav, "--seconds", 6.8, "--port", board.port, "--timeout", 10)
    assert "6.8 s at 2000 Hz, 0 samples lost" in done.out
    on_board = trackside("monitor", "--port", board.port, "--json", "--seconds", 1).rows
    outputs = next(row["outputs"] for row in on_board if row["event"] == "status")
    assert ("Y" in outputs, "G" in outputs) == (True, False)

    replayed = {
        row["signal"]: row["value"]
        for row in trackside("decode", wav, "--json").rows
        if "signal" in row
    }
    assert (replayed["Y"], replayed.get("G", 0), replayed["DkMain"]) == (1, 0, 1)
    assert trackside("capture", wav, "--port", board.port).refused("--force")


def test_a_capture_that_could_not_be_saved_is_refused_before_it_begins(trackside, tmp_path):
    (tmp_path / "file").touch()
    done = trackside("capture", tmp_path / "file" / "out.wav", "--port", tmp_path / "no-board")
    assert done.refused("cannot write")


def frames(ticks):
    for tick in ticks:
        for at in (0, 22):
            yield Samples(tick & 0xFFFFFF, at, 2, [2100] * 22)


IDENTITY = Identity(
    {"lane_pins": [26, 27], "sample_hz": 2000, "zero_count": 2048, "uv_per_count": 1e4}, []
)


def test_lost_samples_are_counted_and_stand_as_silence():
    first = 0xFFFFFE  # the tick count wraps
    capture = gather(IDENTITY, frames([first, first + 3, first + 4, first + 5]), 5)
    assert capture.lost_samples == 80
    assert next(iter(capture.volts()))[::20, 0].round(2).tolist() == [0.52, 0, 0, 0.52, 0.52]


def test_a_capture_that_is_cut_short_keeps_what_it_has():
    def unplugged():
        yield from frames([7, 8])
        raise PortError("lost the board")

    capture = gather(IDENTITY, unplugged(), 100)
    assert (len(capture.blocks), capture.cut_short) == (2, "lost the board")
    assert gather(IDENTITY, frames([500, 501, 1]), 100).cut_short == "the board restarted"


def test_a_device_that_samples_too_fast_is_not_captured():
    with pytest.raises(TracksideError, match="512 samples in 10 ms"):
        gather(Identity(IDENTITY.settings | {"sample_hz": 25_600}, []), [], 1)


def test_a_short_loss_repeats_the_carrier_and_a_long_one_forgets_what_came_before():
    def first_counts(ticks):
        recent = RecentSamples(IDENTITY)
        for tick in ticks:
            recent.take(Samples(tick & 0xFFFFFF, 0, 0, [tick % 100] * 40))
        return recent.sensed([]).counts[::20, 0].tolist()

    assert first_counts([1, 2, 3, 4, 7]) == [1, 2, 3, 4, 1, 2, 7]
    assert first_counts([1, 2, 3, 4, 15, 16]) == [15, 16]
    assert first_counts([0xFFFFFF, 0x1000000]) == [15, 16]  # the tick count wraps


def test_calibrate_stores_the_gain_of_one_input(board, trackside):
    board.preload()
    board.world(volts=2.75, keyed=False)
    board.plug_in()
    until(monitor(board), lambda row: row.get("t", 0) > 0.8)
    assert trackside("calibrate", "--port", board.port, "--volts", 9).refused("needs a gain of 3.2")
    assert trackside("calibrate", "--port", board.port, "--volts", 3, "--input", "ScIn").status
    assert not (board.flash / "calibration.rec").exists()

    assert trackside("calibrate", "--port", board.port, "--volts", 3.05).status == 0
    assert board.record("calibration")["pdk"] == pytest.approx([4096 * 3.05 / 2.75, 4096], rel=0.01)
    assert board.record("latch") == 0


def test_calibrate_refuses_a_keyed_signal(board, trackside):
    board.preload()
    board.plug_in()
    until(monitor(board), lambda row: row.get("t", 0) > 0.8)
    assert trackside("calibrate", "--port", board.port, "--volts", 4).refused("not steady")


@pytest.mark.parametrize("device", DEVICES)
def test_monitor_shows_every_device(device):
    scenario = load_scenario(PLANS[device].situations()[0].scenario)
    board = next(iter(scenario.simulation.installation.channels.values())).board
    board.from_host.extend(b"mi")
    scenario.simulation.run(scenario.source, 2.9)
    messages = list(TelemetryParser().feed(bytes(board.to_host)))
    view = list(views(monitor_rows(messages)))[-1]
    assert view.startswith(f"{device} (main) on pico")
    readings = DEVICES[device].readings({})
    for words in ("State     working", "Dk", *(one.name for one in readings)):
        assert words in view


@pytest.mark.long
def test_a_tuned_board_says_so_and_its_capture_carries_the_tuning(board, trackside, tmp_path):
    tuning, other, wav = (tmp_path / name for name in ("low.toml", "other.toml", "capture.wav"))
    tuning.write_text("on_v = 2\noff_v = 1.4\n[kpt5]\nKZH = [[150, 250], [520, 620]]")
    other.write_text("on_v = 2.5")
    board.preload(tuning=tuning)
    board.world(volts=2.3)
    board.plug_in()
    trackside("capture", wav, "--seconds", 6.8, "--port", board.port, "--timeout", 10)
    assert (
        "Green: З from a КПТ-5. The receiver is tuned: on at 2.0 V" in trackside("decode", wav).out
    )
    shown = trackside("monitor", "--port", board.port, "--seconds", 1).out
    assert "tuned: on at 2.0 V, off at 1.4 V, its own table for КПТ-5" in shown
    assert " Y G;" in shown
    assert trackside("acceptance", "--port", board.port, "--tuning", other).refused("deploy it")


def test_a_capture_ends_before_its_input_changes_overfill_the_tag():
    identity = Identity(IDENTITY.settings | {"tuning": "x" * 1500}, [])
    changing = (Samples(tick, 0, 4000 + tick, [2100] * 22) for tick in range(60))
    capture = gather(identity, changing, 60)
    assert "the inputs changed over" in capture.cut_short
    assert len(to_comment(capture.tag() | {"full_scale_v": 40.123456789012345})) > 1850


@pytest.mark.long
def test_logic_is_deployed_named_and_removed_again(board, trackside, tmp_path):
    mine, other, wav = (tmp_path / name for name in ("моё.py", "other.py", "capture.wav"))
    trackside("new", mine)
    other.write_bytes(mine.read_bytes() + b"# edited\n")
    named = f"the decoder of моё.py (checksum {sha256(mine.read_bytes()).hexdigest()[:12]})"
    port = "--port", board.port
    board.preload()
    board.plug_in()
    assert named in trackside("deploy", *port, "--logic", mine).out
    trackside("capture", wav, "--seconds", 6.8, *port, "--timeout", 10)
    shown = trackside("monitor", *port, "--seconds", 1).out
    assert (named in shown, " Y G;" in shown) == (True, True), shown
    assert f"made with {named}" in trackside("decode", wav).out
    assert "Green: your decoder gives Y and G" in trackside("decode", wav, "--logic", mine).out
    assert trackside("acceptance", *port, "--logic", other).refused("deploy it with --logic")
    assert trackside("deploy", *port).status == 0
    assert not list(board.flash.glob("logic_*"))
