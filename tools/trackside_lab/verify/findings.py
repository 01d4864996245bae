"""What one of `trackside verify`'s checks has shown of one receiver."""

from dataclasses import dataclass, field

from trackside_lab.verify.hunt.search import Find
from trackside_lab.verify.hunt.worlds import Table

PASSED, FOUND, FAILED, SHORT, NOT_CHECKED = "passed", "found", "failed", "short", "not checked"


@dataclass
class Findings:
    tried: int = 0
    finds: list[Find] = field(default_factory=list)  # it was too permissive
    failures: list[str] = field(default_factory=list)  # of the manual's test, or of a tick's rules
    raised: list[tuple[str, Table]] = field(default_factory=list)  # exceptions, and their scenarios
    shortfalls: list[tuple[str, Table]] = field(default_factory=list)  # it was too restrictive
    not_checked: str = ""  # why

    def add(self, other: "Findings") -> None:
        self.tried += other.tried
        self.finds += other.finds
        self.failures += other.failures
        self.raised += other.raised
        self.shortfalls += other.shortfalls
        self.not_checked += other.not_checked

    @property
    def verdict(self) -> str:
        """The worst that was seen."""
        if self.not_checked:
            return NOT_CHECKED
        if self.finds:
            return FOUND
        if self.failures or self.raised:
            return FAILED
        return SHORT if self.shortfalls else PASSED
