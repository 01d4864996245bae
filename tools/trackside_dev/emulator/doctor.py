"""`trackside doctor --wires` on an emulated bare Pico that already has a build."""

import json
import random
from collections.abc import Iterator
from pathlib import Path

from trackside.safety import records
from trackside_dev.emulator.chip import Chip
from trackside_dev.emulator.flash import built_files, read_files
from trackside_lab.errors import TracksideError
from trackside_lab.hardware.doctor.probe import PULL_UP_PIN

_OPEN_COUNTS = (2048, 2048, 2048)
_WIRED_COUNTS = (10, 4090, 2048)
_NOISE_COUNTS = 2


def checks(image: Path) -> Iterator[tuple[str, str]]:
    calibration = records.encode(records.CALIBRATION, {"pdk": [4000, 4200]})
    files = built_files("--board", "pico-bare")
    files[records.file_name(records.CALIBRATION)] = calibration
    chip = Chip(image, files)
    adc, noise = chip.mcu.adc, random.Random(1)

    def convert(number: int) -> None:
        # The wires go in when doctor asks for them, which is when it turns its pulls on.
        counts = _WIRED_COUNTS if chip.mcu.gpio[PULL_UP_PIN].pullup_enabled else _OPEN_COUNTS
        adc.channel_values[number] = counts[number] + noise.randint(0, _NOISE_COUNTS)
        adc.current_channel = number
        adc.sample_alarm.schedule(adc.sample_time * 1000)

    adc.on_adc_read = convert
    status, output = chip.command("doctor", "--wires", "--json")
    if status:
        raise TracksideError(output)
    if read_files(chip.mcu.flash) != files:
        raise TracksideError("doctor changed the board's files")
    for check in json.loads(output)["checks"]:
        yield f"doctor, {check['name']}", f"{check['value']} {check['unit']}".rstrip()
    yield "doctor", f"left every file as it was, after {chip.time_s:.0f} s of emulated time"
