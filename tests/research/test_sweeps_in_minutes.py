import itertools
import json
import shutil
from pathlib import Path

import fairsched as fs
import numpy as np
import pandas as pd
import pytest
from fairsched.research.sweeps import run as running
from pandas.testing import assert_frame_equal

from tests.support import FIXTURES

GRID = {
    "patients": 3,
    "hours": ["08:00-08:50", "08:00-08:30,08:50-09:10"],
    "slot_minutes": 10,
    "means": [0.6, 0.8],
    "variance": 0.05,
    "visit_types": {"New": {"minutes": 25, "cv": 0.2}, "Follow-up": 10},
    "visit_shares": {"New": 0.25, "Follow-up": 0.75},
}
SPEC = {"problems": 30, "per_problem": True, "grid": GRID}


def swept(folder, spec=SPEC, **options):
    return fs.sweep(spec, folder, **options), pd.read_csv(folder / "problems.csv.gz")


def each(text, kind=float):
    return [kind(part) for part in text.split()]


def test_each_row_is_the_best_schedule_of_its_day_in_minutes(tmp_path):
    table, rows = swept(tmp_path, SPEC | {"problems": 5})
    visits = {1: fs.Visit(10, cv=0.4), 2: fs.Visit(25, cv=0.2)}
    times = {"08:00": 0, "08:10": 1, "08:20": 2, "08:50": 5, "09:00": 6}
    with_break = rows.query("cell == 1 and objective == 'efficient'")
    assert len(with_break) == 5
    for row in with_break.itertuples():
        own = [visits[kind] for kind in each(row.visit_types, int)]
        problem = fs.Problem(each(row.show_prob), 7, visits=own, slot_minutes=10, breaks=[3, 4])
        assert [times[time] for time in row.times.split()] == each(row.slots, int)
        day = fs.evaluate(problem, each(row.slots, int))
        assert [row.idle, row.overtime, *each(row.waits)] == pytest.approx(
            10 * np.array([day.idle, day.overtime, *day.waits])
        )
        schedules = itertools.product(times.values(), repeat=3)
        least = min(fs.evaluate(problem, slots).cost for slots in schedules)
        assert [row.cost, row.value, row.lower_bound] == pytest.approx([10 * least] * 3)
    costs = rows.groupby(["cell", "objective"])["cost"].mean()
    assert table["cost"].tolist() == pytest.approx(costs.tolist())
    assert table.iloc[-1]["hours":"proven"].to_dict() == {
        **{"hours": "08:00-08:30, 08:50-09:10", "slot_minutes": 10},
        **{"visit_type_1": "Follow-up", "visit_minutes_1": 10, "visit_cv_1": 0.4},
        **{"visit_type_2": "New", "visit_minutes_2": 25, "visit_cv_2": 0.2},
        **{"visit_share_1": 0.75, "visit_share_2": 0.25, "unit": "minutes"},
        **{"objective": "group-fair", "problems": 5, "optimal_share": 1, "proven": 5},
    }


def test_a_day_that_can_be_worked_by_hand():
    # Of three sure visits of 20 minutes, two fill the open time, and one is overtime.
    day = {"patients": 3, "hours": "9am to 9:20am, 10:00-10:20", "slot_minutes": [5, 20]}
    grid = day | {"means": [1], "variance": 0, "visit_minutes": 20, "visit_cv": 0}
    table = fs.sweep({"problems": 2, "objectives": "efficient", "grid": grid})
    assert table[["overtime", "idle"]].to_numpy() == pytest.approx(np.array([[20, 0]] * 2))
    # On the finer grid, the second patient starts at 09:15 and not at 09:00.
    assert table["wait"].tolist() == pytest.approx([5 / 3, 20 / 3])
    assert table["cost"].tolist() == pytest.approx([165, 180])


def test_cells_share_their_patients_and_types_come_by_their_shares(tmp_path):
    _, rows = swept(tmp_path, SPEC | {"problems": 400, "objectives": "efficient"})
    assert (rows.groupby("problem")[["show_prob", "groups", "visit_types"]].nunique() == 1).all(
        axis=None
    )
    assert rows["show_prob"].nunique() == 400
    assert rows["visit_types"].str.count("2").mean() / 3 == pytest.approx(0.25, abs=0.04)


@pytest.mark.parametrize("patients", [3, 9])
def test_threads_chunks_and_spelling_change_no_problem(tmp_path, monkeypatch, patients):
    grid = GRID | {"patients": patients, "hours": "08:00-09:00,09:20-10:20"}
    spec = SPEC | {"problems": 5, "effort": 0.002, "grid": grid}
    table, rows = swept(tmp_path / "plain", spec, threads=1)
    proven = rows.groupby("objective")["optimal"].sum().tolist()
    assert table["proven"].tolist() == proven
    assert patients == 3 or max(proven) < 5
    respelled = grid | {
        "hours": [["8am-9am", "9:20 to 10:20"]],
        "visit_types": {"Follow-up": {}, "New": {"cv": 0.2, "minutes": 25}},
        "visit_minutes": 10,
        "visit_shares": {"follow up": 0.75, "NEW": 0.25},
    }
    assert_frame_equal(fs.sweep(spec | {"grid": respelled}, tmp_path / "plain"), table)
    for threads in 2, 9:
        again = swept(tmp_path / str(threads), spec | {"grid": respelled}, threads=threads)
        assert_frame_equal(again[0], table, check_exact=True)
    monkeypatch.setattr("fairsched.research.sweeps.store.chunk_size", lambda cell: 2)
    other_table, other_rows = swept(tmp_path / "small", spec)
    assert len(list(tmp_path.glob("small/chunks/*.json"))) == 3
    assert set(other_rows.itertuples(index=False)) == set(rows.itertuples(index=False))
    assert_frame_equal(other_table, table, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize(
    "change",
    [
        {"hours": ["08:00-08:50", "08:00-08:20,08:40-09:10"]},
        {"slot_minutes": 5},
        {"visit_cv": 0.3},
        {"visit_shares": {"New": 0.75, "Follow-up": 0.25}},
        {"visit_types": GRID["visit_types"] | {"Follow-up": 11}},
    ],
)
def test_another_day_is_refused(tmp_path, change):
    fs.sweep(SPEC | {"problems": 1}, tmp_path)
    with pytest.raises(fs.InputError, match="another spec, which differs in grid"):
        fs.sweep(SPEC | {"problems": 1, "grid": GRID | change}, tmp_path)


def test_format_2_opens_and_resumes(tmp_path, monkeypatch):
    folder = shutil.copytree(FIXTURES / "sweep-2", tmp_path / "sweep")
    stored = pd.read_csv(folder / "results.csv")
    assert_frame_equal(fs.load_sweep(folder), stored, check_dtype=False, rtol=1e-12)
    (folder / "chunks/1-0.json").unlink()
    ran, run_chunk = [], running.run_chunk
    monkeypatch.setattr(running, "run_chunk", lambda *given: ran.append(1) or run_chunk(*given))
    assert_frame_equal(fs.sweep(SPEC, folder), stored, check_dtype=False, rtol=1e-9)
    assert len(ran) == 1


def test_the_command_states_its_unit_and_its_proofs(run):
    spec = "problems = 3\n[grid]\npatients = 2\nmeans = [0.7]\nvariance = 0\nvisit_minutes = 15\n"
    Path("spec.toml").write_text(spec + 'hours = "08:00-08:30"')
    shown = run("sweep", "spec.toml", "-o", "out").stdout
    for text in "2 in 08:00-08:30", "15.0", "waits are in minutes", "3/3":
        assert text in shown
    row = json.loads(run("sweep", "spec.toml", "-o", "out", "--json").stdout)[0]
    assert (row["unit"], row["proven"], row["slot_minutes"]) == ("minutes", 3, 5)
    assert json.loads(Path("out/sweep.json").read_text())["format_version"] == 2
    Path("spec.toml").write_text(spec + 'hours = "08:00-08:32"')
    message = run("sweep", "spec.toml", "-o", "other", status=2).stderr
    assert "08:32 is off the grid" in message
    assert "--slot-minutes" not in message


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"size": [4, 3]}, "size .* cannot go with patients"),
        ({"hours": ...}, "needs the key 'hours'"),
        ({"patients": ...}, "needs the key 'patients'"),
        ({"patients": [3, 2.5]}, "patients is 2.5"),
        ({"breaks": "12:00-13:00"}, "gaps in hours"),
        ({"visit_type": {}}, "Did you mean 'visit_types'"),
        ({"hours": ["08:00-09:00", "morning"]}, "hours has 'morning'"),
        ({"hours": "closed"}, "hours is 'closed'"),
        ({"hours": "08:00:30-09:00:30"}, "whole minutes"),
        ({"hours": "08:00-10:00,09:00-11:00"}, "overlap"),
        ({"hours": "00:00-23:00", "slot_minutes": 1}, "1,380 slots"),
        ({"slot_minutes": [10, 7]}, "off the grid of 7 minutes"),
        ({"slot_minutes": 2.5}, "slot_minutes is 2.5"),
        ({"visit_types": ..., "visit_shares": ...}, "how long a visit takes"),
        ({"visit_types": {"New": {"cv": 0.2}, "Follow-up": 10}}, "of the type 'New' takes"),
        ({"visit_types": {"New": 0, "Follow-up": 10}}, "visit_types.New is 0"),
        ({"visit_types": {"New": {"mins": 5}}}, "unknown key 'mins'"),
        ({"visit_types": {"New": {"minutes": 5, "show_rate": 0.5}}}, "has a show_rate"),
        ({"visit_types": {"New": 20, "slot_minutes": 5}}, "above the heading of visit_types"),
        ({"visit_types": [15, 30]}, "visit_types is 15"),
        ({"visit_types": {f"t{i}": 5 for i in range(21)}}, "limit is 20"),
        ({"visit_types": {"New": 900, "Follow-up": 10}}, "often pass the limit"),
        ({"visit_shares": {"New": 1}}, "one share for each of visit_types"),
        ({"visit_shares": {"New": 0.5, "Follow-up": 0.6}}, "sum to 1.1"),
        ({"visit_shares": {"New": 25, "Follow-up": 75}}, "visit_shares.Follow-up is 75"),
        ({"visit_shares": [0.25, 0.75]}, "visit_shares is 0.25, but must be a table"),
        ({"visit_minutes": [10, 20]}, "every type has its own minutes"),
    ],
)
def test_mistakes_are_named_before_any_work(tmp_path, change, message):
    grid = {key: value for key, value in (GRID | change).items() if value is not ...}
    with pytest.raises(fs.InputError, match=message):
        fs.sweep(SPEC | {"grid": [GRID, grid]}, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_slots_and_minutes_share_no_table():
    in_slots = {"size": [4, 3], "means": [0.7], "variance": 0}
    with pytest.raises(fs.InputError, match="two sweeps"):
        fs.sweep({"problems": 1, "grid": [GRID, in_slots]})
