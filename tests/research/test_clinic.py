import numpy as np
import pandas as pd
import pytest
from fairsched.research.clinic import SOCIO_ECONOMIC_COLUMNS, synthetic_clinic, synthetic_requests
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import KFold, cross_val_predict


@pytest.fixture(scope="module", params=[0, 1])
def clinic(request):
    history = synthetic_clinic(request.param)
    return history.assign(showed=history["outcome"] == "Attended")


def auc(clinic, without=()):
    features = clinic.assign(
        lead_time=(clinic["appointment_date"] - clinic["booked_date"]).dt.days,
        weekday=clinic["appointment_date"].dt.day_name(),
    ).drop(columns=["patient_id", "booked_date", "appointment_date", "race", "outcome", "showed"])
    features = pd.get_dummies(features.drop(columns=list(without))).astype(float)
    features = (features - features.mean()) / features.std()
    folds = KFold(3, shuffle=True, random_state=0)
    scores = cross_val_predict(
        LogisticRegression(), features, clinic["showed"], cv=folds, method="decision_function"
    )
    return roc_auc_score(clinic["showed"], scores)


def test_size_is_the_papers(clinic):
    assert len(clinic) == pytest.approx(40_000, rel=0.03)
    assert clinic["patient_id"].nunique() == 13_000
    assert set(clinic["appointment_date"].dt.year) == {2022, 2023, 2024}
    assert clinic["patient_id"].str.startswith("SYNTH-").all()


def test_shares_are_the_papers(clinic):
    shares = {"White": 0.558, "Black": 0.394, "Asian": 0.013, "Other": 0.036}
    assert clinic["race"].value_counts(normalize=True).to_dict() == pytest.approx(shares, abs=0.015)
    for race, unemployed, married in [("Black", 0.492, 0.284), ("White", 0.304, 0.569)]:
        rows = clinic[clinic["race"] == race]
        assert (rows["employment_status"] == "Unemployed").mean() == pytest.approx(
            unemployed, abs=0.025
        )
        assert (rows["marital_status"] == "Married").mean() == pytest.approx(married, abs=0.025)


@pytest.mark.parametrize(
    ("column", "rates"),
    [
        ("race", {"White": 0.781, "Black": 0.661, "Asian": 0.827, "Other": 0.755}),
        ("employment_status", {"Unemployed": 0.662, "Full time": 0.771}),
        ("marital_status", {"Married": 0.786, "Single": 0.687}),
    ],
)
def test_show_rates_are_the_papers(clinic, column, rates):
    found = clinic.groupby(column)["showed"].mean()[list(rates)]
    assert found.to_dict() == pytest.approx(rates, abs=0.003)


def test_past_no_shows_are_tied_to_race(clinic):
    rate = clinic[clinic["past_appointments"] > 0].groupby("race")["past_no_show_rate"].mean()
    assert rate["Black"] > rate["White"] + 0.08


@pytest.mark.slow
def test_logistic_regression_reaches_the_papers_auc(clinic):
    assert auc(clinic) == pytest.approx(0.665, abs=0.012)
    assert auc(clinic, without=SOCIO_ECONOMIC_COLUMNS) == pytest.approx(0.633, abs=0.012)


def test_past_columns_count_only_what_came_before_the_booking():
    history = synthetic_clinic(3, n_patients=60)
    requests = synthetic_requests(20, 3, n_patients=60)
    for row in pd.concat([history, requests]).itertuples():
        own = history[history["patient_id"] == row.patient_id]
        before = own[own["appointment_date"] < row.booked_date]
        assert row.past_appointments == len(before)
        assert row.past_no_shows == (before["outcome"] == "No-show").sum()


def test_requests_follow_the_history():
    history = synthetic_clinic(n_patients=500)
    requests = synthetic_requests(18, n_patients=500)
    assert requests["patient_id"].nunique() == len(requests) == 18
    assert set(history) - set(requests) == {"appointment_time", "outcome"}
    assert (requests["appointment_date"] > history["appointment_date"].max()).all()
    race = history.groupby("patient_id")["race"].first()
    assert np.array_equal(race[requests["patient_id"]], requests["race"])


def test_a_seed_fixes_the_clinic():
    pd.testing.assert_frame_equal(*(synthetic_clinic(4, n_patients=200) for _ in range(2)))
    assert not synthetic_clinic(4, n_patients=200).equals(synthetic_clinic(5, n_patients=200))


def test_impossible_sizes_are_refused():
    with pytest.raises(ValueError, match="n_patients"):
        synthetic_clinic(n_patients=0)
    with pytest.raises(ValueError, match="n_requests"):
        synthetic_requests(11, n_patients=10)
