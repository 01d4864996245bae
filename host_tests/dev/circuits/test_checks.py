import numpy as np
import pytest

from trackside.devices.pdk.device import Pdk
from trackside.safety import sampling
from trackside_dev.circuits import netlist
from trackside_dev.circuits.front_end import check_response
from trackside_dev.circuits.reference import fixture, outputs, supply
from trackside_dev.circuits.spice import Wave
from trackside_lab.config.profiles import FrontEnd, load_profile


@pytest.mark.parametrize(("closes_ms", "passes"), [(146, True), (147.9, False), (200, False)])
def test_a_back_contact_that_is_late_in_one_corner_fails(monkeypatch, closes_ms, passes):
    ms = np.arange(140, 160, 0.01)
    closings_ms = iter([146, closes_ms, 146, 146])

    def run(*_):
        front, back = ms < 145.5, ms > next(closings_ms)
        return {"prfr": Wave(ms, 12.0 * front), "prbk": Wave(ms, 12.0 * back)}

    monkeypatch.setattr(fixture.Fixture, "run", run)
    assert all(check.passed for check in outputs._changeover(netlist.load())) == passes


def test_the_supply_sense_is_held_to_the_firmwares_thresholds():
    margins_mv = (sampling._OFF_MARGIN_MV, sampling._ON_MARGIN_MV)
    thresholds_v = [(Pdk.SUPPLY_MIN_MV - margin_mv) / 1000 for margin_mv in margins_mv]
    assert thresholds_v == [supply._OFF_V, supply._ON_V]


@pytest.mark.parametrize(("corner_hz", "passes"), [(400, True), (410, False)])
def test_a_front_end_must_have_the_corner_frequency_that_its_profile_gives(corner_hz, passes):
    front_end = FrontEnd(span_v=4096, zero_count=0, highpass_hz=(2,), lowpass_hz=(400,))
    jf = 1j * np.arange(2001)
    simulated = jf / (jf + 2) * corner_hz / (jf + corner_hz)
    assert check_response(front_end, simulated).passed == passes


def test_the_profile_passes_the_carriers_and_stops_their_aliases():
    front_end = load_profile("pico", "pdk").front_end
    low_db, high_db, alias_db = (-20 * np.log10(front_end.gain(hz)) for hz in (25, 75, 1925))
    assert 0 < low_db < 1
    assert 0 < high_db < 1
    assert alias_db > 20
    assert front_end.span_v > 40
