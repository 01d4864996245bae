"""The protocol, which is the test's report: each row's limit, what was observed, the verdicts."""

import math
from dataclasses import dataclass

PASSED = "passed"
FAILED = "failed"
NOT_MEASURED = "not measured"
INCOMPLETE = "incomplete"


class NotMeasuredError(Exception):
    """A check has no value, for a reason that says nothing about the device."""


class DeviceFailedError(Exception):
    """A check has no value, because the device did not do what was to be measured."""


@dataclass(frozen=True)
class RowLimit:
    low: float = -math.inf
    high: float = math.inf
    unit: str = ""
    clause: str = ""  # of the manufacturer's manual; without one, the limit is this project's
    expected: str = ""  # for a row that has words in place of a number
    remark: str = ""


@dataclass(frozen=True)
class Observation:
    """With no value and no failure, nothing was measured and `how` says why."""

    value: float | str | None
    how: str
    allowance: float = 0  # the true value may be this much higher
    is_failure: bool = False


@dataclass(frozen=True)
class ProtocolRow:
    section: str
    name: str
    limit: RowLimit
    observation: Observation

    @property
    def verdict(self) -> str:
        value, limit = self.observation.value, self.limit
        if self.observation.is_failure:
            return FAILED
        if value is None:
            return NOT_MEASURED
        if isinstance(value, str):
            return PASSED if value == limit.expected else FAILED
        # Rounded only so far that a value exactly on a limit is inside it.
        lowest, highest = round(value, 6), round(value + self.observation.allowance, 6)
        return PASSED if limit.low <= lowest and highest <= limit.high else FAILED


@dataclass(frozen=True)
class AcceptanceProtocol:
    subject: str
    date: str
    note: str
    rows: list[ProtocolRow]
    sections_left_out: list[str]

    def count(self, verdict: str) -> int:
        return sum(row.verdict == verdict for row in self.rows)

    @property
    def verdict(self) -> str:
        if self.count(FAILED):
            return FAILED
        return INCOMPLETE if self.count(NOT_MEASURED) else PASSED
