"""A text table's rows: what is ambiguous or damaged, and what stands among them."""

import numpy as np
import pytest

from trackside_lab.errors import TracksideError

PLAIN = "t (s),U (V)\n" + "".join(f"{n / 1000:.6f},{2 + np.sin(n):.4f}\n" for n in range(300))


def test_assumed_units_are_stated_and_given_units_are_not(read):
    assert [note.split(";")[0] for note in read(PLAIN.partition("\n")[2])[0].notes] == [
        "Assumed that the time column is in seconds",
        "Assumed volts in CH1",
    ]
    assert read(PLAIN)[0].notes == ()


@pytest.mark.parametrize(
    ("setting", "notes"),
    [
        (
            "Sample Interval;0,001",
            ["Assumed that the setting 'Sample Interval;0,001' is in seconds"],
        ),
        ("Sample rate;1000", ["Assumed that the setting 'Sample rate;1000' is in hertz"]),
        ("Sample Interval;1,000 ms", []),
    ],
)
def test_a_setting_without_a_unit_is_noted(read, setting, notes):
    recording, _ = read(f"{setting}\nindex;U (V)\n0;1,5\n1;3\n2;1\n")
    assert (recording.rate_hz, [note.split("; ")[0] for note in recording.notes]) == (1000, notes)


@pytest.mark.parametrize(
    ("content", "option", "options", "rate_hz", "first_v"),
    [
        ("1.5\n2.5\n-1\n", "--rate", {"rate_hz": 400}, 400, 1.5),
        ("U, В\n1,5\n2,5\n-0,5\n", "--rate", {"rate_hz": 400}, 400, 1.5),
        ("CH1,CH2\n1.5,2\n1.6,3\n1.7,1\n", "--rate", {"rate_hz": 400}, 400, 1.5),
        ("index,U\n1,1.5\n2,3\n3,1\n", "--rate", {"rate_hz": 400}, 400, 1.5),
        ("0,1.5\n1,3\n2,1\n", "--rate", {"rate_hz": 400}, 400, 1.5),
        ("t,U\n0,1.5\n0.5,3\n1,1\n", "--time-unit", {"time_unit": "ms"}, 2000, 1.5),
        ("t (min),U\n0,1.5\n0.001,3\n", "--time-unit", {"time_unit": "s"}, 1000, 1.5),
        ("t,U\n0,1500\n0.001,3\n", "--volt-unit", {"volt_unit": "mV", "probe": 10}, 1000, 15),
        ("t,I (mA)\n0,1.5\n0.001,3\n", "--volt-unit", {"volt_unit": "V"}, 1000, 1.5),
        ("t,U\ns,A\n0,1.5\n0.001,3\n", "--volt-unit", {"volt_unit": "V"}, 1000, 1.5),
        ("3,5\n1,25\n2,5\n", "--decimal", {"decimal": "comma", "rate_hz": 400}, 400, 3.5),
        ("t;U (mV)\n0;1,500\n0.001;2.5\n", "--decimal", {"decimal": "point"}, 1000, 1.5),
        ("t;U (mV)\n0;1,500\n0.001;900\n", "--decimal", {"decimal": "point"}, 1000, 1.5),
        ("t;U (mV)\n0;1.500\n0,001;900\n", "--decimal", {"decimal": "comma"}, 1000, 1.5),
        *[
            (f"{setting}\nindex,U\n0,1.5\n1,3\n2,1\n", option, options, rate_hz, 1.5)
            for setting, option, options, rate_hz in [
                ("Sample Interval,0.5", "--rate", {"rate_hz": 2000}, 2000),
                ("Sample rate,2", "--rate", {"rate_hz": 2000}, 2000),
                ("Sample rate: 48,000 Hz", "--decimal", {"decimal": "point"}, 48_000),
                ("Sample rate: 1,000,000 Hz", "--rate", {"rate_hz": 1e6}, 1e6),
            ]
        ],
        ("dt,0.5\nt,U\n0,1.5\n0.5,3\n1,1\n", "--time-unit", {"time_unit": "ms"}, 2000, 1.5),
        ("t,key\n0,1\n230,0\n800,1\n", "--time-unit", {"time_unit": "ms", "rate_hz": 50}, 50, 1),
        (
            "t, мс;U, мВ\n0;1500\n1;2\n".encode("cp866"),
            "--encoding",
            {"encoding": "cp866"},
            1e3,
            1.5,
        ),
    ],
)
def test_what_is_ambiguous_names_its_option(read, content, option, options, rate_hz, first_v):
    with pytest.raises(TracksideError, match=option):
        read(content)
    recording, volts = read(content, **options)
    assert (recording.rate_hz, volts[0, 0]) == (rate_hz, pytest.approx(first_v))


@pytest.mark.parametrize(
    ("line", "row", "cause"),
    [
        (2, "0,oops", "line 2: 'oops' is not a number"),
        (2, "n/a,1", "line 2: 'n/a' is not a number"),
        (2, ",1", "line 2: a value is missing"),
        (2, "0,nan", "line 2: 'nan' is not a measured value"),
        (100, "0.098,-∞", "line 100: '-∞' is not a measured value"),
        (100, "0.098,9.9E37", "line 100: '9.9E37' is not a measured value"),
        (100, "0.098,01.дек", "line 100: '01.дек' is not a number"),
        (100, "#N/A,1", "line 100: '#N/A' is not a number"),
        (100, ",1", "line 100: a value is missing"),
        (100, "0.098,1,5", "line 100 has more numbers"),
        (100, "0.05,1", "line 100: time runs backwards"),
        (100, "t (s),U (V)", r"line 100: 't \(s\),U \(V\)' starts a new header"),
        pytest.param(100, "1" * 70_000, "line 100 is longer than the limit", id="long"),
    ],
)
def test_a_damaged_row_is_named(read, line, row, cause):
    lines = PLAIN.splitlines()
    lines[line - 1] = row
    with pytest.raises(TracksideError, match=cause):
        read("\n".join(lines))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (("1.5," * 1025 + "\n") * 3, "limit of 1024 columns"),
        (("1.5 " * 9000 + "\n") * 3, "limit of 1024 columns"),
        ("t (s),U\n0,2\n", "too short"),
        ("U (mV)\nn/a\n1.5\n2.5\n", "line 2: 'n/a' is not a number"),
        ("t (s);A;B\n" + "0;2;3\n" * 60 + "0;2;01.дек\n" * 5, "line 62: '01.дек' is not a"),
        ("t (s)\n0\n0.001\n0.002\n", "times but none of voltages"),
        ("time,U\n09:00:00.0,\n09:00:00.1,\n", "times but none of voltages"),
        ("time,U\n0,001,1,5\n0,002,2,5\n", "more cells than the header"),
        ("t,U\n0 s,1 V\n1 ms,2 V\n2 ms,3 A\n", "line 4: '3 A' has another name or unit than '1 V'"),
    ],
    ids=lambda value: value[:20],
)
def test_an_impossible_table_is_refused(read, content, cause):
    with pytest.raises(TracksideError, match=cause):
        read(content)


def test_a_table_longer_than_one_block_keeps_its_rows_and_line_numbers(read):
    text = "t (ms),U (V)\n" + "".join(f"{n},{n % 7}\n" for n in range(70_000))
    assert (read(text)[1][:, 0] == np.arange(70_000) % 7).all()
    with pytest.raises(TracksideError, match="line 70002: time runs backwards"):
        read(text + "5,1\n")


@pytest.mark.parametrize("cell", ['"0\n"', '"\n0,000"', '"0\r\n\r\n"'])
def test_a_line_break_in_a_quoted_first_time_loses_nothing(read, cell):
    recording, volts = read(f"t (s);U (mV)\n{cell};1500\n0,001;2500\n0,002;500\n")
    assert (recording.notes, volts[:, 0].tolist()) == ((), [1.5, 2.5, 0.5])


@pytest.mark.parametrize("remarks", [['"'] * 4, ['"wet', "", "", 'dry"']])
def test_stray_quotes_swallow_no_rows(read, remarks):
    rows = "".join(f"{n},{n}.5,{remark}\n" for n, remark in enumerate(remarks))
    assert read("t (ms),U (V),Remark\n" + rows)[1][:, 0].tolist() == [0.5, 1.5, 2.5, 3.5]


def test_a_footer_is_ignored_aloud(read):
    recording, _ = read(PLAIN + "\nAverage,2.0\n")
    assert recording.samples == 300
    assert "line 303" in recording.notes[0]


def test_a_clipped_table_is_reported(read):
    clipped = np.clip(6 * np.sin(2 * np.pi * 50 * np.arange(300) / 1000), -4, 4)
    recording, _ = read("U (V)\n" + "\n".join(f"{v:.3f}" for v in clipped), rate_hz=1000)
    assert "Channel U looks clipped: 50%" in recording.notes[0]


def test_channels_are_chosen_by_name_before_number(read):
    recording, _ = read("t (ms),Рельс,1,x,X\n0,2,3,4,5\n1,3,2,1,0\n")
    chosen = recording.select(["4", "РЕЛЬС", "1"])
    assert chosen.channels == ("X 4", "Рельс", "1")
    assert next(chosen.blocks())[0].tolist() == [5, 2, 3]
    for wanted, cause in [
        ("0", "no channel"),
        ("5", r"takes 1 \(Рельс\)"),
        ("x", r"3 \(x 3\), 4 \(X 4\)"),
    ]:
        with pytest.raises(TracksideError, match=cause):
            recording.select([wanted])


@pytest.mark.parametrize(
    "content",
    [
        "Время, с;U, мВ;I, А\n0;1500;0,5\n0,001;3;0,5\n",
        "t (s),I (mA),U (mV),T (°C)\n0,20,1500,21\n0.001,20,3,21\n",
    ],
)
def test_another_quantity_beside_a_voltage_is_left_out_with_a_note(read, content):
    recording, volts = read(content)
    assert (recording.channels, volts.tolist()) == (("U",), [[1.5], [0.003]])
    assert [note.startswith("Left out") and "I (" in note for note in recording.notes] == [True]


@pytest.mark.parametrize(
    ("options", "first_v", "note"),
    [
        ({"volt_unit": "V"}, 15, "--volt-unit replaces the file's own unit in U (mV)."),
        ({"rate_hz": 500}, 0.015, "--rate replaces the file's own 1000 Hz."),
        ({"full_scale_v": 2}, 0.015, "--full-scale is for audio and was not used"),
    ],
)
def test_an_option_that_contradicts_the_file_is_noted(read, options, first_v, note):
    recording, volts = read("t (s),U (mV),W (V)\n0,15,1\n0.001,3,2\n", **options)
    assert volts[0].tolist() == [first_v, 1]
    assert [one.split(";")[0] for one in recording.notes] == [note]


@pytest.mark.parametrize("between", [",", ", ", ";", "\t", " ", ": ", " = ", '","'])
@pytest.mark.parametrize(
    ("key", "value", "samples"),
    [("Sample interval", "500uS", "1.5\n-2.5\n"), ("Интервал", "0,5 мс", "1,5\n-0,5\n")],
)
def test_one_column_takes_its_rate_from_a_setting(read, key, between, value, samples):
    recording, volts = read(f"{key}{between}{value}\nCH1(V)\n{samples}")
    assert (recording.rate_hz, recording.channels, volts[0, 0]) == (2000, ("CH1",), 1.5)


def with_line(text, line, at=100):
    lines = text.splitlines()
    return "\n".join([*lines[:at], line, *lines[at:]])


PUTTY = "=~=~=~=~= PuTTY log 2026.01.30 09:00:00 =~=~=~=~=\n" + PLAIN
MONITOR = "".join(f"09:00:00.{n:03} -> rail:{n % 7}.5\n" for n in range(300))
BARE = "rate=1 kHz\nU (V)\n" + "1.5\n-2.5\n0.5\n" * 100


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN, "KEY DOWN"),
        ("KEY UP\n" + PLAIN, "KEY UP"),
        (PLAIN, "Battery low, 3 %"),
        (BARE, "Кнопка нажата"),
        (PUTTY, "0.097,KEY DOWN"),
        (PUTTY, "temperature,23"),
        (MONITOR, "09:00:00.099 -> KEY DOWN"),
        (MONITOR, "09:00:00.099 -> temperature:23"),
    ],
    ids=lambda value: value[:12],
)
def test_a_message_among_the_rows_is_skipped_and_quoted(read, text, message):
    recording, volts = read(with_line(text, message))
    assert (recording.rate_hz, volts.tolist()) == (1000, read(text)[1].tolist())
    assert f"line 101, {message!r}" in recording.notes[0]


def test_a_message_about_the_scale_is_pointed_out(read):
    recording, _ = read(with_line(with_line(PLAIN, "gain set to 8"), "KEY DOWN", 50))
    assert "'gain set to 8' means that the scale changed" in recording.notes[1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (with_line(BARE, "overload"), "line 101: 'overload' is not a number"),
        (with_line(BARE, "CH2"), "'CH2' starts a new header"),
        (with_line(BARE, "#CHANNEL:CH2"), "starts a new header"),
        ("1.5\n" + "Feed\n0.2\nRail\n1.5\n" * 20, "too many lines of words"),
    ],
    ids=lambda value: value[-12:],
)
def test_words_that_may_hide_lost_or_mixed_samples_are_no_message(read, text, cause):
    with pytest.raises(TracksideError, match=cause):
        read(text, rate_hz=1000)


def test_a_space_after_a_fraction_parts_columns_and_not_thousands(read):
    recording, volts = read("t(s) U(mV)\n0,0025 100\n0,005 200\n")
    assert (recording.rate_hz, volts.tolist()) == (400, [[0.1], [0.2]])


def test_a_meter_may_change_its_range_from_row_to_row(read):
    recording, volts = read("998 ms;900 mV\n999 ms;1,1 V\n1 s;-20 µV\n")
    assert (recording.rate_hz, volts[:, 0]) == (1000, pytest.approx([0.9, 1.1, -20e-6]))


@pytest.mark.parametrize(
    ("line", "decimal", "values"),
    [
        ("200,250", None, [200, 250]),
        ("200,250", "point", [200, 250]),
        ("200,250", "comma", [200.25]),
        ("2.5 3.5\t4", None, [2.5, 3.5, 4]),
        ("Voltage: 2.5 V", None, [2.5]),
        ("a = 2.5 b = 3", None, [2.5, 3]),
    ],
)
def test_a_serial_monitors_line_may_hold_several_values(read, line, decimal, values):
    text = "".join(f"09:00:00.{4 * n:03} -> {line}\n" for n in range(9))
    recording, volts = read(text, decimal=decimal)
    assert (recording.rate_hz, volts.tolist()) == (250, [values] * 9)
