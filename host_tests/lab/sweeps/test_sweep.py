"""`api.sweep`, in this process, in others, and on a Dask cluster."""

import multiprocessing
import os
import socket
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest

from trackside_lab import api
from trackside_lab.sweeps import workers as pools

GRID = {"volts": [1, 2], "ohms": np.array([10, 20])}
ROWS = [
    {"volts": volts, "ohms": ohms, "seed": seed, "amps": volts / ohms + seed}
    for volts in (1, 2)
    for ohms in (10, 20)
    for seed in (0, 1)
]


def divided(top, bottom):
    return top / bottom


def current(volts, ohms, seed):
    return {"amps": divided(volts, ohms) + seed}


@dataclass
class Load:
    ohms: int


class AwkwardError(Exception):
    def __init__(self, first, second):
        super().__init__(f"{first} and {second}")


def awkward():
    raise AwkwardError("this", "that")


def test_rows_come_in_the_grids_order_and_pandas_takes_them():
    import pandas

    rows = api.sweep(current, GRID, seeds=2, jobs=1)
    assert rows == ROWS
    table = pandas.DataFrame(rows)
    assert list(table.columns) == ["volts", "ohms", "seed", "amps"]
    assert table.groupby("seed").amps.max().tolist() == [0.2, 1.2]


def test_a_list_of_points_and_of_seeds_and_a_plain_result():
    rows = api.sweep(lambda a, seed: a * seed, [{"a": 2}, {"a": 3}], seeds=[5], jobs=1)
    assert rows == [{"a": 2, "seed": 5, "result": 10}, {"a": 3, "seed": 5, "result": 15}]
    assert api.sweep(lambda seed: -seed, seeds=[4], jobs=1) == [{"seed": 4, "result": -4}]
    assert api.sweep(current, {"volts": []}, jobs=1) == []


def test_the_order_does_not_depend_on_which_call_ends_first():
    second_is_done = threading.Event()  # nor can it be pickled, which threads do not need

    def call(n):
        return second_is_done.wait(60) if n == 0 else second_is_done.set()

    with ThreadPoolExecutor(2) as threads:
        rows = api.sweep(call, {"n": [0, 1]}, executor=threads)
    assert rows == [{"n": 0, "result": True}, {"n": 1, "result": None}]


def test_progress_is_shown_only_if_asked_for(capsys):
    api.sweep(lambda seed: seed, seeds=100, jobs=1)
    assert capsys.readouterr() == ("", "")
    api.sweep(lambda seed: seed, seeds=100, jobs=1, progress=True)
    assert capsys.readouterr().err.splitlines() == [f"Sweep: {n} of 100" for n in range(0, 101, 10)]


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        ((3,), {}, "needs a function"),
        ((current, {"volts": 4}), {}, "'volts' must be a list"),
        ((current, {"code": "ZH"}), {}, "'code' must be a list"),
        ((current, [1, 2]), {}, "list of dicts"),
        ((current, {1: [2]}), {}, "name must be text"),
        ((current, {"seed": [1]}), {"seeds": 2}, "not both"),
        ((current, GRID), {"seeds": 0}, "1 or more"),
        ((current, GRID), {"seeds": 2.5}, "seeds must be a list"),
        ((current, GRID), {"jobs": 0}, "jobs must be"),
        ((current, GRID), {"jobs": None, "executor": "dask"}, "get_executor"),
        ((current, GRID), {"seed": 1}, "did you mean 'seeds'"),
        ((lambda volts: {"volts": 0}, {"volts": [1]}), {}, "both a parameter and a result"),
    ],
)
def test_bad_input_is_refused(arguments, options, words):
    with pytest.raises(api.TracksideError, match=words):
        api.sweep(*arguments, **{"jobs": 1} | options)


def test_an_error_names_its_point():
    with pytest.raises(ZeroDivisionError, match="at top=1, bottom=0"):
        api.sweep(divided, {"top": [1], "bottom": [1, 0]}, jobs=1)


def check_another_process(executor):
    sweep = partial(api.sweep, executor=executor)
    assert sweep(current, GRID, seeds=2) == ROWS
    assert sweep(lambda: os.getpid())[0]["result"] != os.getpid()
    assert sweep(lambda load: Load(2 * load.ohms), {"load": [Load(4)]})[0]["result"] == Load(8)
    with pytest.raises(ZeroDivisionError, match=r"(?s)at top=1, bottom=0.*in divided"):
        sweep(divided, {"top": [1], "bottom": [1, 0]})
    with pytest.raises(api.TracksideError, match="AwkwardError: this and that"):
        sweep(awkward)
    lock = threading.Lock()
    with pytest.raises(api.TracksideError, match="the function cannot be sent"):
        sweep(lambda: lock.locked())
    assert sweep(current, GRID, seeds=2) == ROWS


def test_a_spawned_process_runs_a_function_of_a_test_file():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        check_another_process(pool)


@pytest.mark.long
def test_the_usual_workers():
    with pools.local_workers(2) as pool:
        check_another_process(pool)
        with pytest.raises(api.TracksideError, match="result cannot be sent"):
            api.sweep(lambda: threading.Lock(), executor=pool)
        with pytest.raises(api.TracksideError, match="worker process died"):
            api.sweep(lambda: os._exit(1), executor=pool)


@pytest.mark.long
@pytest.mark.filterwarnings("error")
def test_an_error_ends_the_workers_without_waiting_for_them(capfd):
    def call(seed):
        return threading.Event().wait() if seed else 1 / seed

    with pytest.raises(ZeroDivisionError):
        api.sweep(call, seeds=100, jobs=2)
    assert multiprocessing.active_children() == []
    assert capfd.readouterr().err == ""


SCRIPT = """
from trackside_lab import api
print("started")
LEVEL_V = 4
def aspect(code):
    bench = api.bench()
    bench.apply(code=code, level_v=LEVEL_V)
    bench.run(8)
    return bench["aspect"]
print(*(row["result"] for row in api.sweep(aspect, {"code": ["Z", "KZH"]}, jobs=2)))
"""


@pytest.mark.long
@pytest.mark.parametrize("has_a_file", [True, False], ids=["script", "as in a notebook"])
def test_a_program_needs_no_main_guard(tmp_path, has_a_file):
    (tmp_path / "mine.py").write_text(SCRIPT)
    command = [sys.executable, *(["mine.py"] if has_a_file else ["-c", SCRIPT])]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("started\ngreen yellow\n", "")


@pytest.mark.long
def test_a_dask_cluster(dask_address):
    with pools.dask_workers(dask_address) as cluster:
        check_another_process(cluster)


@pytest.mark.long
@pytest.mark.parametrize(
    ("address", "words"),
    [
        ("tcp://127.0.0.1:{port}", "does not answer"),
        ("tls://127.0.0.1:{port}", "needs certificates"),
        ("wss://127.0.0.1:{port}", "needs certificates"),
        ("foo://127.0.0.1:{port}", "looks like tcp://HOST:PORT"),
        ("tcp://127.0.0.1:abc", "looks like tcp://HOST:PORT"),
        ("", "looks like tcp://HOST:PORT"),
    ],
)
def test_a_scheduler_that_cannot_be_used(trackside, monkeypatch, tmp_path, address, words):
    monkeypatch.setattr(pools, "_CONNECT_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = address.format(port=deaf.getsockname()[1])
        assert trackside("curves", "--out", tmp_path, "--scheduler", address).refused(words)


def test_a_scheduler_without_dask(trackside, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert trackside("curves", "--out", tmp_path, "--scheduler", "x").refused("trackside[dask]")
