"""What a host program relies on. Each call here would run for hours if it could not be stopped."""

import math
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import fairsched as fs
import pytest

from tests.support import random_day, run_python

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")


def test_import_loads_no_heavy_library():
    code = "import sys, fairsched; print({*sys.modules} & {'pandas', 'sklearn', 'matplotlib'})"
    assert run_python(code) == "set()"


@posix_only
@pytest.mark.parametrize(
    "call",
    [
        "fs.solve(day, time_limit=1e5)",
        "fs.solve_many([day.show_prob] * 9, 30, time_limit=1e5)",
        "fs.simulate(day, [0] * 40, runs=10**10)",
        "fs.solve(fs.Problem(day.show_prob, 99, **minutes), time_limit=1e5)",
        "fs.solve(fs.Problem(day.show_prob[::3], 33, **minutes), time_limit=float('inf'))",
    ],
)
def test_ctrl_c_stops_a_call(call):
    code = f"""
        import os, signal, threading, fairsched as fs
        signal.signal(signal.SIGINT, signal.default_int_handler)
        day = fs.Problem([0.5 + i / 100 for i in range(40)], 30)
        minutes = dict(visits=fs.Visit(15, cv=0.5), slot_minutes=5)
        try:
            threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
            {call}
        except KeyboardInterrupt:
            print("stopped")
    """
    assert run_python(code) == "stopped"


@posix_only
def test_a_child_can_solve_after_fork():
    code = """
        import multiprocessing, fairsched as fs
        days = fs.beta_instances(500, 7, [0.7], 0.05).show_prob
        parent = fs.solve_many(days, 5)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(pool.starmap(fs.solve_many, [(days, 5)] * 2) == [parent] * 2)
    """
    assert run_python(code) == "True"


class StopError(Exception):
    pass


def test_python_runs_on_meanwhile_and_progress_can_stop_the_call():
    started, answered = threading.Event(), threading.Event()

    def progress(share):
        started.set()
        if answered.is_set():
            raise StopError

    with ThreadPoolExecutor(1) as pool:
        call = pool.submit(fs.solve, random_day(40, 30), time_limit=math.inf, progress=progress)
        started.wait()
        answered.set()
        with pytest.raises(StopError):
            call.result()


def test_many_threads_at_once():
    days = [random_day(9, 7, seed) for seed in range(24)]
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(fs.solve, days)) == list(map(fs.solve, days))


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="needs Linux")
def test_threads_is_honoured():
    counts, shares = [], []

    def progress(share):
        names = (
            [task.joinpath("comm").read_text() for task in Path("/proc/self/task").iterdir()]
            if share < 1
            else []
        )
        counts.append(sum(name.startswith("fairsched") for name in names))
        shares.append(share)
        if counts[-1] >= 3:
            raise StopError

    with pytest.raises(StopError):
        fs.solve(random_day(40, 30), time_limit=60, threads=3, progress=progress)
    assert max(counts) == 3
    assert shares == sorted(shares)


@posix_only
def test_a_child_can_train_after_fork():
    code = """
        import os, signal, fairsched as fs
        history = fs.synthetic_clinic(n_patients=200)
        parent = fs.train(history, threads=2).brier
        if not (child := os.fork()):
            signal.alarm(120)
            os._exit(abs(fs.train(history, threads=2).brier - parent) > 1e-9)
        print(os.waitpid(child, 0)[1])
    """
    assert run_python(code) == "0"
