"""Requests are held against the history, which also tells how long their visits take."""

import fairsched as fs
import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

from tests.planning.days import (
    history,
    morning,
    replayed_waits,
    returning,
    said,
    warnings,
    with_real_lengths,
)

PAST = history()
NAMES = {"patient_id": "who", "appointment_date": "seen_for", "booked_date": "rang_on"}


@pytest.fixture(scope="module")
def model():
    return fs.train(PAST, candidates=LogisticRegression()).model


def test_clean_requests_get_the_models_chances_and_no_warning(model):
    plan = morning(returning(), history=PAST, model=model)
    assert plan.table["show_prob"].tolist() == model.predict(returning(), PAST).tolist()
    assert (plan.warnings, plan.columns["age"]) == ((), "feature")
    assert "knows the patient of 6 of 6 requests" in said(plan)


def test_ids_that_lost_their_zeros_still_match(model):
    listed = fs.read_requests(returning().astype({"patient_id": int}))
    assert model.predict(listed, PAST).tolist() == model.predict(returning(), PAST).tolist()
    assert "'1' is taken for '000001'" in listed.notes[0]


@pytest.mark.parametrize(
    ("columns", "warning"),
    [
        ({"patient_id": list("abcdef")}, "no patient id of the requests, such as 'a'"),
        ({"patient_id": ["000001"] * 5 + ["MRN-9"]}, "id in row 5, such as 'MRN-9', is unlike"),
        (
            {"visit_type": ["New patient", "FU"] * 3},
            "'visit_type' has 'New patient' in rows 0, 2, 4",
        ),
        ({"age": 600}, "'age' is far outside the history's"),
        ({"age": "adult"}, "no request has a value of 'age'"),
        ({"booked_date": "2025-04-01"}, "the booking is dated after the appointment"),
        ({"appointment_date": "2024-03-05"}, "before the history's last outcomes"),
        ({"appointment_date": "2035-03-03"}, "over two years after"),
    ],
)
def test_what_does_not_fit_the_history(model, columns, warning):
    assert warning in warnings(morning(returning().assign(**columns), history=PAST, model=model))


def test_a_history_is_read_with_the_models_roles(model):
    past, day = PAST.rename(columns=NAMES), returning().rename(columns=NAMES)
    roles = {"patient": "who", "date": "seen_for", "booked": "rang_on"}
    renamed = fs.train(past, candidates=LogisticRegression(), **roles).model
    wanted = model.predict(returning(), PAST)
    assert np.ptp(wanted) > 0.3
    assert renamed.predict(day, past) == pytest.approx(wanted)
    assert morning(day, history=past, model=renamed).table["show_prob"].tolist() == pytest.approx(
        wanted
    )


def test_a_sheet_may_be_the_historys_alone(model, tmp_path):
    returning().to_excel(tmp_path / "day.xlsx", index=False)
    with pd.ExcelWriter(tmp_path / "past.xlsx") as book:
        PAST.head(30).to_excel(book, sheet_name="Sample", index=False)
        PAST.to_excel(book, sheet_name="All", index=False)
    plan = morning(tmp_path / "day.xlsx", history=tmp_path / "past.xlsx", model=model, sheet="All")
    assert "History: 1,500 of 1,500 rows" in said(plan)


def test_the_sources_of_a_visits_mean_and_spread_in_order(model):
    minutes = np.where(PAST["visit_type"] == "NP", 40, 20) * np.resize([0.5, 1.5], len(PAST))
    past = fs.read_history(PAST.assign(actual_minutes=minutes * (PAST["status"] == "completed")))
    day = returning(4).assign(
        visit_type=["NP", "NP", "FU", "Other"], duration=[50, None, None, None]
    )

    def visits(**options):
        plan = fs.plan(
            day, hours="09:00-11:00", slot_minutes=30, history=past, model=model, **options
        )
        found = plan.sessions[0].problem.visits
        return [visit.mean for visit in found], [visit.cv for visit in found], said(plan)

    means, spreads, notes = visits(clinic={"visit_types": {"NP": 30}}, visit_minutes=10)
    assert means == pytest.approx([50, 30, 20, 10], rel=0.03)
    seen = pd.Series(minutes)[PAST["status"] == "completed"].groupby(PAST["visit_type"])
    cv = seen.std(ddof=0) / seen.mean()
    assert spreads[:3] == pytest.approx(cv[["NP", "NP", "FU"]].tolist(), rel=0.005)
    for source in "the requests", "the clinic", "the history", "visit_minutes=":
        assert f"minutes, from {source}; a spread" in notes
    means, spreads, notes = visits(clinic={"visit_cv": 0.2})
    assert means == pytest.approx([50, 40, 20, 26], rel=0.05)
    assert spreads == pytest.approx([0.2] * 4, rel=0.03)
    assert "the history has no lengths for 'Other'" in notes


def test_a_spread_that_is_assumed_is_stated():
    plan = morning(pd.DataFrame({"show_prob": [0.8]}), visit_cv=None)
    assert plan.sessions[0].problem.visits == (fs.Visit(15, 0.4),)
    assert "(cv) of 0.40, an assumption" in said(plan)


def test_waits_told_are_near_the_true_ones_on_real_lengths(real_data):
    """The history holds a draw of real lengths, and the day is replayed on all of them."""
    real, rng = pd.read_csv(real_data / "hangu-service-times.csv.gz"), np.random.default_rng(0)
    past, lengths = with_real_lengths(PAST, real, rng)
    table = fs.plan(returning(22), hours="08:00-11:30", history=past).table
    true = replayed_waits(table, lengths, rng)
    assert true.mean() > 5
    assert table["expected_wait_minutes"].to_numpy() == pytest.approx(true, rel=0.15, abs=0.1)
