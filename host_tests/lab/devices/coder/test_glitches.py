"""A glitch on AllowZ, from the transmitter's input pins to its relay's contact."""

from itertools import pairwise

import pytest

from trackside_lab import api

CYCLE_S = {"kpt5": 1.6, "kpt7": 1.86}
PATTERNS_MS = {
    ("kpt5", "KZH"): [230, 570, 230, 570],
    ("kpt5", "ZH"): [380, 120, 380, 720],
    ("kpt7", "KZH"): [300, 630, 300, 630],
    ("kpt7", "ZH"): [350, 120, 600, 790],
}


def sent_ms(kpt, protective, code, glitch_s, leads_ms):
    """Pulse and gap in turn. A glitch begins so long before each cycle from the second on."""
    bench = api.bench(device="coder", kpt=kpt, protective=protective)
    steady = {"AllowZ": False, "AllowZh": code == "ZH"}
    bench.apply(set={"Occupied": True, **steady})
    bench.run_until(T=1, within_s=3)
    first_s = bench.time_s
    for cycle, lead_ms in enumerate(leads_ms, 1):
        bench.run(first_s + cycle * CYCLE_S[kpt] - lead_ms / 1000 - bench.time_s)
        bench.apply(set={"AllowZ": True, "AllowZh": False})
        bench.run(glitch_s)
        bench.apply(set=steady)
    bench.run(2 * CYCLE_S[kpt])
    edges_s = [at_s for at_s, _ in bench.trace.changes("T")]
    return [round(1000 * (later - earlier)) for earlier, later in pairwise(edges_s)]


@pytest.mark.parametrize(("kpt", "code"), PATTERNS_MS)
@pytest.mark.parametrize("protective", [False, True])
@pytest.mark.parametrize(
    ("glitch_s", "leads_ms"),
    [
        (0.03, range(0, 60, 10)),
        pytest.param(0.03, range(0, 1600, 70), marks=pytest.mark.long),
        pytest.param(0.19, range(0, 240, 20), marks=pytest.mark.long),
    ],
)
def test_c3_a_glitch_on_allow_z_changes_no_edge(kpt, code, protective, glitch_s, leads_ms):
    expected = PATTERNS_MS[kpt, code] * (len(leads_ms) + 1)
    assert sent_ms(kpt, protective, code, glitch_s, leads_ms)[: len(expected)] == expected


def test_c3_allow_z_that_has_stood_for_200_ms_at_a_cycles_start_is_no_glitch():
    sent = sent_ms("kpt5", False, "KZH", 0.8, [250])
    assert sent[4:10] == [350, 120, 220, 120, 220, 570]
