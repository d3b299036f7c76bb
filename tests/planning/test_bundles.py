"""Requests from FHIR, and plans as Bundles that are valid and that read back."""

import datetime as dt
import gzip
import json
import pickle
from pathlib import Path

import fairsched as fs
import pandas as pd
import pytest
from fhir.resources.R4B.appointment import Appointment
from fhir.resources.R4B.bundle import Bundle
from sklearn.linear_model import LogisticRegression

from tests.records.fhir_export import BLACK, WHITE, appointment, bundle, part, patient, save
from tests.records.test_fhir import places

HOURS = {"hours": "09:00-11:00", "visit_minutes": 20}
ZONE = {"time_zone": "America/New_York"}
REQUESTS = pd.DataFrame(
    {
        "request_id": ["r1", "r2", "r3", "r4", "r5", "r6"],
        "patient_id": ["007", "A 8", "009", "010", "011", ""],
        "name": ["Zoë", "Bo", "=Cy", "Di", "Ed", "Lunch"],
        "phone": "555-0100",
        "date": ["2025-03-07", "2025-03-07", "2025-03-10", *["2025-03-07"] * 3],
        "provider": "Dr Ames",
        "Visit Type": ["New", "Return", "New", "Return", "New", ""],
        "duration": [30, 15, 30, 15, 30, 30],
        "insurance": ["A", "B", "A", "B", "A", ""],
        "earliest": ["10:30", "", "", "", "", "10:00"],
        "status": ["", "", "", "", "cancelled", ""],
        "show_prob": [0.9, 0.6, 0.7, 1 / 3, 0.8, None],
    }
)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def valid(path):
    """A Bundle's Appointments. R4B left both as R4 has them; the library skips the invariants."""
    written = json.loads(Path(path).read_text(encoding="utf-8"))
    parsed = Bundle.model_validate(written)
    assert parsed.type == "collection"
    assert len({entry.fullUrl for entry in parsed.entry}) == len(parsed.entry)
    assert not [key for parent, key in places(written) if parent[key] in ("", [], {}, None, False)]
    for own in (entry.resource for entry in parsed.entry):
        assert isinstance(own, Appointment)
        assert own.status == "booked"
        assert own.cancelationReason is None
        assert own.start < own.end
        assert all(participant.actor or participant.type for participant in own.participant)
    return [entry["resource"] for entry in written["entry"]]


def request(id, who, **elements):
    unplanned = {
        "start": None,
        "end": None,
        "requestedPeriod": [{"start": "2025-03-07", "end": "2025-03-07"}],
    }
    return appointment(id, "proposed", who, **(unplanned | elements))


def with_chances(path):
    requests = fs.read_requests(path)
    return requests.with_column("show_prob", 0.8)


def test_a_plan_is_a_valid_bundle():
    plan = fs.plan(REQUESTS, group="insurance", output="day.json", **HOURS, **ZONE)
    *visits, lunch = valid("day.json")
    times = plan.table["time"]
    assert [own["start"] for own in visits] == [
        f"2025-03-07T{times[0]}:00-05:00",
        f"2025-03-07T{times[1]}:00-05:00",
        f"2025-03-10T{times[2]}:00-04:00",
        f"2025-03-07T{times[3]}:00-05:00",
    ]
    assert [own["minutesDuration"] for own in visits] == [30, 15, 30, 15]
    assert [own["participant"][0]["actor"] for own in visits[:2]] == [
        {"reference": "Patient/007", "type": "Patient", "display": "Zoë"},
        {"identifier": {"value": "A 8"}, "type": "Patient", "display": "Bo"},
    ]
    assert (lunch["start"][11:16], lunch["end"][11:16]) == ("10:00", "10:30")
    assert "555-0100" not in Path("day.json").read_text(encoding="utf-8")

    pickle.loads(pickle.dumps(plan)).write("again.json.gz")
    assert gzip.decompress(Path("again.json.gz").read_bytes()) == Path("day.json").read_bytes()


@pytest.mark.parametrize("name", ["day.json", "day.ndjson"])
def test_a_bundle_plans_as_its_requests_did(name):
    first = fs.plan(REQUESTS, group="insurance", output=name, **HOURS, **ZONE)
    again = fs.plan(name, group="insurance", **HOURS)
    assert again.table["time"][:4].tolist() == first.table["time"][:4].tolist()
    assert again.figures["cost"].tolist() == first.figures["cost"].tolist()
    assert again.table["patient_id"].tolist() == ["007", "A 8", "009", "010", ""]


def test_times_are_kept_when_a_request_is_added(run):
    REQUESTS.to_csv("requests.csv", index=False)
    options = "--hours", "09:00-11:00", "--visit-minutes", 20, "--group", "insurance"
    run("schedule", "requests.csv", *options, "--time-zone", "Europe/London", "-o", "day.json")
    before = valid("day.json")
    added = {key: own for key, own in before[1].items() if key not in ("start", "_start", "end")}
    added |= {"id": "new", "status": "proposed", "requestedPeriod": [{"start": "2025-03-07"}]}
    added["participant"] = [part("Patient/012"), added["participant"][1]]
    save("more.json", bundle([*before, added]))
    run("schedule", "more.json", *options, "--keep-times", "-o", "next.json")
    after = {own["id"]: own for own in valid("next.json")}
    for own in before:
        assert (after[own["id"]]["start"], after[own["id"]]["end"]) == (own["start"], own["end"])
    assert not "10:00" <= after["new"]["start"][11:16] < "10:30"


def test_appointments_go_back_whole_with_their_new_times():
    elements = {"comment": "Bring the scans", "slot": [{"reference": "Slot/1"}]}
    monday = {"start": "2025-03-07T14:00:00-05:00", "end": "2025-03-07T14:25:00-05:00"}
    urn = "urn:uuid:0c3151bd-1cbf-4d64-b04d-cd9187a4c6e0"
    resources = [
        appointment("a1", "booked", **monday, **elements),
        request("a2", "", participant=[part(urn)], minutesDuration=10),
        appointment("a3", "cancelled", **monday, cancelationReason={"text": "No show"}),
        appointment("a4", "fulfilled"),
        patient("p1"),
        {"fullUrl": urn, "resource": patient("p2", race=WHITE)},
    ]
    requests = with_chances(save("requests.json", bundle(resources)))
    plan = fs.plan(requests, group="race", output="day.json", **HOURS)
    assert plan.left_out == {2: "cancelled"}
    moved, new = valid("day.json")
    assert (moved["id"], moved["comment"], "slot" in moved) == ("a1", "Bring the scans", False)
    assert moved["start"] == f"2025-03-07T{plan.table['time'][0]}:00-05:00"
    ends = [dt.datetime.fromisoformat(moved[key]) for key in ("start", "end")]
    assert ends[1] - ends[0] == dt.timedelta(minutes=25)
    assert new["participant"][0]["actor"]["reference"] == "Patient/p2"
    groups = fs.read_requests("day.json", group="race").groups()
    assert groups == ["Black or African American", "White"]


@pytest.mark.parametrize(
    ("period", "zone"),
    [
        ({"start": "2025-03-07T10:00:00+11:00", "end": "2025-03-07T10:20:00+11:00"}, None),
        ({"start": "2025-03-06T23:00:00Z", "end": "2025-03-06T23:20:00Z"}, "Australia/Sydney"),
    ],
)
def test_a_requested_period_gives_the_day_and_limits_the_time(period, zone):
    own = request("a1", "p1", requestedPeriod=[period], minutesDuration=20)
    requests = with_chances(save("requests.json", own))
    plan = fs.plan(requests, time_zone=zone, keep_times=True, output="day.json", **HOURS)
    assert valid("day.json")[0]["start"] == "2025-03-07T10:00:00+11:00"
    assert plan.warnings == ()


def test_a_period_of_several_days_gets_a_warning():
    own = request("a1", "p1", requestedPeriod=[{"start": "2025-03-07", "end": "2025-03-14"}])
    assert "allows other days" in fs.plan(with_chances(save("f", own)), **HOURS).warnings[0]


def test_sites_in_two_zones_keep_their_own():
    starts = ["2025-03-07T10:00:00-05:00", "2025-03-07T10:00:00-10:00"]
    resources = [
        appointment(
            f"a{i}",
            "booked",
            start=start,
            end=None,
            participant=[part(f"Patient/p{i}"), part(f"Practitioner/d{i}", display="Dr Ames")],
        )
        for i, start in enumerate(starts)
    ]
    plan = fs.plan(with_chances(save("f", resources)), keep_times=True, output="d.json", **HOURS)
    assert [own.by["provider"] for own in plan.sessions] == ["Dr Ames (d0)", "Dr Ames (d1)"]
    assert [own["start"] for own in valid("d.json")] == starts


def test_one_export_is_both_the_history_and_the_requests(run):
    past = [
        appointment(
            f"a{i}",
            "noshow" if i % 40 < 10 else "fulfilled",
            f"p{i % 40}",
            start=f"{dt.date(2024, 3, 1) + dt.timedelta(i // 4)}T09:00:00-05:00",
            created=f"{dt.date(2024, 2, 25) + dt.timedelta(i // 4)}",
        )
        for i in range(600)
    ]
    coming = [
        request(f"r{i}", f"p{i}", created="2025-03-01", minutesDuration=20) for i in (1, 30, 31)
    ]
    save("export/Appointment.ndjson.gz", past + coming)
    save("export/Patient.ndjson", [patient(f"p{i}", race=[BLACK, WHITE][i % 2]) for i in range(40)])
    fs.train("export", candidates=[LogisticRegression()]).model.save("m")
    arguments = "export", "--history", "export", "--model", "m", "--slots", 3, "--group", "race"
    run("schedule", *arguments, "--time-zone", "America/Chicago", "-o", "day.json")
    absent, *others = fs.read_requests("day.json").show_prob()
    assert absent < 0.5 < min(others)
    assert [own["minutesDuration"] for own in valid("day.json")] == [20] * 3
    assert (
        "its folder is an input"
        in run("schedule", *arguments, "-o", "export/d.json", status=2).output
    )
    assert "also an input" in run("train", "export", "-o", "export/Patient.ndjson", status=2).output


@pytest.mark.parametrize(
    ("requests", "options", "message"),
    [
        (REQUESTS.drop(columns="date"), ZONE, r"needs a date: give .* a column 'date'[^;]*$"),
        (REQUESTS, {}, "needs a time zone: pass the clinic's with time_zone="),
        (REQUESTS.assign(date="2025-03-07T14:00:00Z"), {}, "needs a time zone"),
        (REQUESTS.drop(columns="date"), {}, "needs a date: .*; and a time zone"),
        (REQUESTS.assign(date=["2025-03-07", ""] * 3), ZONE, "'date' is blank in rows 1, 3"),
    ],
    ids=["date", "zone", "UTC", "both", "blank"],
)
def test_what_is_missing_is_said_before_any_work(requests, options, message, monkeypatch):
    plan = fs.plan(requests, slots=4, **options)
    with pytest.raises(fs.InputError, match=message):
        plan.write("day.json")
    monkeypatch.delattr("fairsched.planning.intake.find_chances")
    with pytest.raises(fs.InputError, match=message):
        fs.plan(requests, slots=4, output="day.json", **options)
    assert not list(Path().iterdir())


def test_the_barest_requests_past_midnight_as_the_clocks_change():
    requests = pd.DataFrame({"date": "2025-03-08", "show_prob": 1.0, "fixed": ["23:00", "03:00"]})
    fs.plan(requests, slots=10, start="23:00", output="night.json", **ZONE)
    starts = [own["start"] for own in valid("night.json")]
    assert starts == ["2025-03-08T23:00:00-05:00", "2025-03-09T03:00:00-04:00"]
