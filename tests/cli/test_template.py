import json
from pathlib import Path

import fairsched as fs
import openpyxl
import pytest

from tests.planning.days import history

DAY = "template", "--hours", "09:00-09:30,09:45-10:15", "--slot-minutes", 15
ALIKE = *DAY, "--visit-minutes", 15


def test_json_is_the_functions_result(run):
    history().to_csv("past.csv", index=False)
    result = run(*ALIKE, "--mix", "NP=2", "--mix", "FU=3", "--history", "past.csv", "--json")
    options = {"hours": DAY[2], "slot_minutes": 15, "visit_minutes": 15, "history": "past.csv"}
    data, day = json.loads(result.stdout), fs.template({"NP": 2, "FU": 3}, **options)
    assert (data["times"], data["visit_types"]) == (day.times, list(day.visit_types))
    assert data["expected_wait_minutes"] == day.expected_wait_minutes.tolist()
    assert data["baselines"]["two_at_start"]["times"][:2] == ["09:00", "09:00"]
    assert data["sizing"] is None
    assert "'NP': 52.3% come, from 461 past appointments" in result.stderr


@pytest.mark.parametrize(
    ("typed", "mix"),
    [
        (["New=1", "Follow up=2"], {"New": 1, "Follow up": 2}),
        (["New = 1, Follow up=2"], {"New": 1, "Follow up": 2}),
        (["BMI>=30=1", "Révision, œil=2.0"], {"BMI>=30": 1, "Révision, œil": 2}),
        (["A=25%", "B=75%", "--shares", "--places", 4], {"A": 1, "B": 3}),
        (["A=.25;B=0.75", "--shares", "--places", 4], {"A": 1, "B": 3}),
    ],
)
def test_ways_to_type_a_mix(run, typed, mix):
    assert json.loads(run(*ALIKE, "--mix", *typed, "--json").stdout)["mix"] == mix


def test_it_prints_the_places_the_baselines_and_the_curve(run):
    result = run(*ALIKE)
    for text in "(break to 09:45)", "Even spacing", "Two at the start", "Book 2 patients":
        assert text in result.stdout
    assert "80.0% come, an assumption that --show-rate replaces" in result.stderr


def test_a_flag_overrules_the_clinic(run):
    Path("clinic.toml").write_text(
        'hours = "07:00-08:00"\nshow_rate = 0.5\n[visit_types]\nNew = 20\n[costs]\novertime = 3\n'
    )
    options = "--clinic", "clinic.toml", "--mix", "New=2", "--idle-cost", 5, "--show-rate", 0.9
    result = run(*DAY, *options, "--json")
    data = json.loads(result.stdout)
    assert (data["times"][0], data["show_prob"]) == ("09:00", [0.9, 0.9])
    assert data["cost"] == pytest.approx(
        sum(data["waits"]) + 5 * data["idle"] + 3 * data["overtime"]
    )


def test_each_kind_of_file_keeps_text_as_text(run):
    name, files = "=SUM($A$1)<b>", ["day.csv", "day.xlsx", "day.svg", "day.PNG"]
    run(*ALIKE, "--mix", f"{name}=2", *(part for own in files for part in ("-o", own)))
    assert Path("day.csv").read_text().splitlines()[:2] == [
        "time,visit_type,visit_minutes,show_prob,expected_wait_minutes",
        f"09:00,'{name},15,0.8,0",
    ]
    book = openpyxl.load_workbook("day.xlsx")
    assert (book["Template"]["B2"].value, book["Template"]["B2"].data_type) == (name, "s")
    assert book["Summary"]["A3"].value == "Even spacing"
    assert "=SUM($A$1)&lt;b&gt;: 2 places" in Path("day.svg").read_text()
    assert Path("day.PNG").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        *((["--mix", own], "must be TYPE=COUNT") for own in ("New", "New=", "New=x", "A=1,000")),
        (["--mix", "New=0"], "--mix: the count of 'New' is 0"),
        (["--mix", "New=-2"], "--mix: the count of 'New' is -2"),
        (["--mix", "New=30%"], "pass --shares"),
        (["--mix", "New=1", "New=2"], "--mix has both"),
        (["past.csv"], "needs an option before it"),
        (["-o", "day.pdf"], "must end in .csv, .tsv, .xlsx, .png or .svg"),
        (["--history", "past.csv", "-o", "past.csv"], "it is also an input"),
    ],
)
def test_bad_input_writes_nothing(run, typed, message):
    Path("past.csv").write_text("kept")
    assert message in run(*ALIKE, "-o", "day.csv", *typed, status=2).stderr
    assert [(own.name, own.read_text()) for own in Path().iterdir()] == [("past.csv", "kept")]
