"""Trackside's boot.py for CircuitPython: it hides the CIRCUITPY drive and turns auto-reload off.

A host that writes to the drive would stall a running channel, and restart a half-copied one.
To see the drive again, start in safe mode: plug the board in, then press BOOTSEL within a second,
while its LED blinks. Delete this file and main.py to leave Trackside for good.
"""

import storage
import supervisor

storage.disable_usb_drive()
supervisor.runtime.autoreload = False
supervisor.status_bar.console = False  # its escape codes would land among the telemetry
