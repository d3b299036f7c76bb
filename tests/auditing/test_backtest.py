import pickle

import fairsched as fs
import numpy as np
import pandas as pd
import pytest
from fairsched.auditing.lookup import by_policy, group_figures
from fairsched.auditing.settings import Settings
from fairsched.scheduling.simulation import Visits, play_many
from sklearn.linear_model import LogisticRegression

from tests.auditing.clinics import held_out, mispredicted, with_held_out

QUICK = {"candidates": LogisticRegression(), "policies": ["efficient"], "draws": 50}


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


@pytest.mark.slow
@pytest.mark.parametrize("n_groups", [2, 4])
def test_a_clinic_without_a_gap_is_seldom_flagged(small_audit, n_groups):
    options = {
        "policies": ["efficient"],
        "n_patients": 4,
        "n_slots": 3,
        "draws": 4000,
        "level": 0.9,
        "tolerance": 0,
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


@pytest.mark.slow
@pytest.mark.parametrize("error", [{}, {"shift": 0.12}, {"noise": 0.2}])
def test_the_figures_are_those_of_plain_draws_scored_on_who_came(small_audit, error):
    rows = mispredicted(held_out(1, [0.62, 0.78], 3000, 1, variance=0.02), **error)
    found = with_held_out(small_audit, rows).rerun(
        policies=["group-fair"], n_patients=4, n_slots=3, draws=20_000
    )
    drawn = np.random.default_rng(1).integers(len(rows), size=(400_000, 4))
    show_prob, came = (rows[name].to_numpy(float)[drawn] for name in ("show_prob", "showed"))
    own = (rows["group"] == "0").to_numpy()[drawn]
    for policy in "efficient", "group-fair":
        slots = fs.solve_many(show_prob, 3, own.astype(int), objective=policy).slots
        played = play_many(came, slots, 3, Visits(), 1, 0, None)
        wait, others = (played.waits[part].sum() / came[part].sum() for part in (own, ~own))
        figures = group_figures(found, policy, "0")
        assert figures["disparity"] == pytest.approx(wait / others - 1, abs=0.02)
        assert figures["wait"] == pytest.approx(wait, rel=0.02)
        cost = played.cost(fs.Costs()).mean()
        assert by_policy(found).loc[policy, "cost"] == pytest.approx(cost, rel=0.01)


@pytest.mark.slow
def test_the_stated_errors_are_the_spread_over_clinics(small_audit):
    options = {"policies": ["efficient"], "n_patients": 4, "n_slots": 3, "draws": 1000}
    clinics = (mispredicted(held_out(seed, [0.62, 0.78]), noise=0.1) for seed in range(80))
    audits = [with_held_out(small_audit, rows).rerun(**options) for rows in clinics]
    groups = pd.DataFrame(group_figures(audit, "efficient", "0") for audit in audits)
    totals = pd.DataFrame(by_policy(audit).loc["efficient"] for audit in audits)
    for table, name in (groups, "disparity"), (groups, "wait"), (totals, "cost"):
        assert table[name].std() == pytest.approx(table[f"{name}_se"].mean(), rel=0.25)


def test_the_simulation_error_is_the_spread_over_seeds(small_audit):
    rows = pd.DataFrame(
        group_figures(small_audit.rerun(policies="efficient", seed=seed), "efficient", "Black")
        for seed in range(25)
    )
    assert rows["disparity"].std() == pytest.approx(rows["disparity_simulation_se"].mean(), rel=0.4)


def test_seeds_agree_even_where_the_test_is_chosen_at_random(clinic):
    undated = clinic.drop(columns=["appointment_date", "booked_date"])
    options = {"against": "Black", "policies": "efficient", "candidates": LogisticRegression()}
    audits = [fs.audit(undated, "race", seed=seed, **options) for seed in range(3)]
    gaps = [group_figures(audit, "efficient", "Black")["disparity"] for audit in audits]
    assert 0 < np.ptp(gaps) < 0.01


def test_explicit_draws_go_to_every_policy(small_audit):
    assert set(small_audit.policies["draws"]) == {small_audit.draws} == {200}


def test_without_overbooking_nobody_waits_and_fewer_are_seen(small_audit):
    rows = pd.DataFrame({"group": ["a", "b"] * 40, "show_prob": 0.5, "showed": True})
    found = with_held_out(small_audit, rows).rerun(policies="efficient", n_patients=6, n_slots=4)
    figures = found.baselines.set_index("basis")[["visits", "wait", "overtime", "idle"]]
    assert figures.loc["realised"].tolist() == [4, 0, 0, 0]
    assert figures.loc["expected"].tolist() == [2, 0, 0, 2]
    assert by_policy(found).loc["efficient", "visits"] == 6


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
        ({"tolerance": 5}, "0.05 for 5%"),
        ({"bands": 3}, "no numbers"),
    ],
)
def test_bad_options(clinic, options, message):
    with pytest.raises(ValueError, match=message):
        fs.audit(clinic, **{"group": "race"} | options)


def test_an_audit_pickles(small_audit):
    copy = pickle.loads(pickle.dumps(small_audit))
    assert copy.rerun(draws=10).groups.equals(small_audit.rerun(draws=10).groups)
