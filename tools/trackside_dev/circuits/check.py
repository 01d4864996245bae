"""One measured value with its limits."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class SpiceCheck:
    """`key` names the value in results.toml, if it is quoted there."""

    name: str
    value: float
    unit: str
    low: float = -math.inf
    high: float = math.inf
    key: str = ""

    @property
    def passed(self) -> bool:
        # An infinite value means that what was timed never happened.
        return math.isfinite(self.value) and self.low <= self.value <= self.high

    def __str__(self) -> str:
        if self.low == -math.inf:
            limit = f"at most {self.high:g}"
        elif self.high == math.inf:
            limit = f"at least {self.low:g}"
        else:
            limit = f"{self.low:g} to {self.high:g}"
        verdict = "pass" if self.passed else "FAIL"
        return f"{verdict}  {round(self.value, 4):8.4g} {self.unit:6} {limit:16} {self.name}"
