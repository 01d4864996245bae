import struct

import numpy as np
import pytest

from trackside_lab.errors import TracksideError
from trackside_lab.recordings.options import ReadOptions
from trackside_lab.recordings.reader import open_recording

COUNTS = [0, 540, -1, -540, 270, 12]
VOLTS = [0.01 * count + 0.5 for count in COUNTS]
PACKING = {"BINARY": "hh", "BINARY32": "ii", "FLOAT32": "ff"}


def configuration(kind="ASCII", year=1999, rail="V,0.01,0.5", ratio="1,1,S", rates="1\n1000,6"):
    ends = ("", "", "") if year == 1991 else (f",{year}", f",{ratio}", "1\n")
    return (
        (
            f"Пост ЭЦ,7{ends[0]}\n3,2A,1D\n1,Feed,,,A,1,0,0,-999,999{ends[1]}\n"
            f"2,Рельс,,,{rail},0,-999,999{ends[1]}\n1,Key,0\n50\n{rates}\n"
            f"01/30/2026,09:00:00.000000\n01/30/2026,09:00:00\n{kind}\n{ends[2]}"
            + "0,0\nB,0\n"
            * (year == 2013)
        )
        .replace("\n", "\r\n")
        .encode("cp1251")
    )


def data(kind="ASCII", counts=COUNTS, step_us=1000):
    rows = [(n + 1, n * step_us, 7, count, n % 2) for n, count in enumerate(counts)]
    if kind == "ASCII":
        return "".join("{:6},{:6},{:6},{:6},{}\r\n".format(*row) for row in rows).encode() + b"\x1a"
    return b"".join(struct.pack(f"<II{PACKING[kind]}H", *row) for row in rows)


@pytest.fixture
def record(tmp_path):
    def save_and_read(cfg, dat, name="a.cfg", **options):
        (tmp_path / "a.cfg").write_bytes(cfg)
        (tmp_path / "a.DAT").write_bytes(dat)
        (tmp_path / "a.cff").write_bytes(
            b"--- file type: CFG ---\r\n%b--- file type: HDR ---\r\nA test\r\n"
            b"--- file type: DAT ANY: %d ---\r\n%b" % (cfg, len(dat), dat)
        )
        recording = open_recording(tmp_path / name, ReadOptions(**options))
        return recording, np.concatenate(list(recording.blocks()))[:, 0]

    return save_and_read


@pytest.mark.parametrize(
    ("name", "year", "kind"),
    [
        ("a.cfg", 1991, "ASCII"),
        ("a.DAT", 1991, "BINARY"),
        ("a.cfg", 1999, "BINARY"),
        ("a.cff", 2013, "ASCII"),
        ("a.cff", 2013, "BINARY32"),
        ("a.cfg", 2013, "FLOAT32"),
    ],
)
def test_every_revision_and_kind_is_read_from_any_of_its_files(record, name, year, kind):
    recording, volts = record(configuration(kind, year), data(kind), name)
    assert (recording.channels, recording.rate_hz) == (("Рельс",), 1000)
    assert (volts, recording.scale_assumption) == (pytest.approx(VOLTS), "")
    assert "Key" in recording.notes[1]
    assert "Feed (A)" in recording.notes[2]


@pytest.mark.parametrize("rail", ["kV,1e-5,5e-4", "кВ,1e-5,5e-4", "mV,10,500"])
def test_a_units_prefix_is_applied(record, rail):
    assert record(configuration(rail=rail, ratio=",,"), data())[1] == pytest.approx(VOLTS)


@pytest.mark.parametrize(
    ("side", "words"),
    [
        ("P", "primary values of a 200:100 transformer; --probe 0.5"),
        ("s", "--probe 2 gives the pri"),
    ],
)
def test_a_transformers_ratio_is_left_to_the_user_aloud(record, side, words):
    cfg = configuration(ratio=f"200,100,{side}")
    recording, volts = record(cfg, data())
    assert volts == pytest.approx(VOLTS)
    assert words in recording.notes[-1]
    assert "--probe" in recording.scale_assumption
    assert record(cfg, data(), probe=2)[0].scale_assumption == ""


def test_fields_that_are_not_needed_may_bend_the_standard(record):
    cfg = b"Line 2, " + configuration(year=2013).replace(b"B,0\r\n", b"")
    assert record(cfg, data(counts=[99999] * 6))[1] == pytest.approx([1000.49] * 6)


def test_time_stamps_give_the_rate_only_if_none_is_stated(record):
    assert record(configuration(rates="0\n0,6"), data(step_us=250))[0].rate_hz == 4000
    recording, _ = record(configuration(), data(step_us=250))
    assert recording.rate_hz == 1000
    assert "time stamps mean 4000 Hz" in "".join(recording.notes)


def test_samples_beyond_the_stated_number_are_ignored_aloud(record):
    recording, volts = record(configuration(), data(counts=COUNTS * 2))
    assert volts == pytest.approx(VOLTS)
    assert "Ignored the data after the 6 samples" in "".join(recording.notes)


def test_two_rates_are_joined_on_one(record):
    ramp = data(counts=[0, 10, 20, 60, 100, 140])
    _, volts = record(configuration(rates="2\n1000,3\n250,6"), ramp, rate_hz=1000)
    assert volts == pytest.approx(0.5 + 0.1 * np.arange(15))


@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
def test_a_record_of_contacts_alone_is_a_logic_trace(record, kind):
    cfg = f"a,b,1999\n1,0A,1D\n1,Key,,,0\n50\n1\n1000,3\n,\n,\n{kind}\n1\n".encode()
    rows = [(1, 0, 1), (2, 1000, 0), (3, 2000, 1)]
    dat = [b"%d,%d,%d\n" % row if kind == "ASCII" else struct.pack("<IIH", *row) for row in rows]
    recording, states = record(cfg, b"".join(dat))
    assert (recording.is_logic, states.tolist()) == (True, [1, 0, 1])


@pytest.mark.parametrize(
    ("cfg", "dat", "cause"),
    [
        (configuration(), data(counts=COUNTS[:4]), "promises 6 samples, but 4"),
        (configuration("BINARY"), data("BINARY")[:-3], "promises 6 samples, but 5"),
        (configuration(rates="1\n1000,99999999999"), data(), "truncated"),
        (configuration(), data(counts=[1, 2, 99999] * 2), "sample 3 of Рельс is missing"),
        (configuration("BINARY"), data("BINARY", [1, -32768] * 3), "sample 2 of Рельс is missing"),
        (configuration(), data("BINARY"), "damaged row"),
        (configuration(rail="V,x,0"), data(), "damaged COMTRADE configuration"),
        (configuration(rates="1\nnan,6"), data(), "damaged COMTRADE configuration"),
        (configuration("ZIP"), data(), "no kind of data called 'ZIP'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_record_is_refused(record, cfg, dat, cause):
    with pytest.raises(TracksideError, match=cause):
        record(cfg, dat)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.cfg", configuration(), r"missing: no a\.dat"),
        ("a.dat", data(), r"put the \.cfg beside it"),
        ("a.dat", data("BINARY"), r"put the \.cfg beside it"),
    ],
    ids=["cfg", "text", "binary"],
)
def test_half_a_record_asks_for_the_other_half(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(TracksideError, match=cause):
        open_recording(tmp_path / name)
