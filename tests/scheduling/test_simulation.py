import math

import fairsched as fs
import numpy as np
import pytest
from fairsched.scheduling.simulation import Visits, play_many

from tests.support import random_day

DAY, SLOTS = random_day(8, 6, seed=1), [0, 0, 1, 2, 3, 3, 3, 5]


def test_fixed_visits_agree_with_the_evaluator():
    found, exact = fs.simulate(DAY, SLOTS, runs=200_000), fs.evaluate(DAY, SLOTS)
    for name in "cost", "idle", "overtime", "waits":
        assert np.all(
            abs(getattr(found, name) - getattr(exact, name))
            <= 4 * getattr(found, f"{name}_se") + 1e-4
        )
    for label, wait in exact.group_waits.items():
        assert found.group_waits[label] == pytest.approx(wait, abs=4 * found.group_waits_se[label])


def test_standard_errors_match_the_spread_between_seeds():
    found = [fs.simulate(DAY, SLOTS, runs=300, visit_cv=0.3, seed=seed) for seed in range(400)]
    assert np.std([s.cost for s in found]) == pytest.approx(
        np.mean([s.cost_se for s in found]), rel=0.12
    )
    assert np.std([s.group_waits[0] for s in found]) == pytest.approx(
        np.mean([s.group_waits_se[0] for s in found]), rel=0.12
    )


def test_lognormal_visits_match_appendix_c():
    found = fs.simulate(fs.Problem([0.7387] * 6, 4), [0, 0, 1, 2, 2, 3], runs=10**6, visit_cv=0.2)
    assert (found.overtime * 30, found.idle * 30, found.cost) == pytest.approx(
        (24.67, 11.69, 10.29), abs=0.1
    )


def test_threads_do_not_change_the_numbers():
    one, many = (fs.simulate(DAY, SLOTS, runs=50_001, visit_cv=0.4, threads=n) for n in (1, 5))
    assert one == many


def test_given_outcomes_and_tails():
    problem = fs.Problem([0.5] * 4, 2, groups=list("aabc"))
    found = fs.simulate(problem, [0, 0, 1, 1], showed=[1, 1, 1, 0])
    assert (found.overtime, found.overtime_se, found.group_waits["b"]) == (1, 0, 1)
    assert found.group_tails["a"] == {0.5: 0, 0.9: 1, 0.95: 1, 0.99: 1}
    assert math.isnan(found.group_waits["c"])


def test_observed_lengths_are_scaled_to_a_slot():
    found = fs.simulate(fs.Problem([1], 1), [0], visit_lengths=[300, 900], runs=100_000)
    assert (found.overtime, found.idle) == pytest.approx((0.25, 0.25), abs=0.005)


def test_many_schedules_are_played_as_one_is():
    show_prob, slots = np.tile(DAY.show_prob, (2000, 1)), np.tile(SLOTS, (2000, 1))
    assert play_many(show_prob, slots, 6, Visits(), 1, 0, None).waits[-1] == pytest.approx(
        fs.evaluate(DAY, SLOTS).waits
    )
    cost = play_many(show_prob, slots, 6, Visits(0.3), 50, 0, None).cost(DAY.costs).mean()
    assert cost == pytest.approx(fs.simulate(DAY, SLOTS, runs=100_000, visit_cv=0.3).cost, rel=0.01)


@pytest.mark.parametrize(
    "option",
    [
        {"runs": 0},
        {"visit_cv": -1},
        {"visit_lengths": []},
        {"visit_lengths": [0]},
        {"visit_lengths": [1, np.nan]},
        {"showed": [1]},
    ],
)
def test_bad_options_are_named(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        fs.simulate(DAY, SLOTS, **option)
