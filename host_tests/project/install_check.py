"""`make install-test`: the package as a stranger gets it. It needs the package index, so
`make test` leaves it out. Both installs are of what is committed."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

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
        names = zipfile.ZipFile(package).namelist()
        assert "trackside_lab/py.typed" in names
        assert not [name for name in names if name.startswith("trackside_dev")]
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

    command("new mine.py")
    assert "the decoder of mine.py" in command("decode rail.wav --logic mine.py")
    assert "Nothing unsafe was found" in command("verify --logic mine.py --only D11,overflow")
    command("build --board pico --out built --logic mine.py")

    arguments = [trackside, "panel", "--no-browser"]
    with subprocess.Popen(arguments, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as panel:
        try:
            address = panel.stdout.readline().strip()
            for path, words in (("", b"main.js"), ("main.js", b"import"), ("state", b"sentence")):
                assert words in build_opener(ProxyHandler({})).open(address + path).read()
        finally:
            panel.terminate()

    run(pip, "install", "--no-compile", "-c", ROOT / "constraints.txt", "pytest", cwd=tmp_path)
    (tmp_path / "test_mine.py").write_text("def test_it(trackside_bench): trackside_bench().run(1)")
    assert "1 passed" in run(pip.with_name("pytest"), "test_mine.py", cwd=tmp_path)
