import pickle

import fairsched as fs
import numpy as np
import pandas as pd
import pytest
from fairsched.planning.lengths import learn_visits


def learned(lengths, column="visit_type", **options):
    rows = [(label, length) for label, own in lengths.items() for length in own]
    frame = pd.DataFrame(rows, columns=[column, "actual_minutes"]).assign(attended=True)
    return learn_visits(fs.read_history(frame), **options)


def drawn(mean, n, seed=0):
    return mean * np.random.default_rng(seed).lognormal(-0.125, 0.5, n)


def test_a_large_type_has_its_own_whole_distribution():
    visits = learned({"New": [10, 50] * 100, "review": drawn(12, 300), "": [7] * 3})
    assert visits.visit(" NEW ") == fs.Visit.observed([10, 50])
    assert set(visits.by_type) == {"new", "review"}
    assert visits.visit("unheard of") == visits.visit(None) == visits.overall
    assert visits.type_column == "visit_type"
    assert pickle.loads(pickle.dumps(visits)) == visits


def test_a_small_type_borrows_its_spread_and_part_of_its_mean():
    visits = learned({"review": drawn(12, 1000), "once": [20], "long": drawn(60, 10)})
    assert visits.overall.mean + 1 < visits.visit("once").mean < 19
    assert visits.visit("once").cv == pytest.approx(visits.visit("review").cv, rel=0.1)
    assert visits.visit("long").mean == pytest.approx(drawn(60, 10).mean(), rel=0.1)
    assert "borrow from the rest: 'long', 'once'" in visits.notes[-1]


def test_impossible_lengths_are_left_out_by_type():
    usual, infusions = [11, 12, 13] * 50, [280, 301, 322] * 50
    visits = learned({"review": [*usual, 0, -3, 300, 999, "soon"], "infusion": infusions})
    assert (visits.visit("review").mean, visits.visit("infusion").mean) == pytest.approx((12, 301))
    assert "Left out 5 impossible lengths" in visits.notes[-1]
    assert "first row 150" in visits.notes[-1]


def test_a_type_column_may_be_named():
    lengths = {"a": drawn(10, 200), "b": drawn(30, 200)}
    assert learned(lengths, "Clinic Stream").by_type == {}
    assert set(learned(lengths, "Clinic Stream", type_column="clinic_stream").by_type) == {"a", "b"}
    assert "no types in 'stream'" in learned(lengths, type_column="stream").notes[-1]


def test_too_few_lengths_teach_nothing():
    assert learned({"a": drawn(10, 19)}) is None
    assert learn_visits(fs.read_history(pd.DataFrame({"attended": [1, 0]}))) is None


def mean_wait(visits, types):
    """Of twelve patients, each booked for as long as visits take on average."""
    day = [visits[types[i % len(types)]] for i in range(12)]
    problem = fs.Problem([0.85] * 12, 36, visits=day, slot_minutes=5)
    return fs.evaluate(problem, np.arange(12) * 3).conditional_waits.mean()


def test_waits_are_true_of_real_lengths_held_out(real_data):
    real = pd.read_csv(real_data / "hangu-service-times.csv.gz").sample(frac=1, random_state=0)
    real = real.assign(visit_type=np.where(real["Visit.No"] == 1, "first", "later"), attended=1)
    visits = learn_visits(fs.read_history(real[:2000]))
    by_type = real[2000:].groupby("visit_type")["ServTime"]
    true = {label: fs.Visit.observed(seconds / 60) for label, seconds in by_type}
    types = ["first", "later", "later"]
    assert mean_wait(visits.by_type, types) == pytest.approx(mean_wait(true, types), rel=0.15)
