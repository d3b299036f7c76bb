import fairsched as fs
import numpy as np
import pytest

from tests.support import OBJECTIVES

DRAWN = fs.beta_instances(150, 6, [0.6, 0.8, 0.7], 0.05)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_agrees_with_solve(objective):
    rng = np.random.default_rng(0)
    allowed, weights = rng.random((150, 6, 4)) < 0.9, rng.random((150, 6))
    allowed[:, :, 0] = True
    batch = fs.solve_many(
        DRAWN.show_prob, 4, DRAWN.groups, allowed=allowed, weights=weights, objective=objective
    )
    assert batch.optimal.all()
    for row in range(0, 150, 15):
        problem = fs.Problem(
            DRAWN.show_prob[row], 4, DRAWN.groups[row], allowed=allowed[row], weights=weights[row]
        )
        evaluation = fs.evaluate(problem, batch.slots[row])
        assert batch.value[row] == pytest.approx(fs.solve(problem, objective).value)
        for name in "cost", "waits", "idle", "overtime":
            assert getattr(batch, name)[row] == pytest.approx(getattr(evaluation, name))


def test_threads_and_layout_do_not_matter():
    one = fs.solve_many(DRAWN.show_prob, 4, DRAWN.groups, threads=1)
    labels = np.array(["x", "y", "z"])[DRAWN.groups]
    assert fs.solve_many(np.asfortranarray(DRAWN.show_prob), 4, labels, threads=4) == one


@pytest.mark.parametrize("shape", [(0, 5), (3, 0)])
def test_empty_batches(shape):
    assert fs.solve_many(np.zeros(shape), 2).slots.shape == shape


def test_errors_name_the_problem():
    with pytest.raises(ValueError, match=r"show_prob\[1, 0\] is NaN"):
        fs.solve_many([[0.5, 0.5], [np.nan, 0.5]], 2)
    with pytest.raises(fs.InfeasibleError, match="in problem 1"):
        fs.solve_many([[0.5], [0.5]], 1, allowed=[[[True]], [[False]]])
