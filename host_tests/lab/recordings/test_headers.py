"""What a header says that its numbers mean, wherever it says so."""

import numpy as np
import pytest

from trackside_lab.errors import TracksideError

MILLIVOLTS = [round(300 * np.sin(n), 1) for n in range(24)]
LABVIEW = (
    "LabVIEW Measurement\t\nSeparator\tTab\nTime\t09:00:00,125\n***End_of_Header***\t\n\t\n"
    "Channels\t2\nSamples\t24\t24\nTime\t09:00:00,25\t09:00:00,25\nY_Unit_Label\tAmps\tmV\n"
    "X_Dimension\tTime\tTime\nX0\t0,0E+0\t0,0E+0\nDelta_X\t0,001000\t0,001000\n"
    "***End_of_Header***\t\nX_Value\tFeed\tRail\tComment\n"
)
YOKOGAWA = (
    '"Header Size",6\n"TraceName","Feed","Rail"\n"VUnit","A","mV"\n"HResolution",1E-3,1E-3\n'
    '"HUnit","s","s"\n"Time","09:00:00.125","09:00:00.125"\n\n'
)
# The header and the form of a row. Each has a current `Feed`, then millivolts in `Rail`, at 1 kHz.
MIXED = {
    "labview": (LABVIEW, "{s}\t{a}\t{mv}"),
    "labview without times": (LABVIEW, "\t{a}\t{mv}"),
    "labview with times for each": (
        "Y_Unit_Label\tA\t\tmV\t\nX_Dimension\tTime\t\tTime\t\nX_Value\tFeed\tX_Value\tRail\n",
        "{s}\t{a}\t{s}\t{mv}",
    ),
    "yokogawa": (YOKOGAWA, "{s},{a},{mv},"),
    "yokogawa without times": (YOKOGAWA, ",{a},{mv}"),
    "cassy": (
        'MIN=0\t0\t-1\t-5\nDEF="Index" n\t"Zeit" t / s\tFeed / A\tRail / mV\n',
        "{n}\t{s}\t{a}\t{mv}",
    ),
    "hioki, keys in front": (
        '"INTERVAL",1.0E-03\n"SIGNAL","TIME","Feed","Rail"\n"VERT_UNITS","S","A","mV"\n',
        "{s},{a},{mv}",
    ),
    "hioki, brackets": (
        '"Ch","CH-1","CH-2"\n"Mode","Current","Voltage"\n"Ratio"," 1.0E+00"," 1.0E+00"\n'
        '"Time","Feed[A]","Rail[mV]",\n',
        "{s:E}, {a:E}, {mv:E},",
    ),
    "graphtec": (
        "AMP settings\nCH,Signal name,Input,Range,Filter,Span\n"
        "CH1,CH 1,DC,1V,Off,1.0,-1.0,A\nCH2,CH 2,DC,1V,Off,500.0,-500.0,mV\nData\n"
        "Number,Date&Time,ms,Feed,Rail,Alarm\nNO.,Time,ms,A,mV,A1234\n",
        "{n},2026/01/30 09:00:0{late[0]},{late[1]},+ {a},{mv:+},LLLL",
    ),
    "labchart": (
        "Interval=\t0.001 s\nChannelTitle=\tFeed\tRail\nUnitName=\tA\tmV\nRange=\t2.0 A\t1.0 V\n",
        "{s}\t{a}\t{mv}",
    ),
    "a block for each channel": (
        "Source,Feed,Source,Rail,\nVertical Units,A,Vertical Units,mV,\n"
        "Horizontal Units,S,Horizontal Units,S,\nMode,Detail,Mode,Detail,\n"
        "Waveform Data,,Waveform Data,,\n",
        "{s},{a},{s},{mv},",
    ),
    "a line for each channel": (
        "# CH1 name=Feed\n# CH1 unit=A\n# CH2 name=Rail\n# CH2 unit=mV\n# rate=1 kHz\n",
        "{a} {mv}",
    ),
    "a list of units": ("# units: s, A, mV\ntime Feed Rail\n", "{s} {a} {mv}"),
    "a key that is not known": ("Grandeur;A;mV\nPoints;24\nTime (s);Feed;Rail\n", "{s};{a};{mv}"),
    "rohde & schwarz": ("in s,Feed in A,Rail in mV\n", "{s},{a},{mv}"),
    "a text column": (
        '"Time","Date","Feed (A)","mV","Rail (mV)","Events"\n',
        "{s},01/30/26,{a},,{mv},",
    ),
    "names with spaces": ("Time (s) Feed (A) Rail (mV)\n", "{s} {a} {mv}"),
    "a row for each setting": (
        'Name,Feed,Rail\nY Unit,A,mV\nShown as,A,mV\nDelta X,"0,001","0,001"\nPoints,24\n',
        ',"{a}",{mv}',
    ),
    "vernier": ("Vernier Format 2\nTime\tFeed\tRail\nt\tI\tU\ns\tA\tmV\n\n", "{s}\t{a}\t{mv}"),
    "remarks below the units": (
        "Time\tFeed\tRail\ns\tA\tmV\n\tshunt\tprobe\ndt =1 ms\tdt =1 ms\tdt =1 ms\n",
        "{s}\t{a}\t{mv}",
    ),
    "a key below the names": ("Time (s),Feed,Rail\nUnit,A,mV\n", "{s},{a},{mv}"),
    "rms": ("t (s),Feed (Arms),Rail (mVrms)\n", "{s},{a},{mv}"),
    "settings on the right": ("t (s),Feed (A),Rail\n", "{s},{a},{mv},,Vertical Units,mV"),
    "slashes": ("t/s;Feed/A;Rail/mV\n", "{s};{a};{mv}"),
    "cells": ("t Feed Rail\n", "{s} s {a} A {mv} mV"),
    "serial monitor": ("09:00:00.000 -> Starting\n", "09:00:00.{n:03} -> Feed:{a}A, Rail:{mv}mV"),
}


@pytest.mark.parametrize("layout", MIXED)
def test_each_column_gets_its_own_name_and_unit(read, layout):
    header, row = MIXED[layout]
    rows = (
        row.format(n=n, s=n / 1000, late=divmod(n + 990, 1000), a=1.5 + n % 2, mv=mv)
        for n, mv in enumerate(MILLIVOLTS)
    )
    recording, volts = read(header + "\n".join(rows))
    assert (recording.channels, recording.rate_hz) == (("Rail",), 1000)
    assert volts[:, 0] * 1000 == pytest.approx(MILLIVOLTS)
    assert "Feed (A" in recording.notes[0]
    assert recording.scale_assumption == ""


@pytest.mark.parametrize(
    ("header", "units"),
    [
        ("Y_Unit_Label;Newtons;g\nX_Value;F;a", r"F \(Newtons\), a \(g\)"),
        ("t (s);a (m/s^2);T (degC)", r"a \(m/s\^2\), T \(degC\)"),
        ("time;V(a)*I(R1);Ib(Q1)\nStep Information: R=1K", r"R1\) \(W\), Ib\(Q1\) \(A\)"),
        ("t (s);accel_g;speed [km/h]", r"accel_g \(g\), speed \(km/h\)"),
        ("X--Trace 1::[V(a)];Y--Trace 1::[I(R1)];P(R1)", r"\] \(A\), P\(R1\) \(W\)"),
        ("time;I(R1);v1#branch", r"I\(R1\) \(A\), v1#branch \(A\)"),
        ("Vertical Units;CH1:A CH2:mA\nt;CH2;CH1", r"CH2 \(mA\), CH1 \(A\)"),
        ("Time(s);CH1A;load_mA", r"CH1A \(A\), load \(mA\)"),
        ("t (s);Feed current;Current 2", r"Feed current \(A\), Current 2 \(A\)"),
        ("t (s);I1;Ток рельса", r"I1 \(A\), Ток рельса \(A\)"),
        ("VERT_UNITS;S;V\nTIME", r"CH1 \(V or unknown\), CH2 \(V or unknown\)"),
    ],
)
def test_a_table_without_a_voltage_is_refused_with_its_units(read, header, units):
    with pytest.raises(TracksideError, match=units):
        read(f"{header}\n0;1.5;2\n0.001;2.5;3\n")


@pytest.mark.parametrize("names", [("Ua", "Ub", "Uc"), ("U_25Hz", "Rail, 50 Hz", "Рельс 75 Гц")])
def test_a_phase_or_a_carrier_in_a_name_is_no_unit(read, names):
    recording, volts = read(f"{';'.join(names)}\n1.5;2;3\n1.2;2.5;4\n", rate_hz=100)
    assert (recording.channels, volts[0].tolist()) == (names, [1.5, 2, 3])


def test_a_current_in_a_heading_casts_no_doubt_on_its_neighbour(read):
    assert read("t (ms),Voltage,Current_mA\n0,1.5,2\n1,2.5,3\n")[0].channels == ("Voltage",)


def test_labview_segments_are_joined_only_by_their_times(read):
    def segments(row):
        rows = [row.format(n / 1000) for n in range(16)]
        return "".join([LABVIEW, *rows[:8], LABVIEW[LABVIEW.index("Channels") :], *rows[8:]])

    recording, volts = read(segments("{}\t1\t250\n"))
    assert (recording.rate_hz, volts.tolist()) == (1000, [[0.25]] * 16)
    with pytest.raises(TracksideError, match="line 2"):
        read(segments("\t1\t250\n"))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("X,CH1,Start,Increment,\nSequence,Volt,0,1e-1,", "{n},{n}.5,"),
        ('"File name","A.CSV"\n"Title comment",""\n"Time","CH1[V]",', "0.{n},{n}.5,"),
        ("META samplerate: 10 Hz", "CH1: {n}.5 V DC"),
    ],
    ids=["rigol", "hioki", "sigrok"],
)
def test_a_slow_recording_needs_no_option_if_its_format_is_known(read, header, row):
    recording, volts = read("\n".join([header, *(row.format(n=n) for n in range(9))]))
    assert (recording.rate_hz, recording.channels, recording.notes) == (10, ("CH1",), ())
    assert volts[:, 0].tolist() == [n + 0.5 for n in range(9)]


@pytest.mark.parametrize(
    "header", ["Units,V,A,mV,V", "The scope saved millivolts here", "Threshold in mV"]
)
def test_a_unit_that_fits_no_column_is_refused(read, header):
    with pytest.raises(TracksideError, match=r"(which column|V or A or mV).* --volt-unit"):
        read(f"{header}\nt (s),A,B,C,D,E\n0,1.5,2,3,4,5\n0.001,2.5,3,4,5,6\n")


@pytest.mark.parametrize(
    "header",
    [
        "V;A;Vertical Units\nTIME;CH2;CH1",
        "A;Vertical Units\nTIME;CH1;CH2",
        "A;V;S;VERT_UNITS\nACH 2;ACH 1;TIME;SIGNAL\n;;;DATA",
        "Time (s);Feed (A);Rail (V)\nstarted by hand",
        "Время, с;Ток, А;Напряжение, В\nопыт 2",
        "time;I(R1);V(out)\nfirst run",
        "F;U\nN;V",
        "Mode;Current;Voltage\nt;CH1;CH2",
        "Range;5 A;10 V\nt;CH1;CH2",
        "CH1 Probe;10 A/V\nt;CH1;CH2",
        "# CH1 is the feed, in A\nt;CH1;CH2",
    ],
)
def test_no_volts_are_assumed_while_another_unit_has_no_column(read, header):
    text = f"{header}\n0;1.5;2\n0.001;2.5;3\n"
    with pytest.raises(TracksideError, match=r"which column .* --volt-unit"):
        read(text, rate_hz=1000)
    assert read(text, rate_hz=1000, volt_unit="V")[1][:, -1].tolist() == [2, 3]


@pytest.mark.parametrize("header", ["t/s;Feed/A;Rail/V", "Time;Feed;Rail\ns;A;V"])
def test_row_numbers_without_a_heading_do_not_put_volts_over_a_current(read, header):
    with pytest.raises(TracksideError, match="which column"):
        read(f"{header}\n1;0;1.5;2\n2;0.001;2.5;3\n", rate_hz=1000)


@pytest.mark.parametrize(
    "header",
    [
        "t (s);A;B",
        "Model;DSO-X 2002A\nSerial;N/A\nt (s);Channel A;Channel B",
        "Trigger source;A\nAmbient (°C);21\nt (s);U1;U2",
    ],
)
def test_a_letter_or_a_reading_in_the_header_is_no_columns_unit(read, header):
    assert read(f"{header}\n0;1.5;2\n0.001;2.5;3\n")[1].tolist() == [[1.5, 2], [2.5, 3]]


def test_a_heading_may_take_two_lines_between_quotes(read):
    text = '"Time\n(ms)";"Rail\r\n(mV)"\n0;1,5\n1;2,5\n'
    recording, volts = read(text)
    assert (recording.channels, recording.rate_hz, volts[0, 0]) == (("Rail",), 1000, 0.0015)
    with pytest.raises(TracksideError, match="line 6: 'oops'"):
        read(text + "2;oops\n")


def test_an_assumption_goes_with_its_channel(read):
    recording, _ = read("t (ms),A (V),B\n0,1.5,2\n1,2.5,3\n")
    assert recording.select(["B"]).scale_assumption == recording.scale_assumption != ""
    assert recording.select(["A"]).scale_assumption == ""


def test_empty_columns_keep_the_names_in_place(read):
    rows = "".join(f"0.00{n}\t{n}.5\t\t\t\t-{n}.5\n" for n in range(6))
    recording, volts = read("Time\tRail\tSpare\tSpare 1\tSpare 2\tRelay\n" + rows)
    assert (recording.channels, volts[5].tolist()) == (("Rail", "Relay"), [5.5, -5.5])


@pytest.mark.parametrize("word", ["Канал", "Вход", "Фаза"])
def test_a_channels_cyrillic_letter_is_no_unit(read, word):
    names = tuple(f"{word} {letter}" for letter in "АВС")
    recording, volts = read(f"Время, с;{';'.join(names)}\n0;1,5;2;3\n0,001;3;2,5;4\n")
    assert (recording.channels, volts[0].tolist()) == (names, [1.5, 2, 3])


@pytest.mark.parametrize(
    ("header", "names"),
    [
        (
            "Channel Data,CH 1,CH 2,CH 3\nProbe,10,1,1\nt (s),U (V),U (V),U (V)",
            ("CH 1", "CH 2", "CH 3"),
        ),
        ("t (s),U,u,W", ("U 1", "u 2", "W")),
        ("t (s),U,U,U 2", ("U 1", "U 2 2", "U 2 3")),
    ],
)
def test_two_channels_never_share_a_name(read, header, names):
    recording, _ = read(f"{header}\n0,1.5,2,3\n0.001,2.5,3,4\n")
    assert recording.channels == names
    assert len(set(recording.select(["1", "1"]).channels)) == 2
