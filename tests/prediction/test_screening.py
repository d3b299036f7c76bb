"""Leaks, what only looks like one, and an honest test."""

import fairsched as fs
import numpy as np
import pandas as pd
import pytest
from fairsched.prediction.candidates import shrunk_logistic

from tests.exports import BY_STATUS, CAME, CHANCE, PATIENT, ROWS, features, pick
from tests.support import run_python

QUICK = {"candidates": shrunk_logistic()}
NOISE = np.random.default_rng(4).normal(size=(5, ROWS))


@pytest.mark.parametrize(
    "leak",
    [
        np.where(np.where(CAME, 0.85, 0.06) > CHANCE, 20 + NOISE[0], np.nan),
        np.where(CAME, 0.88, 0.05) > CHANCE,
        2 * CAME + NOISE[0],
        CAME & (CHANCE < 0.15),
        np.where(CAME & (CHANCE < 0.6), pick("card", "cash"), "unpaid"),
        np.where(~CAME & (CHANCE < 0.3), "letter", pick("a", "b")),
    ],
)
def test_leaks_are_left_out(leak):
    assert features(BY_STATUS.assign(x=leak)) == {"age"}


def test_a_column_that_is_nearly_too_good_is_named():
    training = fs.train(BY_STATUS.assign(x=1.4 * CAME + NOISE[0]), **QUICK)
    assert "x" in training.model.features
    assert any("'x' alone has an AUC" in warning for warning in training.warnings)


def test_a_model_that_is_too_good_gets_a_warning():
    weak = {f"x{i}": 0.85 * CAME + noise for i, noise in enumerate(NOISE)}
    (warning,) = fs.train(BY_STATUS.assign(**weak), **QUICK).warnings
    assert "too good to be true" in warning


@pytest.mark.parametrize("n_missed", [0, 1, 2])
def test_a_kind_of_visit_that_is_hardly_missed_stays(n_missed):
    kind = pick("new", "review").astype(object)
    kind[[*np.flatnonzero(CAME)[::4], *np.flatnonzero(~CAME)[:n_missed]]] = "infusion"
    assert "kind_of_care" in features(BY_STATUS.assign(kind_of_care=kind))


@pytest.mark.parametrize("name", ["patient_id", "asiakas"])
def test_without_dates_no_patient_is_in_both_parts(name):
    traits = np.random.default_rng(0).random((3, 100))[:, who := PATIENT % 100]
    came = np.where(traits[0] < 0.4, 0.45, 0.97) > CHANCE
    frame = pd.DataFrame(
        {name: [f"P{n}" for n in who], "age": (90 * traits[1]).round(), "km": traits[2]}
    )
    training = fs.train(frame.assign(attended=came))
    tested = frame.index.isin(training.held_out.index)
    assert not set(who[tested]) & set(who[~tested])
    assert max(training.auc, *training.candidates["auc"]) < 0.7


def test_threads_cap_training():
    code = """
        import fairsched as fs, threadpoolctl
        from sklearn.ensemble import RandomForestClassifier as Forest
        seen = set()
        class Spy(Forest):
            def fit(self, X, y):
                pools = threadpoolctl.threadpool_info()
                seen.update([self.n_jobs, *(pool["num_threads"] for pool in pools)])
                return super().fit(X, y)
        fs.train(fs.synthetic_clinic(n_patients=50), candidates=Spy(3, n_jobs=-1), threads=1)
        print(seen)
    """
    assert run_python(code) == "{1}"
