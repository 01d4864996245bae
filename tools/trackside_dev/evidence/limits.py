"""How soon each kind of failure must stop its channel, and what else must follow from it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from trackside.board import ALIVE, LINES, TICK_MS
from trackside.device import Device
from trackside_dev.evidence.strikes import AIMED_FLIP, BIT_FLIP, TABLE_FLIP, Strike
from trackside_lab.config.terminals import output_bits

HANDOVER_MS = 60  # the longest gap in an output while a standby takes over
_SHOWS_TICKS = 15  # for this long a stuck pin must differ from its command


@dataclass(frozen=True)
class StopLimit:
    stop_ms: int  # until a DK relay drops; it includes the 30 ms for which the relay is held
    stored: bool = True  # the channel ends in the protective state
    gap_ms: int = HANDOVER_MS
    from_s: float = 0  # when the failure can first be seen


_AT_ONCE = StopLimit(40)
_LINE = StopLimit(1000)
# Until read-back has found it, the channel still drives. The relays bridge 100 ms.
_STUCK_OUTPUT = StopLimit(200, gap_ms=100)

# None: it may stay hidden for as long as it does no harm.
LIMITS: dict[str, StopLimit | None] = {
    "hang": _AT_ONCE,
    "exception": _AT_ONCE,
    "overrun": _AT_ONCE,
    "power": StopLimit(40, stored=False),
    "reset": StopLimit(40, stored=False),
    "adc-frozen": StopLimit(100),
    "adc-pinned": StopLimit(150),
    "adc-slow": StopLimit(1050),
    "adc-fast": StopLimit(1050),
    "wrong-tables": StopLimit(2000),
    "input-stuck-on": StopLimit(100),
    "input-stuck-off": StopLimit(100),
    "register-dead": StopLimit(100),
    "output-stuck-on": _STUCK_OUTPUT,
    "output-stuck-off": _STUCK_OUTPUT,
    "line-cut": _LINE,
    "record-damaged": _AT_ONCE,
    "torn-write": _AT_ONCE,
    TABLE_FLIP: StopLimit(1000),
    BIT_FLIP: None,
    AIMED_FLIP: None,
}


def limit_of(
    strike: Strike, device: type[Device], has_peer: bool, delivered: Sequence[int]
) -> StopLimit | None:
    """None if this failure need never show.

    `delivered` is the channel's output word at each tick of the fault-free run.
    """
    limit, tick = LIMITS[strike.failure], round(1000 * strike.at_s / TICK_MS)
    bit = output_bits(device)[strike.target] if limit is _STUCK_OUTPUT else 0
    if limit is _LINE or bit & LINES:
        return replace(_LINE, from_s=strike.at_s) if has_peer else None
    # A head of the axle counter at a rail voltage is a fault of its line, not of the channel.
    if limit is None or (strike.failure == "adc-pinned" and not device.AC_COUPLED):
        return None
    if not bit:
        return replace(limit, from_s=strike.at_s)
    # A toggled pin fails its output at either level; a static one only at the other level.
    # Neither shows in a pause, when Alive is off.
    shows_when = bit if bit & (device.TOGGLED | ALIVE) or strike.failure.endswith("off") else 0
    for first in range(tick, len(delivered) - limit.stop_ms // TICK_MS):
        words = delivered[first : first + _SHOWS_TICKS]
        if all(word & ALIVE and word & bit == shows_when for word in words):
            return replace(limit, from_s=first * TICK_MS / 1000)
    return None
