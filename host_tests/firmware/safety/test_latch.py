import tracemalloc
from binascii import crc32
from pathlib import Path

import pytest

from host_tests.support.benches import faults, inside, pdk, stored_fault, until
from trackside.safety import files, records

FAIL = (0.7, {"fail": "main:exception"})


def power_cycle(at_s, **keys):
    return (at_s, {"power": False} | keys), (at_s + 0.1, {"power": True})


def test_version_1_records_stay_readable():
    assert records.decode("latch", b'{"version": 1, "latch": 4}\n047adc34\n') == 4
    assert records.encode("latch", 4) == b'{"version": 1, "latch": 4}\n047adc34\n'
    assert records.file_name("latch") == "latch.rec"


def test_no_damaged_record_reads_as_healthy():
    healthy = records.encode("latch", 0)
    damaged = [None, healthy + b"\n", records.encode("counter", 0), b"\xff" * len(healthy)]
    damaged += [healthy[:length] for length in range(len(healthy))]
    for bit in range(8 * len(healthy)):
        damaged.append((int.from_bytes(healthy) ^ 1 << bit).to_bytes(len(healthy)))
    future = b'{"version": 2, "latch": 0}'
    damaged.append(future + b"\n%08x\n" % crc32(future))
    for data in damaged:
        with pytest.raises(
            ValueError, match=r"^latch record (is missing or damaged|has an unknown format)$"
        ):
            records.decode("latch", data)


def test_s3_a_power_cut_at_any_byte_of_the_write_comes_back_as_a_fault():
    length = len(records.encode("latch", 12))
    for cut in range(length + 1):
        bench = pdk((0.02, {"fail": "main:exception"}))
        inside(bench).board.defects.cut_store_at_byte = cut
        assert faults(bench, 0.05)[-1][1:] == ("main", "exception" if cut == length else "record")


def test_s3_the_fault_outlasts_power_cycles_and_later_faults():
    bench = pdk(FAIL, *power_cycle(0.8), (1, {"fail": "main:hang"}))
    assert [cause for _, _, cause in faults(bench, 2.2)] == ["exception"] * 3
    assert bench.trace.times("DkMain", 1) == [0.61]


@pytest.mark.parametrize(("powered_s", "cleared"), [(4.99, False), (10, True)])
def test_s3_the_unlatch_jumper_needs_ten_seconds_of_power(powered_s, cleared):
    off_s = 0.9 + powered_s
    bench = pdk(
        FAIL,
        (0.7, {"fail": "standby:power"}),
        *power_cycle(0.8, set={"Unlatch": True}),
        *power_cycle(off_s, set={"Unlatch": False}),
    )
    rises_s = until(bench, off_s + 0.9).times("DkMain", 1)
    assert rises_s[1:] == pytest.approx([off_s + 0.71] * cleared)


def test_s3_the_jumper_must_stay_in_and_is_acted_on_once():
    steps = [
        (at_s, {"set": {"Unlatch": on}}) for at_s, on in ((0.8, True), (5, False), (5.1, True))
    ]
    bench = pdk(FAIL, (0, {"fail": "standby:power"}), *steps)
    until(bench, 12.09)
    assert stored_fault(bench) == 12
    until(bench, 13.4)
    assert stored_fault(bench) == 0
    inside(bench).board.flash.clear()
    assert until(bench, 15).times("DkMain", 1) == [0.61]  # it still needs a power cycle
    assert inside(bench).board.flash == {}


def test_s3_an_unlatch_input_that_is_stuck_clears_nothing():
    steps = (0, {"fail": "standby:power"}), (0.8, {"set": {"Unlatch": True}})
    bench = pdk(FAIL, *steps, (0.9, {"fail": "main:input-stuck-on:Unlatch"}))
    until(bench, 11)
    assert stored_fault(bench) == 12


@pytest.mark.parametrize("dead_inputs", [0, 0xFFFF])
@pytest.mark.parametrize("adc", ["sound", "adc-stopped", "adc-frozen"])
def test_s3_usb_power_alone_clears_nothing_whatever_the_inputs_read(dead_inputs, adc):
    bench = pdk(FAIL, (0, {"fail": "standby:power"}))
    until(bench, 1.5)
    inside(bench).dead_inputs = dead_inputs
    if adc == "sound":
        bench.apply(supply_v=0, set={"Unlatch": True})
    else:  # the supply's last reading stands
        bench.apply(fail=f"main:{adc}", set={"Unlatch": True})
    bench.run(11)
    assert stored_fault(bench) == 12


@pytest.mark.parametrize(
    ("carrier_hz", "kpt", "code"), [(25, "kpt5", "Z"), (50, "kpt7", "ZH"), (75, "kpt5", "KZH")]
)
def test_s3_a_latched_board_that_is_started_on_usb_comes_back_latched(carrier_hz, kpt, code):
    steps = [(0, {"fail": "standby:power", "code": code}), FAIL]
    steps += [*power_cycle(1.2, supply_v=0), *power_cycle(12, supply_v=16)]
    bench = pdk(*steps, carrier_hz=carrier_hz, expect=kpt)
    inside(bench).dead_inputs = 0xFFFF
    assert faults(bench, 13)[-1] == (12.11, "main", "exception")
    assert bench.trace.times("DkMain", 1) == [0.61]


@pytest.mark.parametrize(("dip_s", "cleared"), [(0.01, True), (4, False)])
def test_s3_only_time_with_a_good_supply_counts(dip_s, cleared):
    steps = (
        (0.8, {"set": {"Unlatch": True}}),
        (5.7, {"supply_v": 12}),
        (5.7 + dip_s, {"supply_v": 16}),
    )
    bench = pdk(FAIL, (0, {"fail": "standby:power"}), *steps)
    until(bench, 5.7 + dip_s + 4.9)
    assert stored_fault(bench) == (0 if cleared else 12)


def test_s3_outputs_stay_off_while_the_jumper_is_in():
    bench = pdk((0, {"set": {"Unlatch": True}}), (1, {"set": {"Unlatch": False}}))
    until(bench, 0.9)
    assert bench.lamps == {"POWER"}
    assert inside(bench).outputs == 0
    assert until(bench, 1.1).times("DkMain", 1) == [1.01]


def test_a_fault_that_flash_refuses_is_reported_and_tried_again():
    bench = pdk(FAIL)
    store = inside(bench).board.store

    def refuse(*_):
        raise OSError

    inside(bench).board.store = refuse
    assert len(until(bench, 1).events("not-stored")) == 1
    inside(bench).board.store = store
    until(bench, 2)
    assert stored_fault(bench) == 12


def test_s10_a_deliberate_stop_is_no_fault_but_loses_none():
    bench = pdk()
    until(bench, 1)
    inside(bench).firmware.stop()
    assert (inside(bench).board.pins, inside(bench).board.armed, stored_fault(bench)) == (
        0,
        False,
        0,
    )
    inside(bench, "standby").firmware.supervisor.latch.trip(5)
    inside(bench, "standby").firmware.stop()
    assert stored_fault(bench, "standby") == 5


@pytest.mark.parametrize("name", ["calibration", "counter"])
def test_a_damaged_calibration_or_counter_is_a_fault(name):
    bench = pdk()
    inside(bench).board.flash[name] = b"torn"
    assert faults(bench, 0.1) == [(0.01, "main", "record")]


def test_the_stored_calibration_of_this_device_is_applied():
    bench = pdk((0, {"pattern_ms": [1000, 1]}))
    inside(bench).board.flash["calibration"] = records.encode("calibration", {"pdk": [2048, 4096]})
    inside(bench, "standby").board.flash["calibration"] = records.encode(
        "calibration", {"tonal": [2048]}
    )
    until(bench, 0.9)
    levels_mv = [
        channel.firmware.twins.device.readings[0]
        for channel in (inside(bench), inside(bench, "standby"))
    ]
    assert levels_mv == pytest.approx([2000, 4000], rel=0.01)


def test_the_deployed_files_must_all_match_the_manifest(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    contents = {"a.mpy": bytes(range(256)) * 9, "empty.mpy": b""}
    for name, data in contents.items():
        Path(name).write_bytes(data)
    manifest = records.encode("manifest", {name: crc32(data) for name, data in contents.items()})
    assert files.intact(manifest)
    assert (files.read("a.mpy"), files.read("b.mpy")) == (contents["a.mpy"], None)
    assert not any(map(files.intact, [None, manifest[1:], records.encode("manifest", {})]))
    Path("a.mpy").write_bytes(contents["a.mpy"][:-1] + b"?")
    assert not files.intact(manifest)
    Path("a.mpy").unlink()
    assert not files.intact(manifest)


def test_a_file_need_not_fit_into_a_picos_memory_to_be_checked(tmp_path):
    path, data = tmp_path / "large.mpy", bytes(1_000_000)
    path.write_bytes(data)
    manifest = records.encode("manifest", {str(path): crc32(data)})
    tracemalloc.start()
    try:
        assert files.intact(manifest)
        assert tracemalloc.get_traced_memory()[1] < 264 * 1024
    finally:
        tracemalloc.stop()
