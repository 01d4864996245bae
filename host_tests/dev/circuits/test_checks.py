import numpy as np
import pytest

from trackside.devices.pdk.device import Pdk
from trackside.safety import sampling
from trackside_dev.circuits import netlist
from trackside_dev.circuits.reference import fixture, outputs, supply
from trackside_dev.circuits.spice import Wave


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
