"""Requests as people keep them: every row and column is used, or said not to be."""

import fairsched as fs
import pandas as pd
import pytest

from tests.planning.days import DAY, morning, requests, said, warnings, with_row


def booked(plan):
    return plan.table["time"].notna().tolist()


def test_every_column_has_a_use_or_a_reason():
    plan = morning(
        requests(earliest=["09:15"], phone="555-0100", memo=[], duration=[30]), ignore="duration"
    )
    assert plan.columns == {
        "patient_id": "patient id",
        "show_prob": "chance of showing",
        "earliest": "earliest time",
        "phone": "not used: no part of a schedule",
        "memo": "not used: empty",
        "duration": "not used: as asked",
    }
    assert "not used: no part of a schedule: phone" in said(plan)
    assert plan.warnings == ()


@pytest.mark.parametrize(
    "columns",
    [
        {"status": ["booked", "Cancelled", "x Canceled", "pending"]},
        {"Appt Status": ["", "Canceled by patient", "CXL"]},
        {"is_cancelled": [0, 1, -1, 0]},
        {"cancelled": ["no", "x", "TRUE"]},
        {"cancellation_date": ["", "2025-03-01", "2025-03-02"]},
        {"cancel_reason": ["", "ill", "moved away"]},
        {"cancelled_by": ["", "patient", "clinic"]},
        {"State": ["booked", "cancelled", "cancelled"]},
        {"estado": ["agendada", "cancelada", "anulada"]},
    ],
)
def test_cancelled_rows_stay_in_the_table_without_a_time(columns):
    day = requests(**columns)
    day.loc[1, "show_prob"] = None
    plan = morning(day)
    assert booked(plan) == [True, False, False, True, True, True]
    assert (plan.left_out, plan.warnings) == ({1: "cancelled", 2: "cancelled"}, ())


def test_an_unknown_status_is_booked_with_a_warning():
    plan = morning(requests(status=["booked", "on hold?", "cancellation list"]))
    assert all(booked(plan))
    assert "'on hold?', 'cancellation list' in rows 1, 2" in warnings(plan)


def test_a_copy_is_left_out_only_if_a_request_id_proves_it():
    proven = morning(requests(request_id=list("abcdef")).iloc[[0, 1, 2, 1]])
    assert (booked(proven), "row 3" in warnings(proven)) == ([True, True, True, False], True)
    unsure = morning(requests().iloc[[0, 1, 2, 1]])
    assert (all(booked(unsure)), "repeated exactly in row 3" in warnings(unsure)) == (True, True)
    assert morning(pd.DataFrame({"show_prob": [0.8] * 3})).warnings == ()


@pytest.mark.parametrize(
    "lunch",
    [
        {"is_unavailability": 1, "fixed": "09:30", "duration": 30},
        {"patient_id": "LUNCH", "show_prob": 1, "time": "9:30", "end_time": "10:00"},
        {"visit_type": "Meeting", "start": "09:30-10:00"},
        {"status": "busy-unavailable", "earliest": "09:35", "latest": "09:50"},
        {"name": "Lunch (9:30-10:00)"},
        {"name": "Lunch - Dr Ames", "time": "09:30", "duration": 30},
        {"name": "Break", "show_prob": 1, "fixed": "09:30", "duration": 30},
        {"comment": "Blocked", "date": f"{DAY} 09:30", "length": "0:30"},
    ],
)
def test_blocked_time_is_a_break(lunch):
    plan = morning(with_row(requests(date=DAY), **lunch))
    assert (plan.sessions[0].problem.breaks, plan.left_out) == ((2, 3), {6: "blocked time"})
    assert not {"09:30", "09:45"} & set(plan.sessions[0].times)
    assert plan.warnings == ()


def test_blocked_time_in_slots_and_by_provider():
    day = requests(provider=list("AAABBB"))
    day = with_row(
        with_row(day, blocked="yes", fixed="1:00"), blocked=1, fixed="12:00", provider="b"
    )
    plan = fs.plan(day, slots=4, start="12:00", by="provider")
    assert [session.problem.breaks for session in plan.sessions] == [(2,), (0, 2)]
    assert "row 6 is blocked time without an end or a length" in warnings(plan)


def test_a_half_day_blocked_is_not_taken_for_seconds():
    day = with_row(requests(), patient_id="Staff meeting", fixed="05:30 am", duration=240)
    assert morning(day.replace("05:30 am", "10:00")).sessions[0].problem.breaks == (4, 5)
    assert morning(day).sessions[0].problem.breaks == (0, 1)


def test_a_count_of_past_cancellations_cancels_nobody():
    assert all(booked(morning(requests(cancellation=[0, 1, 3]))))


def test_patients_who_sound_like_blocked_time_are_booked():
    day = requests(name=["Block", "Hold", "Break"], visit_type=["Block", "Training", "Blocked ear"])
    assert all(booked(morning(day)))


def test_a_time_column_that_only_blocks_have_is_filled_in():
    day = with_row(requests(), patient_id="Lunch", time="09:30-10:00")
    plan = morning(day)
    assert plan.table["time"].tolist() == [*plan.sessions[0].times, "09:30-10:00"]
    assert plan.columns["time"] == "start of blocked time"
    assert "new_time" in fs.plan(day, slots=6).table


def test_a_session_that_is_all_blocked():
    with pytest.raises(fs.InputError, match="blocked time in row 6 leaves none for 6 patients"):
        morning(with_row(requests(), patient_id="Time off", time="09:00-12:00"))


def test_a_time_that_was_written_over_with_a_cancellation():
    plan = morning(requests(3, time=["09:00", "CANCELLED", "09:30"]), keep_times=True)
    assert plan.left_out == {1: "cancelled"}
    assert morning(plan.table, keep_times=True).left_out == {1: "cancelled"}
    assert plan.table["show_prob"].tolist() == [0.95, 0.9, 0.85]


@pytest.mark.parametrize(
    ("columns", "warning"),
    [
        ({"notes": ["", "Cancelled by phone"]}, "may mark a cancellation in row 1"),
        ({"rescheduled": [0, 1, 0]}, "may mark a cancellation in row 1"),
        ({"when": ["10:00-10:30"]}, "holds times of day"),
        ({"Preference": ["morning", "PM only"]}, "holds times of day"),
        ({"slots_needed": [1, 2]}, "some visits are longer"),
        ({"last_outcome": ["cancelled"]}, None),
        ({"age_band": ["10-19", "1-9"]}, None),
        ({"state": ["CA", "NY"]}, None),
    ],
)
def test_an_unused_column_that_looks_meant(columns, warning):
    plan = morning(requests(**columns))
    assert all(booked(plan))
    assert warning in warnings(plan) if warning else plan.warnings == ()
    assert morning(requests(**columns), ignore=list(columns)).warnings == ()


def test_two_lists_taken_for_one_are_pointed_out():
    day = requests(14, team=list("AB") * 7)
    assert "160 minutes of visits are expected in 90 open" in warnings(morning(day))
    assert morning(day, by="team").warnings == ()
    assert len(morning(day.rename(columns={"team": "Resource"})).sessions) == 2


def test_the_only_chances_serve_although_ignored():
    assert morning(requests(), ignore="show_prob").columns["show_prob"] == "chance of showing"


def test_a_length_is_used_by_the_clock_and_warned_of_in_slots():
    day = requests(duration=["30 min", "0:45", 10])
    means = [visit.mean for visit in morning(day).sessions[0].problem.visits]
    assert means == [30, 45, 10, 15, 15, 15]
    assert "'duration' is not 30 minutes in rows 1, 2" in warnings(fs.plan(day, slots=4))
    with pytest.raises(fs.InputError, match="row 1, column 'duration': '-5'"):
        morning(requests(duration=[15, -5]))


@pytest.mark.parametrize(
    "limit",
    [{"earliest": "1:00"}, {"earliest": "01:00:00"}, {"earlist": "13:00"}, {"Fixd time": "1:00"}],
)
def test_limits_in_the_afternoon_and_under_a_misspelt_name(limit):
    limit = {name: [value] * 3 for name, value in limit.items()}
    plan = fs.plan(requests(**limit), slots=6, start="12:00")
    assert plan.table["time"][:3].min() >= "13:00"
    assert repr(*limit) in said(plan)


def test_early_hours_stay_early_where_they_can_be_meant():
    night = fs.plan(requests(2, fixed=["1:00"]), slots=6, start="23:00")
    assert night.table["time"][0] == "01:00"
    day = morning(requests(earliest=["06:00", "6:30"] * 3), hours="09:00-10:30")
    assert day.table["time"].min() == "09:00"


def test_times_that_are_not_used_are_warned_of():
    assert "'after' holds times of day" in warnings(morning(requests(after=["10:00"])))
    assert morning(requests(booked_time=["10:00"])).warnings == ()


def test_a_pin_inside_a_break():
    with pytest.raises(fs.InputError, match="row 1, column 'fixed': '09:30' is inside a break"):
        morning(requests(fixed=["", "09:30"]), hours="09:00-09:30,10:00-11:00")


@pytest.mark.parametrize("column", ["earliest", "ward"])
def test_a_spreadsheets_error_is_no_blank(column):
    day = requests(earliest=["09:00"] * 6, ward=["a"] * 6)
    day.loc[2, column] = "#REF!"
    assert f"'{column}' has no value in row 2" in warnings(morning(day, group="ward"))


def test_one_patients_visits_that_overlap():
    day = requests(3, provider=list("ABB"), fixed=["09:00", "09:15", "10:00"], duration=[30])
    plan = morning(day.assign(patient_id="P01"))
    assert "'P01' has visits that overlap, at 09:00 and 09:15 (rows 0, 1)" in warnings(plan)
    assert len(plan.warnings) == 1


@pytest.mark.parametrize("written", [["A", "", "", "B"], ["A", "A", '"', "B", "ditto", '"']])
def test_a_provider_written_once_heads_the_rows_below(written):
    day = requests(provider=written)
    for plan in fs.plan(day, slots=2, by="provider"), morning(day):
        assert [session.rows.tolist() for session in plan.sessions] == [[0, 1, 2], [3, 4, 5]]
        assert plan.table["provider"].equals(day["provider"])


def test_a_stray_blank_provider_is_not_guessed():
    day = requests(provider=["A", "A", "", "B", "B", "B"])
    assert "'provider' is blank in row 2" in warnings(fs.plan(day, slots=2, by="provider"))
    with pytest.raises(fs.InputError, match="row 2, column 'provider': a blank leaves"):
        morning(day)


@pytest.mark.parametrize(
    ("labels", "alike"),
    [
        (["North", "North."], True),
        (["Hispanic", "Hispanci"], True),
        (["Medicaid", "Medicad"], True),
        (["São João", "Sao Joao"], True),
        (["Male", "Female"], False),
        (["Medicaid", "Medicare"], False),
        (["Group A", "Group B"], False),
        (["A+", "A-"], False),
        (["<65", ">65"], False),
    ],
)
def test_labels_that_nearly_match(labels, alike):
    plan = morning(requests(ward=[labels[0]] * 5 + [labels[1]]), group="ward")
    assert bool(plan.warnings) == alike == (repr(labels[1]) in warnings(plan))


def test_a_group_that_is_asked_for_may_be_absent_but_not_misspelt():
    day = requests(race=["Black", "White"] * 3)
    assert "'Blakc' is not in 'race'" in warnings(morning(day, group="race", against="Blakc"))
    assert morning(day, group="race", against="Asian").warnings == ()


def test_a_band_may_be_empty_but_must_exist():
    day = requests(age=[30, 40, 50] * 2)
    assert morning(day, group="age", bands=[65], against="65 and over").warnings == ()
    with pytest.raises(ValueError, match="no band of 'age'; its bands are 'under 65', '65 and"):
        morning(day, group="age", bands=[65], against="65+")


def test_a_morning_in_utc_needs_the_clinics_zone():
    stamps = ["2025-03-02T23:00:00Z"] * 3 + ["2025-03-03T00:15:00Z"] * 3
    day = requests(appointment_date=stamps)
    assert "time_zone=" in warnings(fs.plan(day, slots=4, by="appointment_date"))
    plan = morning(day, time_zone="Australia/Brisbane", keep_times=True)
    assert [(own.by, own.times[2:4]) for own in plan.sessions] == [
        ({"appointment_date": DAY}, ["09:00", "10:15"])
    ]
    assert plan.warnings == ()


def test_the_sheet_is_the_requests_own(tmp_path):
    with pd.ExcelWriter(tmp_path / "week.xlsx") as book:
        requests(6).to_excel(book, sheet_name="Monday", index=False)
        requests(4).to_excel(book, sheet_name="Tuesday", index=False)
    assert len(morning(tmp_path / "week.xlsx", sheet="Tuesday").table) == 4
    with pytest.raises(fs.InputError, match="no sheet 'Friday'"):
        morning(tmp_path / "week.xlsx", sheet="Friday")
