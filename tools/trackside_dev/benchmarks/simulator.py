"""How much faster than real time the simulator runs, with both ПДК channels."""

import platform
import sys
import time

from trackside_lab.runs.run import run_scenario
from trackside_lab.runs.scenario import load_scenario

_SIMULATED_S = 120
_TARGET = 50


def main() -> int:
    table = {"duration_s": _SIMULATED_S, "step": [{"at_s": 0, "code": "Z", "noise_v": 0.2}]}
    run_scenario(load_scenario(table | {"duration_s": 1}))  # pays for the imports
    began_s = time.process_time()
    run_scenario(load_scenario(table))
    speed = _SIMULATED_S / (time.process_time() - began_s)
    python = f"CPython {platform.python_version()} on {platform.machine()}"
    print(f"Simulator, two channels: {speed:.0f} times real time (target {_TARGET}), {python}")
    return 0 if speed >= _TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
