"""The named arrays of a NumPy, MATLAB or TDMS file, each as a .npy file that is read in blocks."""

import contextlib
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
import psutil
from numpy.typing import NDArray

from trackside_lab.errors import TracksideError
from trackside_lab.recordings.formats import Format
from trackside_lab.recordings.header.headings import tidy

MAX_MEMORY_BYTES = 1 << 30
MAX_PROCESSOR_S = 60
POLL_S = 0.05


def mapped(path: Path) -> NDArray[Any]:
    """The array, with its samples along the first axis. It takes memory only as it is read."""
    try:
        with warnings.catch_warnings(action="ignore"):  # that a file is from Python 2
            array: NDArray[Any] = np.load(path, mmap_mode="r", allow_pickle=False).squeeze()
    except (ValueError, EOFError, OverflowError, SyntaxError, TypeError, TokenError) as error:
        if "Python objects" in str(error):
            raise TracksideError(
                "it holds Python objects (a pickle), which could run code; save plain numbers"
            ) from None
        raise TracksideError(f"truncated or damaged NumPy file: {tidy(str(error))}") from None
    return array.T if array.ndim == 2 and array.shape[1] > array.shape[0] else array


@contextlib.contextmanager
def variables(path: Path, form: Format) -> Iterator[dict[str, Path]]:
    if form.parser == "npy":
        yield {"": path}
        return
    with tempfile.TemporaryDirectory(prefix="trackside-", ignore_cleanup_errors=True) as folder:
        if problem := _unpack(form.parser, path, folder):
            raise TracksideError(
                f"this is {form.name}, but it cannot be read: {tidy(problem)}. "
                "Save the samples again, as CSV or .npy"
            )
        names = np.load(Path(folder, "names.npy"))
        yield {str(name): Path(folder, f"{number}.npy") for number, name in enumerate(names)}


def _unpack(kind: str, path: Path, folder: str) -> str:
    """Run `unpack.py` within the limits, and return what went wrong."""
    # With -P, no module is imported from the program's folder or the current one.
    python = [sys.executable, "-P", "-X", "utf8"]
    command = [*python, str(Path(__file__).with_name("unpack.py")), kind, str(path), folder]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, stdin=quiet, stdout=subprocess.PIPE, stderr=quiet) as child:
        try:
            while not (problem := _past_limit(child.pid)):
                with contextlib.suppress(subprocess.TimeoutExpired):
                    said = child.communicate(timeout=POLL_S)[0].decode(errors="replace")
                    return (said or "it is damaged") if child.returncode else ""
            return problem
        finally:
            child.kill()


def _past_limit(pid: int) -> str:
    with contextlib.suppress(psutil.Error):
        # On Windows, a virtual environment's Python starts the real one as its child.
        for process in (psutil.Process(pid), *psutil.Process(pid).children()):
            if process.memory_info().rss > MAX_MEMORY_BYTES:
                return f"it needs more than the limit of {MAX_MEMORY_BYTES >> 20} MiB of memory"
            if sum(process.cpu_times()[:2]) > MAX_PROCESSOR_S:
                return f"it takes longer than the limit of {MAX_PROCESSOR_S} s"
    return ""
