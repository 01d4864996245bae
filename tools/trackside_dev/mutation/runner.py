"""A pytest plug-in that tries mutants instead of running the tests once."""

import gc
import os
import resource
import signal
import time
from collections import Counter, defaultdict
from itertools import zip_longest
from pathlib import Path

import pytest
from _pytest.runner import runtestprotocol

from trackside_dev.mutation.mutants import Mutant, install

KILLED, SURVIVED, TIMED_OUT, CRASHED = "killed", "survived", "timed out", "crashed"
_MOST_MEMORY_BYTES = 8 << 30
_TIME_FACTOR = 5
_TIME_ALLOWANCE_S = 2


class Runner:
    def __init__(self, mutants: list[Mutant]) -> None:
        self._mutants = mutants
        self._durations_s: list[float] = []
        self._quick_first: list[int] = []
        self._kills: defaultdict[str, Counter[int]] = defaultdict(Counter)
        self.results: list[tuple[Mutant, str]] = []

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        if session.testsfailed or not session.items:
            pytest.exit("the tests could not be collected", 2)
        for item in session.items:
            began_s = time.process_time()
            if not _passes(item):
                pytest.exit(f"{item.nodeid} fails with no mutant", 2)
            self._durations_s.append(time.process_time() - began_s)
        self._quick_first = _quick_first(session.items, self._durations_s)
        gc.freeze()  # or each fork's first collection would copy the whole heap
        self.results = [(mutant, self._try(mutant, session.items)) for mutant in self._mutants]
        return True

    def _try(self, mutant: Mutant, items: list[pytest.Item]) -> str:
        """Tests that have killed this mutant's neighbours go first, and then the quick ones."""
        near, far = self._kills[mutant.path + mutant.function], self._kills[mutant.path]
        order = sorted(self._quick_first, key=lambda n: (-near[n], -far[n]))
        reader, writer = os.pipe()
        child = os.fork()
        if not child:
            try:
                os.write(writer, str(self._first_failure(mutant, items, order)).encode())
            finally:
                os._exit(0)
        os.close(writer)
        with os.fdopen(reader) as pipe:
            answer = pipe.read()
        status = os.waitpid(child, 0)[1]
        if not answer:
            timed_out = os.WIFSIGNALED(status) and os.WTERMSIG(status) == signal.SIGPROF
            return TIMED_OUT if timed_out else CRASHED
        if int(answer) < 0:
            return SURVIVED
        near[int(answer)] += 1
        far[int(answer)] += 1
        return KILLED

    def _first_failure(self, mutant: Mutant, items: list[pytest.Item], order: list[int]) -> int:
        resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY_BYTES, _MOST_MEMORY_BYTES))
        install(mutant)
        for index, following in zip_longest(order, (items[n] for n in order[1:])):
            limit_s = _TIME_ALLOWANCE_S + _TIME_FACTOR * self._durations_s[index]
            signal.setitimer(signal.ITIMER_PROF, limit_s)  # processor time, which load leaves alone
            if not _passes(items[index], following):
                return index
        return -1


def _quick_first(items: list[pytest.Item], durations_s: list[float]) -> list[int]:
    """Each file's tests stay together, so that they share its fixtures."""
    files_s: defaultdict[Path, float] = defaultdict(float)
    for item, duration_s in zip(items, durations_s, strict=True):
        files_s[item.path] += duration_s
    return sorted(range(len(items)), key=lambda n: (files_s[items[n].path], durations_s[n]))


def _passes(item: pytest.Item, following: pytest.Item | None = None) -> bool:
    """Only the fixtures that the following test shares are kept."""
    return not any(report.failed for report in runtestprotocol(item, False, following))


def try_mutants(tests: list[str], mutants: list[Mutant]) -> list[tuple[Mutant, str]]:
    """The dense sweeps and long tests are left out: every survivor would have to run them all."""
    runner = Runner(mutants)
    options = ["-qq", "--tb=no", "--assert=plain", "-p", "no:cacheprovider", "-p", "no:xdist"]
    options += ["-m", "not sweep and not long", "--hypothesis-profile=mutate"]
    if pytest.main([*options, *tests], [runner]):
        raise SystemExit("the tests do not pass as they stand")
    return runner.results
