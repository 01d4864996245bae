"""Run ngspice on a fixture and measure the waveforms that it returns."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from subprocess import DEVNULL, PIPE

import numpy as np
import psutil
from numpy.typing import NDArray

from trackside_dev.circuits.netlist import CIRCUIT_DIR, NOMINAL, Corner, Netlist, render
from trackside_lab.errors import TracksideError

Floats = NDArray[np.float64]
Phasors = NDArray[np.complex128]
# In processor time, which a busy computer does not stretch. The longest run takes a few seconds.
_MOST_CPU_S = 300
_POLL_S = 1


@dataclass(frozen=True)
class Wave:
    """One quantity against time. The steps are as uneven as the simulator made them."""

    ms: Floats
    values: Floats

    def __sub__(self, other: "Wave") -> "Wave":
        return Wave(self.ms, self.values - other.values)

    def during(self, start_ms: float, end_ms: float) -> "Wave":
        if not self.ms[0] <= start_ms < end_ms <= self.ms[-1] + 1e-6:
            raise TracksideError(f"the simulation does not cover {start_ms} to {end_ms} ms")
        inside = self.ms[(self.ms > start_ms) & (self.ms < end_ms)]
        ms: Floats = np.concatenate(([start_ms], inside, [end_ms]))
        return Wave(ms, np.interp(ms, self.ms, self.values))

    def after(self, start_ms: float) -> "Wave":
        return self.during(start_ms, self.ms[-1])

    def low(self) -> float:
        return float(self.values.min())

    def high(self) -> float:
        return float(self.values.max())

    def swing(self) -> float:
        return self.high() - self.low()

    def mean(self) -> float:
        return float(np.trapezoid(self.values, self.ms) / (self.ms[-1] - self.ms[0]))

    def rms(self) -> float:
        return float(np.sqrt(Wave(self.ms, self.values**2).mean()))

    def settles_below_ms(self, level: float) -> float:
        """Time from the start until it is below the level for good; infinite if it never is."""
        return self._last_ms(self.values >= level)

    def settles_above_ms(self, level: float) -> float:
        return self._last_ms(self.values <= level)

    def first_below_ms(self, level: float) -> float:
        below = np.flatnonzero(self.values < level)
        return float(self.ms[below[0]] - self.ms[0]) if below.size else np.inf

    def first_above_ms(self, level: float) -> float:
        return Wave(self.ms, -self.values).first_below_ms(-level)

    def time_below_ms(self, level: float) -> float:
        return float(np.trapezoid((self.values < level).astype(float), self.ms))

    def _last_ms(self, unsettled: NDArray[np.bool_]) -> float:
        if unsettled[-1]:
            return np.inf
        found = np.flatnonzero(unsettled)
        return float(self.ms[found[-1] + 1] - self.ms[0]) if found.size else 0.0


Waves = dict[str, Wave]  # by probe


def transient(
    circuit: Netlist, corner: Corner, fixture: str, end_ms: float, probes: Iterable[str]
) -> Waves:
    """Simulate from a cold start. A probe is a node, or `i(vname)` for a source's current."""
    vectors = _run(circuit, corner, f"{fixture}\n.tran 0.25m {end_ms}m uic", probes)
    ms = 1000 * vectors.pop("time").real
    if ms[-1] < end_ms - 1e-3:
        raise TracksideError(f"ngspice gave up at {ms[-1]:.1f} of {end_ms} ms")
    return {name: Wave(ms, values.real) for name, values in vectors.items()}


def response(
    circuit: Netlist, corner: Corner, fixture: str, probes: Iterable[str]
) -> dict[str, Phasors]:
    """Simulate small signals at every whole frequency to 2 kHz; index the result by hertz."""
    return _run(circuit, corner, f"{fixture}\n.ac lin 2001 0 2000", probes)


def at_rest(circuit: Netlist, fixture: str, probes: Iterable[str]) -> dict[str, float]:
    """The volts with no signal, once everything has settled."""
    vectors = _run(circuit, NOMINAL, f"{fixture}\n.op", probes)
    return {name: float(values[0].real) for name, values in vectors.items()}


def _run(
    circuit: Netlist, corner: Corner, fixture: str, probes: Iterable[str]
) -> dict[str, Phasors]:
    program = shutil.which("ngspice")
    if program is None:
        raise TracksideError("ngspice is not installed: on Debian, `apt install ngspice`")
    deck = [
        "fixture",
        render(circuit, corner),
        (CIRCUIT_DIR / "models.lib").read_text(encoding="utf-8"),
        # Gear's method does not ring on the diodes. The shunts tie down nodes that diodes cut off.
        ".options method=gear abstol=10n vntol=100u chgtol=1p cshunt=2p rshunt=1e10",
        ".save " + " ".join(probes),
        fixture,
        ".end\n",
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "fixture.cir").write_text("\n".join(deck), encoding="utf-8")
        # On circuits this small, more threads only make ngspice slower.
        Path(folder, ".spiceinit").write_text("set num_threads=1\nset filetype=binary\n")
        status, errors = _finish([program, "-b", "-r", "fixture.raw", "fixture.cir"], folder)
        raw = Path(folder, "fixture.raw")
        if status or not raw.exists():
            raise TracksideError("ngspice failed: " + " ".join(errors.split())[-300:])
        return read_raw(raw.read_bytes())


def _finish(command: list[str], folder: str) -> tuple[int, str]:
    """Return its exit status and errors. A circuit that does not converge could run for ever."""
    with subprocess.Popen(
        command, cwd=folder, stdin=DEVNULL, stdout=DEVNULL, stderr=PIPE, text=True
    ) as process:
        watched = psutil.Process(process.pid)
        while True:
            try:
                _, errors = process.communicate(timeout=_POLL_S)
                return process.returncode, errors
            except subprocess.TimeoutExpired:
                if watched.cpu_times().user > _MOST_CPU_S:
                    process.kill()
                    raise TracksideError(
                        f"ngspice did not finish in {_MOST_CPU_S} s of processor time"
                    ) from None


def read_raw(raw: bytes) -> dict[str, Phasors]:
    """Split ngspice's binary output into named vectors."""
    head, _, body = raw.partition(b"Binary:\n")
    preamble, _, table = head.decode().partition("\nVariables:\n")
    names = [line.split()[1] for line in table.splitlines()]
    kind = np.dtype(np.complex128 if "Flags: complex" in preamble else np.float64)
    if not names or not body or len(body) % (kind.itemsize * len(names)):
        raise TracksideError("ngspice wrote no complete result")
    columns = np.frombuffer(body, kind).reshape(-1, len(names)).T.astype(np.complex128)
    bare = [name[2:-1] if name.startswith("v(") else name for name in names]
    return dict(zip(bare, columns, strict=True))
