import dataclasses
import pickle

import fairsched as fs
import numpy as np
import pandas as pd
import pytest
from fairsched.auditing.lookup import by_policy, group_figures
from fairsched.auditing.settings import Settings
from fairsched.report.findings import findings
from sklearn.linear_model import LogisticRegression

QUICK = {"candidates": LogisticRegression(), "policies": ["efficient"], "draws": 50}


def with_held_out(audit, held_out):
    test = dataclasses.replace(audit._evidence.test, held_out=held_out)
    labels = tuple(sorted(set(held_out["group"])))
    evidence = dataclasses.replace(audit._evidence, test=test, labels=labels, plain_show_prob=None)
    return dataclasses.replace(audit, _evidence=evidence)


def held_out(seed, means, n_patients=300, visits=3, variance=0.04, shares=None):
    """Patients who come several times, with true predictions."""
    drawn = fs.beta_instances(1, n_patients, means, variance, shares=shares, seed=seed)
    patient = np.repeat(np.arange(n_patients), visits)
    show_prob = drawn.show_prob[0, patient]
    showed = np.random.default_rng(seed + 10**6).random(len(patient)) < show_prob
    group = drawn.groups[0, patient].astype(str)
    return pd.DataFrame(
        {"patient": patient, "group": group, "show_prob": show_prob, "showed": showed}
    )


def test_policies_and_groups(small_audit):
    assert small_audit.policies["policy"].unique().tolist() == [
        *("no model", "efficient, no socio-economic", "efficient", "group-fair"),
        *("patient-fair", "risk-fair", "long-run", "call-by-call"),
    ]
    assert by_policy(small_audit, "expected")["cost"].idxmin() == "efficient"
    for totals in by_policy(small_audit), by_policy(small_audit, "expected"):
        assert np.ptp(totals["idle"] - totals["overtime"]) < 1e-9  # the same patients came
    asian = group_figures(small_audit, "efficient", "Asian")
    assert asian["too_small"]
    assert np.isnan(asian["disparity_p_value"])


def test_a_policy_of_ones_own_is_scored_on_who_came(small_audit):
    everyone = pd.DataFrame({"group": ["a", "b"] * 40, "show_prob": 0.5, "showed": True})
    at_once = fs.Policy("at once", lambda sessions: np.zeros(sessions.show_prob.shape))
    found = with_held_out(small_audit, everyone).rerun(policies=[at_once], n_patients=3, n_slots=1)
    assert by_policy(found).loc["at once", ["wait", "overtime", "cost"]].tolist() == pytest.approx(
        [1, 2, 19]
    )
    assert by_policy(found, "expected").loc["at once", "wait"] == pytest.approx(0.5)
    assert group_figures(found, "at once", "a")["overbooked"] == 1


@pytest.mark.parametrize("n_groups", [2, 4])
def test_a_clinic_without_a_gap_is_seldom_flagged(small_audit, n_groups):
    options = {
        "policies": ["efficient"],
        "n_patients": 4,
        "n_slots": 3,
        "draws": 4000,
        "level": 0.9,
    }
    flags = [
        with_held_out(small_audit, held_out(seed, [0.72] * n_groups)).rerun(**options).flagged
        for seed in range(150)
    ]
    assert 0.03 <= np.mean(flags) <= 0.17


def test_more_draws_do_not_shrink_the_intervals_to_nothing(small_audit):
    base = with_held_out(small_audit, held_out(0, [0.72, 0.72]))
    few, many = (
        group_figures(
            base.rerun(policies=["efficient"], n_patients=4, n_slots=3, draws=draws),
            "efficient",
            "0",
        )["disparity_se"]
        for draws in (5000, 80_000)
    )
    assert 0.75 * few < many < 1.1 * few


def test_findings_follow_the_numbers(small_audit):
    def said(table):
        found = with_held_out(small_audit, table).rerun(
            policies=["group-fair", "long-run"], draws=6000
        )
        return " ".join(findings(found))

    minority = said(held_out(0, [0.62, 0.72], 20_000, 1, variance=0.006, shares=[0.1, 0.9]))
    assert "would be unfair here: patients with race “0”" in minority
    assert "group-fair policy overshoots" in minority
    assert "no gap beyond what chance explains" in said(held_out(0, [0.72, 0.72]))
    assert "too small to judge" in said(held_out(0, [0.5, 0.9], n_patients=40))


@pytest.mark.parametrize(
    ("column", "options", "labels"),
    [
        ("race", {"against": "black"}, {"Black", "not Black"}),
        ("race", {"merge": {"Asian": "other"}}, {"White", "Black", "Other"}),
        ("age", {"bands": [60, 35]}, {"under 35", "35 to under 60", "60 and over"}),
    ],
)
def test_merging_and_banding(clinic, column, options, labels):
    assert set(fs.audit(clinic, column, **options, **QUICK).groups["group"]) == labels


def test_missing_labels_stay_apart(clinic):
    gappy = clinic.assign(race=clinic["race"].mask(clinic.index % 9 == 0))
    assert "(missing)" in set(fs.audit(gappy, "race", against="Black", **QUICK).groups["group"])


def test_varying_visits_add_overtime(small_audit):
    fixed, varying = (
        by_policy(small_audit.rerun(policies=["efficient"], visit_cv=cv))["overtime"]
        for cv in (0, 0.5)
    )
    assert (varying > fixed).all()


@pytest.mark.parametrize(("show_rate", "size"), [(0.715, (7, 5)), (0.5, (6, 3)), (0.95, (10, 9))])
def test_the_size_suits_the_show_rate(show_rate, size):
    assert Settings().size(show_rate)[:2] == size


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"group": None}, "group="),
        ({"against": "Green"}, "no label 'Green'"),
        ({"policies": ["x"]}, "no policy 'x'"),
        ({"level": 95}, "level"),
        ({"bands": 3}, "no numbers"),
    ],
)
def test_bad_options(clinic, options, message):
    with pytest.raises(ValueError, match=message):
        fs.audit(clinic, **{"group": "race"} | options)


def test_an_audit_pickles(small_audit):
    copy = pickle.loads(pickle.dumps(small_audit))
    assert copy.rerun(draws=10).groups.equals(small_audit.rerun(draws=10).groups)
