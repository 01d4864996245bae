"""The latch in CircuitPython's non-volatile memory, since a power cut can corrupt its file system.

Each record takes the next slot. Writing into erased bytes needs no erase, so a power cut harms no
earlier record.
"""

_SLOT_BYTES = 64
ERASED = b"\xff"


def _used_bytes(nvm: bytearray) -> int:
    used = len(nvm)
    while used and nvm[used - _SLOT_BYTES : used] == ERASED * _SLOT_BYTES:
        used -= _SLOT_BYTES
    return used


def load(nvm: bytearray) -> "bytes | None":
    used = _used_bytes(nvm)
    return bytes(nvm[used - _SLOT_BYTES : used]).rstrip(ERASED) if used else None


def store(nvm: bytearray, record: bytes) -> None:
    used = _used_bytes(nvm)
    if used == len(nvm):
        used = 0
        record += ERASED * (len(nvm) - len(record))
    nvm[used : used + len(record)] = record
