import errno
import os
import shutil
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor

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
N_CHUNKS = 16


@pytest.fixture(scope="module")
def unbroken():
    return fs.sweep(SPEC)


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


def test_threads_workers_and_order_change_nothing(unbroken):
    assert_same(fs.sweep(SPEC, threads=1), unbroken)
    with ProcessPoolExecutor(2) as pool:
        assert_same(fs.sweep(SPEC, executor=pool, max_pending=3), unbroken)
    alone = fs.sweep(SPEC | {"grid": GRID | {"size": [5, 3]}})
    assert alone["cost"].tolist() == unbroken.query("n_patients == 5")["cost"].tolist()


def interrupt(folder, monkeypatch):
    def progress(share):
        if share > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fs.sweep(SPEC, folder, progress=progress)


def kill(folder, monkeypatch):
    # Dies at the worst moment: a chunk is written, and not yet in its place.
    code = f"""
import os, fairsched as fs
writes = iter(range(6))
os.fsync = lambda file: next(writes, None) is None and os.kill(os.getpid(), 9)
fs.sweep({SPEC}, {str(folder)!r})"""
    assert subprocess.run([sys.executable, "-c", code]).returncode in (-9, 9)


def fill_the_disk(folder, monkeypatch):
    def fsync(file):
        if len(list(folder.glob("chunks/*"))) > 5:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(OSError, match="No space"):
            fs.sweep(SPEC, folder)


def damage_a_chunk(folder, monkeypatch):
    fs.sweep(SPEC, folder)
    (folder / "chunks/0-0.json").write_text("{")
    shutil.copy(folder / "chunks/1-0.json", folder / "chunks/2-0.json")


@pytest.mark.parametrize("mishap", [interrupt, kill, fill_the_disk, damage_a_chunk])
def test_resuming_gives_the_numbers_of_an_unbroken_run(tmp_path, monkeypatch, unbroken, mishap):
    mishap(tmp_path, monkeypatch)
    assert 0 < fs.load_sweep(tmp_path)["problems"].sum() < unbroken["problems"].sum()
    ran, run_chunk = [], running.run_chunk
    monkeypatch.setattr(running, "run_chunk", lambda *given: ran.append(1) or run_chunk(*given))
    assert_same(fs.sweep(SPEC, tmp_path), unbroken)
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


def test_a_dask_cluster_that_loses_a_worker(tmp_path, unbroken, run):
    distributed = pytest.importorskip("distributed")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        doomed = list(client.run(os.getpid).values())[:1]

        def progress(share):
            while doomed:
                os.kill(doomed.pop(), 9)

        assert_same(
            fs.sweep(SPEC, executor=client.get_executor(pure=False), progress=progress), unbroken
        )
        assert not doomed
        run(
            "sweep",
            TESTS.parent / "examples/first.toml",
            "-o",
            "there",
            "--scheduler",
            cluster.scheduler_address,
        )
    assert_same(fs.load_sweep("there"), fs.sweep(TESTS.parent / "examples/first.toml"))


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
