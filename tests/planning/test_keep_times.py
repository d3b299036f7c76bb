"""A list that changes all week, and the workbook that it lives in."""

import datetime as dt

import fairsched as fs
import openpyxl
import pytest

from tests.planning.days import DAY, MORNING, morning, requests, said, warnings, with_row


@pytest.mark.parametrize("day", [MORNING, {"slots": 5}])
def test_nobody_is_moved_and_no_column_is_added(day):
    first = fs.plan(requests(), **day).table
    longer = with_row(first, patient_id="P07", show_prob=0.75)
    again = fs.plan(longer, keep_times=True, **day)
    assert list(again.table) == list(first)
    assert again.table["time"][:6].tolist() == first["time"].tolist()
    assert again.table.iloc[6].notna().all()
    assert again.table["expected_wait_minutes"].sum() > first["expected_wait_minutes"].sum()
    assert again.warnings == ()

    anew = fs.plan(longer, **day)
    assert "new_time" in anew.table
    assert "'time' has a time for 6 patients, who may now be moved; keep_times=True" in warnings(
        anew
    )
    kept = fs.plan(anew.table, keep_times=True, **day).sessions[0].times
    assert kept == anew.table["new_time"].tolist()


def test_an_end_that_a_new_time_outdates_gets_a_warning():
    day = requests(3, Start=["09:00", "TBD"], End=["09:15", "09:30"])
    assert morning(day, keep_times=True).warnings == (
        "Warning: 'End' is left as it was, so it may not fit the new time in row 1.",
    )
    assert morning(day.drop(index=1), keep_times=True).warnings == ()


def test_a_cancelled_place_goes_to_a_new_request():
    times = ["09:00", "09:15", "09:30", "09:45", "10:00", "10:15"]
    day = requests(7, appointment_time=times, status=["", "", "cancelled"])
    table = morning(day, keep_times=True).table
    assert list(table) == list(day)
    assert table["appointment_time"].fillna("").tolist() == [*times[:2], "", *times[3:], "09:30"]


@pytest.mark.parametrize("column", ["time", "Appt time"])
def test_a_time_that_is_yet_to_be_decided_is_given(column):
    day = requests(3, **{column: ["TBD", "9:15 AM", "t.b.c."]})
    table = morning(day, keep_times=True, hours="09:00-09:45").table
    assert list(table) == list(day)
    assert (table[column][1], set(table[column])) == ("09:15", {"09:00", "09:15", "09:30"})


def test_times_that_are_part_of_the_date():
    day = requests(2, date=[f"{DAY} 09:00"])
    table = morning(day, keep_times=True, hours="09:00-09:30").table
    assert (list(table), table["date"].tolist()) == (list(day), [f"{DAY} 09:00", f"{DAY} 09:15"])


def test_a_kept_time_outranks_the_grid_the_limits_and_the_capacity():
    day = requests(3, time=["09:07", "09:00"], earliest=["", "10:00"])
    plan = morning(day, keep_times=True, capacity=1)
    assert plan.table["time"][:2].tolist() == ["09:07", "09:00"]
    assert "as if it were at the start of its slot" in said(plan)
    assert "goes against 'earliest'" in warnings(plan)
    assert "more than 1 patient at 09:00" in warnings(plan)


@pytest.mark.parametrize(("time", "why"), [("09:30", "is inside a break"), ("12:00", "cannot be")])
def test_a_time_that_cannot_be_kept_is_never_moved(time, why):
    day = with_row(requests(time=[time]), patient_id="Lunch", time="09:30", duration=15)
    with pytest.raises(fs.InputError, match=f"row 0, column 'time': '{time}' {why}"):
        morning(day, keep_times=True)


@pytest.fixture
def written(tmp_path):
    names = ["=1+1", "<r>a&b</r>", "007", "Di", "Ed", "Flo"]
    day = requests(name=names, date=["2025-03-04"] * 2 + [DAY] * 4, Scholarship=[0, 1] * 3)
    plan = morning(day, group="Scholarship", hours="09:00-09:30,10:00-10:30")
    plan.write(tmp_path / "day.xlsx")
    return plan, tmp_path / "day.xlsx"


def test_the_workbook_is_for_printing(written):
    plan, path = written
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["Schedule", "Requests", "Summary"]
    schedule, rows, summary = book.worksheets
    header, *lines = schedule.values
    assert header == ("date", "Time", "name", "Show chance", "Expected wait (min)", "Request row")
    when = [line[:2] for line in lines]
    assert when == sorted(when)
    assert (dt.datetime(2025, 3, 3), dt.time(9, 30), "Break until 10:00") in [
        own[:3] for own in lines
    ]
    assert (schedule["D2"].number_format, rows["B2"].number_format) == ("0%", "0%")
    assert (schedule.print_title_rows, len(schedule.row_breaks.brk)) == ("$1:$1", 1)
    assert [(cell.value, cell.data_type) for cell in rows["C"][1:4]] == [
        (name, "s") for name in ("=1+1", "<r>a&b</r>", "007")
    ]
    assert [f"{cell.value:%H:%M}" for cell in rows["F"][1:]] == plan.table["time"].tolist()
    assert "Wait of group Scholarship = 1 (min)" in [cell.value for cell in summary["A"]]


@pytest.mark.parametrize(
    ("sheet", "row"),
    [("Requests", [None, 0.8, "Gil", DAY, 1]), ("Schedule", [DAY, None, "Gil", "80%"])],
)
def test_the_workbook_reads_back_after_the_desk_adds_a_row(written, sheet, row):
    plan, path = written
    book = openpyxl.load_workbook(path)
    book[sheet].append(row)
    book.save(path)
    table = morning(path, hours="09:00-09:30,10:00-10:30", keep_times=True).table
    assert list(table) == list(plan.table)
    assert table["name"].tolist() == [*plan.table["name"], "Gil"]
    assert table["time"][:6].tolist() == plan.table["time"].tolist()
    assert table["time"].notna().all()


def test_other_changes_to_the_schedule_are_not_lost_in_silence(written):
    _, path = written
    assert morning(path, hours="09:00-10:30", keep_times=True).warnings == ()
    book = openpyxl.load_workbook(path)
    book["Schedule"]["B2"] = dt.time(9, 45)
    book.save(path)
    again = morning(path, hours="09:00-10:30", keep_times=True)
    assert f"another time, or none, for {book['Schedule']['C2'].value!r}" in warnings(again)


def test_a_workbook_in_slots_starts_with_the_plain_table(tmp_path):
    plan = fs.plan(requests(), slots=4, output=tmp_path / "day.xlsx")
    book = openpyxl.load_workbook(tmp_path / "day.xlsx")
    assert list(map(list, book.active.values)) == [list(plan.table), *plan.table.values.tolist()]
    assert book.sheetnames == ["Sheet1", "Schedule", "Summary"]
