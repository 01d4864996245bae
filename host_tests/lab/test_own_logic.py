"""--logic: a user's own filter or decoder, in every command that runs the firmware."""

import asyncio
import pickle
from copy import deepcopy
from pathlib import Path

import numpy as np
import pytest

from trackside.devices.pdk.level import Filter
from trackside_lab import api
from trackside_lab.config.pdk.logic import read_logic
from trackside_lab.devices.pdk.survey import survey
from trackside_lab.devices.pdk.tuning import UNTUNED
from trackside_lab.hardware.capture import Capture
from trackside_lab.hardware.link import Identity
from trackside_lab.panel.saving import report_page
from trackside_lab.panel.session import BenchSession

DECODER = """\
from trackside.logic import G, INT, Y
{top}
class Decoder:
    def __init__(self, tuning):
        self.ticks = 0
    def restart(self, types):
        self.types = types
    def step(self, level_mv, clipped):
        self.ticks += 1
        {step}
"""
STEP_LINE = 10
FILTER = """\
from trackside.devices.pdk.level import Filter as Stock
class Filter(Stock):
    def __init__(self, carrier_hz, sample_hz, rms_uv_per_count):
        self.is_spare = rms_uv_per_count == 5000  # which must pass the known-answer test
        super().__init__(carrier_hz if self.is_spare else {hz}, sample_hz, rms_uv_per_count)
    def step(self, samples, first, end):
        level_mv = super().step(samples, first, end)
        return level_mv if self.is_spare else {level}
"""
MARKS = "import pathlib; pathlib.Path('ran').touch()"


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(text, name="mine.py"):
    Path(name).write_text(text, "utf-8")
    return name


def decoder(step="return Y | G | INT", top="", name="mine.py"):
    return written(DECODER.format(step=step, top=top), name)


def own_filter(level="level_mv", hz="carrier_hz"):
    return written(FILTER.format(level=level, hz=hz))


def lasting(seconds, **step):
    return {"duration_s": seconds, "step": [{"at_s": 0} | step]}


def test_new_writes_a_receiver_that_works_and_never_overwrites(trackside, trackside_bench):
    assert "--logic mine.py" in trackside("new", "mine.py").out
    bench = trackside_bench(logic="mine.py")
    bench.apply(code="Z")
    bench.run_until(aspect="green", within_s=7)
    bench.apply(train=True)
    bench.run_until(aspect="red", within_s=2.5)
    assert trackside("new", written("precious")).refused("already exists")
    assert Path("mine.py").read_text() == "precious"
    assert trackside("new", "mine.txt").refused(".py")


def test_the_verdict_names_the_file_and_does_not_vouch_for_what_it_gives():
    trace = api.simulate(lasting(3), logic=decoder())
    assert trace.verdict.startswith("Green: your decoder gives Y and G, although")
    assert (trace.cause, "the decoder of mine.py" in trace.verdict) == ("no-signal", True)


@pytest.mark.parametrize(
    ("make", "step", "words", "cause"),
    [
        (lambda: decoder("return 0"), {}, "does not give Y, with pulses of 4.0 V", "logic"),
        (lambda: decoder("return 0"), {"level_v": 1}, "on the rails, carrier at 1.0 V", "weak"),
        (lambda: own_filter("level_mv // 2"), {}, "reads 2.0", "logic"),
        (lambda: own_filter("level_mv + 2500"), {}, "never reads under 2.5", "logic"),
        (lambda: own_filter("4 * level_mv"), {"level_v": 1}, "rails carry 1.0 V", "logic"),
        (own_filter, {"level_v": 1}, "carrier at 1.0 V, below", "weak"),
    ],
)
def test_a_red_is_blamed_on_the_rails_only_if_they_are_wrong(make, step, words, cause):
    trace = api.simulate(lasting(4, code="Z", **step), logic=make())
    assert (trace.cause, words in trace.verdict) == (cause, True), trace.verdict


@pytest.mark.parametrize(
    ("step", "words"),
    [
        ("return Y if self.ticks < 20 else 1 // 0", f"line {STEP_LINE}: ZeroDivisionError"),
        ("raise SystemExit(0)", f"line {STEP_LINE}: SystemExit"),
        ("return None", "step() return an integer"),
    ],
)
def test_an_exception_is_a_fault_that_gives_the_file_and_line(step, words):
    trace = api.simulate(lasting(1), logic=decoder(step))
    assert {row["cause"] for row in trace.events("fault")} == {"exception"}
    assert (trace.value("Y", 1), trace.value("DkMain", 1)) == (0, 0)
    assert "exception in mine.py" in trace.verdict
    assert words in trace.verdict


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("\nclass Decoder\n", "line 2: SyntaxError"),
        ("\n\nimport nothing_of_that_name", "line 3: ModuleNotFoundError"),
        ("import sys\nsys.exit(0)", "line 2: SystemExit"),
        ("x = 1\0", "null bytes"),
        ("", "no class named Decoder or Filter"),
        ("class Decoder:\n def step(self): pass", "restart()"),
        (DECODER.replace("= 0", "= tuning.no").format(top="", step=""), "line 5: AttributeError"),
    ],
)
def test_a_file_that_does_not_load_is_refused_with_its_line(trackside, text, words):
    assert trackside("simulate", "demo", "--logic", written(text)).refused("mine.py", words)


def test_only_the_explicit_option_runs_a_file(trackside):
    decoder(top=MARKS)
    written('duration_s = 1\nlogic = "mine.py"', "scenario.toml")
    written('logic = "mine.py"', "tuning.toml")
    for command in ("simulate", "track", "panel"):
        assert trackside(command, "scenario.toml").refused("--logic")
    assert trackside("simulate", "demo", "--tuning", "tuning.toml").refused("unknown key")
    for table in ({"logic": "mine.py"}, {"tuning": {"_logic": "mine.py"}}):
        with pytest.raises(api.TracksideError):
            api.bench(table)
    for message in ({"logic": "mine.py"}, {"step": {"logic": "mine.py"}}):
        with pytest.raises(api.TracksideError):
            BenchSession({}).command(message)
    assert not Path("ran").exists()
    assert "logic" not in api.bench(logic="mine.py").as_scenario()
    assert Path("ran").exists()


def test_logic_is_for_the_pdk_and_is_not_overwritten_by_a_result(trackside):
    assert trackside("simulate", "tonal-train", "--logic", decoder()).refused("for the pdk")
    for command in ("simulate demo --vcd", "track --length 900 --report", "acceptance --html"):
        assert trackside(*command.split(), "mine.py", "--logic", "mine.py").refused("the input")


def test_no_two_copies_share_a_modules_variables_even_after_the_run_is_copied():
    step = "COUNT[0] += 1; Decoder.n += 1; return Y * (COUNT[0] == Decoder.n == self.ticks)"
    text = DECODER.format(step=step, top="COUNT = [0]") + "Decoder.n = 0"
    bench = api.bench(logic=written(text))
    bench.run(1)
    for each in (deepcopy(bench), bench):
        each.run(0.5)
        assert (each["Y"], each["DkMain"], each["DkStandby"]) == (1, 1, 1)


def test_it_travels_with_the_tuning_and_needs_no_file_there():
    sent = pickle.dumps(UNTUNED.with_logic(decoder()))
    Path("mine.py").unlink()
    assert api.simulate(lasting(1), tuning=pickle.loads(sent)).value("Y", 1) == 1
    assert UNTUNED.logic is None


def test_the_fingerprint_follows_the_text_but_not_its_line_ends_or_encoding():
    text = DECODER.format(step="return 0  # ноль", top="")
    Path("windows.py").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    names = written(text), "windows.py", decoder(name="other.py")
    first, same, other = (read_logic(name).stamp.fingerprint for name in names)
    assert first == same != other


def test_decode_detects_the_carrier_that_the_users_filter_hears():
    """Its 75 Hz filter listens to 25 Hz, and the others to 50 Hz."""
    logic = own_filter(hz="25 if carrier_hz == 75 else 50")
    trace = api.decode(api.signal(code="KZH", seconds=6), logic=logic)
    assert any("Carrier detected: 75 Hz" in note for note in trace.notes)
    assert trace.verdict.startswith("Yellow: КЖ")


def test_decode_detects_the_type_that_the_users_decoder_accepts():
    logic = decoder("return Y * (self.types == 2)")
    trace = api.decode(api.signal(code="KZH", kpt="kpt5", seconds=4), logic=logic)
    assert any("type detected: КПТ-7" in note for note in trace.notes)
    assert trace.value("Y", 4)


@pytest.mark.parametrize("carrier_hz", [25, 50, 75])
def test_the_quick_copy_of_the_stock_filter_does_not_drift_from_it(carrier_hz):
    signal = api.signal(code="Z", carrier=carrier_hz + 2, hum=2, seconds=1, rate_hz=2000)
    volts = api.samples(signal)[:, :1]
    counts = (2048 + np.rint(volts[:, 0] * 100)).astype(int).tolist()
    stock = Filter(carrier_hz, 2000, 7071)
    levels_v = [stock.step(counts, at, at + 20) / 1000 for at in range(0, 2000, 20)]
    assert survey([volts], 2000).levels_v[carrier_hz][1:] == pytest.approx(levels_v, abs=0.05)


@pytest.mark.parametrize("options", [(), ("--carrier", 25)], ids=["replayed", "as a recording"])
def test_a_capture_runs_no_logic_and_says_when_it_gets_other_logic(trackside, options):
    stamp = read_logic(decoder()).stamp
    decoder(top=MARKS, name=f"logic_{stamp.fingerprint}.py")
    settings = api.simulate(lasting(0.1), logic="mine.py").settings
    capture = Capture(Identity(settings, [4096, 4096]), [np.full(40, 2048)] * 50, [(0, 0)])
    capture.write(Path("board.wav"))

    def said(*logic):
        return trackside("decode", "board.wav", *options, *logic).out

    assert f"made with {stamp}, and is replayed with the stock logic" in said()
    assert not Path("ran").exists()
    assert "Other logic" not in said("--logic", "mine.py")
    assert "replayed with the decoder of new.py" in said("--logic", decoder("", name="new.py"))


@pytest.mark.parametrize(
    ("top", "step", "words"),
    [
        ("", "return int(level_mv * 0.5)", f"line {STEP_LINE}: 0.5 is a float"),
        ("", "level_mv /= 2", f"line {STEP_LINE}: / makes a float"),
        ("", "return 2 ** -1", "negative power"),
        ("", "print(level_mv)", f"line {STEP_LINE}: print is input or output"),
        ("", "import os", f"line {STEP_LINE}: os cannot be imported"),
        ("import numpy as np", "return 0", "line 2: numpy"),
        ("from math import sqrt", "return 0", "line 2: math.sqrt"),
        ("from typing import Any", "return 0", "line 2: typing"),
        ("from trackside.safety import files", "return 0", "line 2: trackside.safety"),
        ("from array import array; A = array('f')", "return 0", "line 2: this array holds floats"),
        ("", "return level_mv.bit_length()", "bit_length is missing"),
    ],
)
def test_what_a_board_cannot_run_is_refused_with_its_line(trackside, top, step, words):
    done = trackside(
        "build", "--board", "circuitpython", "--out", "out", "--logic", decoder(step, top)
    )
    assert (done.status, Path("out").exists()) == (1, False)
    assert done.refused("mine.py", words)


def test_a_build_holds_its_logic_and_no_earlier_one(trackside):
    def build(*logic):
        return trackside("build", "--board", "circuitpython", "--out", "out", *logic)

    top = "if __name__ == '__main__': print(1 / 2)"
    assert (
        "the decoder of mine.py" in build("--logic", decoder("input: float = 0; return 0", top)).out
    )
    assert [path.read_text() for path in Path("out").glob("logic_*")] == [
        Path("mine.py").read_text()
    ]
    assert (build().status, list(Path("out").glob("logic_*"))) == (0, [])
    unknown = decoder("match level_mv:\n            case _: return 0")
    assert build("--logic", unknown).refused(f"mine.py, line {STEP_LINE}")


@pytest.mark.long
def test_the_other_commands_run_it_too(trackside):
    red = decoder("return 0")
    done = trackside("acceptance", "--simulated", "--only", "reactions", "--logic", red)
    assert (done.status, read_logic(red).stamp.fingerprint in done.out) == (1, True)
    assert not api.simulate("line-train", logic=red).times("aspect_1", "green")
    assert "the decoder of mine.py" in trackside("track", "--length", 900, "--logic", red).out
    assert b"the decoder of mine.py" in asyncio.run(report_page("duration_s = 1", read_logic(red)))
