"""The ports' per-sample work, compiled as viper like the kernels of dsp/."""

from trackside.dsp.pointers import ptr16, ptr32


def gather(at: int, to: int, ring: ptr16, block: ptr16, plan: ptr32) -> int:
    """Copy each lane's samples out of the interleaved ring, starting from position `at`.

    `plan` holds the ring's first index, its mask, the stride and the number of lanes, then each
    lane's slot and count. Returns the number of samples copied.
    """
    base = plan[0]
    mask = plan[1]
    stride = plan[2]
    start = at
    lane = 0
    while lane < plan[3]:
        at = start + plan[4 + 2 * lane]
        end = to + plan[5 + 2 * lane]
        while to < end:
            block[to] = ring[base + (at & mask)] & 0xFFF
            at += stride
            to += 1
        lane += 1
    return to


def modulate(at: int, level: int, wave: ptr32, burst: ptr32, length: int) -> int:
    """Fill `burst` with duties: `level` times the wave from position `at`, about the resting duty.

    `burst[length]` holds that duty.
    """
    rest = burst[length]
    to = 0
    while to < length:
        burst[to] = rest + level * wave[at + to]
        to += 1
    return to
