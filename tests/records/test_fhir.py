"""FHIR Appointments, as real servers export them, read as the table that they stand for."""

import datetime as dt
import gzip
import json
from pathlib import Path

import fairsched as fs
import numpy as np
import pandas as pd
import pytest
from fairsched.records import read_table
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.linear_model import LogisticRegression

from tests.records.fhir_export import (
    BLACK,
    WHITE,
    appointment,
    bundle,
    lines,
    part,
    patient,
    save,
    us_core,
)

APPOINTMENTS = [
    appointment("a1", appointmentType={"coding": [{"code": "FOLLOWUP", "display": "A return"}]}),
    appointment("a2", "noshow", "p2", minutesDuration=15, appointmentType={"text": "Prélèvement"}),
]
PATIENTS = [patient("p1"), patient("p2", "2001-03-05", WHITE)]
EVERYTHING = [*APPOINTMENTS, *PATIENTS]
TABLE = {
    "appointment_id": ["a1", "a2"],
    "patient_id": ["p1", "p2"],
    "status": ["fulfilled", "noshow"],
    "appointment_date": ["2024-03-04T09:00:00-05:00"] * 2,
    "booked_date": ["2024-02-20"] * 2,
    "provider_id": ["d1", "d1"],
    "visit_type": ["FOLLOWUP", "Prélèvement"],
    "booked_minutes": [20, 15],
    "age": [43, 22],
    "race": ["Black or African American", "White"],
    "ethnicity": ["Hispanic or Latino"] * 2,
}
OBSERVATION = {"resourceType": "Observation", "id": "o", "code": {"text": "Pulse"}}
NEXT = [{"relation": "next", "url": "http://example.org/page2"}]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(*resources):
    return read_table(save("export.json", bundle(resources)))


def column(name, *resources):
    return read(*resources).cells[name].tolist()


def warnings(table):
    return " ".join(note for note in table.notes if note.startswith("Warning"))


FILES = {
    "Bundle": bundle(EVERYTHING),
    "one line": json.dumps(bundle(EVERYTHING)),
    "sorted keys": json.dumps(bundle(EVERYTHING), sort_keys=True, indent=2),
    "nested": bundle([bundle(PATIENTS), bundle([bundle(APPOINTMENTS)])], "batch-response"),
    "NDJSON": [OBSERVATION, *EVERYTHING],
    "Bundles, one a line": [bundle(APPOINTMENTS), bundle(PATIENTS)],
    "Bundles, joined": "".join(json.dumps(bundle([own]), indent=1) for own in EVERYTHING),
    "array": json.dumps(EVERYTHING),
    "entries": json.dumps(bundle(EVERYTHING)["entry"]),
    "wrapped": {"data": EVERYTHING},
    "marks, CRLF and gaps": "".join(f"\ufeff{lines([own])[:-1]}\r\n\r\n" for own in EVERYTHING),
    "UTF-16": lines(EVERYTHING).encode("utf-16"),
    "cp1252": lines(EVERYTHING).encode("cp1252"),
}


@pytest.mark.parametrize("name", ["export.csv", "export.gz"])
@pytest.mark.parametrize("way", FILES)
def test_any_way_of_saving_under_any_name(way, name):
    table = read_table(save(name, FILES[way]))
    assert table.cells.to_dict("list") == TABLE
    assert warnings(table) == ""


@pytest.mark.parametrize("way", ["Bundle", "one line", "sorted keys", "array", "wrapped", "NDJSON"])
def test_a_large_file_is_streamed_to_the_same_table(way, monkeypatch):
    monkeypatch.setattr("fairsched.records.json_values.MAX_RECORD", 2200)
    monkeypatch.setattr("fairsched.records.json_values._BLOCK", 7)
    assert len(gzip.decompress(save("export.gz", FILES[way]).read_bytes())) > 2200
    assert read_table("export.gz").cells.to_dict("list") == TABLE


def test_a_bulk_exports_folder():
    manifest = {"transactionTime": "2024-04-01T00:00:00Z", "error": []}
    save("export/manifest.json", manifest | {"output": [{"type": "Appointment", "count": 2}]})
    save("export/1.Appointment.ndjson.gz", APPOINTMENTS[:1])
    save("export/2", APPOINTMENTS[1:])
    save("export/more/Patient.ndjson", PATIENTS)
    save("export/Observation.000.ndjson", lines([OBSERVATION]) + "never read")
    save("export/Location.ndjson", "")
    save("export/._Patient.ndjson", b"\0\5")
    save("export/README.txt", "Exported on Monday")
    table = read_table("export")
    assert table.cells.to_dict("list") == TABLE
    assert table.notes == [
        "Read FHIR: 2 Appointments, joined to 2 Patients.",
        "Skipped 1 file, not FHIR: 'README.txt'.",
    ]


def test_signs_that_an_export_is_not_whole():
    save("pages/1.json", bundle(APPOINTMENTS[:1], "searchset", link=NEXT))
    assert "links to a next page" in warnings(read_table("pages"))
    save("pages/2.json", bundle(APPOINTMENTS[1:], "searchset", total=2))
    assert warnings(read_table("pages")) == ""
    assert "has 2 Appointments, and holds 1" in warnings(read_table("pages/2.json"))
    output = [{"type": "Patient", "count": 5}]
    save("pages/manifest.json", {"transactionTime": "2024-04-01T00:00:00Z", "output": output})
    assert "has 5 Patients, and holds 0" in warnings(read_table("pages"))
    failure = {"resourceType": "OperationOutcome", "issue": [{"severity": "error"}]}
    assert "reported an error" in warnings(read(*APPOINTMENTS, failure))
    assert "the Patient of 1 Appointment is not" in warnings(read(*APPOINTMENTS, PATIENTS[0]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lines(EVERYTHING)[:-30], "line 4 is not valid JSON: it is cut short"),
        (lines(APPOINTMENTS)[:-3] + "\n" + lines(PATIENTS), "line 2 is not valid JSON: it is cut"),
        (lines(APPOINTMENTS[:1])[:-3] + "\n" + lines(PATIENTS), "line [12] is not valid JSON"),
        (json.dumps(bundle(EVERYTHING), indent=1)[:-9], "cut short"),
        (PATIENTS, "has no Appointments, but 'Patient'; for a bulk export, pass its whole folder"),
        ({"transactionTime": "2024", "output": [{"type": "Patient"}]}, "its whole folder"),
        ('<Bundle xmlns="http://hl7.org/fhir"/>', "FHIR in XML"),
    ],
    ids=["last line", "inner line", "first line", "Bundle", "Patients", "manifest", "XML"],
)
def test_refusals_name_the_file_and_the_cause(content, message):
    with pytest.raises(fs.InputError, match=rf"^export.*{message}"):
        read_table(save("export", content))


def test_a_folder_of_other_files_is_refused():
    save("tables/history.csv", "status\nnoshow\n")
    with pytest.raises(fs.InputError, match=r"no FHIR Appointments in JSON, but 'history\.csv'"):
        read_table("tables")


@pytest.mark.parametrize(
    ("status", "elements", "showed"),
    [
        *((status, {}, True) for status in ("fulfilled", "arrived", "checked-in")),
        ("noshow", {}, False),
        ("noshow", {"cancelationReason": {"text": "Weather"}}, False),
        ("cancelled", {"cancelationReason": {"coding": [{"code": "no-show"}]}}, False),
        ("cancelled", {"cancelationReason": {"coding": [{"display": "Did not attend"}]}}, False),
        ("cancelled", {"cancelationReason": {"text": "Patient: No Show"}}, False),
        ("cancelled", {"cancelationReason": {"coding": [{"code": "pat-fb"}]}}, None),
        ("entered-in-error", {"cancelationReason": {"text": "No show"}}, None),
        *((status, {}, None) for status in ("booked", "pending", "cancelled")),
        *((status, {"start": None, "end": None}, None) for status in ("proposed", "waitlist")),
        ("fulfilled", {"participant": [part("Practitioner/d1"), part("Location/1")]}, None),
        ("fulfilled", {"participant": [part("Patient/p1"), part("Patient/p2")]}, None),
    ],
)
def test_who_came(status, elements, showed):
    path = save("export", [*APPOINTMENTS, appointment("a3", status, **elements)])
    assert fs.read_history(path).rows["showed"].get(3) == showed


def test_many_past_appointments_that_are_still_booked_get_a_warning():
    stale = appointment("a0", "booked", start="2024-01-08T09:00:00-05:00")
    assert "1 Appointment from before 2024-03-04" in warnings(read(stale, *APPOINTMENTS))
    coming = stale | {"start": "2024-05-06T09:00:00-04:00"}
    assert warnings(read(coming, *APPOINTMENTS)) == ""


URN = "urn:uuid:0c3151bd-1cbf-4d64-b04d-cd9187a4c6e0"
MRN = {"system": "http://example.org/mrn", "value": "MRN-p1"}


@pytest.mark.parametrize(
    "actor",
    [
        part("Patient/p1"),
        part("https://example.org/fhir/R4/Patient/p1"),
        part("Patient/p1/_history/3"),
        part("https://example.org/fhir/Patient/p1/_history/3"),
        part(URN),
        part("Patient?identifier=http://example.org/mrn|MRN-p1"),
        part(identifier=MRN),
        part("Patient/merged"),
        part("#inner"),
    ],
    ids=lambda own: own["actor"].get("reference", "identifier"),
)
def test_references(actor):
    merged = patient("merged", link=[{"type": "replaced-by", "other": {"reference": "Patient/p1"}}])
    inner = {"resourceType": "Patient", "id": "inner", "identifier": [MRN]}
    own = appointment(participant=[part("Location/p1"), actor], contained=[inner])
    cells = read(own, {"fullUrl": URN, "resource": patient()}, merged).cells
    assert cells.loc[1, ["patient_id", "age"]].tolist() == ["p1", 43]


def test_contained_patients_who_share_a_local_id_are_not_one_person():
    def holding(number, local_id):
        inner = patient(local_id, f"198{number}-01-01", identifier=[])
        return appointment(f"a{number}", participant=[part(f"#{local_id}")], contained=[inner])

    cells = read(*(holding(number, "p") for number in range(3))).cells
    assert cells["age"].tolist() == [44, 43, 42]
    assert "patient_id" not in cells
    assert column("patient_id", *(holding(n, f"p{n}") for n in range(3))) == ["p0", "p1", "p2"]


@given(st.permutations(range(7)))
@settings(max_examples=20)
def test_participants_in_any_order(order):
    parts = [
        part("Patient/p1"),
        part("Patient/mother", required="information-only"),
        part("Practitioner/a-referrer", "REF"),
        part("Practitioner/a-busy", "PPRF", "declined"),
        part("Practitioner/a-nurse", "SPRF"),
        part("PractitionerRole/r1", "ATND"),
        part("RelatedPerson/p1"),
    ]
    role = {"resourceType": "PractitionerRole", "id": "r1"}
    role["practitioner"] = {"reference": "Practitioner/d1"}
    cells = read(appointment(participant=[parts[i] for i in order]), role).cells
    assert cells.loc[1, ["patient_id", "provider_id"]].tolist() == ["p1", "d1"]


def test_one_of_no_known_kind_is_never_the_provider():
    cells = read(appointment(participant=[part(URN, display="Ann"), part(URN[:-1] + "1")])).cells
    assert not {"patient_id", "provider_id"} & set(cells)


def test_a_patient_who_declined_is_not_booked():
    declined = appointment(status="proposed", participant=[part("Patient/p1", status="declined")])
    assert column("status", declined) == ["cancelled"]


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ({"versionId": "9"}, {"versionId": "10"}),
        ({"lastUpdated": "2024-03-04T16:00:00Z"}, {"lastUpdated": "2024-03-04T12:00:00-05:00"}),
    ],
)
def test_the_latest_version_counts(old, new, step):
    versions = [appointment(meta=old), appointment(status="noshow", meta=new)]
    assert column("status", *versions[::step]) == ["noshow"]


def test_versions_without_an_order():
    booked, came, missed = (appointment(status=own) for own in ("booked", "fulfilled", "noshow"))
    assert column("status", came, booked) == column("status", booked, came) == ["fulfilled"]
    logged = {"request": {"method": "PUT"}, "response": {"status": "200"}}
    assert column("status", *({"resource": own, **logged} for own in (missed, came))) == ["noshow"]
    assert "which is newer" in warnings(read(missed, appointment(status="cancelled")))
    assert len(read(appointment(None), appointment(None))) == 2


def test_a_deleted_appointment_is_left_out():
    gone = {"request": {"method": "DELETE", "url": "Appointment/a1"}}
    assert column("appointment_id", bundle([gone], "transaction"), *APPOINTMENTS) == ["a2"]


@pytest.mark.parametrize(
    ("born", "age"),
    [
        ("1980-03-04", 44),
        ("1980-03-05", 43),
        ("1980-02", 44),
        ("1980", 43),
        ("2024", 0),
        ("1900-01-01", ""),
        ("1980-13", ""),
    ],
)
def test_age_on_the_day(born, age):
    assert column("age", *APPOINTMENTS, patient("p1", born), PATIENTS[1]) == [age, 22]


@pytest.mark.parametrize(
    ("extension", "race"),
    [
        (us_core("race", WHITE, BLACK), "Black or African American; White"),
        (us_core("race", WHITE, "UNK"), "White"),
        (us_core("race", "ASKU", text="Would rather not"), ""),
        (us_core("race", text="Patient declined"), ""),
        (us_core("race", text="Roma"), "Roma"),
    ],
)
def test_race(extension, race):
    resources = *APPOINTMENTS, patient("p1", extension=[extension]), PATIENTS[1]
    assert column("race", *resources) == [race, "White"]


def test_a_numeric_type_is_named_by_its_words():
    codings = [{"code": "52", "display": "Discussion"}, {"code": "52"}, {"code": "7"}]
    typed = [appointment(str(own), serviceType=[{"coding": [own]}]) for own in codings]
    assert column("visit_type", *typed) == ["Discussion", "Discussion", "code 7"]


@pytest.mark.parametrize(
    ("starts", "local"),
    [
        (["2024-01-08T23:30:00-05:00", "2024-07-08T23:30:00-04:00"], None),
        (["2024-01-08T08:00:00+10:00", "2024-01-08T08:00:00.000+10:00"], None),
        (["2024-01-08T23:30:00Z", "2024-07-08T00:30:00+01:00"], None),
        (["2024-01-08T17:00:00-10:00", *["2024-01-08T09:00:00-05:00"] * 2], None),
        (
            ["2024-01-08T17:00:00-08:00", *["2024-01-10T01:00:00Z"] * 2],
            ["2024-01-08 17:00", *["2024-01-09 17:00"] * 2],
        ),
    ],
    ids=["summer time", "east", "London", "two sites", "partly in UTC"],
)
def test_times_keep_their_local_day(starts, local):
    table = read(*(appointment(f"a{i}", start=start) for i, start in enumerate(starts)))
    expected = pd.to_datetime(local or [start[:16] for start in starts])
    assert table.dates("appointment_date").tolist() == list(expected)


def test_a_booking_time_in_utc_is_on_the_clinics_clock():
    def lead_days(created):
        own = appointment(start="2024-03-04T18:00:00-08:00", created=created)
        history = fs.read_history(save("export", [own, APPOINTMENTS[1]]), keep_same_day=True)
        return history.rows["lead_days"][1]

    assert lead_days("2024-03-05T01:00:00.123Z") == 0
    assert lead_days("2024-03-04T01:00:00Z") == 1
    assert np.isnan(lead_days("2024-02"))


def test_times_that_are_all_in_utc_ask_for_the_zone():
    table = read(appointment(start="2024-03-04T22:00:00Z"))
    assert any("time_zone='Area/City'" in note for note in fs.read_history(table).account.notes)


def test_a_history_trains_as_its_table_does_and_the_model_knows_nobody(clinic):
    rows = fs.read_history(clinic, group="race").rows.iloc[:1500]
    rows["patient"] = "zq" + rows["patient"]
    race = np.where(rows["group"] == "Black", BLACK, WHITE)
    people = [patient(who, race=own) for who, own in zip(rows["patient"], race, strict=True)]
    visits = [
        appointment(
            f"visit{row.Index}",
            "fulfilled" if row.showed else "noshow",
            start=f"{row.date:%Y-%m-%d}T09:00:00-05:00",
            end=f"{row.date:%Y-%m-%d}T09:{20 + row.Index % 2 * 10}:00-05:00",
            created=f"{row.booked:%Y-%m-%d}",
            participant=[
                part(f"Patient/{row.patient}", display=f"Family-{row.patient}"),
                part(f"Practitioner/d{row.Index % 3}", display=f"Dr Ames {row.Index % 3}"),
            ],
        )
        for row in rows.itertuples()
    ]
    history = fs.read_history(save("export.gz", [*visits, *people]), group="race")
    same = ["showed", "patient", "lead_days"]
    assert history.rows[same].to_dict("list") == rows[same].to_dict("list")
    assert (history.rows["group"] == "White").tolist() == (race == WHITE).tolist()
    assert history.lengths is None

    fs.train("export.gz", candidates=[LogisticRegression()]).model.save("model.json")
    stored = Path("model.json").read_text().lower()
    assert "[lead time]" in stored
    for secret in "zq", "family", "secret", "mrn", "visit1", "ames", "race", "white", "hispanic":
        assert secret not in stored


ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text("a#/:|0-T", max_size=9),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("coding"), inner),
    max_leaves=3,
)


def places(value):
    keys = (
        range(len(value)) if isinstance(value, list) else value if isinstance(value, dict) else ()
    )
    for key in keys:
        yield value, key
        yield from places(value[key])


@given(st.data(), ANY_JSON)
@settings(max_examples=150)
def test_a_misshapen_element_is_no_crash_and_spoils_no_other_row(data, wrong):
    period = [{"start": "2024-03-04T08:00:00-05:00", "end": "2024-03-04T12:00:00-05:00"}]
    odd = appointment("a3", "booked", "p3", requestedPeriod=period, meta={"versionId": "1"})
    resources = json.loads(json.dumps([odd | {"minutesDuration": 5}, patient("p3")]))
    parent, key = data.draw(st.sampled_from(list(places(resources))))
    parent[key] = wrong
    path = save("export", [appointment("a0", "proposed", "p0"), *resources])
    assert read_table(path).cells["patient_id"][1] == "p0"
    assert fs.read_requests(path).cells["patient_id"][1] == "p0"


def test_hl7s_examples(real_data):
    requests = fs.read_requests(real_data / "fhir-r4")
    cells = requests.cells.set_index("appointment_id").loc[["example", "examplereq", "2docs"]]
    assert cells["patient_name"].tolist() == ["Peter James Chalmers"] * 3
    assert cells["booked_minutes"].tolist() == [120, 15, 120]
    assert cells["age"].tolist() == [38, 41, 38]
    assert cells["provider"].tolist()[:2] == ["Dr Adam Careful", ""]
    assert requests.dates("appointment_date").max() == dt.datetime(2016, 6, 2)
