from binascii import crc32

import pytest

from trackside.safety import records
from trackside_lab.config.profiles import board_names, devices_on


@pytest.fixture
def build(trackside, tmp_path):
    """Build for a profile of this text, which extends a shipped one."""

    def run(text, extends="pico", device="pdk"):
        path = tmp_path / "mine.toml"
        path.write_text(f"extends = '{extends}'\n{text}")
        return trackside("build", "--device", device, "--board", path, "--out", tmp_path / "out")

    return run


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[devices.pdk.outputs]\nY = 13", "GP13 is used twice"),
        ("[devices.pdk.lanes]\nPrIn = 20", "GP20 is not an ADC pin"),
        ("[devices.pdk.outputs]\nY = 24", "GP24 is not free"),
        ("[devices.pdk.outputs]\nYY = 20", "did you mean 'Y'?"),
        ("[devices.pdk]\nsampel_hz = 1000", "did you mean 'sample_hz'?"),
        ("[devices.pdk]\nsample_hz = 1050", "multiple of 100"),
        ("[devices.pdk]\nsample_hz = 200", "too low"),
        ("[devices.pdk]\nsample_hz = 4000", "200 to 2000 Hz"),
        ("[devices.pkd]", "did you mean 'pdk'?"),
        ("[devices.coder]", "no wiring for pdk"),
        ("[registers]\nclock = 20", "one SPI block"),
        ("chip = 'rp2041'", "did you mean 'rp2040'?"),
        ("port = 'circuitpython'", "200, 500 or 1000 Hz"),
        ("[devices.pdk.inputs]\nOnG = 20", "inputs cannot go with [registers]"),
        ("[devices.pdk]\npeer_dk = 8", "GP8 is used twice"),
        ("[devices.pdk]\npeer_earned = 8", "GP8 is used twice"),
        ("[devices.pdk]\ncarrier = 20", "only the coder"),
        ("devices = 5", "devices must be a table"),
        ("colour = 'green'", "unknown key 'colour'"),
    ],
)
def test_a_wrong_profile_is_refused(build, tmp_path, text, words):
    assert build(text).refused(words)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("inputs = { Unlach = 2 }", "did you mean 'Unlatch'?"),
        ("inputs = { Unlatch = 12 }", "GP12 is used twice: for Y and for Unlatch"),
        ("lamps = { MAINS = 2 }", "did you mean 'MAIN'?"),
        ("read_back = { ScFr = 2 }", "ScFr is in read_back, but has no pin in outputs"),
        ("read_back = { Alive = 2 }", "output to read back"),
        ("peer_dk = 2", "peer_dk needs peer"),
        ("peer_earned = 2", "the cross-check needs four pins"),
    ],
)
def test_wrong_plain_pins_are_refused(build, line, words):
    assert build(f"[devices.pdk]\n{line}", "pico-bare").refused(words)


def test_the_axle_counters_line_needs_a_uart(build):
    assert build("[devices.axles.line]\ntx = 1\nrx = 0", device="axles").refused("UART's pair")


@pytest.mark.parametrize(
    ("pins", "absent"),
    [
        ("Y = 2", "input polarity, read-back of some outputs, supply sense"),
        ("Y = 2, G = 3, Int = 4, Dk = 5, PrFr = 6", "input polarity, supply sense"),
    ],
)
def test_a_board_with_read_back_on_plain_pins_names_what_it_lacks(build, pins, absent):
    assert absent in build(f"[devices.pdk]\nread_back = {{ {pins} }}", "pico-bare").out


def test_an_empty_profile_is_told_what_to_add(trackside, tmp_path):
    path = tmp_path / "mine.toml"
    path.touch()
    assert trackside("build", "--board", path, "--out", tmp_path).refused("add [devices.pdk]")


@pytest.mark.parametrize(
    ("board", "architecture"), [("pico", 4), ("pico2", 7), ("circuitpython", None)]
)
def test_a_build_has_modules_for_its_chip_and_a_true_manifest(
    trackside, tmp_path, board, architecture
):
    assert trackside("build", "--board", board, "--out", tmp_path).status == 0
    files = {
        path.relative_to(tmp_path).as_posix(): path.read_bytes() for path in tmp_path.rglob("*.*")
    }
    manifest = records.decode("manifest", files.pop("manifest.rec"))
    assert manifest == {name: crc32(data) for name, data in files.items()}
    assert not [name for name in files if "tonal" in name or "latch.rec" in name]
    if architecture:
        assert files["trackside/dsp/kernels.mpy"][2] >> 2 == architecture
    else:
        assert [name for name in files if "ports/" in name and "rp2" in name] == []
        assert "trackside/ports/circuitpython.py" in files


def test_a_bare_board_takes_its_jumpers_from_the_build_and_names_the_absent_checks(
    trackside, tmp_path
):
    options = "--carrier", 75, "--expect", "kpt7", "--set", "OnG=0", "--out", tmp_path
    done = trackside("build", "--board", "pico-bare", *options)
    assert "input polarity, output read-back, supply sense" in done.out
    settings = records.decode("settings", (tmp_path / "settings.rec").read_bytes())
    assert settings["jumpers"] == sum(1 << bit for bit in (3, 5, 6, 10, 11))
    assert trackside("build", "--board", "pico", *options).refused("--carrier does not apply")


def test_a_build_replaces_only_an_earlier_build(trackside, tmp_path):
    (tmp_path / "main.py").write_text("mine")
    assert trackside("build", "--board", "circuitpython", "--out", tmp_path).refused(
        "not from a build"
    )
    assert (tmp_path / "main.py").read_text() == "mine"
    for board in ("circuitpython", "pico"):
        assert trackside("build", "--board", board, "--out", tmp_path / "out").status == 0
    assert [path.name for path in (tmp_path / "out").rglob("*.py")] == ["main.py"]


def test_every_device_has_wiring_on_both_picos():
    assert {"pico", "pico2", "pico-bare", "circuitpython"} <= set(board_names())
    assert set(devices_on("pico")) == set(devices_on("pico2")) == {"pdk", "tonal", "coder", "axles"}


@pytest.mark.parametrize(
    ("keys", "is_absent"),
    [
        ("", False),
        ("cross_check = false", True),
        ("outputs = { Y = 21 }", True),
        ("peer = 22", True),
    ],
)
def test_a_profile_without_the_earned_lines_names_the_check_that_it_lacks(build, keys, is_absent):
    done = build(f"[devices.pdk]\n{keys}")
    assert (done.status, "cross-check" in done.out) == (0, is_absent)
