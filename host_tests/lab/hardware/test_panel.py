"""`trackside panel --port`, against two served boards."""

import signal
import time

import pytest

from trackside_lab.errors import TracksideError
from trackside_lab.panel.boards import BoardsSession


def until(session, holds):
    """The session's clock is slower than the wall's, so a busy computer makes nothing stale."""
    for _ in range(12_000):
        time.sleep(0.01)
        session.follow_clock(0.004)
        if holds(shown := session.shown("")):
            return shown
    pytest.fail(f"it never came: {shown['sentence']} {shown['channels']}")


def working(shown):
    return [card["name"] for card in shown["channels"] if card["works"]]


def test_main_and_standby_are_one_view_that_survives_their_unplugging(board, standby):
    board.preload()
    with BoardsSession([board.port, standby.port]) as session:
        absent = until(session, lambda shown: "no board at" in shown["channels"][0]["text"])
        assert (absent["aspect"], working(absent)) == ("red", [])
        board.plug_in()
        standby.plug_in()
        shown = until(session, lambda s: s["aspect"] == "green" and len(working(s)) == 2)
        lit = {lamp["name"] for lamp in shown["plates"][0]["lamps"] if lamp["lit"]}
        assert lit >= {"POWER", "ZH", "Z", "MAIN", "STANDBY"}
        assert shown["sentence"].startswith("Green")
        assert not any("step" in one for one in shown["jumpers"][0]["inputs"])
        with pytest.raises(TracksideError, match="only reads"):
            session.command({"step": {"train": True}})

        board.unplug()
        shown = until(session, lambda s: working(s) == ["standby"] and s["aspect"] == "green")
        assert board.port in shown["notice"]
        standby.unplug()
        assert "No board" in until(session, lambda shown: shown["aspect"] == "red")["sentence"]
        board.plug_in()
        until(session, lambda shown: working(shown) == ["main"])

        # A report counts for half a second, though the link takes longer to be given up.
        board.process.send_signal(signal.SIGSTOP)
        time.sleep(0.5)
        session.follow_clock(0)
        session.follow_clock(0.6)
        assert working(session.shown("")) == []
