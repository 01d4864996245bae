"""Stored records: a line of JSON with a format version, then a line with its CRC-32."""

import json
from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

VERSION = 1

LATCH = "latch"
CALIBRATION = "calibration"
COUNTER = "counter"
SETTINGS = "settings"
MANIFEST = "manifest"


def _seal(body: bytes) -> bytes:
    return body + f"\n{crc32(body):08x}\n".encode()


def encode(name: str, value: "Any") -> bytes:
    return _seal(json.dumps({"version": VERSION, name: value}).encode())


def decode(name: str, data: "bytes | None") -> "Any":
    """Return the record's value. Raise ValueError if it is missing, damaged or another's."""
    if not data or _seal(data[:-10]) != data:
        raise ValueError(name + " record is missing or damaged")
    record = json.loads(data[:-10].decode())
    if record.get("version") != VERSION or name not in record:
        raise ValueError(name + " record has an unknown format")
    return record[name]


def file_name(name: str) -> str:
    return name + ".rec"
