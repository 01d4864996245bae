"""Measures a known voltage on a running board and stores the gain that corrects it."""

import statistics
from dataclasses import dataclass
from itertools import islice

from trackside.device import UNITY_GAIN, WORKING
from trackside.safety import records
from trackside_lab.config.names import choose
from trackside_lab.devices import DEVICES
from trackside_lab.errors import TracksideError
from trackside_lab.hardware.deploy import come_up
from trackside_lab.hardware.link import TelemetryLink
from trackside_lab.hardware.ports import follow
from trackside_lab.hardware.repl import DRIVE_IS_HELD, stopped_board
from trackside_lab.hardware.rows import status_row

_STATUSES = 10
_MOST_SPREAD = 0.03
# A circuit that is further out than this is wrong, and a gain would only hide it. A bare board's
# volts are nominal, so it may be further.
_GAIN_RANGE = 1.25
_BARE_GAIN_RANGE = 4


@dataclass(frozen=True)
class Calibration:
    lane: str
    read_v: float
    gain: float


def calibrate(port: str, lane: str | None, applied_v: float, timeout_s: float) -> Calibration:
    with TelemetryLink(port, timeout_s) as link:
        identity = link.identify()
        statuses = list(islice(link.statuses(), _STATUSES))
    settings = identity.settings
    host = DEVICES[settings["device"]]
    readings = host.readings(settings)
    levels = {one.lane: index for index, one in enumerate(readings) if one.lane}
    if not (levels and host.firmware.AC_COUPLED):
        raise TracksideError(f"the {host.name} device has no input to calibrate")
    lane = choose("input", lane or next(iter(levels)), {name: name for name in levels})
    for status in statuses:
        if status.state != WORKING:
            raise TracksideError(
                f"the board is not working ({status_row(status, settings)['text']})"
            )

    scale = readings[levels[lane]].scale
    read_v = _steady_level([status.readings[levels[lane]] * scale for status in statuses], lane)
    gains = list(identity.gains)
    index = host.firmware.LANES.index(lane)
    gain = gains[index] / UNITY_GAIN * applied_v / read_v
    limit = _GAIN_RANGE if settings["registers"] else _BARE_GAIN_RANGE
    if not 1 / limit <= gain <= limit:
        raise TracksideError(
            f"{lane} reads {read_v:.3f} V for {applied_v:g} V, which needs a gain of {gain:.2f}, "
            f"outside {1 / limit:.2f} to {limit:.2f}: check the tone and the wiring"
        )
    gains[index] = round(gain * UNITY_GAIN)
    _store(port, host.name, gains, timeout_s)
    return Calibration(lane, read_v, gain)


def _steady_level(levels_v: list[float], lane: str) -> float:
    mean_v = statistics.fmean(levels_v)
    if mean_v <= 0 or max(levels_v) - min(levels_v) > _MOST_SPREAD * mean_v:
        raise TracksideError(
            f"{lane} is not steady ({min(levels_v):.2f} to {max(levels_v):.2f} V): "
            "apply an unkeyed tone at the receiver's carrier"
        )
    return mean_v


def _store(port: str, device: str, gains: list[int], timeout_s: float) -> None:
    path = records.file_name(records.CALIBRATION)
    find_port = follow(port)
    with stopped_board(port, timeout_s) as repl:
        try:
            if not repl.can_write():
                raise TracksideError(f"{DRIVE_IS_HELD}: deploy again first, which hides it")
            data = repl.read(path)
            stored = {} if data is None else records.decode(records.CALIBRATION, data)
            repl.write(path, records.encode(records.CALIBRATION, stored | {device: gains}))
        except ValueError as error:
            raise TracksideError(f"the {error}: deploy again, then calibrate") from error
        finally:
            repl.restart()
    if come_up(find_port, timeout_s)[0].gains != gains:
        raise TracksideError("the board came up without the new gain: calibrate again")
