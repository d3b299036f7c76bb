import pickle

import fairsched as fs
import numpy as np
import pandas as pd
import pytest
from fairsched.auditing.lookup import by_policy, evidence_of, group_figures
from fairsched.report.audit import audit_notes
from fairsched.report.findings import caveats
from sklearn.linear_model import LogisticRegression

from tests.auditing.clinics import timed_history

QUICK = {"candidates": LogisticRegression(), "policies": ["efficient"], "draws": 30}
HISTORY = timed_history()


def audited(history=HISTORY, **options):
    return fs.audit(history, **{"group": "area"} | QUICK | options)


@pytest.fixture(scope="module")
def morning():
    return audited(hours="09:00-10:00,10:15-11:00", policies=None)


def test_hours_play_the_history_s_own_lengths(morning):
    means = sorted(visit.mean for visit in evidence_of(morning).day.visits)
    assert means == pytest.approx([12, 30], rel=0.05)
    assert (morning.n_patients, morning.n_slots) == (9, 24)
    assert "call-by-call" not in by_policy(morning).index
    assert not morning.example["long-run"].isin([12, 13, 14]).any()
    assert group_figures(morning, "efficient", "North")["disparity"] > 0.1
    assert pickle.loads(pickle.dumps(morning)).rerun().groups.equals(morning.groups)


def test_a_day_in_minutes_is_scored_as_evaluate_does():
    early = fs.Policy("early", lambda sessions: np.tile([0, 2, 3], (len(sessions.groups), 1)))
    history = HISTORY[["area", "status"]]
    clinic = {"hours": "09:00-09:20,09:30-09:40", "visit_minutes": 14, "visit_cv": 0.3}
    found = audited(history, clinic=clinic, n_patients=3, policies=[early])
    chance = evidence_of(found).test.held_out["show_prob"].iloc[0]
    day = fs.Problem([chance] * 3, 8, visits=fs.Visit(14, 0.3), slot_minutes=5, breaks=[4, 5])
    cost = by_policy(found, "expected").loc["early", "cost"]
    assert cost == pytest.approx(fs.evaluate(day, [0, 2, 3]).cost)
    # Visits of 14 minutes take three slots, so only the first period holds one.
    assert found.baselines["visits"].iloc[-1] == pytest.approx(chance)


def test_a_clinic_s_file_gives_the_settings_and_options_overrule_it(tmp_path):
    path = tmp_path / "clinic.toml"
    path.write_text(
        'group = "area"\nhours = "09:00-10:00"\n[visit_types]\nNew = 40\n[costs]\nidle = 3'
    )
    found = fs.audit(HISTORY, clinic=path, slot_minutes=30, costs={"wait": 2}, **QUICK)
    assert max(visit.mean for visit in evidence_of(found).day.visits) == pytest.approx(40)
    assert (found.n_slots, found._settings.costs) == (2, fs.Costs(2, 3, 8))
    in_slots = fs.audit(HISTORY, clinic=path, n_slots=4, **QUICK)
    assert (evidence_of(in_slots).day, in_slots._settings.slot_minutes) == (None, 30)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hours": "09:00-11:00", "policies": "call-by-call"}, "cannot be audited with hours"),
        ({"hours": "09:00-11:00", "n_slots": 4}, "cannot go with hours="),
        ({"hours": "09:00-11:00", "ignore": "actual_duration"}, "pass visit_minutes="),
        ({"hours": "09:00-11:00", "visit_lengths": [600, 900]}, "their mean in visit_minutes="),
        ({"hours": "closed"}, "no day on which the clinic is open"),
        ({"visit_minutes": 15}, "needs hours="),
        ({"clinic": {"capacity": 1}}, "do not fit"),
    ],
)
def test_bad_days(options, message):
    with pytest.raises(fs.InputError, match=message):
        audited(**options)


def test_the_days_as_booked_have_their_real_waits():
    history = HISTORY.drop(columns=["actual_duration", "visit_type"])
    found = audited(history, visit_cv=0)
    assert "the usual time between bookings, 20 minutes" in " ".join(audit_notes(found))
    days = found.baselines.set_index("policy").loc["as booked", "draws"]
    came = (history["status"] == "completed").to_numpy().reshape(-1, 6)[-days:]
    # If both come at 09:00, one waits 20 minutes, and so does each later patient until one misses.
    delayed = came.cumprod(axis=1)
    rows = found.baseline_groups.query("policy == 'as booked'").set_index("group")
    assert 30 * rows["wait"]["North"] == pytest.approx(20 * delayed[:, 1].sum() / came[:, :2].sum())
    assert 30 * rows["wait"]["South"] == pytest.approx(
        20 * delayed[:, 2:].sum() / came[:, 2:].sum()
    )
    assert rows["overbooked"].to_dict() == {"South": 0, "North": 1}


def test_without_providers_a_note_says_what_is_needed(small_audit):
    assert set(small_audit.baselines["policy"]) == {"no overbooking"}
    assert "needs a column called 'provider'" in " ".join(audit_notes(small_audit))


def test_days_until_the_appointment_count_same_day_bookings(morning):
    rows = morning.lead_times.set_index("group")
    assert rows["days"].to_dict() == pytest.approx({"South": 5, "North": 12})
    assert rows["same_day"].to_dict() == {"South": 0.5, "North": 0}
    margin = 1.96 * 5 / np.sqrt(1200)
    assert rows["extra_days_low"]["North"] == pytest.approx(7 - margin, abs=0.01)
    assert audited(HISTORY.drop(columns="booked_date")).lead_times is None


def test_labels_are_listed_and_those_without_an_answer_are_on_neither_side():
    spellings = np.random.default_rng(0).choice(["North", "North East", "Declined"], len(HISTORY))
    areas = pd.Series(spellings).where(HISTORY["area"] == "North", "South")
    found = audited(HISTORY.assign(area=areas), against="North")
    assert "'North' is compared with 'South', 'North East'" in " ".join(audit_notes(found))
    assert "'North East' may also mean 'North'" in caveats(found)[0]
    north, rest = (group_figures(found, "efficient", label) for label in ("North", "not North"))
    assert (north["others_wait"], rest["others_wait"]) == (rest["wait"], north["wait"])
