"""Objects that were pickled with version 0.2.0 still load, and still work."""

import pickle

import fairsched as fs
import numpy as np
import pytest

from tests.support import FIXTURES, holds_frames

SHORT, LONG = fs.Visit(15, cv=0.4), fs.Visit.observed([20, 30, 45], [1, 2, 1])
PROBLEM = fs.Problem(
    [0.9, 0.6, 0.75], 12, list("aba"), visits=[SHORT, LONG, SHORT], slot_minutes=5, breaks=[6, 7]
)


def load(name):
    return pickle.loads((FIXTURES / "pickles-0.2.0" / f"{name}.pickle").read_bytes())


def test_a_problem_keeps_its_visits_and_breaks():
    problem = load("problem")
    assert (problem.breaks, problem.slot_minutes) == ((6, 7), 5)
    assert fs.evaluate(problem, [0, 2, 8]).cost == pytest.approx(
        fs.evaluate(PROBLEM, [0, 2, 8]).cost
    )


def test_a_booker_and_its_ledger_carry_on():
    booker, ledger = load("booker")
    assert booker.slots == [0]
    booker.book(0.6, "b", slot=8, visit=LONG)
    booker.close()
    assert (ledger.n_sessions, ledger.slot_minutes) == (2, 5)


@holds_frames
def test_a_plan_and_a_template_can_be_written(tmp_path):
    for name, times in ("plan", 3), ("template", 4):
        load(name).write(tmp_path / "day.csv")
        lines = (tmp_path / "day.csv").read_text(encoding="utf-8-sig").splitlines()
        assert sum("08:" in line for line in lines) == times


@holds_frames
def test_a_prediction_still_adds_up():
    found = load("prediction")
    whole = found.baseline + found.contributions.sum(axis="columns")
    np.testing.assert_allclose(whole, found.show_prob)
    assert found.call_list["show_prob"].is_monotonic_increasing
