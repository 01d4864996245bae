"""`trackside build`."""

import pytest

from trackside.safety import records
from trackside_lab.config.resources import FIRMWARE_PACKAGE
from trackside_lab.hardware.build import BYTECODE_MODULES

pytestmark = pytest.mark.usefixtures("cached_compiler")


@pytest.mark.parametrize(
    ("board", "chip", "architecture"), [("pico-bare", "rp2350", 7), ("pico2", "rp2040", 4)]
)
def test_any_profile_builds_for_either_chip(trackside, tmp_path, board, chip, architecture):
    assert trackside("build", "--board", board, "--chip", chip, "--out", tmp_path).status == 0
    assert records.decode("settings", (tmp_path / "settings.rec").read_bytes())["chip"] == chip
    # The third byte of a compiled module names the processor of its native code.
    assert (tmp_path / "trackside" / "channel.mpy").read_bytes()[2] >> 2 == architecture


@pytest.mark.parametrize(
    ("board", "role", "warns"),
    [("pico-bare", "standby", True), ("pico-bare", "main", False), ("pico", "standby", False)],
)
def test_a_standby_with_no_line_to_the_other_channel_is_warned_of(
    trackside, tmp_path, board, role, warns
):
    done = trackside("build", "--board", board, "--role", role, "--out", tmp_path)
    assert (done.status, "no line to the other channel" in done.err) == (0, warns)


def test_an_input_that_has_a_pin_cannot_be_set_by_the_build(trackside, tmp_path):
    options = "build", "--board", "breadboard", "--out", tmp_path, "--set"
    assert trackside(*options, "unlatch=1").refused("--set Unlatch", "GP2")
    assert trackside("build", "--out", tmp_path, "--set", "OnG=0").refused("it has jumpers")


@pytest.mark.parametrize(
    ("jumper", "cause"), [("Dir2=1", "Dir1"), ("KPT-7=1", "KPT-5"), ("F75=1", "F25"), ("OnG=0", "")]
)
def test_fixed_jumpers_that_would_halt_the_board_are_warned_of(trackside, tmp_path, jumper, cause):
    done = trackside("build", "--board", "breadboard", "--set", jumper, "--out", tmp_path)
    assert (done.status, "halt the board" in done.err) == (0, bool(cause))
    assert cause in done.err


def test_a_renamed_module_does_not_silently_become_native_code():
    assert set(BYTECODE_MODULES) <= {source.stem for source in FIRMWARE_PACKAGE.rglob("*.py")}


def test_a_folder_whose_manifest_is_damaged_is_left_alone(trackside, tmp_path):
    (tmp_path / "manifest.rec").write_bytes(b"torn")
    assert trackside("build", "--out", tmp_path).refused("damaged", "choose an empty folder")
    assert [path.name for path in tmp_path.iterdir()] == ["manifest.rec"]
