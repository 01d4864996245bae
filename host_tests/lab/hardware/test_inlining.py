import os
import subprocess
import sys
from pathlib import Path

from trackside_lab.hardware.build import _with_native_functions, compile_module

SWAP = "def swapped(a, b):\n    a, b = b, a if a else -1\n    return a - b\n"


def test_the_build_adds_no_allocation_to_an_assignment_of_two_values(tmp_path):
    source = tmp_path / "own.py"
    source.write_text(SWAP)
    (tmp_path / "built.mpy").write_bytes(compile_module(source, "armv6m", "bytecode"))
    script = "import built, micropython as m; m.heap_lock(); print(built.swapped(1, 5))"
    done = subprocess.run(
        [Path(sys.executable).with_name("micropython"), "-c", script],
        env=os.environ | {"MICROPYPATH": str(tmp_path)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.stdout == "4\n", done.stderr
    assert "a, b = b, a if a else -1" in _with_native_functions(SWAP)
