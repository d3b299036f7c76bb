"""The model in minutes: visits that vary, and breaks."""

import dataclasses
import math
import pickle

import fairsched as fs
import numpy as np
import pytest
from fairsched import reference
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import (
    OBJECTIVES,
    cases,
    meets_rules,
    objectives,
    open_slots,
    problems,
    problems_in_minutes,
    real_day,
)


@given(problems_in_minutes(most_patients=5, most_slots=8, most_lengths=3), st.data())
def test_evaluate_agrees_with_the_reference(problem, data):
    slots = [data.draw(st.sampled_from(open_slots(problem))) for _ in problem.show_prob]
    found, expected = fs.evaluate(problem, slots), reference.evaluate(problem, slots)
    for name, value in vars(expected).items():
        assert getattr(found, name) == pytest.approx(value, abs=1e-10, nan_ok=True), name


@settings(max_examples=200)
@given(problems_in_minutes(), objectives)
def test_solve_agrees_with_the_reference(problem, objective):
    found, expected = fs.solve(problem, objective), reference.solve(problem, objective)
    assert found.optimal
    assert found.value == found.lower_bound == pytest.approx(expected.value, abs=1e-9)
    assert found.evaluation.cost == pytest.approx(expected.evaluation.cost, abs=1e-9)
    assert meets_rules(problem, found.slots)


def test_work_in_a_break_is_overtime():
    problem = fs.Problem([1, 1], 5, visits=fs.Visit(12), slot_minutes=5, breaks=[1])
    found = fs.evaluate(problem, [0, 2])
    assert (5 * found.conditional_waits).tolist() == pytest.approx([0, 2])
    assert (5 * found.overtime, 5 * found.idle) == pytest.approx((5, 1))


@given(problems(8, 6), objectives, st.sampled_from([1, 15]))
def test_one_slot_visits_are_the_model_in_slots(problem, objective, minutes):
    timed = dataclasses.replace(problem, visits=fs.Visit(minutes), slot_minutes=minutes)
    assert fs.solve(timed, objective) == fs.solve(problem, objective)


@given(problems(7, 5), objectives)
def test_the_two_searches_agree_on_one_slot_visits(problem, objective):
    """A break that nothing can be left for changes no figure, but does change the search."""
    late = dataclasses.replace(
        problem,
        n_slots=problem.n_slots + 1,
        breaks=[0],
        allowed=None if problem.allowed is None else np.pad(problem.allowed, [(0, 0), (1, 0)]),
        capacity=None if problem.capacity is None else [0, *problem.capacity],
    )
    found, expected = fs.solve(late, objective), fs.solve(problem, objective)
    assert found.optimal
    assert found.value == pytest.approx(expected.value, abs=1e-9)
    assert found.evaluation.cost == pytest.approx(expected.evaluation.cost, abs=1e-9)


def test_patients_whose_visits_differ_are_not_twins():
    for lengths in [10, 5], [5, 10]:
        problem = fs.Problem([1, 1], 2, visits=map(fs.Visit, lengths), slot_minutes=5)
        for seed in range(4):
            found = fs.solve(problem, "efficient", seed=seed)
            assert (found.slots[lengths.index(5)], found.evaluation.waits.sum()) == (0, 0)


@pytest.mark.parametrize(("problem", "objective", "value", "slots"), list(cases("minutes-optima")))
def test_known_optima(problem, objective, value, slots):
    found = fs.solve(problem, objective, time_limit=math.inf)
    assert found.optimal
    assert found.value == pytest.approx(value, abs=1e-9)
    assert meets_rules(problem, found.slots)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "objective", "value", "slots"), list(cases("minutes-best-known"))
)
def test_best_known_days(problem, objective, value, slots):
    known = fs.evaluate(problem, slots)
    assert reference.value(problem, known, objective) == pytest.approx(value, rel=1e-10)
    found = fs.solve(problem, objective, effort=problem.n_patients / 50)
    assert found.lower_bound <= found.value <= value * 1.01
    assert found.lower_bound <= value
    assert found.evaluation == fs.evaluate(problem, found.slots)
    assert meets_rules(problem, found.slots)


def test_identical_patients_are_proven():
    costs = fs.Costs(wait=0.125, idle=0, overtime=0.9)
    problem = fs.Problem([0.8] * 22, 20, costs=costs, visits=fs.Visit(6), slot_minutes=5)
    found = fs.solve(problem, "efficient")
    assert found.optimal
    assert 5 * found.value == pytest.approx(22.62783, abs=1e-5)


def test_the_simulator_agrees_with_the_evaluator():
    problem = real_day(10, 30, breaks=range(12, 16))
    slots = [0, 0, 3, 6, 9, 11, 16, 16, 22, 27]
    found, exact = fs.simulate(problem, slots, runs=200_000), fs.evaluate(problem, slots)
    for name in "cost", "idle", "overtime", "waits":
        error = abs(getattr(found, name) - getattr(exact, name))
        assert np.all(error <= 4 * getattr(found, f"{name}_se") + 1e-4), name
    for label, wait in exact.group_waits.items():
        assert found.group_waits[label] == pytest.approx(wait, abs=4 * found.group_waits_se[label])


@pytest.mark.slow
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("size", [(7, 18), (20, 48)])
def test_threads_do_not_change_the_result(size, objective):
    day = real_day(*size, breaks=[8, 9])
    one, many = (fs.solve(day, objective, threads=n, effort=0.15) for n in (1, 3))
    assert one == many


def test_a_batch_agrees_with_solve():
    days = [real_day(4, 10, seed, breaks=[4]) for seed in range(6)]
    visits = [day.visits[:: 1 if row % 2 else -1] for row, day in enumerate(days)]
    batch = fs.solve_many(
        [day.show_prob for day in days],
        10,
        [day.groups for day in days],
        visits=visits,
        slot_minutes=5,
        breaks=[4],
    )
    alone = [fs.solve(dataclasses.replace(days[row], visits=visits[row])) for row in range(6)]
    assert batch.value == pytest.approx([found.value for found in alone])
    assert batch.overtime == pytest.approx([found.evaluation.overtime for found in alone])


def test_a_day_is_sized_for_its_visits():
    requests = [0.9, 0.6, 0.8, 0.7, 0.95, 0.5]
    day = {"visits": fs.Visit.observed([10, 20]), "slot_minutes": 5, "breaks": [4, 5]}
    solved = [fs.solve(fs.Problem(requests[:n], 10, **day)) for n in range(7)]
    net = [found.evaluation.cost - 6 * sum(requests[:n]) for n, found in enumerate(solved)]
    sizing = fs.size_day(requests, 10, visit_value=6, **day)
    assert sizing.recommended == np.argmin(net)
    assert sizing.net_cost == pytest.approx([net[n] for n in sizing.sizes])


def test_rules_hold_on_a_large_day():
    allowed = np.random.default_rng(0).random((60, 108)) < 0.2
    problem = real_day(60, 108, allowed=allowed, capacity=1, breaks=range(48, 60))
    assert meets_rules(problem, fs.solve(problem, effort=0.2).slots)


@pytest.mark.parametrize("time_limit", [0, 0.01])
def test_a_search_cut_short_tells_the_truth(time_limit):
    problem, objective, value, _ = max(cases("minutes-best-known"), key=lambda c: c[0].n_patients)
    found = fs.solve(problem, objective, time_limit)
    assert not found.optimal
    assert 0 <= found.lower_bound <= min(value, found.value)
    assert meets_rules(problem, found.slots)


def test_a_problem_pickles_with_its_visits():
    problem = real_day(5, 12, breaks=[3])
    copy = pickle.loads(pickle.dumps(problem))
    assert copy == problem != real_day(5, 12)
    assert fs.evaluate(copy, [0, 1, 2, 5, 9]) == fs.evaluate(problem, [0, 1, 2, 5, 9])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"breaks": [4]}, r"breaks\[0\] is 4"),
        ({"breaks": [1, -1]}, r"breaks\[1\] is -1"),
        ({"breaks": range(4)}, "needs an open one"),
        ({"breaks": [True, False, False, False]}, "a list of slots"),
        ({"breaks": [1], "allowed": np.eye(2, 4, dtype=bool)}, "patient 1 .* inside a break"),
        ({"slot_minutes": None}, "need slot_minutes"),
        ({"slot_minutes": 2.5}, "slot_minutes is 2.5"),
        ({"slot_minutes": 721}, "limit for a day is 2880 minutes"),
        ({"visits": 15}, "visits is 15"),
        ({"visits": [fs.Visit(5), 15]}, r"visits\[1\] is 15"),
        ({"visits": [fs.Visit(5)]}, "one visit for each patient"),
    ],
)
def test_bad_days_are_named(change, message):
    with pytest.raises(fs.InputError, match=message):
        fs.Problem([0.5, 0.5], 4, **{"visits": fs.Visit(10), "slot_minutes": 5} | change)


def test_nobody_is_evaluated_in_a_break():
    with pytest.raises(fs.InputError, match=r"slots\[1\] is 2, .* outside the breaks"):
        fs.evaluate(fs.Problem([0.5, 0.5], 4, breaks=[2]), [0, 2])
