"""The axle counter's per-sample and per-bit work. Compiled as viper for a board."""

from trackside.dsp.pointers import ptr16, ptr32

# A head's limits, by their place in its table. First the levels, in ADC counts.
LOWEST = 0  # of a sound line
HIGHEST = 1
NOMINAL_IDLE = 2
LOWEST_IDLE = 3
# Distances from the idle level, in ADC counts.
COVER_DEPTH = 4
FREE_DEPTH = 5
DIP_DEPTH = 6
REST_DEPTH = 7
IDLE_RISE = 8
# Times, in samples.
FAULT_SAMPLES = 9
CHANGE_SAMPLES = 10
DIP_SAMPLES = 11
REST_SAMPLES = 12

# A head's state, by place.
IDLE = 0  # its level with no wheel
TOTAL = 1  # of its samples, since the idle level was last learnt
COVERED = 2
DIP = 3  # NO_DIP, SHALLOW or DEEP
FOUND = 4  # LINE_FAULT and FAINT, until the detector takes them
_STRAYS = 5  # samples outside the sound range, less those inside
_DIP_RUN = 6  # samples in a row that would begin or end a dip
_VOTES = 7  # samples that would change COVERED
_LULL = 8  # samples since the last vote
_UNSETTLED = 9  # not zero while an idle sample would change anything
HEAD_FIELDS = 10

NO_DIP = 0
SHALLOW = 1
DEEP = 2  # it has covered the head

LINE_FAULT = 1
FAINT = 2  # a dip has ended without covering the head

_FIELD_BITS = 7  # of a field, in each byte of a frame
_FIELD_MASK = (1 << _FIELD_BITS) - 1
_CHECK_BYTES = 5
_BYTE_SHIFT = 3
_BIT_IN_BYTE = (1 << _BYTE_SHIFT) - 1
# The CRC-32 is kept in halves, to stay within a small integer.
_HALF_BITS = 16
_HALF_MASK = (1 << _HALF_BITS) - 1
_POLYNOMIAL_HIGH = 0xEDB8
_POLYNOMIAL_LOW = 0x8320


def watch(at: int, samples: ptr16, end: int, limits: ptr32, head: ptr32) -> int:  # noqa: C901
    """Follow one head over samples[at:end], until it becomes covered or free.

    Returns the place of the sample that changed it, or `end`. It is one function because a call
    for each sample would cost more than all the rest.
    """
    dip_level = head[IDLE] - limits[DIP_DEPTH]
    highest = limits[HIGHEST]
    total = head[TOTAL]
    unsettled = head[_UNSETTLED]
    while at < end:
        level = samples[at]
        total += level
        if unsettled or level < dip_level or level > highest:
            if level < limits[LOWEST] or level > highest:
                # No wheel gives this level, so it says nothing about one.
                if head[_STRAYS] + 1 < limits[FAULT_SAMPLES]:
                    head[_STRAYS] += 1
                else:
                    head[FOUND] |= LINE_FAULT
            else:
                if head[_STRAYS]:
                    head[_STRAYS] -= 1
                depth = head[IDLE] - level

                dip = head[DIP]
                run = head[_DIP_RUN] + 1
                if dip == NO_DIP:
                    if level >= dip_level:
                        run = 0
                    elif run >= limits[DIP_SAMPLES]:
                        head[DIP] = SHALLOW
                        run = 0
                elif depth >= limits[REST_DEPTH]:
                    run = 0
                elif run >= limits[REST_SAMPLES]:
                    if dip == SHALLOW:
                        head[FOUND] |= FAINT
                    head[DIP] = NO_DIP
                    run = 0
                head[_DIP_RUN] = run

                # Votes need not come in a row, or a spike would cut a fast wheel in two.
                if depth < limits[FREE_DEPTH] if head[COVERED] else depth > limits[COVER_DEPTH]:
                    head[_VOTES] += 1
                    head[_LULL] = 0
                    if head[_VOTES] >= limits[CHANGE_SAMPLES]:
                        head[COVERED] ^= 1
                        head[DIP] = unsettled = DEEP
                        head[_VOTES] = head[_DIP_RUN] = 0
                        break
                elif head[_VOTES]:
                    head[_LULL] += 1
                    if head[_LULL] >= limits[CHANGE_SAMPLES]:
                        head[_VOTES] = 0
            unsettled = head[DIP] | head[_DIP_RUN] | head[_VOTES] | head[_STRAYS]
        at += 1
    head[TOTAL] = total
    head[_UNSETTLED] = unsettled
    return at


def put(frame: ptr16, at: int, end: int, value: int) -> int:
    """Spread a value over frame[at:end], seven bits each, the lowest first. Returns `end`."""
    while at < end:
        frame[at] = value & _FIELD_MASK
        value >>= _FIELD_BITS
        at += 1
    return end


def take(frame: ptr16, at: int, end: int) -> int:
    """Return the value that put() spread over frame[at:end]."""
    value = 0
    while end > at:
        end -= 1
        value = value << _FIELD_BITS | frame[end] & _FIELD_MASK
    return value


def seal(frame: ptr16, end: int) -> int:
    """Put the CRC-32 of frame[:end] in the next five bytes. Returns 0 if it was there already."""
    low = _HALF_MASK
    high = _HALF_MASK
    at = 0  # in bits
    while at < end << _BYTE_SHIFT:
        carry = (low ^ frame[at >> _BYTE_SHIFT] >> (at & _BIT_IN_BYTE)) & 1
        low = low >> 1 | (high & 1) << _HALF_BITS - 1
        high >>= 1
        if carry:
            low ^= _POLYNOMIAL_LOW
            high ^= _POLYNOMIAL_HIGH
        at += 1
    low ^= _HALF_MASK
    high ^= _HALF_MASK
    changed = 0
    at = end
    while at < end + _CHECK_BYTES:
        changed |= frame[at] ^ low & _FIELD_MASK
        frame[at] = low & _FIELD_MASK
        low = low >> _FIELD_BITS | (high & _FIELD_MASK) << _HALF_BITS - _FIELD_BITS
        high >>= _FIELD_BITS
        at += 1
    return changed
