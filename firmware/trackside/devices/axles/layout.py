"""The kernels' names for places and bits. A viper module cannot define constants of its own."""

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
RISE_HEIGHT = 8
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
STRAYS = 5  # samples outside the sound range, less those inside
DIP_RUN = 6  # samples in a row that would begin or end a dip
VOTES = 7  # samples that would change COVERED
LULL = 8  # samples since the last vote
RISE_RUN = 9  # samples in a row that are well above the idle level
UNSETTLED = 10  # not zero while an idle sample would change anything
HEAD_FIELDS = 11

NO_DIP = 0
SHALLOW = 1
DEEP = 2  # it has covered the head

LINE_FAULT = 1
FAINT = 2  # a dip has ended without covering the head

FIELD_BITS = 7  # of a field, in each byte of a frame
FIELD_MASK = (1 << FIELD_BITS) - 1
CHECK_BYTES = 5
BYTE_SHIFT = 3
BIT_IN_BYTE = (1 << BYTE_SHIFT) - 1
# The CRC-32 is kept in halves, to stay within a small integer.
HALF_BITS = 16
HALF_MASK = (1 << HALF_BITS) - 1
POLYNOMIAL_HIGH = 0xEDB8
POLYNOMIAL_LOW = 0x8320
