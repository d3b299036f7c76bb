"""Timings to compare between changes: ``pytest benches --benchmark-autosave``."""

import math

import fairsched as fs
import pytest

from benches.days import MEANS, VARIANCE, days

ALL_OBJECTIVES = ["efficient", "group-fair", "patient-fair", "risk-fair"]


def test_evaluate_overhead(benchmark):
    assert benchmark(fs.evaluate, fs.Problem([0.5, 0.5], 1, ["a", "b"]), [0, 0]).overtime == 0.25


def test_solve_overhead(benchmark):
    assert benchmark(fs.solve, fs.Problem([0.5, 0.5], 1, ["a", "b"])).optimal


@pytest.mark.parametrize("objective", ALL_OBJECTIVES)
def test_a_thousand_days_of_8(benchmark, objective):
    drawn = fs.beta_instances(1000, 8, MEANS, VARIANCE)
    assert benchmark(
        fs.solve_many, drawn.show_prob, 6, drawn.groups, objective=objective, threads=1
    ).optimal.all()


@pytest.mark.parametrize("objective", ALL_OBJECTIVES)
def test_a_proof_at_12(benchmark, objective):
    assert benchmark(fs.solve, days(1, 12, 9)[0], objective, math.inf, threads=1).optimal


def test_simulating_100_000_days(benchmark):
    slots = [0, 0, 1, 2, 3, 3, 4, 5]
    assert (
        benchmark(fs.simulate, days(1, 8, 6)[0], slots, runs=100_000, visit_cv=0.3, threads=1).cost
        > 0
    )
