"""Nothing that fairsched keeps or reports picks out a patient, and race is never a feature."""

import re
from pathlib import Path

import fairsched as fs
import numpy as np
import pandas as pd
import pytest
from fairsched.prediction.candidates import shrunk_logistic

from tests.exports import BY_STATUS, PATIENT, ROWS, features, pick, with_others

QUICK = {"candidates": shrunk_logistic()}
BRIEF = "--draws", 10, "--policy", "efficient"
WITHOUT = [[], ["patient_id"], ["patient_id", "age"]]
UNNAMED = BY_STATUS.drop(columns="patient_id").rename(columns={"age": "c4"})


def word(number):
    return "".join("bcdfghjklm"[int(digit)] + "a" for digit in f"{number:03}").title()


@pytest.mark.parametrize("without", WITHOUT)
def test_no_identifier_reaches_a_model_file(without, tmp_path):
    identifiers = {
        "customer_id": [f"C-{n + 7000}" for n in PATIENT],
        "Kundennummer": PATIENT * 37 + 480_000,
        "puhelin": [f"+358 40 555 {n // 2:04}" for n in PATIENT],
        "x1": [f"someone{n}@example.org" for n in PATIENT],
        "potilas": [f"{word(n)} {word(n + 300)}" for n in PATIENT],
        "apellido": [word(n // 3 + 600) for n in PATIENT],
        "osoite": [f"{n // 2} {word(n // 2)} Street" for n in PATIENT],
        "huoltaja": [f"{word(n + 700)} Senior" if n < 60 else "" for n in PATIENT],
    }
    model = fs.train(BY_STATUS.drop(columns=without).assign(**identifiers), **QUICK).model
    assert not set(identifiers) & set(model.features)
    model.save(tmp_path / "model.json")
    stored = (tmp_path / "model.json").read_text().lower()
    values = {str(value).lower().replace(" ", "") for own in identifiers.values() for value in own}
    assert not [value for value in values if value and f'"{value}"' in stored]


@pytest.mark.parametrize("without", WITHOUT)
def test_what_patients_share_stays(without):
    shared = {
        "zip": [f"{10000 + n % 45}" for n in PATIENT],
        "provider_id": pick(*(f"D{i:04}" for i in range(40))),
        "diagnosis_code": pick(*(f"J{i:02}" for i in range(90))),
        "doctor_name": pick(*(f"{word(i)} {word(i + 1)}" for i in range(12))),
        "distance_km": PATIENT * 0.137,
        "weight": 50 + PATIENT % 55,
        "has_phone": PATIENT % 2,
    }
    assert set(shared) <= features(BY_STATUS.drop(columns=without).assign(**shared))


def test_an_id_under_an_unknown_name_gives_past_attendance():
    history = fs.read_history(BY_STATUS.rename(columns={"patient_id": "asiakas"}))
    assert history.roles["patient"] == "asiakas"


def test_one_patients_own_value_is_not_stored(tmp_path):
    busiest = np.bincount(PATIENT).argmax() == PATIENT
    remark = np.where(busiest, "ring Ms Example", pick(*"abcdefghij"))
    model = fs.train(BY_STATUS.assign(remark=remark), **QUICK).model
    model.save(tmp_path / "model.json")
    assert "remark" in model.features
    assert "example" not in (tmp_path / "model.json").read_text()


def test_a_kept_identifier_gets_a_warning():
    training = fs.train(BY_STATUS.assign(phone=PATIENT + 5_550_000), keep="phone", **QUICK)
    assert "phone" in training.model.features
    assert any("may hold its values" in warning for warning in training.warnings)


RACES = {
    "is_hispanic": (0, 1),
    "Primary Race": (1, 2, 3),
    "PATRACECD": ("W", "B"),
    "Ethnic Origin": ("A", "B", "C"),
    "raca_cor": ("branca", "preta", "parda"),
    "is_black": ("Y", "N"),
    "demo_3": ("White", "Black or African American", "Asian", "Declined"),
    "background": ("White British", "Pakistani", "Black Caribbean", "Not stated"),
    "grupo": ("Mestizo", "Afrodescendiente", "Indígena"),
    "omb": ("2106-3", "2054-5"),
    "cor": (1, 2, 4),
    "Raça": ("I", "II", "III"),
    "race_of_patient": ("first", "second"),
    "american_indian": (0, 1),
    "origine": ("Européenne", "Maghrébine", "Africaine"),
    "d1": ("WHT", "BLK", "ASN"),
    "d2": ("Black", "Non-Black"),
    "d3": ("White", "Black", "Unable to obtain"),
    "d4": ("NH White", "NH Black", "H", "NH Other"),
    "g": ("White", "Black", "Other"),
}
LOOK_ALIKES = {
    "trace_result": (0, 1),
    "grace_period": (5, 10),
    "brace": ("knee", "wrist"),
    "race_distance": ("marathon", "sprint"),
    "triage_colour": ("red", "white", "black", "green"),
    "provider": ("White", "Black", "Brown", "Patel"),
    "language": ("English", "Chinese", "Vietnamese"),
    "white_cell_count": (4.5, 7.1, 9.9),
    "method": ("phone", "web"),
}


def test_race_is_known_by_its_name_or_its_labels():
    rng = np.random.default_rng(0)
    columns = {name: rng.choice(own, ROWS) for name, own in (RACES | LOOK_ALIKES).items()}
    frame = BY_STATUS.assign(**columns, its_code=pd.factorize(columns["demo_3"])[0])
    assert features(frame) == {"age", *LOOK_ALIKES}
    assert "grupo" in features(frame, keep="grupo")


@pytest.mark.parametrize("options", [{}, {"group": "race"}, {"ignore": "race"}])
def test_what_follows_from_race_is_no_feature(options):
    race = pick("White", "Black", "Asian")
    frame = BY_STATUS.assign(race=race, f1=race == "Black", f2=pd.factorize(race)[0])
    assert features(frame, **options) == {"age"}


@pytest.mark.parametrize("frame", [BY_STATUS, UNNAMED])
@pytest.mark.parametrize(
    "values",
    [
        PATIENT * 7919 % 300 + 500,
        PATIENT * 7919 + 612_345_678,
        [f"91 234 56 0{n}" if n < 2 else "" for n in PATIENT],
        [912_345_600 + n if n < 15 else None for n in PATIENT],
        [f"Maria {word(n)}" if n < 5 else "none" for n in PATIENT],
    ],
)
def test_identifiers_under_a_name_that_says_nothing(frame, values):
    assert features(frame.assign(c9=values)) <= {"age", "c4"}


def test_a_model_holds_no_patients_own_number(tmp_path):
    home = 38.1234567 + PATIENT / 997
    model = fs.train(BY_STATUS.assign(c9=home, latitude=home), **QUICK).model
    model.save(tmp_path / "model.json")
    assert "latitude" not in model.features
    assert not [own for own in set(home) if str(own) in (tmp_path / "model.json").read_text()]


def test_no_identifier_reaches_the_settings_or_a_report(run):
    frame = BY_STATUS.assign(
        area=pick("North", "South"),
        c1=[f"Zebedee {word(n)}" for n in PATIENT],
        c2=[str(612_345_000 + n) if n % 20 else "ask Zebedee" for n in PATIENT],
        c3=np.where(np.bincount(PATIENT).argmax() == PATIENT, "Zebedee's son", pick("a", "b")),
    )
    by = np.resize(["desk", "portal", "clinic"], 300).astype(object)
    who = np.array([f"P{n:04}" for n in range(300)])
    by[:40], who[:40] = "Zebedee Senior", "P0001"
    with_others(frame, status="cancelled", by=by, patient_id=who).to_csv("past.csv", index=False)
    results = [
        run("inspect", "past.csv", "--group", "area", "-o", "clinic.toml"),
        run("train", "past.csv", "-o", "model.json"),
        run("audit", "past.csv", "--group", "area", *BRIEF, "-o", "report.html"),
    ]
    texts = [Path(name).read_text("utf-8") for name in ("clinic.toml", "model.json", "report.html")]
    assert "'portal'" in results[0].output
    for text in *texts, *(result.output for result in results):
        assert not re.search("(?i)zebedee|612345|P0001", text)
