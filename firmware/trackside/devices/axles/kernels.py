"""The axle counter's per-sample and per-bit work. Compiled as viper for a board."""

from trackside.dsp.pointers import ptr16, ptr32


def follow(at: int, samples: ptr16, limits: ptr32, lane: int, wheel: ptr32) -> int:
    """Follow a wheel over samples[at:lane] of the outer head, and the inner head's after them.

    `limits` holds each head's lowest sound level, the level under which it is covered, the one
    over which it is free again, and its highest. `wheel` holds the covered heads (outer 1,
    inner 2), the steps inwards since both were free, and the steps of finished passages; steps
    are modulo 256. Returns bits: 1 and 2 for a head's line fault, 4 if both heads changed at
    once, 8 if any did.
    """
    heads = wheel[0]
    found = 0
    while at < lane:
        now = heads
        level = samples[at]
        if level < limits[1]:
            now |= 1
            if level < limits[0]:
                found |= 1
        elif level > limits[2]:
            now &= 2
            if level > limits[3]:
                found |= 1
        level = samples[at + lane]
        if level < limits[5]:
            now |= 2
            if level < limits[4]:
                found |= 2
        elif level > limits[6]:
            now &= 1
            if level > limits[7]:
                found |= 2
        if now != heads:
            # The heads are a Gray code of the wheel's place: 1 is a step in, 3 out, 2 a jump.
            turn = ((now ^ now >> 1) - (heads ^ heads >> 1)) & 3
            found |= 8 | 1 << turn & 4
            wheel[1] = (wheel[1] + 2 - turn) & 255
            wheel[0] = now
            heads = now
            if now == 0:
                wheel[2] = (wheel[2] + wheel[1]) & 255
                wheel[1] = 0
        at += 1
    return found


def put(frame: ptr16, at: int, end: int, value: int) -> int:
    """Spread a value over frame[at:end], seven bits each, the lowest first. Returns `end`."""
    while at < end:
        frame[at] = value & 127
        value >>= 7
        at += 1
    return end


def take(frame: ptr16, at: int, end: int) -> int:
    """Return the value that put() spread over frame[at:end]."""
    value = 0
    while end > at:
        end -= 1
        value = value << 7 | frame[end] & 127
    return value


def seal(frame: ptr16, end: int) -> int:
    """Put the CRC-32 of frame[:end] in the next five bytes. Returns 0 if it was there already."""
    low = 0xFFFF  # in halves, to stay within a small integer
    high = 0xFFFF
    at = 0
    while at < 8 * end:
        carry = (low ^ frame[at >> 3] >> (at & 7)) & 1
        low = low >> 1 | (high & 1) << 15
        high >>= 1
        if carry:
            low ^= 0x8320
            high ^= 0xEDB8
        at += 1
    low ^= 0xFFFF
    high ^= 0xFFFF
    changed = 0
    at = end
    while at < end + 5:
        changed |= frame[at] ^ low & 127
        frame[at] = low & 127
        low = low >> 7 | (high & 127) << 9
        high >>= 7
        at += 1
    return changed
