"""Turns a board profile into the settings that the firmware reads, on a board or simulated."""

from typing import Any

from trackside.board import NO_POLARITY, NO_READ_BACK, NO_SUPPLY_SENSE
from trackside.devices import device_class
from trackside_lab.config.profiles import Profile
from trackside_lab.config.terminals import output_bits


def firmware_settings(
    profile: Profile, role: str, device_settings: dict[str, Any], jumpers: int = 0
) -> dict[str, Any]:
    """`jumpers` is the input word of a board that has no input registers."""
    firmware = device_class(profile.device)
    supply = profile.supply
    first_lane = next(iter(profile.lanes.values()), None)
    absent = 0 if profile.registers else NO_POLARITY | NO_READ_BACK
    return device_settings | {
        "device": profile.device,
        "role": role,
        "board": profile.name,
        "port": profile.port,
        "chip": profile.chip,
        "absent_checks": absent | (0 if supply else NO_SUPPLY_SENSE),
        "sample_hz": profile.sample_hz,
        "uv_per_count": round(1e6 * profile.front_end.v_per_count),
        "zero_count": profile.front_end.zero_count,
        # A lane that a bare board leaves out repeats the first, since a floating pin reads junk.
        "lane_pins": [profile.lanes.get(lane, first_lane) for lane in firmware.LANES],
        "supply_pin": supply.pin if supply else None,
        "supply_uv_per_count": round(1e6 * supply.v_per_count) if supply else 0,
        "supply_offset_mv": round(1e3 * supply.offset_v) if supply else 0,
        "output_pins": [profile.outputs.get(name) for name in output_bits(firmware)],
        "peer_pin": profile.peer,
        "line_pins": profile.line,
        "registers": profile.registers,
        "jumpers": jumpers,
    }
