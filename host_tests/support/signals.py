"""ADC counts for the fake chips, from the reference circuit's figures. For both interpreters."""

import math
import random

# F25, KPT-5, Dir1, OnG, MPr and MSc.
USUAL_INPUTS = 1 << 1 | 1 << 4 | 1 << 6 | 1 << 8 | 1 << 10 | 1 << 11
Z_EDGES_MS = (350, 470, 690, 810, 1030)


def rail(rms_v, keyed=True):
    """З at 25 Hz, or a steady tone, on input 0; silence on 1; a 16 V supply on 2."""
    random.seed(1)

    def counts(number, time_us):
        if number == 2:
            return 3250
        volts = 0
        if number == 0 and not (keyed and sum(time_us / 1000 % 1600 >= e for e in Z_EDGES_MS) % 2):
            volts = rms_v * math.sqrt(2) * math.sin(2 * math.pi * 25e-6 * time_us)
        return round(2048 + volts * 4096 / 44.2) + random.randint(-2, 2)

    return counts
