import json
from pathlib import Path

import fairsched as fs
import pandas as pd
import pytest

REQUESTS = pd.DataFrame(
    {
        "name": ["Ana", "Ben", "Cy", "Di"],
        "area": ["North", "South", "South", "North"],
        "show_prob": [0.5, 0.6, 0.9, 0.7],
        "fixed": ["09:00", "09:00", "09:30", "10:00"],
    }
)
DAY = {"group": "area", "slots": 3}


def planned(requests=REQUESTS, **options):
    ledger = fs.Ledger()
    return fs.plan(requests, ledger=ledger, **DAY | options).table, ledger


@pytest.mark.parametrize(
    "outcomes",
    [
        {"came": ["yes", "Y", "yes", "no"]},
        {"no_show": [0, 0, 0, 1]},
        {"status": ["Completed", "Arrived", "Completed", "No show"]},
        {"status": ["Completed", "Completed", "Completed", "Cancelled"]},
    ],
)
@pytest.mark.parametrize("dated", [{}, {"date": "2025-03-03"}])
def test_the_day_s_entry_becomes_the_waits_of_those_who_came(outcomes, dated):
    day, ledger = planned(REQUESTS.assign(**dated))
    found = fs.record(day.assign(**outcomes)[::-1], ledger, **DAY)
    assert ledger.n_sessions == 1
    # Ana waits half a slot if Ben comes, Ben if Ana does, and Cy a whole one if both do.
    assert found.group_minutes == pytest.approx({"North": 9, "South": (7.5 + 9) / 2})
    assert not [note for note in found.notes if note.startswith("Warning")]


def test_each_provider_s_day_in_minutes_is_replaced():
    both = pd.concat([REQUESTS.assign(provider=name, date="2025-03-03") for name in "AB"])
    options = {"slots": None, "hours": "09:00-10:30", "visit_minutes": 40, "visit_cv": 0}
    day, ledger = planned(both, **options)
    found = fs.record(day.assign(came=[1, 0, 0, 0, 0, 1, 0, 0]), ledger, **DAY | options)
    assert (len(found.sessions), ledger.n_sessions) == (2, 2)
    # On the first day one patient from the North came where 1.2 were expected.
    assert found.group_minutes == pytest.approx({"North": 12, "South": 10 * 21 / 21.2})


def test_a_patient_added_by_hand_has_a_typical_chance():
    day, ledger = planned(REQUESTS.assign(date="2025-03-03"))
    added = pd.DataFrame({"name": ["Ed"], "area": ["East"], "time": ["09:00"]})
    found = fs.record(pd.concat([day, added]).assign(came=[1, 0, 0, 0, 1]), ledger, **DAY)
    assert found.group_minutes["North"] == pytest.approx(15 * (0.6 + 0.675))


def test_someone_who_came_without_a_time_gets_a_warning():
    day, ledger = planned(REQUESTS.assign(date="2025-03-03"))
    walk_in = pd.DataFrame({"name": ["Ed"], "area": ["North"]})
    found = fs.record(pd.concat([day, walk_in]).assign(came="yes"), ledger, **DAY)
    assert any("came but have no time" in note for note in found.notes)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda day: day.assign(came=["yes", "", "no", "no"]), {}, "a blank does not say whether"),
        (lambda day: day.assign(came=["yes", "maybe", "no", "no"]), {}, "unknown status 'maybe'"),
        (lambda day: day, {}, "no column seems to say who came"),
        (lambda day: REQUESTS.assign(came="yes"), {}, "no column of times"),
        (lambda day: day.assign(came="yes"), {"session": "other"}, "no session 'other'"),
        (lambda day: day.assign(came="yes"), {"group": None}, "needs group="),
    ],
)
def test_a_bad_day_leaves_the_ledger_as_it_was(change, options, message):
    day, ledger = planned()
    before = ledger.group_waits
    with pytest.raises(fs.InputError, match=message):
        fs.record(change(day), ledger, **DAY | options)
    assert ledger.group_waits == before


@pytest.mark.parametrize("name", ["day.csv", "day.xlsx"])
def test_from_the_command_line(run, name):
    REQUESTS.to_csv("requests.csv", index=False)
    options = "--slots", 3, "--group", "area", "--ledger", "ledger.json"
    assert "there is no ledger" in run("record", "requests.csv", *options, status=2).output
    assert not Path("ledger.json").exists()
    run("schedule", "requests.csv", *options, "-o", name)
    fs.read_requests(name).cells.assign(came="yes").to_csv("done.csv", index=False)
    found = json.loads(run("record", "done.csv", *options, "--json").stdout)
    assert found["group_minutes"] == pytest.approx({"North": (9 + 8.1) / 2, "South": 8.25})
    assert "Next weight" in run("record", "done.csv", *options).stdout
    assert fs.Ledger.load("ledger.json").n_sessions == 1
