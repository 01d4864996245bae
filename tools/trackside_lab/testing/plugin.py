"""A fixture that makes benches, and draws their runs if the test fails.

pytest loads this in every project, so it imports the simulator only when the fixture is used.
"""

from collections.abc import Callable, Generator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from trackside_lab.api import Bench

_BENCHES = pytest.StashKey[list[tuple["Bench", Path]]]()


@pytest.fixture
def trackside_bench(request: pytest.FixtureRequest, tmp_path: Path) -> Callable[..., "Bench"]:
    """Call it as trackside_lab.api.bench(). A failed test names each bench's report."""
    from trackside_lab import api

    made = request.node.stash.setdefault(_BENCHES, [])

    def bench(*scenario: Any, **keys: Any) -> "Bench":
        new = api.bench(*scenario, **keys)
        made.append((new, tmp_path / f"bench-{len(made) + 1}.html"))
        return new

    return bench


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, None]:
    result = (yield).get_result()
    if result.when == "teardown" or not result.failed or not item.stash.get(_BENCHES, None):
        return
    text = "\n".join(_report(bench, path) for bench, path in item.stash[_BENCHES])
    if hasattr(result.longrepr, "addsection"):
        result.longrepr.addsection("Trackside", text)
    else:
        result.sections.append(("Trackside", text))


def _report(bench: "Bench", path: Path) -> str:
    try:
        bench.report(path)
    except Exception as error:  # the test's own failure must not be lost to this one
        return f"The report could not be written: {error}"
    return f"{bench.trace.verdict}\nThe report is in {path}"
