import dataclasses
import math

import fairsched as fs
import numpy as np
import pytest
from fairsched import reference
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import OBJECTIVES, cases, meets_rules, objectives, problems, random_day


@pytest.mark.parametrize("rules", [False, True])
@settings(max_examples=120)
@given(data=st.data(), objective=objectives)
def test_agrees_with_the_reference(rules, data, objective):
    problem = data.draw(problems(rules=rules))
    found, expected = fs.solve(problem, objective), reference.solve(problem, objective)
    assert found.optimal
    assert found.value == found.lower_bound == pytest.approx(expected.value, abs=1e-10)
    assert found.evaluation.cost == pytest.approx(expected.evaluation.cost, abs=1e-10)
    assert meets_rules(problem, found.slots)


@pytest.mark.parametrize(("problem", "objective", "value", "slots"), list(cases("optima")))
def test_known_optima(problem, objective, value, slots):
    found = fs.solve(problem, objective, time_limit=math.inf)
    assert found.optimal
    assert found.value == pytest.approx(value, abs=1e-9)
    assert meets_rules(problem, found.slots)


@pytest.mark.slow
@pytest.mark.parametrize(("problem", "objective", "value", "slots"), list(cases("best-known")))
def test_best_known_days(problem, objective, value, slots):
    found = fs.solve(problem, objective)
    assert found.value <= value * 1.005
    assert found.lower_bound <= value + 1e-9
    assert found.optimal or problem.n_patients > 12


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(3))
def test_both_exact_searches_agree(objective, seed):
    """A rule that binds nobody sends the same day to the search that can follow rules."""
    day = random_day(10, 7, seed)
    ruled = dataclasses.replace(day, capacity=[10, 9, 9, 9, 9, 9, 9])
    free, bound = (fs.solve(problem, objective, math.inf) for problem in (day, ruled))
    assert free.optimal
    assert bound.optimal
    assert (bound.value, bound.evaluation.cost) == pytest.approx((free.value, free.evaluation.cost))


@given(problems(8, 6), objectives, st.randoms())
def test_order_and_labels_do_not_change_the_value(problem, objective, random):
    order = np.array(random.sample(range(problem.n_patients), problem.n_patients), dtype=int)
    arrays = {name: getattr(problem, name) for name in ("show_prob", "allowed", "weights")}
    changes = {name: array[order] for name, array in arrays.items() if array is not None}
    changes["groups"] = problem.groups and [-ord(problem.groups[i]) for i in order]
    shuffled = dataclasses.replace(problem, **changes)
    assert fs.solve(shuffled, objective).value == pytest.approx(
        fs.solve(problem, objective).value, abs=1e-10
    )


@given(problems(8, 6), st.sampled_from(["efficient", "patient-fair", "risk-fair"]))
def test_labels_never_change_a_blind_schedule(problem, objective):
    unlabelled = dataclasses.replace(problem, groups=None)
    assert (
        fs.solve(problem, objective).slots.tolist()
        == fs.solve(unlabelled, objective).slots.tolist()
    )


@pytest.mark.slow
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("size", [(10, 7), (15, 11), (30, 22)])
def test_threads_do_not_change_the_result(size, objective):
    one, many = (fs.solve(random_day(*size), objective, threads=n, effort=0.3) for n in (1, 3))
    assert one == many


def test_a_file_sorted_by_group_gains_nothing():
    problem = fs.Problem([0.7] * 8, 6, groups=list("aaaabbbb"))
    waits = [
        fs.solve(problem, "efficient", seed=seed).evaluation.group_waits for seed in range(600)
    ]
    assert np.mean([w["a"] for w in waits]) == pytest.approx(
        np.mean([w["b"] for w in waits]), rel=0.04
    )


@pytest.mark.parametrize("time_limit", [0, 0.01])
def test_a_search_cut_short_tells_the_truth(time_limit):
    problem, objective, value, _ = next(
        case for case in cases("best-known") if case[0].n_patients == 40
    )
    found = fs.solve(problem, objective, time_limit)
    assert not found.optimal
    assert 0 <= found.lower_bound <= value <= found.value * 1.001


def test_rules_hold_on_a_large_day():
    allowed = np.random.default_rng(0).random((60, 45)) < 0.2
    problem = random_day(60, 45, allowed=allowed, capacity=2)
    assert meets_rules(problem, fs.solve(problem, effort=0.2).slots)


def test_with_a_slot_each_nobody_waits():
    found = fs.solve(random_day(300, 400))
    assert found.optimal
    assert not found.evaluation.waits.any()


@pytest.mark.parametrize(
    "option",
    [
        {"objective": "fair"},
        {"time_limit": -1},
        {"time_limit": math.nan},
        {"threads": 0},
        {"seed": -1},
        {"effort": 0},
        {"progress": 3},
    ],
)
def test_bad_options_are_named(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        fs.solve(random_day(3, 2), **option)
