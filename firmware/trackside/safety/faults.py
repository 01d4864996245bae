"""Fault causes. They are stored in flash, so a number never changes its meaning."""

NO_SAMPLES = 1
SAMPLES_LOST = 2
SAMPLE_RATE = 3
ADC_FROZEN = 4  # detail: the lane
ADC_PINNED = 5  # detail: the lane
KNOWN_ANSWER = 6
TABLE = 7  # detail: which one
DISAGREEMENT = 8  # detail: the terminals on which the two copies of the device differ
INPUT_STUCK = 9  # detail: the inputs
READ_BACK = 10  # detail: the outputs
OVERRUN = 11
EXCEPTION = 12
WATCHDOG = 13
RECORD = 14
FILES = 15
DEVICE = 16  # the device asked for the protective state
LINE = 17  # a line between the channels is dead

# A fault is one integer: its cause, plus a detail shifted up by this. Zero is no fault.
DETAIL_SHIFT = 8
CAUSE_MASK = 0xFF
