"""All per-sample work. Plain Python on the host; compiled as viper for a 32-bit board.

Viper neither checks an index nor raises on overflow, so callers keep within the stated bounds.
The first three locals of a function live in registers: the hottest come first.
"""

from trackside.dsp.pointers import ptr16, ptr32


def mix(at: int, k: int, samples: ptr16, end: int, wave: ptr32, sums: ptr32) -> int:
    """Correlate samples[at:end] with the cosine, sine pairs from wave[k], into sums[0:2].

    With a wave of ±1024, up to 511 samples stay within a small integer. Returns the next k.
    """
    in_phase = 0
    quadrature = 0
    while at < end:
        sample = samples[at] - 2048
        in_phase += sample * wave[k]
        quadrature += sample * wave[k + 1]
        k += 2
        at += 1
    sums[0] = in_phase
    sums[1] = quadrature
    return k


def triangle_power(taps: ptr32) -> int:
    """Return the squared magnitude of seven ticks of mixer sums, weighted 1 2 3 4 3 2 1.

    It then moves them on, to make room in taps[0:2] for the next tick. The result is scaled by
    2**-30. Sums of up to 20 samples stay within a small integer.
    """
    in_phase = (taps[0] + taps[12] + 2 * (taps[2] + taps[10])) + 3 * (taps[4] + taps[8])
    quadrature = (taps[1] + taps[13] + 2 * (taps[3] + taps[11])) + 3 * (taps[5] + taps[9])
    in_phase = (in_phase + 4 * taps[6]) >> 15
    quadrature = (quadrature + 4 * taps[7]) >> 15
    at = 13
    while at > 1:
        taps[at] = taps[at - 2]
        at -= 1
    return in_phase * in_phase + quadrature * quadrature


def square_root(value: int) -> int:
    """Return the integer square root of a value below 2**30."""
    root = 0
    bit = 1 << 14
    while bit:
        trial = root + bit
        if trial * trial <= value:
            root = trial
        bit >>= 1
    return root


def extremes(at: int, samples: ptr16, end: int) -> int:
    """Return the highest of samples[at:end] shifted up 12 bits, plus the lowest."""
    lowest = 4095
    highest = 0
    while at < end:
        sample = samples[at]
        if sample < lowest:
            lowest = sample
        if sample > highest:
            highest = sample
        at += 1
    return highest << 12 | lowest


def total(at: int, samples: ptr16, end: int) -> int:
    """Return the sum of samples[at:end]."""
    result = 0
    while at < end:
        result += samples[at]
        at += 1
    return result


def checksum(words: ptr32, count: int) -> int:
    """Return 24 bits that change with any one bit of words[:count], and with their order."""
    result = 1
    at = 0
    while at < count:
        word = words[at]
        result = (result * 3 + (word & 0xFFFF) + 5 * (word >> 16 & 0xFFFF)) & 0xFFFFFF
        at += 1
    return result


def pack(at: int, values: ptr16, end: int, words: ptr32, first_word: int) -> int:
    """Put the 12-bit values[at:end] two to a word, the earlier one low. Returns the next word."""
    while at < end:
        word = values[at]
        if at + 1 < end:
            word |= values[at + 1] << 12
        words[first_word] = word
        first_word += 1
        at += 2
    return first_word
