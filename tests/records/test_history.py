import fairsched as fs
import pandas as pd
import pytest


@pytest.mark.parametrize(
    ("column", "came", "missed", "neither"),
    [
        ("No-show", ["No"], ["Yes"], [""]),
        ("show_up", [1], [0], []),
        ("DNA", [False], [True], []),
        (
            "status",
            ["fulfilled", "arrived", "checked-in"],
            ["noshow"],
            ["cancelled", "booked", "entered-in-error"],
        ),
        ("Status", ["Completed", "CheckedIn"], ["Missed"], ["Scheduled", "Requested", "WaitList"]),
        (
            "pc_apptstatus",
            ["@ Arrived", "~ Arrived late", "> Checked out"],
            ["? No show"],
            ["x Canceled", "! Left w/o visit", "- None"],
        ),
    ],
)
def test_outcomes(column, came, missed, neither):
    history = fs.read_history(pd.DataFrame({column: [*came, *missed, *neither]}))
    assert history.rows["showed"].tolist() == [True] * len(came) + [False] * len(missed)
    assert sum(history.account.dropped.values()) == len(neither)


def test_a_yes_or_no_status_needs_the_user():
    frame = pd.DataFrame({"status": ["yes", "no", "no"]})
    with pytest.raises(ValueError, match="attended='yes' or missed='yes'"):
        fs.read_history(frame)
    assert fs.read_history(frame, missed="YES").rows["showed"].tolist() == [False, True, True]


def test_unknown_statuses_are_listed_and_can_be_mapped():
    frame = pd.DataFrame({"status": ["Completed", "No Show", "Ghosted", "Moved"]})
    with pytest.raises(ValueError, match=r"'Ghosted' \(1 row.*'Moved'.*attended="):
        fs.read_history(frame)
    assert fs.read_history(frame, missed="ghosted", neither="moved").rows["showed"].tolist() == [
        True,
        False,
        False,
    ]


def test_every_row_is_accounted_for():
    days = [("01", "09"), ("09", "09"), ("10", "09")]
    frame = pd.DataFrame(
        [(f"2024-01-{booked} 15:00", f"2024-01-{day}", 1) for booked, day in days]
        + [("2024-01-01", "2199-01-01", 0)],
        columns=["booked", "date", "attended"],
    )
    history = fs.read_history(frame)
    assert (len(history), history.account.rows_read, list(history.account.dropped.values())) == (
        1,
        4,
        [1, 1, 1],
    )
    assert len(fs.read_history(frame, keep_same_day=True)) == 2
    assert any("No patient ids" in note for note in history.account.notes)


def test_missing_labels_become_a_group_with_a_note():
    history = fs.read_history(
        pd.DataFrame({"attended": [1, 0, 1, 1], "g": ["A", " a", None, "N/A"]}), group="g"
    )
    assert history.rows["group"].tolist() == ["A", "A", "(missing)", "(missing)"]
    assert any("blank in 2 rows" in note for note in history.account.notes)


def test_ids_and_copies_of_the_group_are_no_features(clinic):
    frame = clinic.assign(visit_id=range(len(clinic)), code=clinic["race"].str[0])
    assert not {"visit_id", "code", "race", "patient_id"} & set(
        fs.read_history(frame, group="race").details
    )


@pytest.mark.parametrize(
    "column",
    [{"show_prob": ["80%", "0,3"]}, {"No-show prob": [0.2, 0.7]}, {"show_prob_pct": [80, 30]}],
)
def test_probabilities_of_requests(column):
    assert fs.read_requests(pd.DataFrame(column)).show_prob().tolist() == [0.8, 0.3]


def test_the_kaggle_file(real_data):
    history = fs.read_history(real_data / "KaggleV2-May-2016.csv.gz", group="Scholarship")
    assert (len(history), round(history.show_rate, 3)) == (71_959, 0.715)
    assert history.account.dropped["booked after the appointment"] == 5
    assert "SMS_received" not in history.details
