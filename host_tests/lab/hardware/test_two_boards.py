"""`record` and `monitor` on two served boards. They wait for ticks and rows, never for a time."""

import signal
import socket
import subprocess
import sys
from contextlib import closing
from types import SimpleNamespace

import pytest

from host_tests.lab.record.conftest import night as night
from trackside_dev.benchmarks.simulated_ports import SimulatedPorts
from trackside_lab import api
from trackside_lab.cli.monitor import changes, views
from trackside_lab.hardware import ports
from trackside_lab.hardware.clocks import Clocks
from trackside_lab.hardware.link import Status
from trackside_lab.hardware.listening import Lost, hear
from trackside_lab.hardware.monitor import explained
from trackside_lab.hardware.pdk_recorder.recorder import Recorder

PATIENCE_S = 120


@pytest.fixture
def pair(board, standby):
    board.preload()
    board.plug_in()
    standby.plug_in()
    return board, standby


def options(pair):
    return "--port", pair[0].port, "--port", pair[1].port, "--timeout", str(PATIENCE_S)


def test_monitor_names_each_rows_board(pair, trackside):
    rows = trackside("monitor", *options(pair), "--json", "--seconds", 1e-9).rows
    heard = {(row["channel"], row["port"]) for row in rows if row["event"] == "status"}
    assert heard == {("main", pair[0].port), ("standby", pair[1].port)}
    assert list(views(rows))[-1].count("\nOutputs ") == 2


@pytest.mark.long
def test_a_board_that_returns_under_another_name_is_an_incident_that_replays(
    pair, night, monkeypatch
):
    main, standby = pair
    names = [main.port, standby.port]
    monkeypatch.setattr(
        ports, "comports", lambda: [SimpleNamespace(device=main.port, serial_number="A")]
    )

    def step():
        recorder.take(one := next(heard))
        return one

    def run_for(seconds):
        left = dict.fromkeys(names, 100 * seconds)
        while max(left.values()) > 0:
            port, _, message = step()
            if isinstance(message, Status):
                left[port] -= message.ticks

    with night.open() as folder, closing(hear(names, PATIENCE_S)) as heard:
        recorder = Recorder(folder)
        run_for(38)
        main.unplug()
        while not isinstance(step().message, Lost):
            pass
        with socket.create_server(("127.0.0.1", 0)) as free:
            main.number = free.getsockname()[1]
        main.plug_in()
        main.port = f"socket://127.0.0.1:{main.number}"
        run_for(6)
        assert "the main was lost" in night.page.lower()
        recorder.stop()

    clip = next(row for row in reversed(night.rows("clip")) if "lost-board" in row["counts"])
    assert "the board was lost" in [row["text"] for row in night.rows("gap")]
    for channel in ("main", "standby"):
        wav = next(name for name in clip["files"] if name.endswith(f"-{channel}.wav"))
        replayed = api.decode(night.path / wav)
        assert replayed.value("aspect", replayed.duration_s) == "green"
        assert "bit for bit" in replayed.notes[-1]


@pytest.mark.long
@pytest.mark.skipif(sys.platform == "win32", reason="it has no SIGTERM to catch")
def test_the_command_goes_on_after_being_killed_and_stops_cleanly(pair, night, trackside):
    def run(number):
        command = [sys.executable, "-m", "trackside_lab.cli.main", "record", night.path]
        with subprocess.Popen([*command, *options(pair)], stdout=subprocess.PIPE) as process:
            assert any(b"the signal is" in line for line in process.stdout)
            process.send_signal(number)
            process.communicate()
        return process.returncode

    assert (run(signal.SIGKILL), run(signal.SIGTERM)) == (-signal.SIGKILL, 0)
    assert trackside("record", night.path, *options(pair), "--seconds", 0.5).status == 0
    gaps = [row["text"] for row in night.rows("gap") if "recorder" in row["text"]]
    assert ["killed" in text for text in gaps] == [True, False]
    assert night.rows()[-1]["event"] == "stop"
    assert "The recorder has been stopped" in night.page


@pytest.mark.long
def test_monitor_prints_changes_and_compares_the_channels():
    steps = [{"at_s": 0, "code": "Z"}, {"at_s": 16, "gain": {"main": 0.3}}]
    heard = SimulatedPorts({"duration_s": 99, "step": steps}).heard(7, 23)
    rows = list(filter(None, explained(["main", "standby"], heard)))
    quiet = list(changes([row for row in rows if row.get("t", 0) < 16], named=True))
    # For each board who it is, how it stands and its code; then the verdict.
    assert len(quiet) == 7
    assert sum(line.endswith("standby: З from a КПТ-5") for line in quiet) == 1
    last = [row for row in rows if row["event"] == "verdict"][-1]
    assert "the main hears 1.2 V and the standby 4.0 V" in last["text"]


def test_the_same_refusal_is_printed_once_until_the_code_is_steady_again():
    refused = {"t": 1, "event": "refused", "reason": "timing", "text": "too long"}
    cycles = [{"t": 1, "event": "cycle", "code": "Z", "alike": n, "text": "З"} for n in (1, 2, 3)]
    rows = [refused, cycles[0]] * 5 + cycles + [refused]
    said = [line.split(" s  ")[1] for line in changes(rows, named=False)]
    assert said == ["refused: too long", "З", "refused: too long"]


def test_a_slower_board_is_kept_in_step():
    clocks = Clocks()
    for tick in range(0, 100_000, 10):
        clocks.take("fast", tick, 0)
        clocks.take("slow", round(0.999 * tick), 0)
    assert clocks.now == 99_990
    assert clocks.now - clocks.at("slow") <= 1
