"""Boots the firmware on the fake RP2."""

import importlib
import sys
from pathlib import Path
from unittest.mock import patch

from trackside.channel import Channel
from trackside.safety import records


def open_board(chip, settings):
    with patch.dict(sys.modules, chip.modules()):
        return importlib.import_module("trackside.ports.rp2").BOARD(settings)


def start(chip, settings, ticks):
    channel = Channel(open_board(chip, settings), settings)
    channel.board.start()
    run(channel, ticks)
    return channel


def run(channel, ticks):
    for _ in range(ticks):
        channel.tick()


def healthy_flash(folder, monkeypatch):
    monkeypatch.chdir(folder)
    Path("latch.rec").write_bytes(records.encode("latch", 0))


def stored_fault():
    return records.decode("latch", Path("latch.rec").read_bytes()) & 0xFF
