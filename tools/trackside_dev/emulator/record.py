"""The real `trackside record` watches two emulated chips while a train comes."""

import contextlib
import json
import re
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

from trackside_dev.emulator.checks import BOOT_S, Findings, require
from trackside_dev.emulator.chip import Chip
from trackside_dev.emulator.handover import Pair
from trackside_dev.emulator.image import Image
from trackside_lab import api
from trackside_lab.devices.pdk.rails import NOMINAL_V
from trackside_lab.hardware.pdk_recorder.folder import LOG
from trackside_lab.sim.trace import Row

_STEP_S = 0.1
_SILENT_S = 2  # the chips then stand nearly as a replay does at its start, which saves a lead-in
_UNLIKE_S = 1.5  # until the first pulse has come: the silence before it was not as long
_ASKING_S = 0.5  # until the samples flow
_MOST_WAIT_S = 10
_PATIENCE_S = 1800  # of this computer's time


class _Cable:
    """A chip's USB serial port, on a loopback socket."""

    def __init__(self, chip: Chip, stack: contextlib.ExitStack) -> None:
        self._chip, self._stack = chip, stack
        self._server = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        self._server.settimeout(_PATIENCE_S)
        self.port = f"socket://127.0.0.1:{self._server.getsockname()[1]}"

    def plug_in(self) -> None:
        self._client = self._stack.enter_context(self._server.accept()[0])
        self._client.setblocking(False)

    def carry(self) -> None:
        with contextlib.suppress(BlockingIOError):
            del self._chip.received[: self._client.send(self._chip.received)]
            # The host asks by its own clock, which is far faster: the last request stands for all.
            self._chip.send(self._client.recv(4096)[-2:])


def checks(image: Image) -> Findings:
    pair = Pair(image)
    pair.set_level(0)
    for _ in range(round(BOOT_S / _STEP_S)):
        if not all(chip.mcu.watchdog.timer.enable for chip in pair.chips):
            pair.run_for(_STEP_S)
    pair.run_for(_SILENT_S)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        clip = _record_a_train(pair, folder)
        require(clip["kind"] == "fall-to-red", f"the incident is {clip}")
        yield "record, on two breadboard Picos", f"one incident. {clip['diagnosis']}"
        if image.is_circuitpython:
            print("its replay: not run, since CircuitPython is not asked for samples")
            return
        require(clip["cause"] == "no-signal", f"its cause is {clip['cause']}")
        for channel in ("main", "standby"):
            replayed = api.decode(folder / "incidents" / f"0001-1-{channel}.wav")
            verdict = replayed.notes[-1]
            differs = re.search(r"differs .* to ([\d.]+) s", verdict)
            from_s = float(differs[1]) if differs else 0
            require((differs or "bit for bit" in verdict) and from_s < _UNLIKE_S, verdict)
            span = f"from {from_s:.1f} to {replayed.duration_s:.1f} s"
            yield f"decode, on the {channel}'s clip", f"the chip's own levels and findings, {span}"


def _record_a_train(pair: Pair, folder: Path) -> Row:
    def run_for(seconds: float) -> None:
        for _ in range(round(seconds / _STEP_S)):
            require(process.poll() is None, "the recorder ended")
            pair.run_for(_STEP_S)
            for cable in cables:
                cable.carry()

    def run_until(count: int, **keys: str) -> None:
        for _ in range(round(_MOST_WAIT_S / _STEP_S)):
            if len(_rows(folder, **keys)) >= count:
                return
            run_for(_STEP_S)
        require(False, f"the log has no row with {keys}")

    with contextlib.ExitStack() as stack:
        cables = [_Cable(chip, stack) for chip in pair.chips]
        command = [sys.executable, "-m", "trackside_lab.cli.main", "record", str(folder)]
        command += [f"--timeout={_PATIENCE_S}", *(f"--port={cable.port}" for cable in cables)]
        process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.DEVNULL))
        stack.callback(process.terminate)
        for cable in cables:
            cable.plug_in()
        run_until(2, event="connected")
        run_for(_ASKING_S)
        pair.set_level(NOMINAL_V)
        run_until(1, event="aspect", aspect="green")
        pair.set_level(0)
        run_until(1, event="clip")
    require(len(_rows(folder, event="incident")) == 1, "there is more than one incident")
    return _rows(folder, event="clip")[-1]


def _rows(folder: Path, **keys: str) -> list[Row]:
    log = folder / LOG
    whole_lines = log.read_bytes().split(b"\n")[:-1] if log.exists() else []
    return [row for row in map(json.loads, whole_lines) if keys.items() <= row.items()]
