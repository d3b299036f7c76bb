import pickle

import fairsched as fs
import numpy as np
import pandas as pd
import polars as pl
import pytest

from tests.support import random_day


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"show_prob": [0.5, np.nan]}, r"show_prob\[1\] is NaN"),
        ({"show_prob": [1.5, 0.5]}, r"show_prob\[0\] is 1.5"),
        ({"show_prob": [0.5, "x"]}, r"show_prob\[1\] is 'x'"),
        ({"show_prob": np.zeros(1001)}, "limit is 1000"),
        ({"n_slots": 0}, "n_slots is 0"),
        ({"n_slots": 2.5}, "n_slots is 2.5"),
        ({"groups": ["a"]}, "groups has shape"),
        ({"groups": ["a", None]}, r"groups\[1\] is None"),
        ({"groups": [pd.NA, "a"]}, r"groups\[0\]"),
        ({"weights": [1, -1]}, r"weights\[1\] is -1"),
        ({"allowed": [[True, True]]}, "allowed has shape"),
        ({"capacity": -1}, "capacity is -1"),
        ({"costs": (1, 2, 8)}, "fairsched.Costs"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        fs.Problem(**{"show_prob": [0.5, 0.5], "n_slots": 2} | arguments)


@pytest.mark.parametrize("rate", [-1, np.nan, np.inf, "2"])
def test_bad_costs(rate):
    with pytest.raises(ValueError, match=r"costs\.idle"):
        fs.Costs(idle=rate)


def test_a_conflict_names_its_patients_and_slots():
    with pytest.raises(fs.InfeasibleError) as caught:
        fs.Problem([0.5] * 3, 3, allowed=[[0, 1, 0], [1, 1, 1], [0, 1, 0]], capacity=1)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.patients, error.slots, error.places) == ((0, 2), (1,), 1)


@pytest.mark.parametrize(
    "column",
    [
        tuple,
        np.float32,
        pd.Series,
        pl.Series,
        lambda x: np.repeat(x, 2)[::2],
        lambda x: np.array(x, ">f8"),
    ],
)
def test_any_kind_of_column(column):
    assert fs.Problem(column([0.5, 0.25]), 1, groups=pl.Series(["a", "b"])) == fs.Problem(
        [0.5, 0.25], 1, ["a", "b"]
    )


def test_values_are_frozen_and_pickle():
    show_prob = np.array([0.5, 0.6, 0.7])
    problem = fs.Problem(show_prob, 2, groups=["a", "b", "a"], capacity=2)
    show_prob[0] = 0
    assert problem.show_prob[0] == 0.5
    solution = fs.solve(problem)
    values = (
        problem,
        solution,
        fs.solve_many([[0.5, 0.5]], 1),
        fs.simulate(random_day(3, 2), [0, 0, 1]),
        fs.size_day(0.7, 3),
    )
    for value in values:
        assert pickle.loads(pickle.dumps(value)) == value
        assert repr(value).startswith(type(value).__name__)
    with pytest.raises(ValueError, match="read-only"):
        solution.slots[0] = 1
    with pytest.raises(TypeError, match="read-only"):
        solution.evaluation.group_waits["a"] = 0
    with pytest.raises(AttributeError):
        problem.n_slots = 3
