"""Objects that were pickled with a release still load, and still work."""

import json
import pickle

import fairsched as fs
import numpy as np
import pytest

from tests.support import FIXTURES, holds_frames

FOLDER = FIXTURES / "pickles-1137c1f"
FIGURES = json.loads((FOLDER / "figures.json").read_text())
PROBLEM = fs.Problem(
    [0.85, 0.75, 0.7, 0.7, 0.6],
    4,
    list("aabbb"),
    fs.Costs(1, 3, 6),
    allowed=[[1, 1, 1, 0], *[[1] * 4] * 4],
    capacity=2,
    weights=[1, 1, 2, 1, 1],
)
SLOTS = [0, 0, 1, 2, 3]


def load(name):
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize(
    ("name", "today"),
    {
        "costs": lambda: PROBLEM.costs,
        "problem": lambda: PROBLEM,
        "evaluation": lambda: fs.evaluate(PROBLEM, SLOTS),
        "solution": lambda: fs.solve(PROBLEM),
        "batch": lambda: fs.solve_many([[0.9, 0.5, 0.4], [0.3, 0.8, 0.6]], 2),
        "simulation": lambda: fs.simulate(PROBLEM, SLOTS, runs=200),
        "sizing": lambda: fs.size_day(0.7, 4),
        "instances": lambda: fs.beta_instances(3, 4, [0.65, 0.85], 0.05),
    }.items(),
)
def test_values_equal_those_of_today(name, today):
    assert load(name) == today()


def test_the_ledger_and_the_booker_carry_on():
    ledger, booker = load("ledger"), load("booker")
    assert ledger.group_waits == FIGURES["group_waits"]
    ledger.solve(PROBLEM, "monday")
    assert ledger.n_sessions == 2
    assert booker.slots == FIGURES["slots"]
    assert booker.bookings["first"] == load("booking")
    assert booker.offer(0.5, "a")[0] == pytest.approx(load("offer"))


def test_an_error_keeps_its_conflict():
    error = load("infeasible")
    assert (error.patients, error.slots, error.places) == ((0, 1), (0,), 1)


@holds_frames
def test_models_predict_as_they_did():
    history, requests, training = load("history"), load("requests"), load("training")
    assert (history.show_rate, training.auc) == (FIGURES["show_rate"], FIGURES["auc"])
    for model in load("model"), training.model, fs.train(history).model:
        np.testing.assert_allclose(model.predict(requests, history), FIGURES["model"], atol=1e-3)
    chances = load("classifier").predict_proba([[0, 0], [1, -1]])[:, 1]
    np.testing.assert_allclose(chances, FIGURES["classifier"])


@holds_frames
def test_an_audit_with_its_own_policy_runs_again(tmp_path):
    audit = load("audit")
    again = audit.rerun(policies=[load("policy")])
    assert set(again.policies["policy"]) == {"efficient", "by group"}
    fs.write_report(audit, tmp_path / "report.html")
    assert "race" in (tmp_path / "report.html").read_text(encoding="utf-8")
