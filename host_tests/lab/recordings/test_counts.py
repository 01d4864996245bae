"""A converter's counts are scaled or refused, and never taken for volts."""

import numpy as np
import pytest

from trackside_lab.errors import TracksideError

COUNTS = [0, 6, 4, -4, -6] * 5


def counts(header, row="{}"):
    return f"Sampling Period,8 ms\n{header}\n" + "\n".join(map(row.format, COUNTS))


@pytest.mark.parametrize(
    ("header", "row", "count_v"),
    [
        (
            "Source,CH1\nVertical Units,V\nVertical Scale,1.00E+00\nMode,Fast\nWaveform Data,",
            "{},",
            [0.04],
        ),
        (
            "Source,CH1,Source,CH2,\nVertical Scale,5.0E-01,Vertical Scale,2V,\n"
            "Mode,Fast,Mode,Fast,\nWaveform Data,,Waveform Data,,",
            "{0}, ,{0}, ,",
            [0.02, 0.08],
        ),
        ("Volts per count,0.002\nCH1 (counts)", "{}", [0.002]),
        ("# LSB = 0.5 mV", "{}", [0.0005]),
        ("Voltage per ADC value:,20mV\nCH1 (mV)", "{}", [0.001]),
        ("Model,MSO2024\nVertical Units,V\nVertical Scale,50\nCH1", "{}", [1]),
        ("Vertical Units,V\nVertical Scale,50\nCH1", "{:.2f}", [1]),
    ],
)
def test_whole_numbers_are_scaled_as_the_header_says(read, header, row, count_v):
    recording, volts = read(counts(header, row))
    assert (recording.rate_hz, recording.channels[0]) == (125, "CH1")
    assert recording.scale_assumption == ""
    assert volts == pytest.approx(np.outer(COUNTS, count_v))


@pytest.mark.parametrize(
    "header",
    [
        "Vertical Units,V\nVertical Scale,1.0\nWaveform Data,",
        "Vertical Units,V\nMode,Fast",
        "Mode,Raw",
        "# gain=8",
        "YMULT,4.0E-2",
        "Resolution: 12 bit",
        "Коэффициент усиления,4",
        "adc",
        "Data type,raw\nCH1 (V)",
        "Vertical Scale,1.0\nVertical Units,V",
        "Scale factor,0.04\nCH1 (V)",
        "analogRead",
    ],
)
def test_a_scale_that_is_not_accounted_for_is_refused(read, header):
    with pytest.raises(TracksideError, match="--volt-unit, and for counts also --probe"):
        read(counts(header))
    recording, volts = read(counts(header), volt_unit="V", probe=0.04)
    assert (volts.max(), recording.scale_assumption) == (0.24, "")


@pytest.mark.parametrize(
    "content",
    [
        counts('YMULT,4.0E-2\nYUNIT,"V"', "{:.2e}"),
        counts("Data type,raw\nCH1", "{}.25"),
        counts("Vertical Units,V\nVertical Scale,1.0\nWaveform Data,", "{},"),
        counts("CH1") + "\n\nVertical Scale,1.0\n",
        "dt,8 ms\nVertical Units,V\nVertical Scale,0.01\n1\n-1\n0\n",
        "dt,8 ms\nVertical Scale,0.01\nCH1,CH2\n1,90\n-1,70\n0,-80\n",
    ],
    ids=["as floats", "averaged", "trailing commas", "in the footer", "small", "quiet beside loud"],
)
def test_counts_in_disguise_are_refused(read, content):
    with pytest.raises(TracksideError, match="may hold counts"):
        read(content)


@pytest.mark.parametrize("heading", ["rail", "rail (V)"])
def test_counts_beside_a_voltage_are_left_out(read, heading):
    recording, volts = read(f"t (ms),raw,{heading}\n0,200,1.5\n1,300,2.5\n")
    assert (recording.channels, volts.tolist()) == (("rail",), [[1.5], [2.5]])
    assert "raw may hold counts" in recording.notes[0]


@pytest.mark.parametrize(
    ("header", "count_v"),
    [("All values are in mV\nCH1", 1e-3), ("Scale factor,1.0,1.0\nCH1 (V)", 1)],
)
def test_a_remark_may_settle_the_scale(read, header, count_v):
    assert read(counts(header))[1].max() == 6 * count_v


def test_a_setting_that_was_not_applied_is_quoted(read):
    assert "taken from the line 'Gain,100'" in read(counts("Gain,100", "{}.5"))[0].notes[-1]


@pytest.mark.parametrize(
    ("header", "row"),
    [("rail", "{}"), ("Trigger Mode,Auto\nHorizontal Scale,2", "{}"), ("Range,20 V", "{}.5")],
)
def test_volts_are_assumed_aloud_where_nothing_speaks_against_them(read, header, row):
    assert "--volt-unit" in read(counts(header, row))[0].scale_assumption
