import pickle

import fairsched as fs
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats


def test_a_fixed_visit():
    assert fs.Visit(3).chances.tolist() == [0, 0, 0, 1]
    assert (fs.Visit(0).mean, fs.Visit(0, cv=0.5).cv) == (0, 0)
    assert repr(fs.Visit(15)) == "Visit(15 minutes)"


def test_a_length_between_minutes_keeps_its_mean():
    assert fs.Visit(1.25).chances.tolist() == [0, 0.75, 0.25]


@pytest.mark.parametrize(("minutes", "cv"), [(15, 0.47), (30, 0.05), (5, 1), (120, 0.3), (20, 1.5)])
def test_a_lognormal_visit_has_its_mean_and_spread(minutes, cv):
    visit = fs.Visit(minutes, cv)
    assert visit.mean == pytest.approx(minutes, rel=1e-8)
    assert visit.cv == pytest.approx(cv, rel=0.04)
    true = stats.lognorm(np.sqrt(np.log1p(cv**2)), scale=minutes / np.sqrt(1 + cv**2))
    half_minutes = np.arange(len(visit.chances)) + 0.5
    assert visit.chances.cumsum() == pytest.approx(true.cdf(half_minutes), abs=0.02)


@pytest.mark.parametrize("column", [list, np.array, pd.Series, pl.Series])
def test_observed_lengths_may_repeat_be_zero_or_have_no_count(column):
    counted = fs.Visit.observed(column([0, 2, 9, 2]), counts=column([1, 2, 0, 1]))
    assert counted.chances.tolist() == [0.25, 0, 0.75]
    assert counted == fs.Visit.observed(column([2, 2, 0, 2]))


def test_a_visit_is_frozen_and_pickles():
    visit = fs.Visit(20, cv=0.4)
    copy = pickle.loads(pickle.dumps(visit))
    assert {visit, copy} == {visit}
    assert not copy.chances.flags.writeable
    with pytest.raises(AttributeError):
        visit.mean = 3


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fs.Visit(-5), "minutes is -5"),
        (lambda: fs.Visit(1441), "1,?440"),
        (lambda: fs.Visit(np.nan), "minutes is"),
        (lambda: fs.Visit(15, cv=-1), "cv is -1"),
        (lambda: fs.Visit(900, cv=2), "limit of 1,440"),
        (lambda: fs.Visit.observed([10, -1]), r"minutes\[1\] is -1"),
        (lambda: fs.Visit.observed([10, 1e9]), r"minutes\[1\]"),
        (lambda: fs.Visit.observed([]), "minutes"),
        (lambda: fs.Visit.observed([10, 20], [0, 0]), "counts are all zero"),
        (lambda: fs.Visit.observed([10, 20], [1, -1]), r"counts\[1\] is -1"),
        (lambda: fs.Visit.observed([10, 20], [1]), "one count for each length"),
    ],
)
def test_bad_visits_are_named(make, message):
    with pytest.raises(fs.InputError, match=message):
        make()
