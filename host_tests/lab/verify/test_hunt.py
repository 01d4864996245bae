"""A quick part of the hunt, and proof that it finds, steers and shrinks."""

import random
import shlex

import pytest

from trackside.devices.axles.terminals import CLEAR
from trackside.devices.pdk.terminals import INT, G, Y
from trackside.devices.tonal.terminals import PD, PO
from trackside_dev.evidence import hunt
from trackside_lab.devices import DEVICES
from trackside_lab.devices.judge import Ceiling, Truth
from trackside_lab.devices.line.judge import judge
from trackside_lab.errors import TracksideError
from trackside_lab.runs.run import run_table
from trackside_lab.runs.scenario import load_scenario
from trackside_lab.sim.trace import Trace
from trackside_lab.verify.hunt.parts import PARTS
from trackside_lab.verify.hunt.search import search
from trackside_lab.verify.hunt.shrink import shrink
from trackside_lab.verify.hunt.worlds import Genes, Worlds

# By part: the device to spoil, and the outputs that it then never takes back.
SEEDED_BUGS = {
    "pdk": ("pdk", Y | G | INT),
    "channels": ("pdk", Y | G | INT),
    "tracks": ("pdk", Y | G | INT),
    "tonal": ("tonal", PO | PD),
    "axles": ("axles", CLEAR),
    "line": ("pdk", Y | G | INT),
    "mixtures": ("pdk", Y | G | INT),
}


def seed_bug(monkeypatch, part):
    device, outputs = SEEDED_BUGS[part]
    firmware = DEVICES[device].firmware
    step = firmware.step

    def holding(self, block, inputs):
        word = step(self, block, inputs) | getattr(self, "held", 0)
        self.held = word & outputs
        return word

    monkeypatch.setattr(firmware, "step", holding)


@pytest.mark.parametrize("part", PARTS)
def test_every_world_is_a_valid_scenario_even_at_the_ends_of_its_ranges(part):
    """Steering pushes genes to 0 and to 1, which chance alone never gives."""
    rng, worlds = random.Random(part), PARTS[part]
    for _ in range(20):
        genes = Genes(rng, {})
        worlds.make(genes)
        ends = {name: rng.choice((0, 1, share)) for name, share in genes.used.items()}
        assert load_scenario(worlds.make(Genes(rng, ends))).steps


@pytest.mark.parametrize(("part", "count"), [("pdk", 8), ("tonal", 6), ("axles", 6), ("line", 1)])
def test_a_short_hunt_finds_nothing(part, count):
    tally = search(PARTS[part], count, "quick")
    assert tally.finds == []
    assert max(found.wrong_side_s for found in tally.worst.values()) > 0


def test_a_few_mixtures_drop_the_signal_and_never_raise_it():
    tally = search(PARTS["mixtures"], 12, "quick")
    assert (tally.finds, tally.judged["D8 any codes mixed: Y"]) == ([], 12)
    assert (tally.clear_spells[True] > 0, tally.shown_occupied[True]) == (True, 0)


@pytest.mark.parametrize(
    "part",
    [pytest.param(part, marks=[pytest.mark.long] * (part != "mixtures")) for part in SEEDED_BUGS],
)
def test_it_finds_outputs_that_never_fall(monkeypatch, part):
    seed_bug(monkeypatch, part)
    assert search(PARTS[part], 8, "seeded bug").finds


@pytest.mark.long
def test_a_find_fails_the_command_and_is_written_for_simulate(
    monkeypatch, capsys, tmp_path, trackside
):
    seed_bug(monkeypatch, "tonal")
    folder = str(tmp_path / "my finds")
    assert hunt.main(["--part=tonal", "--share=0.001", "--jobs=1", "--finds", folder]) == 1
    said = capsys.readouterr().out.splitlines()
    command = next(shlex.split(line) for line in said if "trackside simulate" in line)
    rows = trackside(*command[1:], "--json").rows
    assert [row["value"] for row in rows if row.get("signal") == "track"][-1] == 1  # over the train


@pytest.mark.long
def test_a_change_of_direction_starts_the_time_for_a_code_to_follow_afresh():
    """The hunt once found this fault."""
    line = {"device": "line", "blocks_m": [110, 198], "home": "green", "single_track": True}
    steps = [{"at_s": 10, "direction": "reverse"}]
    assert judge(run_table(line | {"duration_s": 11, "step": steps})).wrongs == []


def test_steering_reaches_a_corner_that_chance_would_not():
    """One random world in 5,000 has these six numbers add up to over 5.25."""

    def make(genes):
        total = sum(genes.number(str(number), 0, 1) for number in range(6))
        return {"device": "tonal", "duration_s": 0.01, "description": str(total)}

    def run(scenario):
        """Y stays on for as many seconds."""
        changes = (0, 1), (float(scenario.description), 0)
        rows = [{"t": at_s, "signal": "Y", "value": value} for at_s, value in changes]
        return Trace("", ("Y",), duration_s=6, rows=rows)

    truth = Truth([Ceiling("", "Y", 0, within_s=5.25)])
    assert search(Worlds(make, lambda *_: truth, 0, run), 140, "corner").finds


def test_shrinking_keeps_only_what_the_find_needs():
    def breaks(table):
        keys = {key for step in table["step"] for key in step}
        if "impulse_ms" in keys and "impulse_v" not in keys:
            raise TracksideError("impulse_ms needs impulse_v")
        return keys >= {"train", "impulse_ms"} and table["duration_s"] >= 7

    needed = [{"at_s": 1, "train": True}, {"at_s": 3, "impulse_v": 15, "impulse_ms": 9}]
    steps = [{"at_s": 0, "hum_v": 1}, needed[0] | {"noise_v": 1}, needed[1]]
    shrunk = shrink({"duration_s": 20, "seed": 3, "step": steps}, breaks)
    assert shrunk == {"duration_s": 8, "step": needed}
