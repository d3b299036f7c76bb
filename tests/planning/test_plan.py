import dataclasses
import pickle
import threading
from pathlib import Path

import fairsched as fs
import numpy as np
import pandas as pd
import pytest
from fairsched.planning import solving
from fairsched.planning.session import proof

from tests.planning.days import DAY, SHOW_PROB, morning, requests, said, warnings

GROUPS = list("aaabbb")


def test_a_plan_is_the_solution_of_its_day_by_the_clock():
    plan = fs.plan(
        requests(ward=GROUPS),
        hours="08:00-08:40,09:00-09:30",
        group="ward",
        visit_minutes=15,
        visit_cv=0.3,
        slot_minutes=10,
    )
    day = fs.Problem(SHOW_PROB, 9, GROUPS, visits=fs.Visit(15, 0.3), slot_minutes=10, breaks=[4, 5])
    best, table = fs.solve(day), plan.table
    assert plan.sessions[0].problem == day
    assert list(table) == ["patient_id", "show_prob", "ward", "time", "expected_wait_minutes"]
    assert table["time"].tolist() == [f"0{8 + slot // 6}:{slot % 6}0" for slot in best.slots]
    waits = best.evaluation.conditional_waits * 10
    assert table["expected_wait_minutes"].tolist() == pytest.approx(waits, abs=0.051)
    figures = plan.figures.iloc[0]
    assert figures["overtime_minutes"] == pytest.approx(best.evaluation.overtime * 10)
    assert figures["wait_minutes, ward = b"] == pytest.approx(best.evaluation.group_waits["b"] * 10)
    assert plan.warnings == ()


def test_files_and_frames_give_one_plan(tmp_path):
    polars = pytest.importorskip("polars")
    frame = requests(earliest=["09:30"])
    frame.to_csv(tmp_path / "day.csv", index=False)
    frame.to_excel(tmp_path / "day.xlsx", index=False)
    others = tmp_path / "day.csv", tmp_path / "day.xlsx", polars.read_csv(tmp_path / "day.csv")
    wanted = morning(frame).table[["time", "show_prob", "expected_wait_minutes"]]
    for source in *others, fs.read_requests(frame):
        pd.testing.assert_frame_equal(morning(source).table[list(wanted)], wanted)


def test_the_table_lines_up_with_the_callers_frame_and_leaves_it_alone():
    frame = requests().set_axis([50, 40, 30, 20, 10, 0])
    listed = fs.read_requests(frame)
    morning(listed)
    assert morning(frame).table["patient_id"].equals(frame["patient_id"])
    assert (list(frame), listed.notes) == (["patient_id", "show_prob"], [])


def test_a_plan_is_frozen_pickles_and_prints():
    plan = morning(requests(), hours="09:00-09:45,10:00-10:45")
    with pytest.raises(dataclasses.FrozenInstanceError):
        plan.notes = ()
    changed = plan.table
    changed.loc[0, "time"] = "never"
    again = pickle.loads(pickle.dumps(plan))
    assert (again.notes, again.sessions) == (plan.notes, plan.sessions)
    assert "never" not in again.table["time"].tolist()
    assert repr(plan).startswith("<Plan: efficient, 6 patients in 1 session, wait ")
    assert "09:45  (break to 10:00)" in str(plan)


def test_each_provider_day_is_a_session_unless_told_otherwise():
    week = requests(date=[DAY, "2025-03-04"] * 3, doctor=list("AAAABB"))
    rows = [session.rows.tolist() for session in morning(week).sessions]
    assert rows == [[0, 2], [1, 3], [4], [5]]
    by_day = morning(week, by="date")
    assert by_day.figures[["date", "patients"]].values.tolist() == [[DAY, 3], ["2025-03-04", 3]]
    assert "different 'doctor' share one session" in warnings(by_day)


def test_one_day_needs_no_order_of_day_and_month():
    assert len(morning(requests(date="03/04/2025")).sessions) == 1
    with pytest.raises(fs.InputError, match="day_first=True"):
        morning(requests(date=["03/04/2025", "04/04/2025"] * 3))


def large_week(n_sessions=3):
    frame = requests(18 * n_sessions, provider=np.repeat(range(n_sessions), 18).tolist())
    chances = np.random.default_rng(0).uniform(0.5, 0.95, len(frame))
    return frame.assign(show_prob=chances, ward=np.where(chances < 0.7, "a", "b"))


LARGE = {"hours": "08:00-11:30", "visit_minutes": 15, "group": "ward"}


def test_threads_change_no_result_and_progress_stays_on_this_thread():
    calls = []

    def progress(share):
        calls.append((threading.get_ident(), share))

    one, two = (fs.plan(large_week(2), threads=n, progress=progress, **LARGE) for n in (1, 2))
    assert one.sessions == two.sessions
    assert {thread for thread, _ in calls} == {threading.get_ident()}
    assert calls[-1][1] == pytest.approx(1)


def test_an_interruption_ends_every_session_and_writes_nothing(tmp_path):
    def interrupt(share):
        raise KeyboardInterrupt

    options = {"time_limit": 100, "threads": 2, "output": tmp_path / "week.csv"}
    with pytest.raises(KeyboardInterrupt):
        fs.plan(large_week(), progress=interrupt, **options, **LARGE)
    assert not [own for own in threading.enumerate() if own.name.startswith("fairsched")]
    assert not list(tmp_path.iterdir())


def test_an_infeasible_session_is_named_and_nothing_is_written(tmp_path):
    week = requests(provider=list("AAABBB"), fixed=["", "", "", "09:15", "09:15"], ward=GROUPS)
    files = {"output": tmp_path / "week.xlsx", "ledger": tmp_path / "ledger.json"}
    with pytest.raises(fs.InputError, match=r"session of provider B.*rows 3, 4 .* at 09:15"):
        morning(week, capacity=1, group="ward", **files)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("failing", ["efficient", "group-fair"])
def test_neither_schedule_beats_the_other_at_its_own_objective(monkeypatch, failing):
    def solve(problem, objective, **options):
        if objective != failing or problem.allowed is not None:
            return fs.solve(problem, objective, **options)
        crowded = fs.solve(solving.pinned(problem, np.zeros(6, int)), objective)
        return dataclasses.replace(crowded, optimal=False, lower_bound=0.0)

    monkeypatch.setattr(solving, "solve", solve)
    (session,) = morning(requests(ward=GROUPS), group="ward", hours="09:00-10:00").sessions
    assert session.solution.slots.tolist() == session.efficient.slots.tolist() != [0] * 6
    for objective, found in ("efficient", session.efficient), ("group-fair", session.solution):
        only = solving.pinned(session.problem, found.slots)
        assert found.value == pytest.approx(fs.solve(only, objective).value)


@pytest.mark.parametrize(("bound", "shown"), [(0.97, "no, but within 3.0%"), (0.8, "no")])
def test_a_loose_bound_is_not_shown(bound, shown):
    found = fs.solve(fs.Problem([0.5], 1))
    assert proof([dataclasses.replace(found, value=1.0, lower_bound=bound, optimal=False)]) == shown


def test_groups_are_merged_banded_and_set_against_the_rest():
    day = requests(race=["Black", "White", "Asian"] * 2, age=[20, 30, 40, 50, 60, 70])

    def groups(**options):
        return morning(day, **options).sessions[0].problem.groups[:3]

    assert groups(group="race", against="black") == ("Black", "not Black", "not Black")
    assert groups(group="race", merge={"Asian": "White"}) == ("Black", "White", "White")
    assert groups(group="age", bands=35) == ("under 35", "under 35", "35 and over")
    assert groups(group="race", against="Other") == ("not Other",) * 3


def test_a_group_of_one_that_drives_a_schedule_is_named():
    crowded = {"group": "ward", "hours": "09:00-10:00"}
    plan = morning(requests(ward=list("aaaaab")), **crowded)
    assert "drives the schedule: ward = b (1 patient)" in said(plan)
    assert "drives" not in said(morning(requests(ward=GROUPS), **crowded))
    assert "drives" not in said(morning(requests(ward=list("aaaaab")), group="ward"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hours": "08:00-12:00,11:00-13:00"}, "08:00-12:00 and 11:00-13:00 overlap"),
        ({"hours": "08:00-12:10"}, "12:10 is off the grid of 15 minutes from 08:00"),
        ({"hours": "12:00-08:00"}, "runs backwards"),
        ({"hours": "08:00-12:00, 01:00-05:00"}, "'01:00-05:00', which runs backwards"),
        ({"hours": "20:00-23:00, 1:00-2:00"}, "'1:00-2:00', which runs backwards"),
        ({"hours": "17:00-7:00"}, "runs backwards"),
        ({"hours": "mornings"}, "periods such as"),
        ({"hours": "closed"}, "no opening hours"),
        ({"hours": "00:00-24:00", "slot_minutes": 1}, "1,440 slots, and the limit is 1,000"),
        ({"slot_minutes": 7.5}, "whole minutes"),
        ({"hours": None}, "say when the clinic is open: pass hours="),
        ({"slots": 6}, "slots= .* cannot go with hours="),
        ({"slots": 6, "hours": None}, "cannot go with visit_cv="),
        ({"start": "08:00"}, "start= goes with slots="),
        ({"visit_minutes": None}, "nothing says how long the visit takes; pass visit_minutes="),
        ({"visit_minutes": -5}, "visit_minutes is -5"),
        ({"visit_cv": float("nan")}, "visit_cv is nan"),
        ({"against": "a"}, "needs group="),
        ({"objective": "long-run"}, "pass ledger='ledger.json'"),
        ({"objective": "fair"}, "one of efficient"),
        ({"session": "monday"}, "needs ledger="),
        ({"time_zone": "Mars"}, "must be a time zone"),
        ({"costs": {"overtme": 1}}, "Did you mean 'overtime'"),
        ({"output": "day.pdf"}, "must end in .csv"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(fs.InputError, match=message):
        morning(requests(), **options)


def test_a_misspelt_argument_is_refused():
    with pytest.raises(TypeError, match="'keep_time'"):
        morning(requests(), keep_time=True)


@pytest.mark.parametrize(
    "hours", ["9-9:45; 10-10:30", "10:00\u201310:30, 9am to 9.45am", ["0900-0945", "10h-10h30"]]
)
def test_hours_as_people_type_them(hours):
    assert (
        morning(requests(), hours=hours).sessions[0].timetable.hours() == "09:00-09:45, 10:00-10:30"
    )


def test_a_plan_never_writes_over_its_requests(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    requests().to_csv("day.csv", index=False)
    plan = morning("day.csv")
    monkeypatch.chdir(Path(__file__).parent)
    with pytest.raises(fs.InputError, match="also an input"):
        plan.write(tmp_path / "day.csv")


def test_size_by_the_clock_is_size_day():
    day = {
        "hours": "09:00-10:00,10:30-11:00",
        "visit_minutes": 20,
        "visit_cv": 0,
        "slot_minutes": 10,
    }
    model = {"visits": fs.Visit(20), "slot_minutes": 10, "breaks": [6, 7, 8]}
    assert fs.size(show_rate=0.7, **day).sizing == fs.size_day(0.7, 12, **model)
    advice = fs.size(requests(status=["cancelled"]), **day)
    assert advice.sizing == fs.size_day(SHOW_PROB[1:], 12, **model)
    assert pickle.loads(pickle.dumps(advice)) == advice


@pytest.mark.parametrize(
    "call",
    [fs.plan, fs.predict, fs.size, lambda day, **given: fs.record(day, fs.Ledger(), **given)],
    ids=["plan", "predict", "size", "record"],
)
def test_a_misspelt_argument_is_named_before_what_it_leaves_missing(call):
    with pytest.raises(TypeError, match="'hour'"):
        call(requests(), hour="08:00-09:00")


def test_a_size_without_requests_refuses_a_misspelt_argument():
    with pytest.raises(TypeError, match="'visit_valu'"):
        fs.size(show_rate=0.7, slots=6, visit_valu=4)
