"""The shipped firmware under real MicroPython, and within the Pico's integer range."""

import json
import os
import subprocess
import sys
from array import array
from pathlib import Path

import pytest

from trackside.safety import records
from trackside_dev.benchmarks.workloads import WORKLOADS
from trackside_dev.emulator.transcript import record
from trackside_dev.evidence.devices import CASES
from trackside_lab.config.resources import FIRMWARE_MAIN, FIRMWARE_PACKAGE
from trackside_lab.devices import DEVICES
from trackside_lab.hardware.build import compile_module, emitter_for
from trackside_lab.runs.scenario import load_scenario
from trackside_lab.sim.failures import state_slots

HERE = Path(__file__).parent
MICROPYTHON = Path(sys.executable).with_name("micropython")
SOURCES = sorted(FIRMWARE_PACKAGE.rglob("*.py"))


def full_scale(hz):
    """Square waves from rail to rail, on both inputs and in both of the mixer's phases."""
    keys = {"at_s": 0.6, "pattern_ms": [400, 100], "level_v": 100}
    steps = [keys, keys | {"input": "ScIn", "phase_deg": 45}]
    return {"duration_s": 1.5, "carrier_hz": hz, "step": steps}


def tables_for(device):
    tables = [situation.scenario for situation in CASES[device].situations()[:1]]
    tables.append(WORKLOADS[device].scenario)
    if device == "pdk":
        steps = [{"at_s": 0, "code": "ZH"}, {"at_s": 7, "neighbour_code": "Z"}]
        tables = [{"duration_s": 15, "step": steps}, *map(full_scale, (25, 50, 75))]
    return [table | {"device": device} for table in tables]


def write_transcript(table, path):
    scenario = load_scenario(table)
    stored = {"latch": 0}
    if table["duration_s"] == 1.5:  # the greatest gain that `calibrate` stores
        stored["calibration"] = {"pdk": [4 * 4096] * 2}
        scenario.simulation.installation.channels["main"].board.flash["calibration"] = (
            records.encode("calibration", stored["calibration"])
        )
    transcript = record(scenario)
    ticks = list({tick.count: tick for tick in reversed(transcript.ticks)}.values())[::-1]
    path.write_bytes(
        b"".join(
            array("i", [t.inputs, t.sensed, t.line]).tobytes() + t.block.tobytes() for t in ticks
        )
    )
    facts = {"settings": transcript.settings, "nonce": transcript.nonce, "ticks": len(ticks)}
    Path(f"{path}.json").write_text(json.dumps(facts | stored))
    return [
        [n for tick in ticks for n in (tick.pins, tick.lamps, tick.readings[0])],
        transcript.events,
    ]


def played(command, paths, **environment):
    done = subprocess.run(
        [*command, *paths],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout[-500:] + done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


@pytest.fixture(scope="module")
def shipped(tmp_path_factory):
    """The modules as a build makes them, but as bytecode, which the host can run."""
    folder = tmp_path_factory.mktemp("shipped")
    for source in SOURCES:
        path = folder / source.relative_to(FIRMWARE_PACKAGE.parent).with_suffix(".mpy")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(compile_module(source, "armv6m", "bytecode"))
    return folder


@pytest.mark.parametrize("device", DEVICES)
def test_micropython_drives_the_same_pins_with_the_heap_locked_and_nothing_overflows(
    device, shipped, tmp_path
):
    tables = tables_for(device)
    paths = [tmp_path / f"transcript{index}" for index in range(len(tables))]
    expected = [write_transcript(table, path) for table, path in zip(tables, paths, strict=True)]
    assert len(set(expected[0][0][::3])) > 4  # the transcript does drive something
    for modules in (FIRMWARE_PACKAGE.parent, shipped):
        assert (
            played([MICROPYTHON, HERE / "player.py"], paths, MICROPYPATH=str(modules)) == expected
        )
    assert played([sys.executable, HERE / "range_guard.py"], paths) == expected


def test_both_guards_can_fail(tmp_path):
    path = tmp_path / "transcript"
    expected = write_transcript(full_scale(25) | {"device": "pdk"}, path)
    facts = json.loads(Path(f"{path}.json").read_text())
    Path(f"{path}.json").write_text(json.dumps(facts | {"calibration": {"pdk": [1 << 17] * 2}}))
    with pytest.raises(AssertionError, match=r"receiver.py:\d+: \d+ is not a small integer"):
        played([sys.executable, HERE / "range_guard.py"], [path])
    Path(f"{path}.json").write_text(json.dumps(facts))
    wasteful = tmp_path / "wasteful.py"
    wasteful.write_text(
        "from trackside.dsp import kernels\n"
        "root = kernels.square_root\n"
        "kernels.square_root = lambda value: [root(value)][0]\n" + (HERE / "player.py").read_text()
    )
    firmware = str(FIRMWARE_PACKAGE.parent)
    assert played([MICROPYTHON, wasteful], [path], MICROPYPATH=firmware) != [expected]


@pytest.mark.parametrize(
    "source", [FIRMWARE_MAIN, *SOURCES], ids=lambda path: f"{path.parent.name}/{path.stem}"
)
def test_every_module_compiles_for_the_pico(source):
    assert compile_module(source, "armv6m", emitter_for(source))[:2] == b"M\x06"


@pytest.mark.parametrize("code", ["none", "Z"])
def test_no_counter_keeps_growing(code):
    """Two moments that lie whole periods of everything apart differ only in counters that wrap."""
    scenario = load_scenario({"duration_s": 99, "step": [{"at_s": 0, "code": code}]})
    scenario.simulation.installation.channels["standby"].broken_supply = True
    moments = []
    for at_s in (31, 31 + 4.8, 31 + 9.6):
        scenario.simulation.run(scenario.source, at_s)
        slots = state_slots(scenario.simulation.installation.channels["main"].firmware)
        moments.append({path: getattr(owner, name) for path, owner, name in slots})
    growing = {
        path.rsplit(".", 1)[1]
        for path, first in moments[0].items()
        if isinstance(first, int)
        and moments[2][path] - moments[1][path] == moments[1][path] - first > 0
    }
    assert growing <= {
        "ticks",
        "count",
        "_woke_us",
        "_since_us",
        "_since_tick",
        "_newest",
        "_ticks",
        "_tick",
        "_next_table",
    }
