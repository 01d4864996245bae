"""Telemetry over TinyUSB's buffer and endpoint, which may hold text from before the start."""

import importlib
import random
import sys
from unittest.mock import patch

import pytest

from host_tests.support.rp2_chip import Chip, Usb

BUFFER_BYTES, PACKET_BYTES = 256, 64


class TinyUsb(Usb):
    """As MicroPython 1.28 drives it. The next packet is loaded by a poll or a write."""

    def __init__(self, stray):
        super().__init__()
        self.outgoing = stray
        self.packet = self.received = b""
        self.may_flush = False  # text from before a connection waits for some milliseconds

    def host_reads(self):
        self.received += self.packet
        self.packet, self.awaits_host, self.may_flush = b"", False, True

    def flush(self):
        if not self.packet:
            self.packet, self.outgoing = self.outgoing[:PACKET_BYTES], self.outgoing[PACKET_BYTES:]
            self.awaits_host = bool(self.packet)

    def writable(self):
        if self.may_flush:
            self.flush()
        return super().writable()

    def write(self, data):
        while data:
            room = BUFFER_BYTES - len(self.outgoing)
            assert room, "the write blocked"
            self.outgoing, data = self.outgoing + data[:room], data[room:]
            self.flush()


@pytest.mark.parametrize("chance_of_reading", [0, 0.1, 0.9])
def test_no_write_blocks_whatever_text_is_in_the_buffer(chance_of_reading):
    rng = random.Random(1)
    chip = Chip()
    for stray in range(BUFFER_BYTES + 1):
        usb = chip.usb = TinyUsb(b"\xff" * stray)
        with patch.dict(sys.modules, chip.modules()):
            serial = importlib.import_module("trackside.ports.rp2_usb").UsbSerial()
        sent = b""
        for number in range(40):
            if rng.random() < chance_of_reading:
                usb.host_reads()
            frame = bytes([number]) * PACKET_BYTES
            sent += frame * serial.write(frame)
        assert usb.received + usb.packet + usb.outgoing == b"\xff" * stray + sent
        assert len(sent) > 20 * PACKET_BYTES or chance_of_reading < 0.9
