"""What reasons say, and what they never say."""

import re

import fairsched as fs
import numpy as np
import pandas as pd
import pytest
from fairsched.prediction.encoding import Encoding
from fairsched.prediction.phrases import find_phrases
from sklearn.linear_model import LogisticRegression
from sklearn.tree import DecisionTreeClassifier

from tests.planning.days import DAY, history, said, warnings

N = 1500
AGES = np.random.default_rng(0).integers(18, 90, N)


def drawn(values, seed=2):
    return np.random.default_rng(seed).choice(list(values), N)


def model_of(visits, **options):
    return fs.train(visits, candidates=LogisticRegression(), **options).model


def visits(at_risk, **columns):
    """Synthetic visits, which those `at_risk` and the young miss more often."""
    came = np.random.default_rng(1).random(N) < 0.65 + AGES / 300 - 0.35 * at_risk
    return pd.DataFrame({"age": AGES, **columns, "showed": came})


def words(found):
    return [[reason.rpartition(" (")[0] for reason in own] for own in found.reasons]


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("[lead time]", 45, "lead time of 45 days"),
        ("[lead time]", 1, "lead time of 1 day"),
        ("[lead time]", 0, "booked on the day"),
        ("[lead time]", np.nan, "lead time not known"),
        ("[time of day]", 8.5, "appointment at 08:30"),
        ("[age]", 14_609 / 365.25, "age of 40"),
        ("[age]", 40.9, "age of 40"),
        ("[time in the system]", 1200, "registered for 3 years"),
        ("[past lateness]", -4.4, "arrives 4 minutes early on average"),
        ("DistanceMiles", 21.25, "distance of 21.25 miles"),
        ("travel_in_minutes", 1, "travel of 1 minute"),
        ("BMI", 31.123456, "BMI of 31.12"),
        ("income", 123_456.7, "income of 123457"),
        ("home_city", np.nan, "home city not known"),
    ],
)
def test_wording(name, value, expected):
    encoding, _ = Encoding.fit(pd.DataFrame({name: AGES}), AGES > 40)
    features = pd.DataFrame({name: [float(value)]})
    (phrase,) = find_phrases(encoding, features, fs.read_requests(features))
    assert phrase.say(0) == expected


def test_past_attendance_is_one_reason_with_the_patients_own_record():
    past = history()
    own = past[past["patient_id"] == "000002"]
    missed = (own["status"] == "no show").sum()
    requests = pd.DataFrame({"patient_id": ["000002", "999999"], "appointment_date": DAY})
    found = fs.predict(requests, history=past)
    assert re.fullmatch(
        rf"missed {missed} of {len(own)} earlier appointments \(\d+ points lower\)",
        found.reasons[0][0],
    )
    assert "no earlier appointments on record" in words(found)[1]
    assert list(found.contributions) == ["past attendance", "weekday"]


def test_an_exports_own_versions_of_a_fact_are_pooled(clinic):
    past = clinic.assign(
        gap=(clinic["appointment_date"] - clinic["booked_date"]).dt.days.astype(float)
    )
    model, requests = model_of(past, group="race"), past.tail(300)
    assert {"gap", "past_no_shows", "zip_code", "city"} <= set(model.features)
    for given in past, None:
        found = fs.predict(requests, model=model, history=given)
        assert not {"gap", "past_no_shows", "zip_code", "city"} & set(found.contributions)
        text = "\n".join(reason for own in found.reasons for reason in own)
        assert not re.search(r"[\[_]|gap|no show|nan", text)
        counts = zip(words(found), requests["past_appointments"], strict=True)
        told = [(reason, n) for own, n in counts for reason in own if "earlier" in reason and n > 2]
        assert told
        assert all(reason.endswith(f" {n} earlier appointments") for reason, n in told)


def test_flags_blanks_and_categories_read_as_they_were_written():
    walks, cover = drawn(range(5), seed=3) == 0, drawn(["Gold Plan", "Basic", None])
    at_risk = walks | pd.isna(cover)
    model = model_of(visits(at_risk, NeedsTransport=np.where(walks, "Y", "N"), cover=cover))
    requests = pd.DataFrame(
        {"age": 54, "NeedsTransport": ["Y", "N", "N"], "cover": ["Gold Plan", None, "Other"]}
    )
    assert words(fs.predict(requests, model=model)) == [
        ["needs transport: yes", "cover: Gold Plan"],
        ["cover not known", "needs transport: no"],
        ["needs transport: no"],
    ]


def test_a_category_that_a_tree_has_not_met_is_called_so():
    cover = drawn(["Gold", "Basic", "Free"])
    past = visits(cover == "Free", cover=cover)
    model = fs.train(past, candidates=DecisionTreeClassifier(max_depth=1)).model
    found = fs.predict(pd.DataFrame({"age": [54], "cover": "Other"}), model=model)
    assert words(found) == [["cover: Other, rare or new in the history"]]


def test_reasons_are_the_largest_contributions_of_a_point_or_more(clinic):
    found = fs.predict(clinic.tail(200), model=model_of(clinic))
    for reasons, row in zip(found.reasons, found.contributions.to_numpy(), strict=True):
        largest = [own for own in sorted(row, key=abs, reverse=True)[:3] if abs(own) >= 0.01]
        told = [re.search(r"\((\d+) points? (\w+)\)$", reason).groups() for reason in reasons]
        assert told == [(f"{abs(100 * c):.0f}", "lower" if c < 0 else "higher") for c in largest]


def test_a_model_without_features_says_so():
    found = fs.predict(pd.DataFrame({"name": ["Ada"]}), history=visits(0)[["showed"]])
    assert found.reasons == ((),)
    assert found.show_prob == pytest.approx([found.baseline])
    assert "The model has no features" in said(found)


@pytest.mark.parametrize("trained_with_it", [False, True])
def test_the_group_changes_nothing(trained_with_it):
    group = drawn(["Hill", "Vale"])
    past = visits(group == "Hill", side=group)
    source = {"model": model_of(past)} if trained_with_it else {"history": past}
    requests = past.drop(columns="showed").head(50)
    others = [requests.assign(side=group[50:100]), requests.assign(side=None)]
    others += [] if trained_with_it else [requests.drop(columns="side")]
    first = fs.predict(requests, group="side", **source)
    assert list(first.contributions) == ["age"]
    for other in others:
        found = fs.predict(other, group="side", **source)
        assert (found.reasons, found.baseline) == (first.reasons, first.baseline)
        assert found.show_prob.tolist() == first.show_prob.tolist()


def assert_withheld(found, column):
    assert list(found.contributions) == ["age", "(withheld)"]
    assert {reason.split()[0] for own in found.reasons for reason in own} == {"age"}
    whole = found.baseline + found.contributions.sum(axis="columns")
    assert whole.to_numpy() == pytest.approx(found.show_prob)
    most = 100 * found.contributions["(withheld)"].abs().max()
    assert re.search(f"uses '{column}'.* up to {most:.1f} points", warnings(found))


@pytest.mark.parametrize(
    ("column", "labels"), [("race", "AB"), ("grp", ["Black", "White"]), ("is_hispanic", [1, 0])]
)
def test_race_is_withheld_though_no_group_is_named(column, labels):
    values = drawn(labels)
    past = visits(values == labels[0], **{column: values})
    found = fs.predict(past.head(1).assign(age=20), model=model_of(past, keep=column))
    assert_withheld(found, column)


@pytest.mark.parametrize("sides", [["Hill", "Vale"], ["Hill", "Vale", "Coast"]])
@pytest.mark.parametrize("has_history", [False, True])
def test_a_column_that_restates_the_group_is_withheld(sides, has_history):
    group = drawn(sides)
    past = visits(group == "Hill", side=group, uphill=group == "Hill")
    model, requests = model_of(past, ignore="side"), past.head(3 if has_history else 60)
    found = fs.predict(requests, model=model, history=past if has_history else None, group="side")
    assert_withheld(found, "uphill")


def test_age_is_withheld_when_its_bands_are_the_group():
    past = visits(0, age_band=np.where(AGES < 50, "young", "old"))
    found = fs.predict(past.head(5), history=past, group="age_band")
    assert found.reasons == ((),) * 5
    assert list(found.contributions) == ["(withheld)"]
