"""A sweep whose Dask scheduler is not there, or goes away."""

import signal
import socket
from contextlib import contextmanager
from pathlib import Path

import fairsched as fs
import pytest

from tests.cli.processes import (
    RESUME,
    SPEC,
    SWEEP,
    await_file,
    ending,
    fairsched,
    linux_only,
    python,
    started,
)

pytest.importorskip("distributed")
pytestmark = linux_only

PATIENCE = "DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT"
CLUSTER = """
import pathlib, sys, time, distributed
{before}
cluster = distributed.LocalCluster(
    n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", host="127.0.0.1",
    dashboard_address="127.0.0.1:0", silence_logs=100,
)
pathlib.Path("address").write_text(cluster.scheduler_address)
time.sleep(600)
"""
# Every answer but the first arrives just after its chunk is cancelled, as one can by chance.
LATE_ANSWERS = """
import distributed.cfexecutor
deliver, first = distributed.cfexecutor._cascade_future, iter([True])
def deliver_late(answer, future):
    if next(first, False):
        return deliver(answer, future)
    future.add_done_callback(lambda _: answer.client.loop.add_callback(deliver, answer, future))
distributed.cfexecutor._cascade_future = deliver_late
distributed.Future.cancel = lambda _: None
"""


@pytest.fixture(autouse=True)
def spec(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DASK_TEMPORARY_DIRECTORY", str(tmp_path))
    Path("spec.toml").write_text(SPEC.format(10**7))


@contextmanager
def cluster(before=""):
    with python("-c", CLUSTER.format(before=before)) as process:
        await_file(process, "address")
        yield process, Path("address").read_text()


@pytest.mark.parametrize("listens", [False, True], ids=["closed", "silent"])
def test_a_scheduler_that_cannot_be_reached(listens):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        if listens:
            reserved.listen()
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        status, _, notes = fairsched(*SWEEP, "--scheduler", address, env={PATIENCE: "1s"})
    assert (status, notes.count("\n")) == (2, 1)
    assert notes.startswith(f"Error: no Dask scheduler answered at {address} in 1 s; check")
    assert not Path("out").exists()


@pytest.mark.parametrize("fate", ["SIGKILL", "SIGSTOP"], ids=["killed", "frozen"])
def test_a_scheduler_that_is_lost(fate):
    with (
        cluster() as (scheduler, address),
        started(*SWEEP, "--scheduler", address, env={PATIENCE: "8s"}) as sweep,
    ):
        await_file(sweep, "out/chunks/0-0.json")
        scheduler.send_signal(signal.Signals[fate])
        message = f"Error: the Dask scheduler at {address} was lost. {RESUME}\n"
        assert ending(sweep) == (2, b"", message)
    assert fs.load_sweep("out")["problems"].min() >= 1000
    assert not Path("out/results.csv").exists()


@pytest.mark.parametrize("before", ["", LATE_ANSWERS], ids=["plain", "late answers"])
def test_a_cluster_without_fairsched(before):
    with cluster("sys.modules['fairsched'] = None") as (_, address):
        status, _, notes = fairsched(*SWEEP, "--scheduler", address, before=before)
    assert (status, notes.count("\n")) == (2, 1), notes
    assert "install this version of fairsched" in notes
