"""A file is known by its signature, and read with its maker's habits or refused by name."""

import io
import pickle
import zipfile

import numpy as np
import pytest
import soundfile

from trackside_lab.errors import TracksideError
from trackside_lab.recordings.reader import open_recording

NOISE = bytes(range(256)) * 4


def archive(*names):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as zipped:
        for name in names:
            zipped.writestr(zipfile.ZipInfo(name), "2")
    return file.getvalue()


@pytest.mark.parametrize(
    ("start", "words"),
    [
        (b":WFMPRE:NR_PT 500;:WFMPRE:BYT_NR 2;:CURVE #41000", "Tektronix ISF.*CSV"),
        (b":WFMP:NR_P 500;" + b"A" * 70_000, "Tektronix ISF.*CSV"),
        (b"\x0f\x0f:WFM#003", "Tektronix WFM.*CSV"),
        (b"\xa5\xa5\x00\x00", "Rigol WFM.*CSV"),
        (b"\xa5\xa5\xa4\x01DS1204B", "Rigol WFM.*CSV"),
        (b"\x01\xff\xff\xff\xa6\xa58\x00DS1054Z", "Rigol WFM.*CSV"),
        (b"AG10\x10\x20\x00\x00", "Keysight.*CSV"),
        (b"#9000001350WAVEDESC\x00", "LeCroy TRC.*CSV"),
        (b"TDSh", r"TDMS.*\.tdms"),
        (archive("version", "metadata"), "sigrok.*CSV"),
        (archive("[Content_Types].xml"), "spreadsheet.*CSV"),
        (archive("mimetype"), "spreadsheet.*CSV"),
        (b"\xd0\xcf\x11\xe0", "spreadsheet.*CSV"),
        (archive("rail.csv"), "archive; unpack.*export it as CSV"),
        (b"\x89HDF\r\n", "HDF5.*CSV"),
        (b"\x89PNG\r\n", "picture.*CSV"),
        (b"<!DOCTYPE html>\n<html>", "web page.*browser"),
        (pickle.dumps([1.5]), "pickle.*numpy.save"),
        ("Title: rail\nPlotname: Transient\n".encode("utf-16-le") * 99, "simulator's raw file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named_with_the_next_step(read, start, words):
    with pytest.raises(TracksideError, match=words):
        read(start + NOISE)


def test_an_ending_explains_a_refusal_but_never_chooses_the_format(tmp_path):
    (path := tmp_path / "1.WAV").write_bytes(bytes(12) + NOISE)
    with pytest.raises(TracksideError, match=r"some oscilloscopes.* a format of their own"):
        open_recording(path)
    for encoding in ("utf-8", "utf-16", "utf-16-le"):
        path.write_text("t (ms),U (V)\n0,1.5\n1,2.5\n", encoding)
        assert open_recording(path).channels == ("U",)
    for name in ("sound.raw", "sound.csv", "звук"):
        soundfile.write(path, np.zeros(9), 8000)
        assert open_recording(path.rename(tmp_path / name)).samples == 9


def hantek(voltbase, values):
    rows = "".join(f"{n / 1000:.5E},{value:.3f}\n" for n, value in enumerate(values, 1))
    return f"#timebase=2000000000(ps)\n,#voltbase={voltbase}\n#size=3\n{rows}"


@pytest.mark.parametrize(
    ("voltbase", "values", "peak_v"),
    [
        ("5000(uV)", [6.8, -6.8, 0.2], 0.0068),
        ("2000000(uV)", [5440, -5440, 80], 5.44),
        ("2000(uV)", [0, 1, 0], 0.001),
        ("2000000(mv/100)", [5.44, -5.44, 0.08], 5.44),
    ],
)
def test_hanteks_unit_follows_from_its_header(read, voltbase, values, peak_v):
    recording, volts = read(hantek(voltbase, values))
    assert (volts.max(), recording.scale_assumption) == (pytest.approx(peak_v), "")
    assert (f"'#voltbase={voltbase}'" in "".join(recording.notes)) == ("uV" in voltbase)


def test_volts_that_would_not_fit_hanteks_screen_are_refused(read):
    content = hantek("5000(mv/100)", [6.8, -6.8, 0.2])
    with pytest.raises(TracksideError, match=r"would not fit the screen.*--volt-unit"):
        read(content)
    assert read(content, volt_unit="mV")[1].max() == pytest.approx(0.0068)


def lcard(data_format, rows, times="секунды", decimation=1):
    return (
        "Oscilloscope Data File\r\nNumber Of Channels : 1\r\nInput Rate In kHz: 1.000000\r\n"
        f"Decimation: {decimation}\r\nData Format: {data_format}\r\n"
        f"Time markers scale: {times}\r\nData as Time Sequence:\r\n     Ch  1\r\n\r\n{rows}"
    ).encode("cp1251")


@pytest.mark.parametrize(("times", "step"), [("секунды", 0.1), ("миллисекунды", 100)])
@pytest.mark.parametrize("between", [" ; ", " \t ", "   "])
def test_lcards_header_gives_both_units(read, times, step, between):
    rows = "".join(f"  {n * step:.4f}{between}{n + 2}.000\r\n" for n in range(6))
    recording, volts = read(lcard("Volts", rows, times, 100), encoding="cp1251")
    assert (recording.rate_hz, volts[0, 0], recording.notes) == (10, 2, ())


@pytest.mark.parametrize("data_format", ["Calibr", "ADC codes"])
@pytest.mark.parametrize("peak", [7.998, 1])
def test_lcards_counts_need_their_size(read, data_format, peak):
    content = lcard(data_format, f"0.000 ; 0\r\n0.001 ; {peak}\r\n0.002 ; 0\r\n")
    with pytest.raises(TracksideError, match=f"'Data Format: {data_format}'.*size of one count"):
        read(content)
    assert read(content, volt_unit="mV", probe=1.25)[1].max() == pytest.approx(peak * 0.00125)


def test_lcards_input_rate_is_not_the_rate_of_decimated_rows(read):
    assert read(lcard("Volts", "1.5\r\n2.5\r\n-1.5\r\n"))[0].rate_hz == 1000
    with pytest.raises(TracksideError, match="--rate"):
        read(lcard("Volts", "1.5\r\n2.5\r\n-1.5\r\n", decimation=10))


def test_mokus_half_steps_are_edges_that_keep_a_pulses_length(read):
    rows = "".join(f"{n / 1000}, {v}\n" for n, v in enumerate([0, 0.5, 1, 1, 0.5, 0, 0.5, 0.5, 0]))
    recording, states = read("% Moku:Pro Logic Analyzer\n% Time (s), Pin 1\n" + rows, rate_hz=1000)
    assert (recording.is_logic, states[:, 0].tolist()) == (True, [0, 0, 1, 1, 1, 0, 0, 0, 0])
    assert not read("% Moku:Pro Oscilloscope\n% Time (s), Input 1\n" + rows)[0].is_logic


@pytest.mark.parametrize("header", ["Times;CH1\r\n", ""])
@pytest.mark.parametrize("mark", ".,")
def test_scanastudios_times_have_their_digits_in_threes(read, header, mark):
    rows = "0 ns;1\r\n230.000 01 ms;0\r\n800.000 010 ms;1\r\n1.030 000 010 s;0\r\n"
    recording, states = read(header + rows.replace(".", mark))
    assert recording.rate_hz == 1000
    assert states[:, 0].tolist() == [1] * 230 + [0] * 570 + [1] * 230 + [0]


def test_spaced_times_may_stand_in_the_last_column(read):
    assert read("CH1;Times\n1;0 ns\n0;230.000 010 ms\n1;800.000 010 ms")[1].sum() == 231


DUMP = """$version a logic analyser $end
$timescale 10 us $end
$scope module top $end
$var wire 1 ! relay $end $var wire 8 " bus $end $var reg 1 # relay $end
$upscope $end $enddefinitions $end
#0 $dumpvars 1! x# b101 " $end
#23000 0! b1 #
#80000 1!
#103000
"""


@pytest.mark.parametrize(
    "dump",
    [DUMP, "META samplerate: 100000\n" + DUMP, DUMP.replace("#0 ", "")],
    ids=["plain", "from sigrok-cli", "no time 0"],
)
def test_a_value_change_dump_is_a_logic_trace(read, dump):
    recording, states = read(dump)
    assert (recording.is_logic, recording.rate_hz) == (True, 1000)
    assert recording.channels == ("relay 1", "relay 2")
    assert states.T.tolist() == [[1] * 230 + [0] * 570 + [1] * 231, [0] * 230 + [1] * 801]
    assert "bus" in recording.notes[0]
    assert "x and z" in recording.notes[1]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("#80000", "#100", "time runs backwards"),
        ("#80000", "?", "cannot read this VCD.*CSV"),
        ("#103000", "#" + "9" * 400, "cannot read this VCD"),
        (" 1 ", " 2 ", "no one-bit signal"),
        ("$timescale 10 us $end", "", "--time-unit"),
    ],
    ids=lambda value: value[:12],
)
def test_a_bad_dump_is_refused(read, old, new, cause):
    with pytest.raises(TracksideError, match=cause):
        read(DUMP.replace(old, new))
