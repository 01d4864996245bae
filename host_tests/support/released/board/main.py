"""The entry point that MicroPython and CircuitPython run at power-on."""

from trackside.startup import run

run()
