import io

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from trackside_lab.errors import TracksideError

FRAGMENTS = [
    *'0123456789,;\t "#-.\0\r',
    *("\n", "\n", "0,1\n", "0.001,2\n", "0.002,3\n", "1e308", "nan", "1e-320", "12:00:01"),
    *("time", "index", "(ms)", "Время, мс", "Volt", "Sample Interval", "Increment", "="),
]


@given(
    millivolts=st.lists(st.integers(-30_000, 30_000), min_size=2, max_size=30),
    rate_hz=st.sampled_from([400, 1000, 8000, 48_000, 10**9]),
    start=st.integers(-1000, 1000),
    time_unit=st.sampled_from([("s", 1), ("мс", 1e3), ("µs", 1e6)]),
    volt_unit=st.sampled_from([("V", 1e-3), ("В", 1e-3), ("mV", 1), ("мВ", 1)]),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    heading=st.sampled_from(["{}({})", "{} [{}]", '"{}, {}"', "{}/{}"]),
    title=st.sampled_from(["", "Опыт 12, путь 3\n\n", "Model,DS1\nPoints,30\n"]),
    ending=st.sampled_from(["\n", "\r\n", "\r", "{}\n", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "cp1251", "utf-16", "utf-16-le"]),
)
def test_a_table_reads_back_however_it_was_spelled(
    read, millivolts, rate_hz, start, time_unit, volt_unit, marks, heading, title, ending, encoding
):
    delimiter, decimal = marks
    lines = [heading.format("Время", time_unit[0]) + delimiter + heading.format("U", volt_unit[0])]
    for n, value in enumerate(millivolts, start):
        cells = (n / rate_hz * time_unit[1], value * volt_unit[1])
        lines.append(delimiter.join(f"{cell:.12g}".replace(".", decimal) for cell in cells))
    text = title + "".join(line + ending.format(delimiter) for line in lines)
    recording, volts = read(text.encode(encoding))
    assert (recording.channels, recording.rate_hz) == (("U",), rate_hz)
    assert volts[:, 0] * 1000 == pytest.approx(millivolts)


def assert_sound_or_refused(read, content):
    try:
        recording, volts = read(content)
    except TracksideError as error:
        message = str(error)
    else:
        message = "".join(recording.notes + recording.channels)
        assert 0 < recording.rate_hz < np.inf
        assert np.isfinite(volts).all()
    assert message.isprintable()


@given(st.lists(st.sampled_from(FRAGMENTS), max_size=40))
def test_any_text_is_read_or_refused_in_one_line(read, fragments):
    assert_sound_or_refused(read, "".join(fragments))


@given(st.sampled_from(["WAV", "WAVEX", "FLAC"]), st.integers(0, 90), st.binary(max_size=4))
def test_any_damage_to_a_header_is_read_or_refused_in_one_line(read, container, offset, damage):
    file = io.BytesIO()
    soundfile.write(file, np.sin(np.arange(200)) / 2, 8000, format=container)
    content = bytearray(file.getvalue())
    content[offset : offset + len(damage)] = damage
    assert_sound_or_refused(read, content)
