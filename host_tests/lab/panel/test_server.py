"""The panel's server, asked as its own page would ask and as another site would."""

import json
import tomllib
from urllib.parse import urlsplit

import psutil
import pytest

from host_tests.lab.panel.conftest import Panel

TRAIN = {"step": {"train": True}}


@pytest.fixture(scope="module")
def panel():
    with Panel() as started:
        assert started.ask("command", {"speed": 0})[0] == 200
        yield started


def saved(panel):
    return tomllib.loads(panel.ask("scenario", {})[1].decode())


def test_it_listens_on_this_computer_alone_and_ends_cleanly():
    with Panel() as panel:
        listening = psutil.Process(panel.process.pid).net_connections()
        assert [f"http://{each.laddr.ip}:{each.laddr.port}/" for each in listening] == [
            panel.address
        ]
        assert panel.address.startswith("http://127.0.0.1:")
        assert (panel.interrupt(), panel.process.returncode) == ("", 0)


def test_another_site_can_neither_read_it_nor_drive_it(panel):
    before = saved(panel)
    port = urlsplit(panel.address).port
    for headers in (
        {"Host": f"other.example:{port}"},
        {"Host": f"other.example:{port}", "Origin": f"http://other.example:{port}"},
        {"Origin": "http://other.example"},
        {"Origin": f"http://127.0.0.1:{port + 1}"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "cross-site"},
        {"Sec_Fetch_Site": "same-site"},
    ):
        for path, body in (("", None), ("state", None), ("command", TRAIN), ("scenario", {})):
            assert panel.ask(path, body, **headers)[0] == 403, (path, headers)
    assert panel.ask("command", TRAIN, Content_Type="text/plain")[0] == 415
    assert saved(panel) == before
    assert panel.ask("state", Origin=panel.address.rstrip("/"))[0] == 200
    assert panel.ask("state", Host=f"localhost:{port}")[0] == 200


def test_a_bad_message_gets_an_error_and_changes_nothing(panel):
    before = saved(panel), panel.state()
    for message, words in (
        (b"{", "not JSON"),
        (b"\xff\xfe\xfd", "not JSON"),
        (b"[" * 10_000, "not JSON"),
        (b" " * 100_000, "Too Large"),
        ([], "must be a table"),
        ({}, "exactly one of"),
        ({"speed": 1, "restart": True}, "exactly one of"),
        ({"speeed": 1}, "speed"),
        ({"speed": 1000}, "from 0 to 16"),
        (b'{"speed": NaN}', "from 0 to 16"),
        ({"unlatch": "spare"}, "main"),
        ({"flip": ["Lamp"]}, "terminals of a jumper"),
        ({"flip": None}, "exactly one of"),
        ({"step": 3}, "must be a table"),
        ({"step": {}}, "no keys"),
        ({"step": {"self": 1}}, "unknown key"),
        ({"step": {"code": None}}, "cannot hold"),
        ({"step": {"at_s": 5, "code": "ZH"}}, "at_s"),
        ({"step": {"code": "KZH", "fail": "main:melt"}}, "melt"),
        ({"step": {"power": False, "shunt_lost_s": 3}}, "needs train"),
    ):
        status, body = panel.ask("command", message)
        assert 400 <= status < 500, message
        assert words in json.loads(body)["error"], message
    assert (saved(panel), panel.state()) == before


def test_it_serves_only_its_own_page(panel):
    assert panel.ask("main.js")[0] == 200
    assert panel.ask("server.py")[0] == 404


def test_what_it_cannot_open_is_refused_in_one_line(trackside):
    assert trackside("panel", "--no-browser", "line-trian").refused("line-train")
    assert trackside("panel", "--no-browser", "--device", "axle").refused("axles")
    assert trackside("panel", "demo", "--port", "COM3").refused("not allowed")
    assert trackside("panel", "--port", "COM3", "--port", "COM3").refused("twice")
    assert trackside("panel", "--port", "8080").refused("serial port")
