"""Listens to several boards at once, each in a thread, and waits for one that has gone."""

import contextlib
import threading
import time
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from queue import Empty, Full, Queue
from typing import NamedTuple

from trackside_lab.devices import DEVICES
from trackside_lab.errors import TracksideError
from trackside_lab.hardware.link import Identity, Message, TelemetryLink
from trackside_lab.hardware.ports import follow

_RETRY_S = 0.5
_IDLE_S = 0.2
_MOST_WAITING = 10_000  # some 25 s of two boards' messages. Beyond that the boards drop frames


@dataclass(frozen=True)
class Lost:
    text: str


class Heard(NamedTuple):
    port: str  # as the user named it, whatever its name is now
    clock_s: float  # when it arrived, since 1970
    message: Message | Lost | None  # None says only that time has passed


def sends_samples(identity: Identity) -> bool:
    """CircuitPython has so little time to spare that sending them could overrun a tick."""
    settings = identity.settings
    return DEVICES[settings["device"]].replays_captures and settings["port"] == "rp2"


def identified(link: TelemetryLink) -> Identity:
    identity = link.identify()
    if identity.settings["device"] not in DEVICES:
        raise TracksideError(f"the board runs an unknown device, {identity.settings['device']!r}")
    return identity


def hear(ports: Sequence[str], timeout_s: float) -> Generator[Heard, None, None]:
    """Every message as it comes. A connection begins with one Identity, and ends with one Lost.

    A board that cannot be reached at first is an error. Closing the generator frees the ports.
    """
    if len(set(ports)) < len(ports):
        raise TracksideError("--port names the same port twice")
    waiting: Queue[Heard | Exception] = Queue(_MOST_WAITING)
    stopping = threading.Event()

    def put(item: Heard | Exception) -> None:
        while not stopping.is_set():
            with contextlib.suppress(Full):
                waiting.put(item, timeout=_IDLE_S)
                return

    threads = [
        threading.Thread(target=_listen, args=(port, timeout_s, put, stopping), daemon=True)
        for port in ports
    ]
    for thread in threads:
        thread.start()
    try:
        while True:
            try:
                item = waiting.get(timeout=_IDLE_S)  # on Windows, an endless wait ignores Ctrl-C
            except Empty:
                item = Heard("", time.time(), None)
            if isinstance(item, Exception):
                raise item
            yield item
    finally:
        stopping.set()
        for thread in threads:
            thread.join()


def _listen(
    port: str, timeout_s: float, put: Callable[[Heard | Exception], None], stopping: threading.Event
) -> None:
    was_reached = False
    find_port = follow(port)
    while not stopping.is_set():
        identity = None
        try:
            with TelemetryLink(find_port(), timeout_s, lambda: not stopping.is_set()) as link:
                identity, was_reached = identified(link), True
                put(Heard(port, time.time(), identity))
                for message in link.messages(samples=sends_samples(identity)):
                    if not isinstance(message, Identity):
                        put(Heard(port, time.time(), message))
        except Exception as error:
            if not (was_reached and isinstance(error, TracksideError)):
                put(error)  # the caller's thread raises it
                return
            if identity:
                put(Heard(port, time.time(), Lost(str(error))))
        stopping.wait(_RETRY_S)
