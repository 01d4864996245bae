"""`make install-test`: the package as a stranger gets it. It needs the package index, so
`make test` leaves it out. Both installs are of what is committed."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def run(*command, cwd, **environment):
    done = subprocess.run(
        command, cwd=cwd, env=os.environ | environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_it_installs_and_works_outside_the_checkout(source, tmp_path):
    run(sys.executable, "-m", "venv", "env", cwd=tmp_path)
    pip, trackside = (tmp_path / "env" / "bin" / name for name in ("pip", "trackside"))
    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        run(pip, "wheel", "--no-deps", package, cwd=tmp_path)
        [package] = tmp_path.glob("trackside-*.whl")
    run(pip, "install", "--no-compile", "-c", ROOT / "constraints.txt", package, cwd=tmp_path)

    def command(line, **environment):
        return run(trackside, *line.split(), cwd=tmp_path, **environment)

    assert command("--version").startswith("trackside 0.")
    assert "aspect green" in command("simulate handover --report handover.html")
    assert (tmp_path / "handover.html").stat().st_size > 1_000_000
    command("generate rail.wav --code KZH --seconds 8")
    assert "Yellow: KZH from a KPT-5." in command("decode rail.wav", PYTHONIOENCODING="ascii")
    assert "passed" in command("acceptance --simulated --only power").lower()
    for device in ("pdk", "tonal", "axles --end a", "coder --protective false"):
        command(f"build --board pico --out built --device {device}")
        assert (tmp_path / "built" / "trackside" / "channel.mpy").exists()
        assert (tmp_path / "built" / "main.py").exists()
