"""What the doctor runs on a board: a ПДК with no output pins, and a stored code for it to hear."""

import math
from dataclasses import replace

from trackside.board import SUPPLY_SAMPLES, TICK_MS
from trackside.codes import KPT5, PATTERNS_MS, Z
from trackside.safety import records
from trackside_lab.config.profiles import REFERENCE_BOARD, load_profile
from trackside_lab.config.schema import Options
from trackside_lab.config.terminals import output_bits
from trackside_lab.devices.pdk.device import DEVICE
from trackside_lab.hardware.build import make_build
from trackside_lab.hardware.doctor.probe import STORED_CODE
from trackside_lab.hardware.interpreter import Interpreter
from trackside_lab.sim.trace import Settings
from trackside_lab.sim.tracer import TICKS_PER_S

FIRMWARE = DEVICE.firmware
CLEAR = output_bits(FIRMWARE)["G"]

_CARRIER_HZ = 25
_PERIOD_TICKS = TICKS_PER_S // _CARRIER_HZ
_CODE_UV, _SUPPLY_MV = 4_000_000, 16_000


def workload_files(interpreter: Interpreter) -> dict[str, bytes]:
    """It samples as on the reference circuit, but uses no pin other than the ADC's."""
    name = "circuitpython" if interpreter.is_circuitpython else REFERENCE_BOARD
    bare = replace(
        load_profile(name, DEVICE.name),
        chip=interpreter.chip,
        registers={},
        outputs={},
        peer=None,
        peer_dk=None,
        peer_earned=None,
    )
    build = make_build(DEVICE, bare, Options({"carrier": _CARRIER_HZ, "expect": "kpt5"}))
    code = records.encode(STORED_CODE, _stored_code(build.settings))
    return build.files | {records.file_name(STORED_CODE): code}


def _stored_code(settings: Settings) -> dict[str, object]:
    """A cycle of З. To save the board's memory it is a few blocks, and which one each tick has."""
    blocks = [_block(settings, tick, _CODE_UV) for tick in range(_PERIOD_TICKS)]
    blocks.append(_block(settings, 0, 0))
    order: list[int] = []
    for index, length_ms in enumerate(PATTERNS_MS[KPT5][Z]):
        is_gap = index % 2
        for _ in range(length_ms // TICK_MS):
            order.append(_PERIOD_TICKS if is_gap else len(order) % _PERIOD_TICKS)
    return {"blocks": blocks, "order": order}


def _block(settings: Settings, tick: int, rms_uv: int) -> list[int]:
    """One tick's counts, with the carrier on the first lane."""
    samples = settings["sample_hz"] // TICKS_PER_S
    # With no noise at all, the ADC would seem frozen.
    counts = [settings["zero_count"] + at % 2 for at in range(len(FIRMWARE.LANES) * samples)]
    for at in range(samples):
        wave = math.sqrt(2) * math.sin(2 * math.pi * (tick + at / samples) / _PERIOD_TICKS)
        counts[at] += round(wave * rms_uv / settings["uv_per_count"])
    supply_uv = 1000 * (_SUPPLY_MV - settings["supply_offset_mv"])
    return counts + [supply_uv // settings["supply_uv_per_count"]] * SUPPLY_SAMPLES
