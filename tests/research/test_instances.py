import fairsched as fs
import numpy as np
import pytest


def test_the_beta_model_has_its_moments():
    drawn = fs.beta_instances(20_000, 8, [0.5, 0.7, 0.9], [0.1, 0.05, 0], shares=[0.2, 0.3, 0.5])
    parts = [drawn.show_prob[drawn.groups == group] for group in range(3)]
    assert [len(part) / 160_000 for part in parts] == pytest.approx([0.2, 0.3, 0.5], abs=0.005)
    assert [part.mean() for part in parts] == pytest.approx([0.5, 0.7, 0.9], abs=0.005)
    assert [part.var() for part in parts] == pytest.approx([0.1, 0.05, 0], abs=0.002)


def test_seeds():
    first, again, other = (fs.beta_instances(5, 4, 0.7, 0.05, seed=seed) for seed in (1, 1, 2))
    assert first == again != other


def test_an_impossible_variance():
    with pytest.raises(ValueError, match=r"mean 0\.9 and variance 0\.1"):
        fs.beta_instances(1, 1, [0.5, 0.9], 0.1)


def test_rows_of_a_table_stay_together():
    drawn = fs.sample_instances(4000, 5, [0.2, 0.9], ["z", "a"], showed=[0, 1], frequency=[1, 3])
    assert np.array_equal(np.array(drawn.labels)[drawn.groups] == "a", drawn.show_prob == 0.9)
    assert np.array_equal(drawn.showed, drawn.show_prob == 0.9)
    assert drawn.showed.mean() == pytest.approx(0.75, abs=0.01)
