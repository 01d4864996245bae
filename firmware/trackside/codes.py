"""The timing of the number codes, for the decoder and the transmitter alike. All in ms."""

# Transmitter types: КПТ-5 and КПТ-7.
KPT5 = 0
KPT7 = 1
# Codes: З (green), Ж (yellow) and КЖ (red-yellow).
Z = 0
ZH = 1
KZH = 2

# Table 1.1 of ЕИУС.468362.001РЭ, by type and code: the limits of each pulse and gap in turn.
# A КЖ cycle holds its pulse and gap twice, which is the only reading that fits the cycle column.
LIMITS_MS = (
    (
        ((200, 390), (100, 265), (110, 260), (100, 265), (110, 260), (515, 705)),
        ((235, 420), (100, 280), (235, 420), (665, 845)),
        ((110, 270), (510, 695)) * 2,
    ),
    (
        ((215, 390), (100, 265), (110, 280), (100, 265), (110, 280), (735, 925)),
        ((215, 390), (80, 275), (455, 640), (735, 915)),
        ((160, 340), (570, 775)) * 2,
    ),
)
CYCLE_LIMITS_MS = ((1500, 1700), (1760, 1960))
LONG_GAP_MS = 400  # between the table's longest short gap and its shortest long one

# One cycle as transmitters send it. The manual gives only limits; these lie inside them.
PATTERNS_MS = (
    ((350, 120, 220, 120, 220, 570), (380, 120, 380, 720), (230, 570) * 2),
    ((350, 120, 240, 120, 240, 790), (350, 120, 600, 790), (300, 630) * 2),
)
