"""The simulator does only what the board's profile wires, and all that its circuit does."""

from copy import deepcopy

import pytest

from host_tests.support.benches import faults, inside, pdk, until


@pytest.fixture
def board(tmp_path):
    """A bare Pico with more wiring for the ПДК."""

    def write(wiring):
        path = tmp_path / "board.toml"
        path.write_text(f'extends = "pico-bare"\n[devices.pdk]\n{wiring}')
        return str(path)

    return write


def drives(trace):
    return [(row["t"], row["channel"], row["driving"]) for row in trace.events("drive")]


def test_boards_with_no_line_between_them_both_drive_and_hand_nothing_over():
    trace = until(pdk((1.5, {"fail": "main:hang"}), board="pico-bare"), 2.5)
    assert drives(trace) == [(0.61, "main", True), (0.9, "standby", True)]


def test_a_line_makes_the_standby_wait_for_the_main(board):
    wired = board("peer = 8\noutputs = { Driving = 10 }")
    [_, (at_s, *taken)] = drives(until(pdk((1.5, {"fail": "main:hang"}), board=wired), 2))
    assert (taken, 1.5 < at_s <= 1.56) == (["standby", True], True)


@pytest.mark.parametrize(("wire", "found"), [("", []), ("peer_dk = 7", [("standby", "line")])])
def test_two_cut_lines_are_found_only_through_a_wire_from_the_other_dk_relay(board, wire, found):
    cuts = [(1, {"fail": f"{name}:line-cut"}) for name in ("main", "standby")]
    bench = pdk(*cuts, board=board(f"peer = 8\n{wire}\noutputs = {{ Driving = 10 }}"))
    assert [fault[1:] for fault in faults(bench, 2)] == found


@pytest.mark.parametrize(("output", "causes"), [("Int", ["read-back"]), ("PrFr", [])])
def test_only_an_output_with_a_read_back_pin_is_checked(board, output, causes):
    stuck = (1, {"fail": f"main:output-stuck-on:{output}"})
    bench = pdk(stuck, board=board("read_back = { Int = 18 }"))
    assert [cause for _, _, cause in faults(bench, 1.5)] == causes


def test_an_input_with_no_pin_changes_only_with_a_restart(board):
    bench = pdk(board=board("inputs = { Unlatch = 2 }"))
    bench.run(1)
    bench.apply(set={"KPT-5": False})
    assert "no pin on this board" in until(bench, 1.5).events("step")[-1]["text"]
    assert bench["DkMain"]
    bench.apply(fail="main:reset", set={"standby:Unlatch": True})
    states = {row["channel"]: row["state"] for row in until(bench, 2.5).events("state")}
    assert states == {"main": "halted", "standby": "unlatching"}


def test_an_output_or_a_lamp_with_no_pin_stays_dark(board):
    bench = pdk(board=board("lamps = { MAIN = 6 }"))
    bench.run(1)
    assert (set(bench.lamps), bench["PrBk"], bench["DkMain"]) == ({"MAIN"}, 0, 1)


def test_a_lane_with_no_pin_repeats_the_first():
    bench = pdk((0, {"pattern_ms": [900, 1], "input": "ScIn"}), board="pico-bare")
    bench.run(0.8)
    assert max(inside(bench).firmware.twins.device.readings[:2]) < 100


def test_the_comparators_read_no_jumper_without_the_supply():
    bench = pdk()
    bench.run(0.1)
    assert inside(bench).board.read_inputs(False)
    bench.apply(supply_v=0)
    bench.run(0.01)
    assert inside(bench).board.read_inputs(False) == 0


def test_a_pin_that_sticks_gives_one_pulse_of_its_converter():
    trace = until(pdk((1, {"fail": "standby:output-stuck-on:Y"})), 1.5)
    assert trace.changes("Y") == [(1.01, 1), (1.04, 0)]


def test_the_watchdog_gives_a_second_pulse_if_the_pin_hung_high_and_no_relay_follows_it():
    green = pdk((0, {"fail": "standby:power"}), (0.62, {"code": "Z"}))
    until(green, 7)
    pulses = {}
    for _ in range(2):
        green.run(0.01)
        bench = deepcopy(green)
        bench.apply(fail="main:hang")
        rises_s = until(bench, 8.3).times("G", 1)[1:]
        pulses[green.pins("main")["G"]] = [round(at_s - green.time_s, 2) for at_s in rises_s]
        assert max(bench.trace.times("aspect", "green")) < 7
    assert pulses == {0: [], 1: [0.25]}
