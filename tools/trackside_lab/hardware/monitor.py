"""Turns boards' telemetry into rows, and carries on when a board goes and comes back."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing

from trackside_lab.hardware.link import (
    Identity,
    Samples,
    TelemetryLink,
)
from trackside_lab.hardware.listening import Heard, Lost, hear, identified, sends_samples
from trackside_lab.hardware.rows import RowMaker, identity_row
from trackside_lab.hardware.verdicts import Verdicts
from trackside_lab.hardware.watched import HeardSamples, WatchedBoard
from trackside_lab.sim.trace import Row, Settings


def listen(
    port: str,
    timeout_s: float,
    go_on: Callable[[], bool] = lambda: True,
    on_settings: Callable[[Settings], object] = lambda _: None,
    sampled: WatchedBoard | None = None,
) -> Iterator[Row]:
    """One connection's rows, as they come. It shares nothing, so each port can have a thread.

    `on_settings` gets the board's settings before the first row. `go_on` is asked after each row,
    and a working board sends ten a second. A board that is unplugged or falls silent ends it with
    a TracksideError. `sampled` gets the samples, if the device's diagnosis asks for them.
    """
    with TelemetryLink(port, timeout_s) as link:
        for row in _session(link, on_settings, sampled):
            yield row
            if not go_on():
                return


def watch(
    ports: Sequence[str], timeout_s: float, go_on: Callable[[], bool]
) -> Generator[Row, None, None]:
    """A board that cannot be reached at first is an error; later it is a row."""
    with closing(hear(ports, timeout_s)) as heard:
        for row in explained(ports, heard):
            if row:
                yield row
            if not go_on():
                return


def explained(ports: Sequence[str], heard: Iterable[Heard]) -> Iterator[Row | None]:
    """Each board's rows, and a `verdict` whenever the diagnosis has changed. None is a pause."""
    boards = {port: WatchedBoard(port) for port in ports}
    words: dict[str, RowMaker] = {}
    verdicts = Verdicts(list(boards.values()))
    for port, _, message in heard:
        if message is None:
            yield None
            continue
        board, row = boards[port], None
        if isinstance(message, Identity):
            board.settings = message.settings
            board.samples = HeardSamples(message) if sends_samples(message) else None
            words[port] = RowMaker(message.settings)
            row = identity_row(message.settings)
        elif isinstance(message, Lost):
            row = {"event": "disconnected", "text": f"{message.text}; waiting for it"}
        elif isinstance(message, Samples) and board.samples:
            board.samples.take(message)
        else:
            row = words[port].of(message)
        if row:
            for each in (row, *verdicts.after(board, row)):
                yield each | {"channel": board.role, "port": port}


def _session(
    link: TelemetryLink,
    on_settings: Callable[[Settings], object] = lambda _: None,
    sampled: WatchedBoard | None = None,
) -> Iterator[Row]:
    identity = identified(link)
    on_settings(identity.settings)
    yield identity_row(identity.settings)
    rows = RowMaker(identity.settings)
    samples = None
    if sampled and sends_samples(identity):
        sampled.samples = samples = HeardSamples(identity)
    for message in link.messages(samples=samples is not None):
        if isinstance(message, Samples) and samples:
            samples.take(message)
        elif row := rows.of(message):
            yield row
