import contextlib
import json
from datetime import datetime

import pytest

from host_tests.lab.report.conftest import browse as browse
from trackside_dev.benchmarks.simulated_ports import EVENING_S
from trackside_lab.hardware.pdk_recorder.folder import Folder
from trackside_lab.hardware.pdk_recorder.recorder import Recorder


class Night:
    """A recorder's folder, as its user finds it."""

    def __init__(self, path):
        self.path = path
        self.said = []

    def open(self, cap_mb=500):
        return Folder(self.path, cap_mb, lambda row, _: self.said.append(row))

    def record(self, heard):
        with self.open() as folder:
            recorder = Recorder(folder)
            for each in heard:
                recorder.take(each)
            recorder.stop()
        return self

    def rows(self, *events):
        lines = (self.path / "log.jsonl").read_text("utf-8").splitlines()
        return [row for row in map(json.loads, lines) if row["event"] in events or not events]

    @property
    def page(self):
        return (self.path / "index.html").read_text("utf-8")

    @property
    def size_bytes(self):
        return sum(file.stat().st_size for file in self.path.rglob("*") if file.is_file())

    def clip(self, name):
        return self.path / "incidents" / name


@contextlib.contextmanager
def files_limited_to(size_bytes):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def seconds(stamp):
    return datetime.fromisoformat(stamp).timestamp() - EVENING_S


@pytest.fixture
def night(tmp_path):
    return Night(tmp_path / "night")
