"""The link's frame, to bytes and back. Only its first byte has the top bit set."""

from array import array

from trackside.devices.axles.kernels import put, seal, take

# Where each field begins. The header holds the flags, and the sender's identity above them.
_NUMBER = 2
_ECHO = 6
_COUNT = 10
_EPOCH = 13
_CHECK = 17
FRAME_BYTES = 22
_START = 0x80
_FLAG_BITS = 4

NUMBER_MASK = 0xFFFFFFF
COUNT_MASK = 0x1FFFFF
SECTIONS = 511

BUSY = 1  # a head dipped or was faulty since the previous frame, or saw a wheel not yet explained
PERMITS = 2
IS_DISTURBED = 4
ASKS = 8  # for a reset, under the name in `epoch`


class Frame:
    """`sender` is twice the section's number, plus 1 for end B. `echo` is the number of the last
    frame that it heard. `count` is its axles in less out, since the reset that `epoch` names.
    """

    def __init__(self) -> None:
        self.flags = self.sender = self.number = self.echo = self.count = self.epoch = 0

    def write(self, data: "array[int]") -> None:
        put(data, 0, _NUMBER, self.sender << _FLAG_BITS | self.flags)
        put(data, _NUMBER, _ECHO, self.number)
        put(data, _ECHO, _COUNT, self.echo)
        put(data, _COUNT, _EPOCH, self.count)
        put(data, _EPOCH, _CHECK, self.epoch)
        data[0] |= _START
        seal(data, _CHECK)

    def read(self, data: "array[int]") -> bool:
        """Return False, and keep the old fields, if the check fails."""
        if seal(data, _CHECK):
            return False
        header = take(data, 0, _NUMBER)
        self.sender = header >> _FLAG_BITS
        self.flags = header - (self.sender << _FLAG_BITS)
        self.number = take(data, _NUMBER, _ECHO)
        self.echo = take(data, _ECHO, _COUNT)
        self.count = take(data, _COUNT, _EPOCH)
        self.epoch = take(data, _EPOCH, _CHECK)
        return True


def frame_buffer() -> "array[int]":
    return array("H", [0] * FRAME_BYTES)


class Parser:
    """A start byte always begins anew, so no rubbish can hide the frame that follows it."""

    def __init__(self) -> None:
        self._data = frame_buffer()
        self._at = FRAME_BYTES

    def feed(self, byte: int, frame: Frame) -> bool:
        """Return whether this byte ended a sound frame, which is then in `frame`."""
        at = 0 if byte & _START else self._at
        if at == FRAME_BYTES:
            return False
        self._data[at] = byte
        at = self._at = at + 1
        return at == FRAME_BYTES and frame.read(self._data)
