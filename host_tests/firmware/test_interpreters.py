"""The shipped firmware under real MicroPython, and within the Pico's integer range."""

import json
import sys
from pathlib import Path

import pytest

from trackside_dev.benchmarks.workloads import WORKLOADS
from trackside_dev.evidence.devices import PLANS
from trackside_lab.config.resources import FIRMWARE_MAIN, FIRMWARE_PACKAGE
from trackside_lab.devices import DEVICES
from trackside_lab.devices.pdk.tuning import UNTUNED
from trackside_lab.hardware.build import compile_module, emitter_for
from trackside_lab.runs.scenario import load_scenario
from trackside_lab.sim.failures import state_slots
from trackside_lab.verify.tick import check
from trackside_lab.verify.tick.tapes import (
    PLAYER,
    RANGE_GUARD,
    BrokenRuleError,
    micropython,
    played,
    write_tape,
)

SOURCE = FIRMWARE_PACKAGE.parent
SOURCES = sorted(FIRMWARE_PACKAGE.rglob("*.py"))


def scenarios_for(device):
    if device == "pdk":
        return check.scenarios(UNTUNED)
    tables = PLANS[device].situations()[0].scenario, WORKLOADS[device].scenario
    return [load_scenario(table | {"device": device}) for table in tables]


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
    scenarios = scenarios_for(device)
    tapes = [tmp_path / f"tape{index}" for index in range(len(scenarios))]
    expected = list(map(write_tape, scenarios, tapes))
    assert len(set(expected[0][0][::3])) > 4  # the tape does drive something
    for modules in (SOURCE, shipped):
        assert played(micropython(), PLAYER, tapes, modules) == expected
    assert played(sys.executable, RANGE_GUARD, tapes, SOURCE) == expected


def test_both_guards_can_fail(tmp_path):
    tape = tmp_path / "tape"
    write_tape(check.scenarios(UNTUNED)[1], tape)
    facts = json.loads(Path(f"{tape}.json").read_text())
    Path(f"{tape}.json").write_text(json.dumps(facts | {"calibration": {"pdk": [1 << 17] * 2}}))
    with pytest.raises(BrokenRuleError, match=r"\.py:\d+: \d+ is not a small integer"):
        played(sys.executable, RANGE_GUARD, [tape], SOURCE)
    Path(f"{tape}.json").write_text(json.dumps(facts))
    wasteful = tmp_path / "wasteful.py"
    wasteful.write_text(
        "from trackside.dsp import kernels\n"
        "root = kernels.square_root\n"
        "kernels.square_root = lambda value: [root(value)][0]\n" + PLAYER.read_text()
    )
    with pytest.raises(BrokenRuleError, match=r"(?s)wasteful.py\", line 3.*MemoryError"):
        played(micropython(), wasteful, [tape], SOURCE)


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
