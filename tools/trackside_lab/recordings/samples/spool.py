"""Parsed rows, kept so that text is parsed once however often it is read."""

import tempfile
import weakref
from collections.abc import Iterable, Iterator

import numpy as np

from trackside_lab.errors import TracksideError
from trackside_lab.recordings.recording import BLOCK_VALUES, Volts

IN_MEMORY_BYTES = 1 << 24


class Spool:
    """A small table stays in memory; a large one goes to a nameless temporary file."""

    def __init__(self, columns: int, blocks: Iterable[Volts]) -> None:
        self.rows = 0
        self._columns = columns
        self._row_bytes = columns * np.dtype(np.float64).itemsize
        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        for block in blocks:
            try:
                self._file.write(block.tobytes())
                self._file.flush()
            except OSError as error:
                raise TracksideError(
                    f"cannot write a temporary file in {tempfile.gettempdir()}: {error.strerror}; "
                    "set TMPDIR to another folder"
                ) from None
            self.rows += len(block)

    def read(self, start: int, stop: int) -> Volts:
        self._file.seek(start * self._row_bytes)
        content = self._file.read((stop - start) * self._row_bytes)
        return np.frombuffer(content).reshape(-1, self._columns)

    def blocks(self, start: int = 0, stop: int | None = None) -> Iterator[Volts]:
        stop = self.rows if stop is None else stop
        length = BLOCK_VALUES // self._columns
        for row in range(start, stop, length):
            yield self.read(row, min(row + length, stop))

    @property
    def span(self) -> float:
        """From the first column's first value to its last."""
        return float(self.read(self.rows - 1, self.rows)[0, 0] - self.read(0, 1)[0, 0])

    def steps(self) -> Iterator[Volts]:
        """The differences down the first column."""
        previous = self.read(0, 1)[:, 0]
        for block in self.blocks(1):
            yield np.diff(block[:, 0], prepend=previous)
            previous = block[-1:, 0]
