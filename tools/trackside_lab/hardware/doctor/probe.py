"""Runs on the board, beside a copy of the firmware, and measures it. The host judges the figures.

The settings name no output pin, and nothing here stores a fault or reads the board's own records.
"""

import gc
import os
import time
from array import array

from trackside.board import CLOCK_MASK, ON_TIME, SUPPLY_SAMPLES, TICK_US, WATCHDOG_MS
from trackside.channel import Channel
from trackside.safety import files, records

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

FOLDER = "trackside-doctor"
STORED_CODE = "code"  # the name of a record in that folder
PARKED = ".parked"  # added to the name of the board's own start-up file
ANNOUNCEMENT = "doctor says:"
PULL_UP_PIN, PULL_DOWN_PIN = 20, 21

_ANNOUNCE_S = 30
_COLLECT_BYTES = 8192


def _record(name: str) -> "dict[str, Any]":
    path = FOLDER + "/" + records.file_name(name)
    record: dict[str, Any] = records.decode(name, files.read(path))
    return record


def _settings() -> "dict[str, Any]":
    return _record(records.SETTINGS)


def _module(name: str) -> "Any":
    """For what the host lacks, or has in another form."""
    return __import__(name, None, None, ["_"])


def _port(settings: "dict[str, Any]") -> "Any":
    return _module("trackside.ports." + settings["port"])


def _block(settings: "dict[str, Any]") -> "array[int]":
    samples = len(settings["lane_pins"]) * settings["sample_hz"] // 100
    return array("H", [0] * (samples + SUPPLY_SAMPLES))


class _Running:
    """A started board. It is stopped whatever happens, or its watchdog would reset the chip."""

    def __init__(self, board: "Any") -> None:
        self._board = board

    def __enter__(self) -> "Any":
        gc.collect()
        self._board.start()
        return self._board

    def __exit__(self, *_: object) -> None:
        self._board.stop()
        self._board.close()


def _stored_code() -> "list[array[int]]":
    """A block for each tick of a cycle."""
    code = _record(STORED_CODE)
    blocks = [array("H", counts) for counts in code["blocks"]]
    return [blocks[index] for index in code["order"]]


def _channel() -> "Any":
    """The shipped channel, paced by the real ADC. It hears a stored code: open pins read junk."""
    settings, heap = _settings(), _module("gc")
    if hasattr(heap, "threshold"):  # collecting often keeps the free memory in one piece
        heap.threshold(_COLLECT_BYTES)

    class Board(_port(settings).BOARD):  # type: ignore[misc]
        def __init__(self) -> None:
            super().__init__(settings)
            self.code = _stored_code()
            self.unheard = _block(settings)
            self.blocks = 0

        def sample(self, block: "array[int]") -> "Any":
            heard = self.code[self.blocks % len(self.code)]
            self.blocks += 1
            for at in range(len(block)):
                block[at] = heard[at]
            return super().sample(self.unheard)

        def load(self, name: str) -> "bytes | None":
            return records.encode(name, 0) if name == records.LATCH else None

        def store(self, name: str, data: bytes) -> None:
            pass

        def watchdog_fired(self) -> bool:
            return False

    return Channel(Board(), settings)


def known_answers(rounds: int) -> "dict[str, int]":
    channel = _channel()
    channel.board.close()
    twins = channel.twins
    wrong = sum(bool(twins.test_arithmetic() or twins.test_table()) for _ in range(rounds))
    gc.collect()
    return {"wrong": wrong, "free_bytes": _module("gc").mem_free()}


def ticks(count: int) -> "dict[str, int]":
    channel = _channel()
    micropython, heap = _module("micropython"), _module("gc")
    can_lock = hasattr(micropython, "heap_lock")  # CircuitPython cannot
    latch = channel.supervisor.latch
    done = total_us = worst_us = longest_gap_us = outputs = 0
    with _Running(channel.board) as board:
        allocated = heap.mem_alloc()
        if can_lock:
            micropython.heap_lock()
        try:
            while done < count and not latch.fault:
                before_us = board.woke_us
                channel.tick()
                took_us = (board.now_us() - board.woke_us) & CLOCK_MASK
                total_us += took_us
                worst_us = max(worst_us, took_us)
                if done:
                    longest_gap_us = max(longest_gap_us, (board.woke_us - before_us) & CLOCK_MASK)
                outputs |= channel.command
                done += 1
        except MemoryError:  # a fault is stored in a pause, which allocates
            pass
        finally:
            if can_lock:
                micropython.heap_unlock()
        allocated = heap.mem_alloc() - allocated
    return {
        "ticks": done,
        "fault": latch.fault,
        "outputs": outputs,
        "allocated_bytes": allocated,
        "mean_us": total_us // max(done, 1),
        "worst_us": worst_us,
        "oversleep_us": max(0, longest_gap_us - TICK_US),
    }


def _past_a_rearm(settings: "dict[str, Any]", fast_hz: int) -> int:
    """Return a number of ticks within which the DMA restarts. That comes sooner at a high rate."""
    if settings["port"] != "rp2":
        return 150  # CircuitPython's restarts every few ticks
    settings["sample_hz"] = fast_hz
    settings["lane_pins"] = settings["lane_pins"][:1]  # as the tonal receiver has it
    count: int = _module("trackside.ports.rp2_sampler")._COUNT_PER_INPUT
    return count // (fast_hz // 100) + 20


def adc_rate(fast_hz: int) -> "dict[str, int]":
    settings = _settings()
    count = _past_a_rearm(settings, fast_hz)
    block = _block(settings)
    missed = 0
    with _Running(_port(settings).BOARD(settings)) as board:
        board.sample(block)
        began_us = board.woke_us
        for _ in range(count):
            missed += board.sample(block) != ON_TIME
            board.write(0, 0)
        took_us = (board.woke_us - began_us) & CLOCK_MASK
    return {"ticks": count, "took_us": took_us, "missed": missed}


def flash_write() -> "dict[str, int]":
    """Write a record as a pause does, and see that sampling goes on afterwards."""
    settings = _settings()
    name, block = FOLDER + "/test", _block(settings)
    data = records.encode(name, 0)
    with _Running(_port(settings).BOARD(settings)) as board:
        board.stop()
        began_us = board.now_us()
        if settings["port"] == "rp2":
            board.store(name, data)
        else:  # its store() takes the latch only
            with open(records.file_name(name), "wb") as file:
                file.write(data)
        took_us = (board.now_us() - began_us) & CLOCK_MASK
        intact = board.load(name) == data
        board.start()
        missed = sum(board.sample(block) != ON_TIME for _ in range(10))
    return {"took_us": took_us, "intact": intact, "missed": missed}


def _pull(settings: "dict[str, Any]", number: int, up: bool) -> "Any":
    if settings["port"] == "rp2":
        kind = _module("machine").Pin
        return kind(number, kind.IN, kind.PULL_UP if up else kind.PULL_DOWN)
    digitalio = _module("digitalio")
    pin = digitalio.DigitalInOut(_port(settings).gpio(number))
    pin.switch_to_input(digitalio.Pull.UP if up else digitalio.Pull.DOWN)
    return pin


def wired_blocks(count: int) -> "list[list[int]]":
    """Blocks of raw counts, while two weak pulls make a level for the third ADC pin."""
    settings = _settings()
    pulls = _pull(settings, PULL_UP_PIN, True), _pull(settings, PULL_DOWN_PIN, False)
    blocks = [_block(settings) for _ in range(count)]
    with _Running(_port(settings).BOARD(settings)) as board:
        for block in blocks:
            board.sample(block)
            board.write(0, 0)
    del pulls
    return [list(block) for block in blocks]


def watchdog_disarms() -> bool:
    """If it does not, the chip resets and there is no answer."""
    settings = _settings()
    with _Running(_port(settings).BOARD(settings)) as board:
        board.write(0, 0)
    time.sleep(3 * WATCHDOG_MS / 1000)
    return True


def hang() -> None:
    """Leave the watchdog unfed. The chip should reset, and go on in after_reset()."""
    settings = _settings()
    board = _port(settings).BOARD(settings)
    board.start()
    time.sleep(3 * WATCHDOG_MS / 1000)
    board.stop()
    board.close()
    _announce("no reset")


def after_reset(start_up_file: str) -> None:
    """Runs in place of the board's own program, which would take the reset for its own fault."""
    settings = _settings()
    board = _port(settings).BOARD(settings)
    fired = board.watchdog_fired()
    board.stop()  # which clears the mark
    board.close()
    if start_up_file + PARKED in os.listdir():
        os.rename(start_up_file + PARKED, start_up_file)
    else:
        os.remove(start_up_file)
    _announce("marked" if fired else "not marked")
    # Nobody came back for the answer, so start the board's own program.
    _module("machine" if settings["port"] == "rp2" else "microcontroller").reset()


def _announce(words: str) -> None:
    """Repeat them until the host interrupts, since it may not have the port open yet."""
    for _ in range(5 * _ANNOUNCE_S):
        print(ANNOUNCEMENT, words + ".")
        time.sleep(0.2)
