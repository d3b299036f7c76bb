import fairsched as fs
import numpy as np
import pandas as pd
import pytest
from fairsched.prediction.candidates import shrunk_logistic
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.utils.estimator_checks import parametrize_with_checks

QUICK = {"candidates": shrunk_logistic()}


def test_the_report(clinic):
    shares = []
    training = fs.train(clinic, group="race", progress=shares.append)
    assert training.brier < training.baseline_brier
    assert training.model.name == training.candidates.sort_values("brier")["candidate"].iloc[0]
    assert len(training.held_out) == pytest.approx(0.2 * len(clinic), rel=0.02)
    assert clinic["appointment_date"][training.held_out.index].min() > clinic[
        "appointment_date"
    ].quantile(0.79)
    assert set(training.calibration_by_group["group"]) == set(clinic["race"])
    assert "[lead time]" in training.importance["feature"].tolist()[:3]
    assert "race" not in training.model.features
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_leaks_are_left_out_with_a_notice(clinic):
    came, noise = clinic["outcome"] == "Attended", np.random.default_rng(0).random(len(clinic))
    leaky = clinic.assign(pulse=np.where(came, 60 + 30 * noise, np.nan), fee=came * 50 + noise)
    training = fs.train(leaky, **QUICK)
    assert not {"pulse", "fee"} & set(training.model.features)
    assert (
        sum(
            "gives the outcome away" in note or "give the outcome away" in note
            for note in training.account.notes
        )
        == 2
    )


def test_socioeconomic_columns_go_together(clinic):
    marked = {"employment_status", "zip_code"}
    assert marked < set(fs.train(clinic, socioeconomic=marked, **QUICK).model.features)
    assert not marked & set(
        fs.train(clinic, socioeconomic=marked, use_socioeconomic=False, **QUICK).model.features
    )


def test_requests_limit_the_columns_and_the_days(clinic):
    requests = pd.DataFrame({"appointment_date": ["2024-01-01"], "AGE": [40]})
    training = fs.train(clinic, requests=requests, **QUICK)
    assert set(training.model.features) == {"[weekday]", "age"}
    assert training.rows_used == (clinic["appointment_date"] < "2024-01-01").sum()


def test_the_outcome_alone_gives_the_show_rate():
    training = fs.train(pd.DataFrame({"attended": [1, 1, 1, 0] * 50}))
    assert training.model.predict(pd.DataFrame({"name": ["x"]})) == pytest.approx([0.75], abs=0.01)
    assert "no better than the baseline" in training.warnings[0]


def test_drift_is_warned_of(clinic):
    late = clinic.index > 0.8 * len(clinic)
    drifted = clinic.assign(
        outcome=clinic["outcome"].mask(late & (clinic.index % 3 == 0), "No-show")
    )
    assert any("drifted" in warning for warning in fs.train(drifted, **QUICK).warnings)


def test_any_classifier_predicts_but_only_numbers_are_saved(clinic, tmp_path):
    model = fs.train(clinic, candidates=KNeighborsClassifier(40)).model
    assert model.predict(clinic.head(200)).mean() == pytest.approx(0.73, abs=0.06)
    with pytest.raises(ValueError, match="cannot be saved"):
        model.save(tmp_path / "model")
    assert not list(tmp_path.iterdir())


@parametrize_with_checks([fs.ShowClassifier(LogisticRegression(), cv=2)])
def test_the_estimator_behaves_as_scikit_learns_do(estimator, check):
    check(estimator)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "group", "reference"),
    [
        ("KaggleV2-May-2016.csv.gz", "Scholarship", 0.1891),
        ("vitoria-2014-2015-derived-289k.csv.gz", "scholarship", 0.2050),
    ],
)
def test_real_histories_reach_the_reference(real_data, name, group, reference):
    training = fs.train(real_data / name, group=group)
    assert training.brier <= reference
    assert training.auc < 0.65


def test_the_order_of_columns_changes_nothing(clinic):
    first, second = (fs.train(frame).candidates for frame in (clinic, clinic.iloc[:, ::-1]))
    pd.testing.assert_frame_equal(first, second)
