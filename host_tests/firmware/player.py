"""Plays a record to the firmware and prints what it drove. Runs on CPython and on MicroPython."""

import json
import sys
from array import array

from trackside.board import CLOCK_MASK, Board
from trackside.channel import Channel
from trackside.safety import records


class TranscriptBoard(Board):
    """`guard` is told when the rules of a tick apply, which is outside the pauses."""

    def __init__(self, transcript, file, guard):
        self.transcript, self.file, self.guard = transcript, file, guard
        self.given = array("i", [0] * 3)
        self.pins = self.lamps = 0
        self.woke_us = CLOCK_MASK - 5_000_000
        self.request = ord("i")

    def start(self):
        self.guard(True)

    def stop(self):
        self.guard(False)
        self.pins = 0

    def watchdog_fired(self):
        return False

    def sample(self, block):
        self.file.readinto(self.given)
        self.file.readinto(block)
        self.woke_us = self.woke_us + 10_000 & CLOCK_MASK
        return 0

    def now_us(self):
        return self.woke_us

    def read_inputs(self, inverted):
        return self.given[0] ^ 0xFFFF if inverted else self.given[0]

    def read_back(self):
        return self.given[1]

    def read_line(self):
        return self.given[2]

    def write(self, outputs, lamps):
        self.pins, self.lamps = outputs & 0xFFFF, lamps

    def load(self, name):
        return records.encode(name, self.transcript[name]) if name in self.transcript else None

    def store(self, name, data):
        pass

    def random_bits(self):
        return self.transcript["nonce"]

    def host_read(self):
        self.request ^= ord("i") ^ ord("c")  # keep every kind of telemetry going
        return self.request

    def host_write(self, frame):
        return True


def play(path, guard):
    with open(path + ".json") as file:
        transcript = json.load(file)
    driven = array("i", [0] * (3 * transcript["ticks"]))
    with open(path, "rb") as file:
        board = TranscriptBoard(transcript, file, guard)
        channel = Channel(board, transcript["settings"])
        board.start()
        for tick in range(transcript["ticks"]):
            channel.tick()
            driven[3 * tick] = board.pins
            driven[3 * tick + 1] = board.lamps
            driven[3 * tick + 2] = channel.twins.device.readings[0]
        board.stop()
    print(json.dumps([list(driven), list(channel.events.fields)]))


if __name__ == "__main__":
    import micropython

    locked = [False]

    def lock_heap(on):
        if on != locked[0]:
            locked[0] = on
            micropython.heap_lock() if on else micropython.heap_unlock()

    for transcript_path in sys.argv[1:]:
        play(transcript_path, lock_heap)
