"""Calls a function at every point of a grid, on any executor, and gathers the rows."""

import pickle
import traceback
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any

from trackside_lab.config.names import shown
from trackside_lab.errors import TracksideError
from trackside_lab.sweeps.grid import Grid, Point, Seeds, points_of
from trackside_lab.sweeps.parcel import Parcel, users_module

Row = dict[str, Any]
Progress = Callable[[int, int], object]  # is told how many calls are done, and of how many

Results = Generator[tuple[int, Any], None, None]  # each with the index of its point

RESULT = "result"


def sweep(
    function: Callable[..., Any],
    grid: Grid | None = None,
    *,
    seeds: Seeds | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    on_row: Callable[[Row], object] | None = None,
) -> list[Row]:
    """Return a row for each point, in the grid's order. With no executor, run in this process.

    `on_row` gets each row as soon as it is ready, in any order. The first error ends the sweep.
    """
    if not callable(function):
        raise TracksideError(f"a sweep needs a function, not {shown(function)}")
    points = points_of(grid, seeds)
    rows: dict[int, Row] = {}
    if progress:
        progress(0, len(points))
    results = (
        _on_executor(function, points, executor) if executor else _in_this_process(function, points)
    )
    with closing(results):
        for index, result in results:
            rows[index] = _row(points[index], result)
            if on_row:
                on_row(rows[index])
            if progress:
                progress(len(rows), len(points))
    return [rows[index] for index in range(len(points))]


def _row(point: Point, result: object) -> Row:
    """A dict that the function returns gives columns, and anything else is one column."""
    columns = dict(result) if isinstance(result, Mapping) else {RESULT: result}
    for name in columns.keys() & point.keys():
        if repr(columns[name]) != repr(point[name]):
            raise TracksideError(f"{name!r} names both a parameter and a result: rename one")
    return {**point, **columns}


def _in_this_process(function: Callable[..., Any], points: Sequence[Point]) -> Results:
    for index, point in enumerate(points):
        try:
            result = function(**point)
        except Exception as error:
            error.add_note(_where(point))
            raise
        yield index, result


def _on_executor(
    function: Callable[..., Any], points: Sequence[Point], executor: Executor
) -> Results:
    home = users_module(function)
    code = Parcel(function, "the function", home)
    pending = {}
    try:
        for index, point in enumerate(points):
            arguments = Parcel(point, "a parameter", home)
            with _explaining_pickle_errors(code, arguments):
                pending[executor.submit(_call, code, arguments)] = index, arguments
        for future in _as_completed(list(pending)):
            index, arguments = pending.pop(future)
            with _explaining_pickle_errors(code, arguments):
                result = future.result().open()
            if isinstance(result, _Raised):
                result.error.add_note(f"{_where(points[index])}\n{result.traceback}")
                raise result.error
            yield index, result
    except BrokenExecutor as error:
        raise TracksideError("a worker process died; it may have run out of memory") from error
    finally:
        for future in pending:
            future.cancel()


def _as_completed(futures: Sequence[Future[Parcel]]) -> Iterator[Future[Parcel]]:
    """It waits in short spells, because on Windows Ctrl-C does not end a wait."""
    done: SimpleQueue[Future[Parcel]] = SimpleQueue()
    for future in futures:
        future.add_done_callback(done.put)
    left = len(futures)
    while left:
        with suppress(Empty):
            yield done.get(timeout=0.2)
            left -= 1


@contextmanager
def _explaining_pickle_errors(*parcels: Parcel) -> Iterator[None]:
    """Each executor hides in its own way why it could not send a task, so find that out again."""
    try:
        yield
    except Exception:
        for parcel in parcels:
            parcel.packed()
        raise


@dataclass(frozen=True)
class _Raised:
    error: BaseException
    traceback: str


def _call(code: Parcel, point: Parcel) -> Parcel:
    """This is what a worker runs."""
    function, arguments = code.open(), point.open()
    try:
        return Parcel(function(**arguments), "the function's result")
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # pytest.fail() and sys.exit() raise no Exception
        return Parcel(_Raised(_sendable(error), traceback.format_exc().rstrip()), "an error")


def _sendable(error: BaseException) -> BaseException:
    """Not every exception survives pickling, and its words matter more than its class."""
    try:
        pickle.loads(Parcel(error, "an error").packed())
    except Exception:
        return TracksideError(f"{type(error).__name__}: {error}")
    return error


def _where(point: Point) -> str:
    return "In the sweep, at " + ", ".join(f"{name}={shown(each)}" for name, each in point.items())
