import math

import fairsched as fs
import numpy as np
import pytest
from fairsched import reference
from hypothesis import given
from hypothesis import strategies as st

from tests.support import chances, problems


@given(problems(most_patients=7, most_slots=5), st.data())
def test_agrees_with_the_reference(problem, data):
    slots = [data.draw(st.integers(0, problem.n_slots - 1)) for _ in problem.show_prob]
    found, expected = fs.evaluate(problem, slots), reference.evaluate(problem, slots)
    for name, value in vars(expected).items():
        assert getattr(found, name) == pytest.approx(value, abs=1e-11, nan_ok=True), name


def test_appendix_b_example():
    problem = fs.Problem([0.2, 0.2, 1.0], 2, groups=[1, 1, 2])
    assert fs.evaluate(problem, [0, 0, 1]).group_waits == pytest.approx({1: 0.1, 2: 0.04})


def test_a_group_that_cannot_show_has_no_wait():
    waits = fs.evaluate(fs.Problem([0, 1, 1], 1, groups=["x", "y", "y"]), [0, 0, 0]).group_waits
    assert math.isnan(waits["x"])
    assert waits["y"] == 0.5


def test_hundreds_of_patients():
    found = fs.evaluate(fs.Problem(np.ones(900), 300), np.arange(900) // 3)
    assert (found.overtime, found.idle) == (600, 0)
    assert found.waits.sum() == pytest.approx(sum(i - i // 3 for i in range(900)))


@pytest.mark.parametrize(
    ("slots", "message"),
    [
        ([0, 2], r"slots\[1\] is 2"),
        ([-1, 0], r"slots\[0\] is -1"),
        ([0.5, 0], "0.5"),
        ([0], "shape"),
    ],
)
def test_bad_slots(slots, message):
    with pytest.raises(ValueError, match=message):
        fs.evaluate(fs.Problem([0.5, 0.5], 2), slots)


def waits_behind(earlier, *slots):
    """The conditional waits in each of `slots`, when `earlier` patients share the slot before."""
    day = [earlier, *slots]
    numbers = np.array([slot for slot, members in enumerate(day) for _ in members])
    waits = fs.evaluate(
        fs.Problem([p for members in day for p in members], len(day)), numbers
    ).conditional_waits
    return [waits[numbers == slot] for slot in range(1, len(day))]


crowds = st.lists(chances, max_size=4)


@given(crowds, st.floats(0, 0.49), st.floats(0.5, 1), crowds)
def test_proposition_1_the_less_likely_of_a_slot_waits_longer(earlier, low, high, others):
    (waits,) = waits_behind(earlier, [low, high, *others])
    assert waits[0] > waits[1]


@given(crowds, st.lists(chances, min_size=2, max_size=6))
def test_proposition_2_waits_fall_along_single_slots(earlier, singles):
    waits = np.concatenate(waits_behind(earlier, *([p] for p in singles)))
    assert (np.diff(waits) <= 1e-12).all()


@given(crowds, st.floats(0, 0.49), st.floats(0.01, 1), chances)
def test_proposition_3_double_booking(earlier, own, other, following):
    shared, after = waits_behind(earlier, [own, other], [following])
    assert shared[0] > after[0]


@given(crowds, st.floats(0, 0.99), st.floats(0.01, 0.99), st.floats(0.01, 0.99), chances)
def test_proposition_4_triple_booking(earlier, share, first, second, following):
    limit = (first + second - 2 * first * second) / (2 * (first + second - first * second))
    shared, after = waits_behind(earlier, [share * limit, first, second], [following])
    assert shared[0] > after[0]
