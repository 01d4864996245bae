"""`trackside doctor --wires` on an emulated bare Pico that already has a build."""

import json
import random

from trackside.safety import records
from trackside_dev.emulator.checks import Findings, require
from trackside_dev.emulator.chip import Chip
from trackside_dev.emulator.flash import built_files, read_files
from trackside_dev.emulator.host import run_command
from trackside_dev.emulator.image import Image
from trackside_lab.hardware.doctor.probe import PULL_UP_PIN

_OPEN_COUNTS = (2048, 2048, 2048)
_WIRED_COUNTS = (10, 4090, 2048)
_NOISE_COUNTS = 2


def checks(image: Image) -> Findings:
    calibration = records.encode(records.CALIBRATION, {"pdk": [4000, 4200]})
    files = built_files(image.board("pico-bare"))
    files[records.file_name(records.CALIBRATION)] = calibration
    chip = Chip(image, files)
    noise = random.Random(1)

    def counts(number: int) -> int:
        # The wires go in when doctor asks for them, which is when it turns its pulls on.
        is_wired = chip.mcu.gpio[PULL_UP_PIN].pullup_enabled
        level = (_WIRED_COUNTS if is_wired else _OPEN_COUNTS)[number]
        return level + noise.randint(0, _NOISE_COUNTS)

    chip.feed_adc(counts)
    status, output = run_command(chip, "doctor", "--wires", "--json")
    require(status == 0, output)
    for check in json.loads(output)["checks"]:
        yield f"doctor, {check['name']}", f"{check['value']} {check['unit']}".rstrip()
    changes = read_files(image, chip.mcu.flash).items() ^ files.items()
    require(not changes, f"doctor changed {', '.join(sorted(dict(changes)))}")
    yield "doctor", "left every file as it was"
