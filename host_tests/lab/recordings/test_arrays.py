"""NumPy, MATLAB and TDMS files."""

import io
import os

import h5py
import nptdms
import numpy as np
import pytest
from scipy.io import savemat

from trackside_lab.errors import TracksideError
from trackside_lab.recordings.parsers import unpack, variables

SECONDS = np.arange(200) / 2000
VOLTS = np.round(4 * np.sin(2 * np.pi * 50 * SECONDS), 2)
COUNTS = np.rint((VOLTS - 1) * 100).astype(np.int16)


def saved(save, *args, **keys):
    file = io.BytesIO()
    save(file, *args, **keys)
    return file.getvalue()


def cells(array):
    one_cell = np.empty(1, object)
    one_cell[0] = array
    return one_cell


def mat73(**fields):
    """As MATLAB writes it: HDF5 after a header, with arrays transposed and text as numbers."""
    file = io.BytesIO()
    with h5py.File(file, "w", userblock_size=512) as hdf:
        for name, value in fields.items():
            is_text = isinstance(value, str)
            hdf[name] = np.atleast_2d(np.uint16([*map(ord, value)]) if is_text else value).T
            hdf[name].attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")
        hdf["outside"] = h5py.ExternalLink("other.mat", "/")
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM" + file.getvalue()[128:]


def tdms(file):
    with nptdms.TdmsWriter(file) as writer:
        writer.write_segment(
            nptdms.ChannelObject(
                "Run", name, 1000 * VOLTS, {"wf_increment": step, "unit_string": unit}
            )
            for name, unit, step in [("Feed", "A", 5e-4), ("rail", "mV", 5e-4), ("Slow", "V", 1.0)]
        )


@pytest.fixture
def in_this_process(monkeypatch):
    """Starting a process for each file would take most of these tests' time."""
    monkeypatch.setattr(
        variables, "_unpack", lambda kind, path, to: unpack.unpack(kind, path, variables.Path(to))
    )


# The file, its channel's name, and whether it states the unit. All are at 2 kHz.
FILES = {
    "columns": (lambda: saved(np.save, np.c_[SECONDS, VOLTS]), "CH1", False),
    "rows, big-endian": (lambda: saved(np.save, np.array([SECONDS, VOLTS], ">f8")), "CH1", False),
    "fields": (
        lambda: saved(
            np.save, np.rec.fromarrays([1e3 * VOLTS, 1e3 * SECONDS], names="U (mV),t_ms")
        ),
        "U",
        True,
    ),
    "npz with a rate": (lambda: saved(np.savez, x=VOLTS, fs=2000), "x", False),
    "npz with times": (lambda: saved(np.savez_compressed, rail_V=VOLTS, t=SECONDS), "rail", True),
    "npz with dates": (
        lambda: saved(
            np.savez, u=VOLTS, at=np.arange(200) * np.timedelta64(500, "us") + np.datetime64("2026")
        ),
        "u",
        False,
    ),
    "picoscope, version 4": (
        lambda: saved(
            savemat, {"Tstart": -1.0, "Tinterval": 5e-4, "A": VOLTS, "Length": 200}, format="4"
        ),
        "A",
        False,
    ),
    "tektronix": (
        lambda: saved(savemat, {"data": 1e3 * VOLTS, "time": SECONDS, "verticalUnits": "mV"}),
        "data",
        True,
    ),
    "keysight": (
        lambda: saved(
            savemat,
            {
                "Frame": {"Model": "DSO9254A"},
                "Channel_1": {
                    "Data": COUNTS,
                    "XInc": 5e-4,
                    "YInc": 0.01,
                    "YOrg": 1.0,
                    "YUnits": "Volt",
                },
            },
            do_compression=True,
        ),
        "Channel_1",
        True,
    ),
    "moku": (
        lambda: saved(
            savemat,
            {
                "moku": {
                    "data": np.c_[SECONDS, VOLTS],
                    "legend": np.array(["Time (s)", "In (V)"], object),
                }
            },
        ),
        "In",
        True,
    ),
    "settings in a structure": (
        lambda: saved(savemat, {"u": 1e3 * VOLTS, "meta": {"fs": 2000, "units": "mV"}}),
        "u",
        True,
    ),
    "a cell array": (lambda: saved(savemat, {"u": cells(VOLTS), "fs": 2000}), "u1", False),
    "version 7.3": (lambda: mat73(rail=1e3 * VOLTS, Fs=2000.0, units="mV"), "rail", True),
    "tdms": (lambda: saved(tdms), "rail", True),
}


@pytest.mark.usefixtures("in_this_process")
@pytest.mark.parametrize("kind", FILES)
def test_one_signal_reads_the_same_from_every_kind_of_file(read, kind):
    make, name, has_unit = FILES[kind]
    recording, volts = read(make())
    assert (recording.rate_hz, recording.channels) == (2000, (name,))
    assert volts[:, 0] == pytest.approx(VOLTS)
    assert (recording.scale_assumption == "") == has_unit


def test_a_bare_vector_needs_its_rate(read):
    with pytest.raises(TracksideError, match="--rate"):
        read(saved(np.save, VOLTS))
    long = np.tile(VOLTS, 700)
    assert (read(saved(np.save, long), rate_hz=2000)[1][:, 0] == long).all()
    assert read(saved(np.save, VOLTS > 0), rate_hz=2000)[0].is_logic


@pytest.mark.usefixtures("in_this_process")
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (saved(np.save, COUNTS // 100), "may hold counts.*int16"),
        (saved(np.savez, u=VOLTS, scale_factor=0.01), "may hold counts.*scale_factor 0.01"),
        (saved(np.save, np.append(VOLTS, np.inf)), "sample 201 of CH1 is missing or out of range"),
        (saved(np.save, VOLTS)[:-8], "truncated"),
        (saved(np.save, VOLTS * 1j), "real numbers"),
        (saved(np.save, np.ones((3, 3, 3))), "vector or a matrix"),
        (saved(np.save, np.ones((1025, 1025), bool)), "limit of 1024 columns"),
        (saved(np.savez, t=SECONDS[::-1], u=VOLTS), "time runs backwards"),
        (saved(np.savez, t=SECONDS), "none of voltages"),
        (saved(np.savez, u=VOLTS, unit="A"), r"u \(A\)"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_volts_is_refused(read, content, cause):
    with pytest.raises(TracksideError, match=cause):
        read(content, rate_hz=2000)


@pytest.mark.usefixtures("in_this_process")
def test_times_of_another_length_are_not_dropped_in_silence(read):
    content = saved(np.savez, u=VOLTS, time=SECONDS[:-1])
    with pytest.raises(TracksideError, match="variable time looks like times"):
        read(content)
    assert read(content, rate_hz=2000)[0].notes[0].endswith(": time.")


def test_a_pickle_is_never_loaded(read, tmp_path):
    class MakesAFolder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    objects = np.array([MakesAFolder()] * 2)
    with pytest.raises(TracksideError, match="pickle"):
        read(saved(np.save, objects))
    recording, _ = read(saved(np.savez, extra=objects, u=VOLTS, fs=2000))
    assert recording.notes[0].endswith(": extra.")
    assert not (tmp_path / "made").exists()


@pytest.mark.long
@pytest.mark.parametrize("kind", ["npz with times", "keysight", "version 7.3", "tdms"])
def test_a_truncated_file_is_refused_by_name(read, kind):
    content = FILES[kind][0]()
    assert read(content)[0].samples == 200
    with pytest.raises(TracksideError, match=r"(NumPy|MATLAB|TDMS).*cannot be read"):
        read(content[:-99])


@pytest.mark.long
def test_a_small_file_that_unpacks_to_a_huge_one_is_stopped(read, monkeypatch):
    content = saved(np.savez_compressed, u=np.zeros(unpack.MAX_VALUES + 1, np.int8))
    with pytest.raises(TracksideError, match=r"limit of 1e\+08 values"):
        read(content)
    monkeypatch.setattr(variables, "MAX_MEMORY_BYTES", 1)
    with pytest.raises(TracksideError, match="of memory"):
        read(content)
