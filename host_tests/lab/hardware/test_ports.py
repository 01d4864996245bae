"""Finding a board's port, and what goes wrong with it."""

import errno
import io
import os
import socket
import struct
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
import serial

from trackside_lab.errors import TracksideError
from trackside_lab.hardware import deploy, listening, ports, repl
from trackside_lab.hardware.link import TelemetryLink

pytestmark = pytest.mark.usefixtures("cached_compiler")


@pytest.fixture
def attach(monkeypatch):
    def attach(**numbers):
        found = [SimpleNamespace(device=name, serial_number=one) for name, one in numbers.items()]
        monkeypatch.setattr(ports, "comports", lambda: found)

    return attach


def test_a_board_is_followed_by_its_serial_number(attach):
    attach(ACM0="A", ACM1="B", ACM2=None)
    find_b, find_unnumbered = ports.follow("ACM1"), ports.follow("ACM2")
    attach(ACM0="B", ACM1="B")
    assert (find_b(), find_unnumbered()) == ("ACM1", "ACM2")
    attach(ACM0="B", ACM1="A")
    assert find_b() == "ACM0"
    attach(ACM1="A")
    with pytest.raises(ports.PortError, match="was at ACM1"):
        find_b()


def test_monitor_and_deploy_open_the_name_that_the_board_has_now(attach, monkeypatch):
    def follow_and_swap_names(port):
        find_port = ports.follow(port)
        attach(ACM0="B", ACM1="A")
        return find_port

    opened = Mock(side_effect=serial.SerialException(errno.ENOENT, "absent"))
    monkeypatch.setattr(serial, "serial_for_url", opened)
    monkeypatch.setattr(deploy, "_RETRY_S", 0)
    monkeypatch.setattr(listening, "follow", follow_and_swap_names)
    attach(ACM0="A", ACM1="B")
    find_port = ports.follow("ACM0")
    with pytest.raises(ports.PortError, match="no board at ACM1"):
        list(listening.hear(["ACM0"], 1))
    with pytest.raises(ports.PortError, match="no board at ACM1"):
        deploy.come_up(find_port, -1)


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_terminal_that_hangs_up_is_a_lost_board():
    board, host = os.openpty()
    with TelemetryLink(os.ttyname(host), 1) as link:
        os.close(host)
        os.close(board)
        with pytest.raises(ports.PortError, match="lost the board"):
            link.statuses()


@pytest.mark.parametrize("error", [OSError(errno.EIO, "gone"), struct.error("short header")])
def test_the_port_is_released_when_the_board_goes_in_mid_step(monkeypatch, error):
    transport = Mock(**{"exec_raw.side_effect": error, "close.side_effect": OSError})
    monkeypatch.setattr(repl, "SerialTransport", Mock(return_value=transport))
    with pytest.raises(TracksideError, match="lost the board"), repl.stopped_board("loop://", 1):
        pass
    transport.serial.close.assert_called_once()


@pytest.mark.parametrize(
    ("command", "words"),
    [("deploy", ["BOOTSEL", "flash_nuke.uf2"]), ("monitor", ["no Trackside firmware"])],
)
def test_a_port_that_does_not_answer(trackside, command, words):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        port = f"socket://127.0.0.1:{silent.getsockname()[1]}"
        assert trackside(command, "--port", port, "--timeout", 0.1).refused(*words)


@pytest.mark.parametrize("command", ["deploy", "monitor", "capture x.wav", "calibrate --volts 3"])
def test_no_board(trackside, monkeypatch, tmp_path, command):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(ports, "comports", list)
    assert trackside(*command.split()).refused("no board found", "plug it in")
    assert trackside(*command.split(), "--port", tmp_path / "ttyACM9").refused("no board at")


@pytest.mark.parametrize(
    ("error", "words"),
    [
        ((errno.EACCES, "could not open port"), "dialout"),
        ((errno.EBUSY, "could not open port"), "is busy"),
        ((errno.EAGAIN, "could not open port"), "is busy"),
        (("'COM3': PermissionError(13, 'Отказано в доступе.', None, 5)",), "is busy"),  # Windows
    ],
)
def test_a_port_that_will_not_open(trackside, monkeypatch, error, words):
    monkeypatch.setattr(serial, "serial_for_url", Mock(side_effect=serial.SerialException(*error)))
    assert trackside("monitor", "--port", "COM3").refused("COM3", words)


def test_several_boards_are_listed_and_one_is_asked_for(monkeypatch, capsys):
    attached = [
        SimpleNamespace(device=f"COM{n}", vid=vid, serial_number=f"E{n}")
        for n, vid in enumerate([0x2E8A, 0x0403, 0x2E8A])
    ]
    monkeypatch.setattr(ports, "comports", lambda: attached)
    answers = io.StringIO("2\n7\n")
    monkeypatch.setattr("sys.stdin", answers)
    with pytest.raises(TracksideError, match=r"--port: COM0 \(serial number E0\), COM2"):
        ports.choose_port(None)
    answers.isatty = lambda: True
    assert ports.choose_port(None) == "COM2"
    assert "2. COM2" in capsys.readouterr().err
    with pytest.raises(TracksideError, match="from 1 to 2"):
        ports.choose_port(None)
