"""The axle counter's per-sample and per-bit work. Compiled as viper for a board."""

from trackside.devices.axles import layout as k
from trackside.dsp.pointers import ptr16, ptr32


def watch(at: int, samples: ptr16, end: int, limits: ptr32, head: ptr32) -> int:  # noqa: C901
    """Follow one head over samples[at:end], until it becomes covered or free.

    Returns the place of the sample that changed it, or `end`. It is one function because a call
    for each sample would cost more than all the rest.
    """
    dip_level = head[k.IDLE] - limits[k.DIP_DEPTH]
    rise_level = head[k.IDLE] + limits[k.RISE_HEIGHT]
    if rise_level > limits[k.HIGHEST]:
        rise_level = limits[k.HIGHEST]
    total = head[k.TOTAL]
    unsettled = head[k.UNSETTLED]
    while at < end:
        level = samples[at]
        total += level
        if unsettled or level < dip_level or level > rise_level:
            if level < limits[k.LOWEST] or level > limits[k.HIGHEST]:
                # No wheel gives this level, so it says nothing about one.
                if head[k.STRAYS] + 1 < limits[k.FAULT_SAMPLES]:
                    head[k.STRAYS] += 1
                else:
                    head[k.FOUND] |= k.LINE_FAULT
            else:
                if head[k.STRAYS]:
                    head[k.STRAYS] -= 1

                # A head that jumps up takes its idle level along, or a weak wheel would not dip.
                if level <= rise_level:
                    head[k.RISE_RUN] = 0
                else:
                    head[k.RISE_RUN] += 1
                    if head[k.RISE_RUN] >= limits[k.DIP_SAMPLES]:
                        head[k.RISE_RUN] = 0
                        head[k.IDLE] = level - limits[k.RISE_HEIGHT]
                        dip_level = head[k.IDLE] - limits[k.DIP_DEPTH]
                        rise_level = level
                depth = head[k.IDLE] - level

                dip = head[k.DIP]
                run = head[k.DIP_RUN] + 1
                if dip == k.NO_DIP:
                    if level >= dip_level:
                        run = 0
                    elif run >= limits[k.DIP_SAMPLES]:
                        head[k.DIP] = k.SHALLOW
                        run = 0
                elif depth >= limits[k.REST_DEPTH]:
                    run = 0
                elif run >= limits[k.REST_SAMPLES]:
                    if dip == k.SHALLOW:
                        head[k.FOUND] |= k.FAINT
                    head[k.DIP] = k.NO_DIP
                    run = 0
                head[k.DIP_RUN] = run

                # Votes need not come in a row, or a spike would cut a fast wheel in two.
                if (
                    depth < limits[k.FREE_DEPTH]
                    if head[k.COVERED]
                    else depth > limits[k.COVER_DEPTH]
                ):
                    head[k.VOTES] += 1
                    head[k.LULL] = 0
                    if head[k.VOTES] >= limits[k.CHANGE_SAMPLES]:
                        head[k.COVERED] ^= 1
                        head[k.DIP] = unsettled = k.DEEP
                        head[k.VOTES] = head[k.DIP_RUN] = 0
                        break
                elif head[k.VOTES]:
                    head[k.LULL] += 1
                    if head[k.LULL] >= limits[k.DIP_SAMPLES]:  # longer than any spike
                        head[k.VOTES] = 0
            unsettled = head[k.DIP] | head[k.DIP_RUN] | head[k.VOTES]
            unsettled |= head[k.STRAYS] | head[k.RISE_RUN]
        at += 1
    head[k.TOTAL] = total
    head[k.UNSETTLED] = unsettled
    return at


def put(frame: ptr16, at: int, end: int, value: int) -> int:
    """Spread a value over frame[at:end], seven bits each, the lowest first. Returns `end`."""
    while at < end:
        frame[at] = value & k.FIELD_MASK
        value >>= k.FIELD_BITS
        at += 1
    return end


def take(frame: ptr16, at: int, end: int) -> int:
    """Return the value that put() spread over frame[at:end]."""
    value = 0
    while end > at:
        end -= 1
        value = value << k.FIELD_BITS | frame[end] & k.FIELD_MASK
    return value


def seal(frame: ptr16, end: int) -> int:
    """Put the CRC-32 of frame[:end] in the next five bytes. Returns 0 if it was there already."""
    low = k.HALF_MASK
    high = k.HALF_MASK
    at = 0  # in bits
    while at < end << k.BYTE_SHIFT:
        carry = (low ^ frame[at >> k.BYTE_SHIFT] >> (at & k.BIT_IN_BYTE)) & 1
        low = low >> 1 | (high & 1) << k.HALF_BITS - 1
        high >>= 1
        if carry:
            low ^= k.POLYNOMIAL_LOW
            high ^= k.POLYNOMIAL_HIGH
        at += 1
    low ^= k.HALF_MASK
    high ^= k.HALF_MASK
    changed = 0
    at = end
    while at < end + k.CHECK_BYTES:
        changed |= frame[at] ^ low & k.FIELD_MASK
        frame[at] = low & k.FIELD_MASK
        low = low >> k.FIELD_BITS | (high & k.FIELD_MASK) << k.HALF_BITS - k.FIELD_BITS
        high >>= k.FIELD_BITS
        at += 1
    return changed
