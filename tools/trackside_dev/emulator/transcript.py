"""A simulated board's inputs and outputs in each tick, which an emulated chip must match."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from trackside.board import SUPPLY_SAMPLES
from trackside.device import PROTECTIVE
from trackside.telemetry import MOST_CAPTURED_SAMPLES
from trackside_dev.emulator.checks import require
from trackside_lab.hardware.link import Samples, Status
from trackside_lab.hardware.rows import status_row
from trackside_lab.runs.scenario import Scenario
from trackside_lab.runs.transcript import TranscriptTick, transcribed

_MOST_UNREPORTED_TICKS = 12  # a chip reports every tenth tick
_FIRST_REPORT_TICKS = 50  # well before its start-up tests end


@dataclass(frozen=True)
class Transcript:
    settings: dict[str, Any]
    nonce: int
    ticks: list[TranscriptTick]

    def has_samples_to_send(self) -> bool:
        return 0 < len(self.ticks[0].block) - SUPPLY_SAMPLES <= MOST_CAPTURED_SAMPLES

    def require_pins(self, pins: list[int], lamps: list[int], wired: int) -> None:
        """Raise unless these are the simulator's in every tick. A chip stops before the last."""
        played = self.ticks[:-1]
        require(len(pins) == len(played), f"{len(pins)} of {len(played)} ticks were played")
        for seen, lit, tick in zip(pins, lamps, played, strict=True):
            require(
                (seen, lit) == (tick.pins & wired, tick.lamps),
                f"tick {tick.count}: pins and lamps are {seen:#b} and {lit:#b}, "
                f"and the simulator's {tick.pins & wired:#b} and {tick.lamps:#b}",
            )

    def require_reports(self, statuses: list[Status]) -> None:
        """Raise unless the reports cover the run, and each has the simulator's readings."""
        for status in statuses:
            require(status.state != PROTECTIVE, status_row(status, self.settings)["text"])
            wanted = self.ticks[status.tick - 1].readings
            require(
                status.readings == wanted,
                f"tick {status.tick}: the chip read {status.readings}, and the simulator {wanted}",
            )
        ticks = [0, *(status.tick for status in statuses), len(self.ticks)]
        for before, after in pairwise(ticks):
            most = _MOST_UNREPORTED_TICKS if before else _FIRST_REPORT_TICKS
            require(after - before <= most, f"no report from tick {before} to tick {after}")
        require(any(any(one.readings) for one in statuses), "every reading was zero")

    def require_samples(self, frames: list[Samples]) -> None:
        """Raise unless they are the simulator's, in every tick from the first that has any."""
        for frame in frames:
            wanted = self.ticks[frame.tick - 1].block[frame.at : -SUPPLY_SAMPLES].tolist()
            pairs = zip(frame.counts, wanted, strict=False)  # either can be the longer
            require(all(a == b for a, b in pairs), f"tick {frame.tick}: the samples differ")
        sent = {frame.tick for frame in frames}
        missing = set(range(_FIRST_REPORT_TICKS, len(self.ticks) - 1)) - sent
        require(not missing, f"no samples were sent in tick {min(missing, default=0)}")


def transcribe(scenario: Scenario) -> Transcript:
    """Follow the first channel, which must have power throughout."""
    ticks = transcribed(scenario)
    channel = next(iter(scenario.simulation.installation.channels.values()))
    return Transcript(channel.settings, channel.board.nonce, ticks)
