"""Reads the code on the rails group by group, sooner than a receiver would act on it."""

from trackside.board import TICK_MS
from trackside.codes import CYCLE_LIMITS_MS, KZH, LIMITS_MS, LONG_GAP_MS
from trackside_lab.config.code_names import CODE_LATIN

NO_CODE = "none"


class GroupReader:
    """Names the last group of pulses by the code table, until a cycle passes without one."""

    def __init__(self, kpt: int) -> None:
        self._limits_ms = {code: limits[:-1] for code, limits in enumerate(LIMITS_MS[kpt])}
        self._limits_ms[KZH] = self._limits_ms[KZH][:1]
        self._cycle_ms = CYCLE_LIMITS_MS[kpt][1]
        self._lengths_ms: list[int] = []  # of the group so far: pulse and gap in turn
        self._age_ms = 0
        self._code = NO_CODE

    def step(self, keyed: bool) -> str:
        lengths_ms = self._lengths_ms
        if keyed != bool(len(lengths_ms) % 2):
            lengths_ms.append(0)
        if lengths_ms:
            lengths_ms[-1] += TICK_MS
        self._age_ms += TICK_MS
        if lengths_ms and not keyed and lengths_ms[-1] >= LONG_GAP_MS:
            self._code = self._name(lengths_ms[:-1])
            self._age_ms = 0
            lengths_ms.clear()
        elif self._age_ms > self._cycle_ms + LONG_GAP_MS:
            self._code = NO_CODE
        return self._code

    def _name(self, lengths_ms: list[int]) -> str:
        for code, limits_ms in self._limits_ms.items():
            if len(limits_ms) == len(lengths_ms) and all(
                low <= ms <= high for ms, (low, high) in zip(lengths_ms, limits_ms, strict=True)
            ):
                return CODE_LATIN[code]
        return NO_CODE
