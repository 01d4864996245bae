"""The campaign against the ПДК's input path."""

import shutil

import pytest

from trackside_dev.evidence.checks import CROSS_CHECK, run_without
from trackside_dev.evidence.front_ends import FrontEndFault, front_end_faults
from trackside_dev.evidence.misled import is_common, misled_runs, run_misled
from trackside_lab.verify.code_table import CARRIERS_HZ

pytestmark = pytest.mark.long

HIGH_GAIN = FrontEndFault(
    "pico", "R2", dict.fromkeys(CARRIERS_HZ, 13.5), dict.fromkeys(CARRIERS_HZ, 1), 0
)


@pytest.mark.skipif(not shutil.which("ngspice"), reason="needs ngspice")
def test_ngspice_gives_the_gains_that_the_dividers_do_by_calculation():
    faults = {fault.text: fault for fault in front_end_faults()}
    # With R2 open, C2 is the divider's lower half: 163 kΩ at 25 Hz, where 10 kΩ was.
    assert faults["rail_input R2 open"].gains[25] == pytest.approx(13.3, abs=0.3)
    assert faults["rail_input R2 shorted"].gains[50] == 0
    # With R1 shorted, the 47 kΩ before the 50 kΩ of R2 and R3 is gone.
    assert faults["receiver R1 shorted"].gains[50] == pytest.approx(97 / 50, rel=0.03)
    assert faults["receiver R3 open"].offset_counts == 2048
    assert {text.split()[0] for text, fault in faults.items() if is_common(fault)} == {"rail_load"}


def test_a_channel_with_a_high_gain_never_clears_the_signal_unless_the_cross_check_is_off():
    runs = [run for run in misled_runs([HIGH_GAIN]) if run.channel == "standby"]
    assert len(runs) == 5
    assert [run_misled(run).problems for run in runs] == [()] * 5
    assert run_without(CROSS_CHECK, run_misled, runs[0]).permissive
