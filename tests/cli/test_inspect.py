"""Looking at a history, keeping the decisions, and reading the next export by them."""

import json
import tomllib
from pathlib import Path

import fairsched as fs
import numpy as np
import pandas as pd
import pytest

from tests.exports import BY_STATUS, CAME, CHANCE, PATIENT, PLAIN, RATE, ROWS, pick, with_others
from tests.records import fhir_export as fhir

HIDDEN = ~CAME & (CHANCE < 0.5)
EXPORT = with_others(
    BY_STATUS.assign(
        status=BY_STATUS["status"].mask(HIDDEN, "cancelled"),
        comment=np.where(HIDDEN, "no show", ""),
        race=pick("White", "Black"),
        phone=PATIENT + 5_550_000,
        fee=CAME * 40,
        voided=0,
    ),
    status="cancelled",
)
ODD_NAMES = {"patient_id": "who", "appointment_date": "last", "booked_date": "first"}
CODED = PLAIN.assign(code=np.where(CAME, 2, 4), status="open").rename(columns=ODD_NAMES)
FLAGS = "--outcome code --attended 2 --missed 4 --patient who --date last --booked first".split()  # noqa: SIM905


def edit(old, new):
    text = Path("clinic.toml").read_text()
    assert old in text
    Path("clinic.toml").write_text(text.replace(old, new))


@pytest.fixture
def kept(run):
    EXPORT.to_csv("past.csv", index=False)
    run("inspect", "past.csv", "--group", "race", "-o", "clinic.toml")


def test_what_is_shown(run, kept):
    shown = json.loads(run("inspect", "past.csv", "--json").stdout)
    assert (shown["rows_used"], shown["show_rate"], shown["warnings"]) == (ROWS, RATE, [])
    assert shown["statuses"][0] == {"status": "completed", "meaning": "attended", "rows": 1170}
    assert shown["dropped"] == {"cancelled": 300}
    assert sum(month["rows"] * month["show_rate"] for month in shown["months"]) == pytest.approx(
        1170
    )
    text = run("inspect", "past.csv").stdout
    assert all(
        part in text
        for part in ("give the outcome away", "2024-12", "78.0%", "identifies the patient")
    )


def test_kept_decisions_read_the_file_as_it_was_read(kept):
    guessed, followed = (
        fs.train("past.csv", group="race"),
        fs.train("past.csv", clinic="clinic.toml"),
    )
    pd.testing.assert_frame_equal(guessed.held_out, followed.held_out)
    assert (guessed.account.dropped, guessed.warnings) == (
        followed.account.dropped,
        followed.warnings,
    )


@pytest.mark.parametrize(
    "command",
    [
        "inspect next.csv",
        "train next.csv",
        "audit next.csv",
        "schedule past.csv --history next.csv --slots 4",
        "size past.csv --history next.csv --slots 4",
    ],
)
@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (EXPORT.replace("completed", "arrived"), "unknown status 'arrived'"),
        (EXPORT.drop(columns="booked_date"), "no column 'booked_date'"),
        (EXPORT.rename(columns={"age": "years"}), "no column 'age'"),
    ],
)
def test_a_new_status_or_a_lost_column_is_an_error(run, kept, command, frame, message):
    frame.to_csv("next.csv", index=False)
    error = run(*command.split(), "--clinic", "clinic.toml", status=2).stderr
    assert message in error
    assert "clinic.toml" in error


def test_corrections_and_flags_are_followed(kept):
    edit('age = "feature"', 'age = "not a feature"')
    edit('fee = "not a feature"', 'fee = "keep"')
    edit('phone = "not a feature"', 'phone = "feature"')
    edit('cancelled = "cancelled"', 'cancelled = "missed"')
    history = fs.read_history(EXPORT.assign(rain=CHANCE[0], seen=1), clinic="clinic.toml")
    assert (len(history), list(history.details)) == (ROWS + 300, ["fee"])
    assert history.account.columns["rain"] == "left out: not listed in clinic.toml"
    assert any("'phone' is listed as a feature" in note for note in history.account.notes)
    renamed = EXPORT.rename(columns={"patient_id": "who"})
    renamed["status"] = renamed["status"].str.replace("completed", "ok")
    history = fs.read_history(
        renamed, clinic="clinic.toml", patient="who", attended="ok", ignore="fee"
    )
    assert (history.roles["patient"], list(history.details)) == ("who", [])


def test_writing_again_keeps_what_a_person_wrote(run, kept):
    edit('group = "race"', 'hours = "08:00-12:00"  # mornings\ngroup = "race"')
    edit('age = "feature"', 'age = "ignore"  # by order')
    later = EXPORT.drop(columns="phone").replace("completed", "arrived").assign(rain=pick(0, 1)[0])
    later.to_csv("next.csv", index=False)
    run("inspect", "next.csv", "-o", "clinic.toml", "--time-zone", "europe/lisbon")
    text = Path("clinic.toml").read_text()
    assert "# mornings" in text
    assert 'age = "ignore"  # by order' in text
    settings = tomllib.loads(text)
    assert settings["time_zone"] == "Europe/Lisbon"
    assert {"completed", "arrived"} < set(settings["history"]["statuses"])
    assert fs.read_history("next.csv", clinic="clinic.toml").show_rate == RATE


def test_unknown_statuses_are_left_to_fill_in(run):
    PLAIN.assign(STATUS_C=np.where(CAME, 2, 4)).to_csv("past.csv", index=False)
    shown = json.loads(run("inspect", "past.csv", "-o", "clinic.toml", "--json").stdout)
    assert (shown["show_rate"], shown["statuses"][1]["meaning"]) == (None, "unknown")
    assert (
        "unknown status '2'" in run("train", "past.csv", "--clinic", "clinic.toml", status=2).stderr
    )
    edit('2 = "?"', '2 = "attended"')
    edit('4 = "?"', '4 = "Missed"')
    assert fs.read_history("past.csv", clinic="clinic.toml").show_rate == RATE


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"histroy": {}}, "Did you mean 'history'"),
        ({"history": {"group": "race"}}, "belongs at the top"),
        ({"history": {"statuses": {"2": "yes"}}}, "must say one of 'attended'"),
        ({"history": {"columns": {"a": "date", "b": "date"}}}, "gives the role 'date' to 'a', 'b'"),
        ({"history": {"day_first": "yes"}}, "true or false"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(fs.InputError, match=message):
        fs.read_history(BY_STATUS, clinic=settings)


def test_the_order_of_dates_is_kept_for_a_month_that_cannot_show_it(run):
    days = pd.to_datetime(PLAIN["appointment_date"])
    frame = BY_STATUS.drop(columns="booked_date").assign(
        appointment_date=days.dt.strftime("%d/%m/%Y")
    )
    fs.inspect_history(frame, output="clinic.toml")
    early = days.between("2024-03-01", "2024-03-12")
    history = fs.read_history(frame[early], clinic="clinic.toml")
    assert history.rows["date"].tolist() == days[early].tolist()


@pytest.mark.parametrize("source", [["--model", "model.json"], ["--clinic", "clinic.toml"]])
def test_a_model_and_a_clinic_spare_the_flags(run, source):
    CODED.to_csv("past.csv", index=False)
    day = (
        CODED.tail(6).drop(columns=["code", "status"]).assign(last="2025-01-20", first="2025-01-06")
    )
    day.to_csv("day.csv", index=False)
    run("train", "past.csv", *FLAGS, "-o", "model.json")
    run("inspect", "past.csv", *FLAGS, "-o", "clinic.toml")
    command = "schedule", "day.csv", "--history", "past.csv", "--slots", 5, "--json"
    chances = json.loads(run(*command, *FLAGS).stdout)["show_prob"]
    assert json.loads(run(*command, *source).stdout)["show_prob"] == pytest.approx(chances)
    assert fs.load_model("model.json").predict("day.csv", "past.csv") == pytest.approx(chances)


def test_a_model_still_reads_a_history_that_is_laid_out_otherwise():
    model = fs.train(PLAIN.assign(code=np.where(CAME, 0, 1)), outcome="code", attended=0).model
    day = PLAIN.tail(5)
    assert model.predict(day, PLAIN.assign(attended=CAME)) == pytest.approx(
        model.predict(day, BY_STATUS)
    )


def test_writing_again_says_what_changed(kept):
    edit('age = "feature"', 'age = "ignore"')
    later = EXPORT.drop(columns=["age", "voided"]).replace("completed", "arrived")
    lost, new = fs.inspect_history(later, output="clinic.toml").warnings
    assert ("no column 'voided'," in lost, "'arrived' as attended" in new) == (True, True)
    assert 'age = "ignore"' in Path("clinic.toml").read_text()


@pytest.fixture
def export(run):
    """A FHIR export in UTC, of a clinic at UTC+10."""
    people = [
        fhir.patient(who, f"{2024 - age}-01-01", fhir.BLACK if age % 2 else fhir.WHITE)
        for who, age in PLAIN.groupby("patient_id")["age"].first().items()
    ]
    starts = pd.to_datetime(PLAIN["appointment_date"]) + pd.to_timedelta(PLAIN.index % 9 - 2, "h")
    visits = [
        fhir.appointment(
            f"a{i}",
            "fulfilled" if CAME[i] else "noshow",
            who,
            start=f"{starts[i].isoformat()}Z",
            end=f"{(starts[i] + pd.Timedelta(minutes=20)).isoformat()}Z",
            created=booked,
        )
        for i, (who, _, booked, _) in enumerate(PLAIN.values)
    ]
    fhir.save("export/all.ndjson", [*people, *visits])


def test_a_fhir_export_is_kept_with_its_zone(export):
    assert "UTC" in fs.inspect_history("export").warnings[0]
    zone = {"time_zone": "Australia/Brisbane"}
    inspection = fs.inspect_history("export", group="race", output="clinic.toml", **zone)
    assert (inspection.rows_used, inspection.show_rate, inspection.warnings) == (ROWS, RATE, ())
    assert not [note for note in inspection.notes if "UTC" in note]
    history = fs.read_history("export", clinic="clinic.toml")
    booked = history.bookings.rows
    assert list(history.details) == ["age"]
    assert (len(booked), booked["hour"].min(), booked["hour"].max()) == (ROWS, 8, 16)
    assert {"provider", "group", "lead_days"} <= set(booked)


@pytest.mark.parametrize("command", [["train"], ["audit", "--draws", 10, "--policy", "efficient"]])
def test_every_command_takes_the_zone(run, export, command):
    Path("clinic.toml").write_text('time_zone = "Australia/Brisbane"')
    for zone in ["--clinic", "clinic.toml"], ["--time-zone", "Australia/Brisbane"]:
        result = run(*command, "export", "--group", "race", *zone)
        assert "1,500 of 1,500 rows" in result.output
        assert "UTC" not in result.output
