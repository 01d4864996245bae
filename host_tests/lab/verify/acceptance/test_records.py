"""Records that begin as they should and then go wrong."""

from types import SimpleNamespace

import numpy as np
import pytest

from trackside_lab.signals.source import keying
from trackside_lab.verify.acceptance.history import OUTPUT_BITS, OutputHistory, edges_of
from trackside_lab.verify.acceptance.procedure import run_procedure


def verdicts(section, outputs):
    """`outputs` gets the times and the input's keying, and gives each output's states."""
    applied = []

    def watch(seconds, change_to=None):
        time_s = np.arange(round(100 * seconds) + 1) / 100
        keyed = keying(time_s + 0.105, applied[-1].pattern_ms or (1, 9999)) > 0
        if change_to:
            keyed &= time_s < 1
        words = sum(OUTPUT_BITS[name] * on for name, on in outputs(time_s, keyed).items())
        return OutputHistory(words.tolist(), edges_of(keyed.tolist(), 0.01), "")

    stand = SimpleNamespace(
        subject="",
        set_up=lambda _: None,
        apply=applied.append,
        watch=watch,
        shunted_track=lambda _: None,
    )
    protocol = run_procedure(stand, [section], "", lambda _: None)
    return {row.name: row.verdict for row in protocol.rows}


@pytest.mark.parametrize(
    ("section", "row", "output"),
    [
        ("codes", "Code КЖ, КПТ-5, PrIn", "PrFr"),
        ("contacts", "Pulse and gap distortion, 50 Hz", "PrFr"),
        ("contacts", "Int is open in the longest legal gap", "Int"),
    ],
)
@pytest.mark.parametrize("part", ["all", "start", "end"])
def test_a_contact_must_follow_the_code_all_through(section, row, output, part):
    def outputs(time_s, keyed):
        share = time_s / time_s[-1]
        works = {"all": share >= 0, "start": share < 0.6, "end": share > 0.35}[part]
        held = np.convolve(keyed, np.ones(20))[: len(keyed)] > 0
        return {"Y": share >= 0, output: (held if output == "Int" else keyed) & works}

    assert verdicts(section, outputs)[row] == ("passed" if part == "all" else "failed")


@pytest.mark.parametrize("returning", ["", "Y", "G"])
def test_an_output_that_returns_under_a_train_fails(returning):
    def outputs(time_s, _):
        states = {"Int": time_s < 1.1, "Y": time_s < 2, "G": time_s < 2}
        return {name: on | ((time_s > 4) & (name == returning)) for name, on in states.items()}

    found = verdicts("reactions", outputs)
    train = {verdict for name, verdict in found.items() if name.startswith("A train")}
    assert train == {"failed" if returning else "passed"}
