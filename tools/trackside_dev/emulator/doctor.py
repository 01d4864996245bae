"""`trackside doctor --wires` on an emulated bare Pico that already has a build."""

import json
import random
import sys

from trackside.safety import records
from trackside_dev.emulator.chip import Chip, find_image
from trackside_dev.emulator.flash import built_files, read_files
from trackside_lab.errors import TracksideError
from trackside_lab.hardware.doctor.probe import PULL_UP_PIN

_OPEN_COUNTS = (2048, 2048, 2048)
_WIRED_COUNTS = (10, 4090, 2048)
_NOISE_COUNTS = 2


def doctor_passes_and_changes_nothing() -> str:
    calibration = records.encode(records.CALIBRATION, {"pdk": [4000, 4200]})
    files = built_files("--board", "pico-bare")
    files[records.file_name(records.CALIBRATION)] = calibration
    chip = Chip(find_image(), files)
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
    checks = json.loads(output)["checks"]
    lines = [f"  {one['name']}: {one['value']} {one['unit']}".rstrip() for one in checks]
    return "\n".join([f"{len(checks)} checks in {chip.time_s:.0f} s of emulated time", *lines])


if __name__ == "__main__":
    try:
        print(doctor_passes_and_changes_nothing())
    except TracksideError as error:
        sys.exit(f"FAILED: {error}")
