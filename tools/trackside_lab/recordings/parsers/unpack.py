"""A program that saves each variable of a MATLAB, TDMS or .npz file as a plain .npy file.

`unpack.py KIND FILE FOLDER` writes 0.npy, 1.npy and so on, and their names to names.npy. It is a
process of its own because the libraries load whatever a file claims to hold, and a damaged file
can crash them. It imports nothing from Trackside, and never loads a pickle.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

MAX_VALUES = 10**8
MAX_VARIABLES = 10_000
# Stands for a variable that is neither numbers nor text, so that its name is still known.
UNREADABLE = np.empty(0, dtype=complex)
NUMERIC_CLASSES = (b"double", b"single", b"logical", b"int", b"uint")

# A field of a structure is named `structure.field`.
Variables = Iterator[tuple[str, Any]]


def npz(path: str) -> Variables:
    with np.load(path, allow_pickle=False) as archive:
        for name in archive:
            try:
                yield name, archive[name]
            except ValueError as error:
                if "pickle" not in str(error):
                    raise
                yield name, UNREADABLE


def mat(path: str) -> Variables:
    from scipy.io import loadmat

    for name, value in loadmat(path, appendmat=False).items():
        if not name.startswith("__"):
            yield from _fields(name, value)


def _fields(name: str, value: Any) -> Variables:
    if type(value) is not np.ndarray:  # an object, a function or a sparse matrix
        yield name, UNREADABLE
    elif value.dtype.names:
        for number, structure in enumerate(value.flat, 1):
            owner = f"{name}{number}" if value.size > 1 else name
            for field in value.dtype.names:
                yield from _fields(f"{owner}.{field}", structure[field])
    elif value.dtype == object:
        yield from _cells(name, [list(_fields("", cell)) for cell in value.flat])
    else:
        yield name, value


def _cells(name: str, cells: list[list[tuple[str, Any]]]) -> Variables:
    """Cells of text are one list of words. Any others are numbered."""
    values = [value for cell in cells for _, value in cell]
    if all(value.dtype.kind == "U" for value in values):
        yield name, np.array(["".join(value.flat) for value in values], dtype=str)
    else:
        for number, cell in enumerate(cells, 1):
            yield from ((f"{name}{number}{field}", value) for field, value in cell)


def mat73(path: str) -> Variables:
    try:
        import h5py
    except ImportError:
        raise ValueError("h5py is not installed; MATLAB's `save -v7` needs none") from None

    def fields(name: str, item: Any) -> Variables:
        kind = item.attrs.get("MATLAB_class", b"double")
        kind = kind.encode() if isinstance(kind, str) else kind
        if isinstance(item, h5py.Group) and "MATLAB_sparse" not in item.attrs:
            # Links and outside storage could name any other file on this computer.
            for key in item:
                if key[0] != "#" and isinstance(item.get(key, getlink=True), h5py.HardLink):
                    yield from fields(f"{name}.{key}", item[key])
        elif isinstance(item, h5py.Group) or item.external or item.is_virtual:
            yield name, UNREADABLE
        elif "MATLAB_empty" in item.attrs:
            yield name, np.array("")
        elif item.dtype == h5py.ref_dtype:
            yield from _cells(name, [list(fields("", file[cell])) for cell in item[()].flat])
        elif kind == b"char":
            yield name, np.array(["".join(map(chr, row)) for row in item[()].T])
        else:
            yield name, item if kind.startswith(NUMERIC_CLASSES) else UNREADABLE

    with h5py.File(path, "r") as file:
        yield from ((name[1:], value) for name, value in fields("", file))


def tdms(path: str) -> Variables:
    from nptdms import TdmsFile

    with open(path, "rb") as raw:
        file = TdmsFile.read(raw)
    if file.file_status.incomplete_final_segment:
        raise ValueError("it is truncated")
    for group in file.groups():
        for channel in group.channels():
            owner = ".".join(name.replace(".", " ") for name in (group.name, channel.name))
            yield f"{owner}.data", channel[:]
            for key in ("wf_increment", "wf_xunit_string", "unit_string"):
                yield f"{owner}.{key}", np.array(channel.properties.get(key, ""))


def unpack(kind: str, path: str, folder: Path) -> None:
    names: list[str] = []
    values = 0
    for name, value in {"npz": npz, "mat": mat, "mat73": mat73, "tdms": tdms}[kind](path):
        value = value if hasattr(value, "dtype") and not value.dtype.hasobject else UNREADABLE
        values += value.size
        if values > MAX_VALUES or len(names) == MAX_VARIABLES:
            raise ValueError(
                f"it is past the limit of {MAX_VALUES:g} values in {MAX_VARIABLES} variables"
            )
        np.save(folder / f"{len(names)}.npy", value)
        names.append(name)
    np.save(folder / "names.npy", np.array(names, dtype=str))


if __name__ == "__main__":
    try:
        unpack(sys.argv[1], sys.argv[2], Path(sys.argv[3]))
    except Exception as error:  # each library has errors of its own for a damaged file
        print(str(error)[:200] or type(error).__name__)
        sys.exit(1)
