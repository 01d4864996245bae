"""MicroPython's USB serial port, used so that it never makes a tick wait."""

import select
import sys

from machine import mem16, mem32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

# Both chips have these at the same addresses.
_INTE_CLEAR, _INTE_SUSPEND = 0x50113090, 1 << 14
_IN_BUFFER_CONTROL, _AWAITS_HOST = 0x50100090, 1 << 10  # of the serial port's endpoint, 2
_BUFFER_FRAMES = 4


def _poll(stream: "Any", event: int) -> "Any":
    poller = select.poll()
    poller.register(stream, event)
    poller.ipoll(0)  # its first call allocates
    return poller.ipoll


class UsbSerial:
    def __init__(self) -> None:
        self._byte = bytearray(1)
        self._in: Any = sys.stdin.buffer
        self._out = sys.stdout.buffer
        self._readable = _poll(sys.stdin, select.POLLIN)
        self._writable = _poll(sys.stdout, select.POLLOUT)
        self._careful_frames = _BUFFER_FRAMES
        # A pulled cable or a sleeping host suspends the bus. MicroPython then polls as writable,
        # yet waits 500 ms on a full buffer. Not told of it, it sees a host that does not read.
        mem32[_INTE_CLEAR] = _INTE_SUSPEND

    def serve(self) -> None:
        """Run the USB stack, which sends the next packet only when it is called."""
        self._readable(0)

    def read(self) -> int:
        for _ in self._readable(0):
            self._in.readinto(self._byte)
            return self._byte[0]
        return 0

    def write(self, frame: "array[int]") -> bool:
        """The poll promises one free byte, and a write that does not fit waits for 500 ms.

        Frames and packets are both 64 bytes, so one free byte means room for a frame, once any
        earlier text, such as the REPL's, has left the buffer. So the first frames go only when no
        packet awaits the host: such a frame always fits, and the text has gone before it.
        """
        for _ in self._writable(0):
            if self._careful_frames:
                if mem16[_IN_BUFFER_CONTROL] & _AWAITS_HOST:
                    return False
                self._careful_frames -= 1
            self._out.write(frame)
            return True
        return False
