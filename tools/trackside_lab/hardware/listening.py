"""Listens to several boards at once, each in a thread, and waits for one that has gone."""

import contextlib
import threading
import time
from collections.abc import Generator, Sequence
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
    return DEVICES[settings["device"]].sends_samples and settings["port"] == "rp2"


def hear(ports: Sequence[str], timeout_s: float) -> Generator[Heard, None, None]:
    """Every message as it comes, until the generator is closed. Each board must answer at first."""
    with contextlib.closing(Listener(ports, timeout_s, must_answer=True)) as listener:
        while True:
            # On Windows, an endless wait would ignore Ctrl-C.
            yield listener.next(_IDLE_S) or Heard("", time.time(), None)


class Listener:
    """A connection begins with one Identity, and ends with one Lost.

    With `must_answer`, a board that cannot be reached at first is an error. Without it, every
    attempt that fails gives a Lost, which says why.
    """

    def __init__(self, ports: Sequence[str], timeout_s: float, must_answer: bool) -> None:
        if len(set(ports)) < len(ports):
            raise TracksideError("--port names the same port twice")
        self._timeout_s = timeout_s
        self._must_answer = must_answer
        self._waiting: Queue[Heard | Exception] = Queue(_MOST_WAITING)
        self._closing = threading.Event()
        self._threads = [
            threading.Thread(target=self._listen, args=(port,), daemon=True) for port in ports
        ]
        for thread in self._threads:
            thread.start()

    def next(self, wait_s: float = 0) -> Heard | None:
        try:
            item = self._waiting.get(timeout=wait_s)
        except Empty:
            return None
        if isinstance(item, Exception):
            raise item
        return item

    def close(self) -> None:
        """Free the ports."""
        self._closing.set()
        for thread in self._threads:
            thread.join()

    def _is_open(self) -> bool:
        return not self._closing.is_set()

    def _put(self, item: Heard | Exception) -> None:
        while self._is_open():
            with contextlib.suppress(Full):
                self._waiting.put(item, timeout=_IDLE_S)
                return

    def _listen(self, port: str) -> None:
        may_be_away = not self._must_answer
        find_port = follow(port)
        while self._is_open():
            identity = None
            try:
                with TelemetryLink(find_port(), self._timeout_s, self._is_open) as link:
                    identity, may_be_away = _identified(link), True
                    self._put(Heard(port, time.time(), identity))
                    for message in link.messages(samples=sends_samples(identity)):
                        if not isinstance(message, Identity):
                            self._put(Heard(port, time.time(), message))
            except Exception as error:
                if not (may_be_away and isinstance(error, TracksideError)):
                    self._put(error)  # the caller's thread raises it
                    return
                if identity or not self._must_answer:
                    self._put(Heard(port, time.time(), Lost(str(error))))
            self._closing.wait(_RETRY_S)


def _identified(link: TelemetryLink) -> Identity:
    identity = link.identify()
    if identity.settings["device"] not in DEVICES:
        raise TracksideError(f"the board runs an unknown device, {identity.settings['device']!r}")
    return identity
