"""The real `trackside record` watches two emulated chips while a train comes."""

import json
import re
import subprocess
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path

from trackside_dev.emulator.checks import BOOT_S, Findings, require
from trackside_dev.emulator.host import SerialSocket, command_line
from trackside_dev.emulator.image import Image
from trackside_dev.emulator.two_chips import TwoChips
from trackside_lab import api
from trackside_lab.devices.pdk.rails import NOMINAL_V
from trackside_lab.hardware.pdk_recorder.folder import LOG
from trackside_lab.sim.trace import Row

_STEP_S = 0.1
# A replay starts from silence. After this much silence the chips are in nearly the same state,
# and the two may differ only until the first pulse has come.
_SILENT_S, _UNLIKE_S = 2, 1.5
_ASKING_S = 0.5  # until the samples flow
_MOST_WAIT_S = 10


def checks(image: Image) -> Findings:
    pair = TwoChips(image)
    pair.set_level(0)
    pair.run_until(lambda: all(chip.watchdog_is_armed for chip in pair.chips), BOOT_S, "no start")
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


def _record_a_train(pair: TwoChips, folder: Path) -> Row:
    def carry() -> None:
        require(process.poll() is None, "the recorder ended")
        for chip, serial in zip(pair.chips, sockets, strict=True):
            # The host asks by its own clock, which is far faster: the last request stands for all.
            chip.send(serial.exchange()[-2:])

    def run_for(seconds: float) -> None:
        for _ in range(round(seconds / _STEP_S)):
            pair.run_for(_STEP_S)
            carry()

    def run_until(count: int, **keys: str) -> None:
        for _ in range(round(_MOST_WAIT_S / _STEP_S)):
            if len(_rows(folder, **keys)) >= count:
                return
            run_for(_STEP_S)
        require(False, f"the log has no row with {keys}")

    with ExitStack() as stack:
        sockets = [stack.enter_context(closing(SerialSocket(chip))) for chip in pair.chips]
        command = command_line(["record", str(folder)], sockets)
        process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.DEVNULL))
        stack.callback(process.terminate)
        while not all(serial.client for serial in sockets):
            time.sleep(_STEP_S)
            carry()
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
