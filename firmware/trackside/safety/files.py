"""Checks the deployed files against their manifest."""

from binascii import crc32

from trackside.safety import records

_PIECE_BYTES = 1024


def read(path: str) -> "bytes | None":
    try:
        with open(path, "rb") as file:
            data: bytes = file.read()
            return data
    except OSError:
        return None


def _crc(path: str) -> int:
    crc = 0
    with open(path, "rb") as file:
        while piece := file.read(_PIECE_BYTES):
            crc = crc32(piece, crc)
    return crc


def intact(manifest: "bytes | None") -> bool:
    """The manifest gives the CRC-32 of each file by its path."""
    try:
        crcs = records.decode(records.MANIFEST, manifest)
        return bool(crcs) and all(_crc(path) == crc for path, crc in crcs.items())
    except (OSError, ValueError):
        return False
