import json
import os
import socket
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

from host_tests import support
from trackside.safety import records
from trackside_lab.config.profiles import load_profile
from trackside_lab.config.schema import Options
from trackside_lab.devices import DEVICES
from trackside_lab.hardware import build
from trackside_lab.hardware.link import Identity, TelemetryLink
from trackside_lab.hardware.listening import Heard
from trackside_lab.hardware.monitor import explained

SUPPORT = Path(next(iter(support.__path__)))
PICO = {
    "name": "micropython",
    "version": [1, 28, 0, ""],
    "_machine": "Raspberry Pi Pico with RP2040",
    "_mpy": 4870,
}
CIRCUITPYTHON = {
    "name": "circuitpython",
    "version": [10, 2, 1, ""],
    "_machine": "Raspberry Pi Pico with rp2040",
}
compile_module = cache(build.compile_module)


class ServedBoard:
    def __init__(self, folder):
        self.flash = folder / "flash"
        self.flash.mkdir()
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.number = free.getsockname()[1]
        self.port = f"socket://127.0.0.1:{self.number}"
        self.process = None
        self.world()

    def world(self, nvm=b"", **changes):
        """Takes effect at the next boot."""
        usual = {
            "volts": 4,
            "keyed": True,
            "inputs": 0,
            "unplug_at_step": 0,
            "implementation": PICO,
            "wired": False,
            "flaws": [],
            "nvm": list(nvm),
            "mounts_drive": True,
            "hidden_pins": [],
            "soft_reboot": "soft reboot",
        }
        (self.flash.parent / "world.json").write_text(
            json.dumps(usual | changes, ensure_ascii=False), "utf-8"
        )

    def preload(self, fault=0, profile="pico", **options):
        """As if it had been deployed, which is quicker."""
        built = build.make_build(DEVICES["pdk"], load_profile(profile, "pdk"), Options(options))
        build.write_build(build.with_settings(built, {"chip": "rp2040"}), self.flash)
        self.store("latch", fault)

    def plug_in(self):
        self.process = subprocess.Popen(
            [
                Path(sys.executable).with_name("micropython"),
                SUPPORT / "served_board.py",
                str(self.number),
            ],
            cwd=self.flash,
            env=os.environ | {"MICROPYPATH": f"{SUPPORT}:{self.flash}"},
            stdout=subprocess.PIPE,
        )
        assert self.process.stdout.readline() == b"booting\n"

    def unplug(self):
        if self.process:
            self.process.kill()
            self.process.communicate()
            self.process = None

    def identity(self):
        with TelemetryLink(self.port, 10) as link:
            return link.identify()

    def files(self):
        paths = self.flash.rglob("*")
        return {str(path): path.is_file() and path.read_bytes() for path in paths}

    def at_last_reset(self, name):
        return json.loads((self.flash.parent / "state.json").read_text())[name]

    def store(self, name, value):
        (self.flash / f"{name}.rec").write_bytes(records.encode(name, value))

    def record(self, name):
        return records.decode(name, (self.flash / f"{name}.rec").read_bytes())


def monitor_rows(messages):
    """What `monitor` makes of one connection's messages."""
    identity = next(one for one in messages if isinstance(one, Identity))
    others = (one for one in messages if not isinstance(one, Identity))
    return list(explained(["a port"], (Heard("a port", 0, one) for one in (identity, *others))))


@pytest.fixture
def cached_compiler(monkeypatch):
    monkeypatch.setattr(build, "compile_module", compile_module)


@pytest.fixture
def board(tmp_path, monkeypatch):
    """The host's MicroPython cannot run Arm code, so this board gets bytecode."""
    monkeypatch.setattr(
        build, "compile_module", lambda source, arch, _: compile_module(source, arch, "bytecode")
    )
    compile_text = build.compile_text
    monkeypatch.setattr(build, "compile_text", lambda *given: compile_text(*given[:3], "bytecode"))
    served = ServedBoard(tmp_path)
    yield served
    served.unplug()


@pytest.fixture
def standby(board, tmp_path):
    """A second board, which has the firmware and is not plugged in yet."""
    (tmp_path / "standby").mkdir()
    served = ServedBoard(tmp_path / "standby")
    served.preload(role="standby")
    yield served
    served.unplug()
