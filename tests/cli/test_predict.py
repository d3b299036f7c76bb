import json
import pickle
from pathlib import Path

import fairsched as fs
import numpy as np
import pandas as pd
import pytest
import python_calamine

from tests.planning.days import DAY, history
from tests.support import FIXTURES

MODEL = FIXTURES / "model-1-forest.json"
OURS = ["show_prob", "reason_1", "reason_2", "reason_3"]


@pytest.fixture
def requests(run):
    """Synthetic requests, of which the third is cancelled, in requests.csv."""
    frame = pd.read_csv(FIXTURES / "synthetic-requests.csv", dtype=str).head(6)
    frame = frame.assign(phone=[f"0155 501 0{n}" for n in range(6)], status="booked")
    frame.loc[2, "status"] = "cancelled"
    frame.to_csv("requests.csv", index=False)
    return frame


def predict(run, *options, **checks):
    return run("predict", "requests.csv", "--model", MODEL, *options, **checks)


@pytest.mark.parametrize("source", [[], ["--model", "model.json"]])
def test_the_chances_are_those_of_a_schedule(run, source):
    history().assign(side=["Hill", "Vale"] * 750).to_csv("past.csv", index=False)
    if source:
        fs.train("past.csv").model.save("model.json")
    Path("clinic.toml").write_text('hours = "09:00-10:00"\nvisit_minutes = 15\ngroup = "side"')
    Path("requests.csv").write_text(
        "patient_id,appointment_date,booked_date,age,visit_type,side,status\n"
        f"1,{DAY},2025-02-20,30,NP,Hill,\n"
        "2,,2025-01-20,,FU,Vale,\n"
        f"3,{DAY},2025-02-21,50,FU,Vale,cancelled\n"
        f"777,{DAY},2025-02-22,70,Other,Hill,\n"
    )
    options = [
        "requests.csv",
        "--history",
        "past.csv",
        "--clinic",
        "clinic.toml",
        *source,
        "--json",
    ]
    predicted, scheduled = (
        json.loads(run(own, *options).stdout) for own in ("predict", "schedule")
    )
    assert predicted["show_prob"] == scheduled["show_prob"]
    assert len(set(predicted["show_prob"])) == 4
    assert (predicted["show_prob"][2], predicted["reasons"][2]) == (None, [])
    assert predicted["left_out"] == {"2": "cancelled"}


def test_a_cancelled_row_is_said_to_be_left_out(run, requests):
    assert "Left out, as 'status' marks a cancellation: row 4." in predict(run).stderr


def test_json_adds_up_in_file_order(run, requests):
    found = json.loads(predict(run, "--json", "--by-risk").stdout)
    chances = np.array(found["show_prob"], dtype=float)
    parts = np.array(list(found["contributions"].values()), dtype=float)
    assert np.delete(chances, 2).tolist() == fs.load_model(MODEL).predict(requests.drop(2)).tolist()
    assert found["baseline"] + parts.sum(axis=0) == pytest.approx(chances, nan_ok=True)


def test_the_terminal_is_a_call_list(run, requests):
    calls = fs.predict(requests, model=MODEL).call_list
    result = predict(run, "--top", 2)
    lines = [line for line in result.stdout.splitlines() if "SYNTH" in line]
    assert len(lines) == 2
    for line, (_, call) in zip(lines, calls.iterrows(), strict=False):
        cells = call["patient_id"], call["phone"], f"{call['show_prob']:.0%}", call["reason_1"]
        assert line.split() == " ".join(cells).split()
    assert "2 of 5" in result.stdout
    assert "associations, not causes" in result.stdout


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
@pytest.mark.parametrize("flags", [[], ["--by-risk"]])
def test_the_file_keeps_the_users_columns(run, requests, name, flags):
    predict(run, "-o", name, *flags)
    written, found = fs.read_requests(name), fs.predict(requests, model=MODEL)
    expected = found.call_list if flags else found.table
    assert written.columns == [*requests.columns, *OURS]
    for column in "patient_id", "phone", "reason_1":
        assert written.texts([column])[column].tolist() == expected[column].fillna("").tolist()
    chances = written.numbers("show_prob")
    assert chances.tolist() == pytest.approx(expected["show_prob"].tolist(), nan_ok=True)
    assert chances[:-1].is_monotonic_increasing == bool(flags)
    scheduled = json.loads(run("schedule", name, "--slots", 4, "--json").stdout)["show_prob"]
    assert np.array(scheduled, dtype=float) == pytest.approx(chances.to_numpy(), nan_ok=True)


def test_a_workbook_has_the_notes(run, requests):
    predict(run, "-o", "out.xlsx")
    notes = python_calamine.load_workbook("out.xlsx").get_sheet_by_name("Notes").to_python()
    assert notes[:2] == [
        ["Reasons are associations, not causes."],
        ["Requests: 5 of 6 rows to predict."],
    ]


def test_a_frame_keeps_its_index_and_its_own_chances(requests):
    frame = requests.assign(show_prob=0.5).set_axis(list("uvwxyz"))
    found = pickle.loads(pickle.dumps(fs.predict(frame, model=MODEL)))
    assert list(found.table.index) == list(found.contributions.index) == list("uvwxyz")
    assert found.table["show_prob"].eq(0.5).all()
    np.testing.assert_array_equal(found.table["new_show_prob"], found.show_prob)
    assert repr(found).startswith("<Prediction: 5 requests, ")
    assert str(found).startswith(found.call_list["patient_id"].iloc[0])


def test_a_row_of_dashes_is_warned_of(requests):
    assert not fs.predict(requests, model=MODEL).warnings
    requests.loc[1] = "-"
    assert "no value in row 1," in fs.predict(requests, model=MODEL).warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "pass --history with past appointments, or --model"),
        (["--model", MODEL, "-o", "requests.csv"], "requests.csv"),
        (["--model", MODEL, "-o", "out.json"], "must end in .csv"),
        (["--history", FIXTURES / "synthetic-past.csv", "--group", "rase"], "no column 'rase'"),
    ],
)
def test_bad_input_is_refused(run, requests, options, message):
    before = Path("requests.csv").read_bytes()
    assert message in run("predict", "requests.csv", *options, status=2).stderr
    assert [path.read_bytes() for path in Path().iterdir()] == [before]
