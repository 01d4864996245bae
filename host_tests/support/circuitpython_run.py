"""Run by a unix port, in a folder that holds a CircuitPython build: power on, З, then a train.

The heap is locked in every tick, except inside the fake chip. Prints when Y and G rose and fell.
"""

import json
import sys

import micropython
from circuitpython_chip import CircuitPython, Console
from rp2_chip import Chip
from signals import USUAL_INPUTS, rail

Y_AND_G, TRAIN_US, END_US = 3 << 3, 8_000_000, 10_000_000
code, silence = rail(4), rail(0)
chip = Chip("rp2350", lambda number, us: (code if us < TRAIN_US else silence)(number, us))
chip.inputs = USUAL_INPUTS
python = CircuitPython(chip, sys.argv[1].encode())
edges_ms = []
is_locked = False


def unlocked(function, arguments):
    def call(first=None, second=None):  # *arguments would allocate
        global is_locked
        if is_locked:
            micropython.heap_unlock()
            is_locked = False
        result = function(*(first, second)[:arguments])
        if chip.watchdog_ms and chip.now_us < END_US:
            micropython.heap_lock()
            is_locked = True
        return result

    return call


def look():
    if (chip.delivered() & Y_AND_G == Y_AND_G) != len(edges_ms) % 2:
        edges_ms.append(chip.now_us // 1000)
    if chip.now_us >= END_US:
        raise KeyboardInterrupt
    chip.usb.incoming, chip.usb.outgoing = list(b"c"), b""  # a host takes a capture


def bus(*pins):
    spi = real_bus(*pins)
    spi.readinto, spi.write = unlocked(spi.readinto, 1), unlocked(spi.write, 1)
    return spi


chip.on_sleep = look
chip._pin = unlocked(chip._pin, 2)
python.ticks_ms = unlocked(python.ticks_ms, 0)
Console.write, Console.readinto = unlocked(Console.write, 2), unlocked(Console.readinto, 2)
real_bus, python._spi = python._spi, bus
for name, module in python.modules().items():
    sys.modules[name] = module
for name in ("boot.py", "main.py"):
    with open(name) as file:
        exec(file.read(), {})
print(json.dumps([edges_ms, python.nvm.data[64] == 0xFF, python.runtime.autoreload]))
