"""The transmitter on a board with a carrier pin, as a user builds and simulates it."""

import pytest

from trackside_lab import api
from trackside_lab.errors import TracksideError


def track(**keys):
    return api.bench(device="coder", board="breadboard", protective=False, **keys)


def test_it_sends_from_power_on_and_its_buttons_act_on_the_rails():
    bench = track()
    bench.run_until(code="KZH", within_s=3)
    bench.apply(set={"AllowZ": True})
    bench.run_until(code="Z", within_s=4)
    bench.apply(set={"Train": True})
    bench.run(0.03)
    with pytest.raises(AssertionError):
        bench.run_until(rails=1, within_s=2)
    bench.apply(set={"Neighbour": True})
    bench.run_until(rails=1, within_s=1)


def test_what_needs_the_other_kind_of_board_is_refused(trackside, tmp_path):
    with pytest.raises(TracksideError, match="set Neighbour instead"):
        track().apply(leak="Z")
    options = "--device=coder", "--protective=false", "--out", tmp_path
    assert trackside("build", *options, "--carrier=50").refused("it has no carrier pin")
    assert trackside("build", *options, "--board=breadboard", "--carrier=60").refused("25, 50")
