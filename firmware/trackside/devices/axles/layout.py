"""The kernels' array indices and bits. A viper module cannot define constants of its own."""

# A head's limits, by their place in its table. First the levels, in ADC counts.
LOWEST = 0  # of a sound line
HIGHEST = 1
NOMINAL_IDLE = 2
LOWEST_IDLE = 3
# Distances from the idle level, in ADC counts.
COVER_DEPTH = 4  # beyond this a head is covered,
FREE_DEPTH = 5  # and within this it is free again
DIP_DEPTH = 6  # beyond this a dip begins,
SAG_DEPTH = 7  # or this far below TOP_IDLE,
REST_DEPTH = 8  # and within this it ends
RISE_HEIGHT = 9  # a head that stays this far above it takes the idle level along
# Times, in samples.
FAULT_SAMPLES = 10  # for a line fault
CHANGE_SAMPLES = 11  # to cover or free a head
DIP_SAMPLES = 12  # for a blip to become a shallow dip
REST_SAMPLES = 13  # to end a dip
RISE_SAMPLES = 14  # to raise the idle level
LONGEST_BLIP_SAMPLES = 15  # from its beginning to its end
TOGETHER_SAMPLES = 16  # between two heads' blips that are one spike
LIMIT_FIELDS = 17

# A head's state, by place.
IDLE = 0  # its level with no wheel
TOP_IDLE = 1  # the highest IDLE since the section was last disturbed
TOTAL = 2  # of its samples, since the idle level was last learnt
COVERED = 3
DIP = 4  # NO_DIP, BLIP, SHALLOW or DEEP
FOUND = 5  # in this tick: LINE_FAULT, and each kind of dip that has ended
STRAYS = 6  # samples outside the sound range, less those inside
DIP_AGE = 7  # samples since the last dip began, up to OLDEST
BLIP_RUN = 8  # samples in a row that would make a blip a shallow dip
REST_RUN = 9  # samples in a row that would end a dip
VOTES = 10  # samples that would change COVERED
LULL = 11  # samples since the last vote
RISE_RUN = 12  # samples in a row that are above the idle level,
RISE_FLOOR = 13  # and the lowest of them
UNSETTLED = 14  # not zero while an idle sample would change anything
DIP_END = 15  # the place in the block at which the last dip ended
HEAD_FIELDS = 16

# What a dip has come to so far. They are bits, as is LINE_FAULT.
NO_DIP = 0
BLIP = 1  # it is as brief as a spike
SHALLOW = 2  # it is longer
DEEP = 4  # it has covered the head
LINE_FAULT = 8
LASTING = SHALLOW | DEEP

OLDEST = 0xFFFF

FIELD_BITS = 7  # of a field, in each byte of a frame
FIELD_MASK = (1 << FIELD_BITS) - 1
CHECK_BYTES = 5
BYTE_BITS = 8
FRAME_BYTES = 22
# A frame's buffer ends with its CRC-32 so far. That is in halves, to stay within a small integer.
CRC_LOW = FRAME_BYTES
CRC_HIGH = FRAME_BYTES + 1
BUFFER_LENGTH = FRAME_BYTES + 2
HALF_BITS = 16
HALF_MASK = (1 << HALF_BITS) - 1
POLYNOMIAL_HIGH = 0xEDB8
POLYNOMIAL_LOW = 0x8320
