import errno
import os
import shutil
import subprocess
import sys
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from types import SimpleNamespace

import fairsched as fs
import numpy as np
import pandas as pd
import pytest
from fairsched.research.sweeps import run as running
from fairsched.research.sweeps.spec import Spec
from pandas.testing import assert_frame_equal

from tests.support import FIXTURES, TESTS

GRID = {
    "size": [[4, 3], [5, 3]],
    "means": [[0.6, 0.8], [0.5, 0.7, 0.9]],
    "variance": 0.03,
    "visit_cv": [0, 0.2],
}
SPEC = {"problems": 12_000, "visit_runs": 2, "grid": GRID}
IN_MINUTES = {
    "problems": 202,
    "objectives": "group-fair",
    "grid": {
        "patients": [2, 3],
        "hours": ["08:00-08:30", "08:00-08:20,08:30-08:40"],
        "slot_minutes": 10,
        "means": GRID["means"],
        "variance": 0.03,
        "visit_types": {"New": 15, "Follow-up": 10},
        "visit_cv": 0,
    },
}
N_CHUNKS = 16


@pytest.fixture(scope="module", params=[SPEC, IN_MINUTES], ids=["slots", "minutes"])
def spec(request):
    return request.param


@pytest.fixture(scope="module")
def unbroken(spec):
    return fs.sweep(spec)


def assert_same(table, other):
    assert_frame_equal(table, other, check_exact=True)


def test_the_table_sums_up_the_problems(tmp_path):
    table = fs.sweep(
        {
            "problems": 10_050,
            "per_problem": True,
            "grid": GRID | {"size": [4, 3], "means": [0.6, 0.8]},
        },
        tmp_path,
    )
    rows = pd.read_csv(tmp_path / "problems.csv.gz")
    costs = rows.groupby(["cell", "objective"])["cost"]
    assert table["cost"].tolist() == pytest.approx(costs.mean().tolist())
    assert table["cost_se"].tolist() == pytest.approx(costs.sem().tolist())
    assert (rows.groupby("problem")["show_prob"].nunique() == 1).all()
    assert rows["show_prob"].nunique() == 10_050
    first = rows.query("cell == 0 and objective == 'efficient'")
    show_prob, groups, waits = (
        first[name].str.split(expand=True).to_numpy(float)
        for name in ("show_prob", "groups", "waits")
    )
    assert table["wait_2"][0] == pytest.approx(
        waits[groups == 2].sum() / show_prob[groups == 2].sum()
    )
    assert (table["optimal_share"] == 1).all()
    assert_frame_equal(pd.read_csv(tmp_path / "results.csv"), table, check_dtype=False)


@pytest.mark.slow
def test_threads_workers_and_order_change_nothing(spec, unbroken):
    assert_same(fs.sweep(spec, threads=1), unbroken)
    with ProcessPoolExecutor(2) as pool:
        assert_same(fs.sweep(spec, executor=pool, max_pending=3), unbroken)
    axis = "size" if "size" in spec["grid"] else "patients"
    alone = fs.sweep(spec | {"grid": spec["grid"] | {axis: spec["grid"][axis][1]}})
    assert alone["cost"].tolist() == unbroken.query("cell >= 4")["cost"].tolist()


def test_chunks_that_finished_out_of_turn_are_kept(tmp_path):
    class FirstNeverEnds(Executor):
        def submit(self, task, chunk, threads):
            future = Future()
            if chunk.cell_number:
                future.set_result(task(chunk, threads))
            return future

    def progress(share):
        raise ConnectionError

    with pytest.raises(ConnectionError):
        fs.sweep(SPEC | {"problems": 10}, tmp_path, executor=FirstNeverEnds(), progress=progress)
    assert fs.load_sweep(tmp_path)["cell"].unique().tolist() == list(range(1, 8))


def interrupt(spec, folder, monkeypatch):
    def progress(share):
        if share > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fs.sweep(spec, folder, progress=progress)


def kill(spec, folder, monkeypatch):
    # Dies at the worst moment: a chunk is written, and not yet in its place.
    code = f"""
import os, fairsched as fs
writes = iter(range(6))
os.fsync = lambda file: next(writes, None) is None and os.kill(os.getpid(), 9)
fs.sweep({spec}, {str(folder)!r})"""
    assert subprocess.run([sys.executable, "-c", code]).returncode in (-9, 9)


def fill_the_disk(spec, folder, monkeypatch):
    def fsync(file):
        if len(list(folder.glob("chunks/*"))) > 5:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(OSError, match="No space"):
            fs.sweep(spec, folder)


def damage_a_chunk(spec, folder, monkeypatch):
    fs.sweep(spec, folder)
    (folder / "chunks/0-0.json").write_text("{")
    shutil.copy(folder / "chunks/1-0.json", folder / "chunks/2-0.json")


@pytest.mark.slow
@pytest.mark.parametrize("mishap", [interrupt, kill, fill_the_disk, damage_a_chunk])
def test_resuming_gives_the_numbers_of_an_unbroken_run(
    tmp_path, monkeypatch, spec, unbroken, mishap
):
    mishap(spec, tmp_path, monkeypatch)
    assert 0 < fs.load_sweep(tmp_path)["problems"].sum() < unbroken["problems"].sum()
    ran, run_chunk = [], running.run_chunk
    monkeypatch.setattr(running, "run_chunk", lambda *given: ran.append(1) or run_chunk(*given))
    assert_same(fs.sweep(spec, tmp_path), unbroken)
    assert 0 < len(ran) < N_CHUNKS
    assert len(list(tmp_path.glob("chunks/*"))) == N_CHUNKS
    assert_same(fs.load_sweep(tmp_path), unbroken)


def test_another_spec_is_refused(tmp_path):
    fs.sweep(SPEC | {"problems": 5}, tmp_path)
    with pytest.raises(ValueError, match="another spec, which differs in seed"):
        fs.sweep(SPEC | {"problems": 5, "seed": 1}, tmp_path)


def test_format_1_opens():
    stored = pd.read_csv(FIXTURES / "sweep-1/results.csv")
    assert_frame_equal(
        fs.load_sweep(FIXTURES / "sweep-1")[stored.columns], stored, check_dtype=False, rtol=1e-12
    )


def test_a_released_grid_keeps_its_folder_and_resumes_it(tmp_path, monkeypatch):
    released = FIXTURES / "sweep-1"
    stored = pd.read_csv(released / "results.csv")
    grid = {"size": [4, 3], "means": [0.6, 0.8], "variance": 0.05, "visit_cv": [0, 0.2]}
    spec = {"problems": 30, "per_problem": True, "grid": grid}
    ran, run_chunk = [], running.run_chunk
    monkeypatch.setattr(running, "run_chunk", lambda *given: ran.append(1) or run_chunk(*given))
    unfinished = shutil.copytree(released, tmp_path / "unfinished")
    for name in "chunks/1-0.json", "chunks/1-0.csv.gz", "problems.csv.gz", "results.csv":
        (unfinished / name).unlink()
    for folder, n_missing in (unfinished, 1), (tmp_path / "new", 2):
        ran.clear()
        assert_frame_equal(fs.sweep(spec, folder), stored, check_dtype=False, rtol=1e-9)
        assert len(ran) == n_missing
        assert (folder / "sweep.json").read_text() == (released / "sweep.json").read_text()
        assert_frame_equal(*(pd.read_csv(own / "problems.csv.gz") for own in (folder, released)))


def test_a_dask_cluster_that_loses_a_worker(spec, unbroken, run):
    distributed = pytest.importorskip("distributed")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    example = TESTS.parent / "examples" / ("first.toml" if spec is SPEC else "mornings.toml")
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        doomed = list(client.run(os.getpid).values())[:1]

        def progress(share):
            while doomed:
                os.kill(doomed.pop(), 9)

        assert_same(
            fs.sweep(spec, executor=client.get_executor(pure=False), progress=progress), unbroken
        )
        assert not doomed
        run("sweep", example, "-o", "there", "--scheduler", cluster.scheduler_address)
    assert_same(fs.load_sweep("there"), fs.sweep(example))


@pytest.mark.parametrize(
    ("top", "grid", "message"),
    [
        ({"problem": 5}, {}, "Did you mean 'problems'"),
        ({"problems": "many"}, {}, "problems is 'many'"),
        ({"objectives": ["eficient"]}, {}, "'eficient'"),
        ({}, {"varaince": 0.1}, "Did you mean 'variance'"),
        ({}, {"seed": 1}, "belongs at the top"),
        ({}, {"variance": [0.03, 0.5]}, "variance 0.5"),
        ({}, {"variance": True}, "variance is True"),
        ({}, {"size": [8]}, r"\[patients, slots\]"),
        ({}, {"shares": [0.5, 0.5]}, "one share for each"),
        ({}, {"costs": {"overtme": 3}}, "Did you mean 'overtime'"),
        ({}, {"visit_cv": np.arange(10**6) / 10**6}, "limit"),
    ],
)
def test_mistakes_are_named_before_any_work(tmp_path, top, grid, message):
    with pytest.raises(ValueError, match=message):
        fs.sweep(SPEC | top | {"grid": GRID | grid}, tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "path", sorted((TESTS.parent / "examples").glob("*.toml")), ids=lambda path: path.name
)
def test_example_specs_read_however_they_are_saved(path, tmp_path):
    (tmp_path / "spec").write_text(path.read_text(), encoding="utf-16", newline="\r\n")
    assert Spec.read(tmp_path / "spec") == Spec.read(path) == Spec.read(Spec.read(path).to_data())


@pytest.mark.parametrize(
    "executor",
    [4, "tcp://127.0.0.1:8786", SimpleNamespace(submit=print, get_executor=print)],
    ids=["count", "address", "client"],
)
def test_what_is_no_executor_is_refused_before_any_work(tmp_path, executor):
    with pytest.raises(fs.InputError, match=r"executor is .*client\.get_executor"):
        fs.sweep(SPEC, tmp_path / "sweep", executor=executor)
    assert not (tmp_path / "sweep").exists()
