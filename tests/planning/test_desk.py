import datetime as dt
import pickle
import shutil

import fairsched as fs
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

from tests.support import FIXTURES

CLINIC = {
    "hours": "08:00-09:00,13:00-14:00",
    "visit_types": {"New": 30, "Follow-up": {"minutes": 15, "cv": 0}},
    "costs": {"overtime": 4},
    "capacity": 1,
}
CALLER = fs.Caller(0.8, visit_type="follow up")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def trained(clinic, tmp_path_factory):
    """A history and a model, as `start_day` takes them."""
    folder = tmp_path_factory.mktemp("trained")
    files = {"history": folder / "history.csv", "model": folder / "model.json"}
    past = clinic[["patient_id", "booked_date", "appointment_date", "race", "age", "outcome"]]
    past.to_csv(files["history"], index=False)
    training = fs.train(files["history"], group="race", candidates=[LogisticRegression()])
    training.model.save(files["model"])
    return files


def started(path="day.json", **options):
    fs.start_day(path, **{"clinic": CLINIC, "show_rate": 0.8, "expected_calls": 5, **options})
    return fs.Desk(path)


def test_the_sheet_is_the_evaluation_of_the_clinics_day():
    desk = started()
    desk.book(CALLER, "13:05", "later")
    desk.book(fs.Caller(0.6, visit_type="New"), "8:45", "first")
    visits, costs = [fs.Visit(30, 0.4), fs.Visit(15)], fs.Costs(overtime=4)
    day = fs.Problem(
        [0.6, 0.8], 72, None, costs, visits=visits, slot_minutes=5, breaks=range(12, 60)
    )
    sheet, expected = desk.show(), fs.evaluate(day, [9, 61])
    assert [(own.key, own.time) for own in sheet.appointments] == [
        ("first", "08:45"),
        ("later", "13:05"),
    ]
    assert (sheet.cost, sheet.overtime) == pytest.approx((expected.cost, expected.overtime))
    assert pickle.loads(pickle.dumps(sheet)) == sheet


def test_offers_suit_the_caller_lie_apart_and_start_with_what_would_be_booked():
    desk, caller = started(), fs.Caller(0.7, minutes=20, earliest="1:00", latest="1:45 pm")
    offers = desk.offer(caller, count=2)
    assert all("13:00" <= time <= "13:45" for time in offers.times)
    assert abs(offers.slots[0] - offers.slots[1]) >= 4
    assert "'1:00' is taken as 13:00." in offers.notes
    assert len(desk.offer(caller, count=99).times) == 10
    assert desk.book(caller).time == offers.times[0]


def test_a_time_that_has_filled_is_refused_until_it_is_freed():
    desk = started()
    time = desk.offer(CALLER).times[0]
    fs.Desk("day.json").book(CALLER, time, "other desk")
    with pytest.raises(fs.InputError, match=f"{time} is full, with 1 patient"):
        desk.book(CALLER, time)
    only_then = fs.Caller(0.8, minutes=15, earliest=time, latest=time)
    assert desk.offer(only_then).times == ()
    assert desk.cancel("other desk").time == time
    assert desk.book(only_then).time == time


def test_a_numbered_call_never_takes_a_typed_key():
    desk = started()
    keys = [desk.book(CALLER, key=key).key for key in ("1", None, "007", None)]
    assert keys == ["1", "2", "007", "3"]
    with pytest.raises(fs.InputError, match="'2' is already booked"):
        desk.book(CALLER, key=" 2")


@pytest.mark.parametrize(
    ("caller", "time", "message"),
    [
        (CALLER, "10:00", "no visit can start at '10:00'.*08:00-09:00, 13:00-14:00"),
        (CALLER, "08:02", "every 5 minutes"),
        (CALLER, "soon", "not a time of day"),
        (fs.Caller(0.8, minutes=9, latest="08:30"), "13:00", "outside the caller's"),
        (fs.Caller(0.8, minutes=9, earliest="13:30", latest="13:00"), None, "no visit can start"),
        (fs.Caller(0.8), None, "say how long"),
        (fs.Caller(0.8, visit_type="Nwe"), None, "no visit type 'Nwe'"),
        (fs.Caller(minutes=9), None, "say how likely"),
        (fs.Caller(80, minutes=9), None, "show_prob is 80"),
        (fs.Caller(request=pd.DataFrame({"show_prob": [0.5, 0.6]})), None, "has 2 requests"),
        (0.8, None, "a fairsched.Caller"),
    ],
)
def test_a_bad_call_changes_nothing(tmp_path, caller, time, message):
    desk = started()
    before = (tmp_path / "day.json").read_bytes()
    with pytest.raises(fs.InputError, match=message):
        desk.book(caller, time)
    assert (tmp_path / "day.json").read_bytes() == before


def test_a_request_is_read_as_a_plan_reads_it():
    row = pd.DataFrame({"No-show prob": ["30%"], "Kind": ["new"], "Not before": ["1:30 PM"]})
    booked = started().book(fs.Caller(request=row, fields={"shoe": 9}))
    assert (booked.show_prob, booked.visit_minutes, booked.time >= "13:30") == (0.7, 30, True)
    assert "Warning: nothing reads 'shoe'." in booked.notes


def test_closing_records_once_and_ends_the_bookings():
    desk = started(group="race", against="Black", ledger="ledger.json", capacity=2)
    for label in "Black", "white", "BLACK", "unknown":
        desk.book(fs.Caller(0.8, label, "New"), "08:00" if label < "a" else "08:10")
    with pytest.raises(fs.InputError, match="the caller's label"):
        desk.offer(CALLER)
    sheet = desk.close()
    assert desk.close().notes[0] == "The day was closed already."
    ledger = fs.Ledger.load("ledger.json")
    assert (ledger.n_sessions, ledger.group_waits) == (1, pytest.approx(dict(sheet.group_waits)))
    assert len(sheet.group_waits) == 3
    assert {"Black", "not Black"} < set(sheet.group_waits)
    for change in lambda: desk.book(fs.Caller(0.8, "Black", "New")), lambda: desk.cancel("0"):
        with pytest.raises(fs.InputError, match="is closed"):
            change()


@pytest.mark.parametrize("label", ["Black.", "Blakc", "African American", "Black; White"])
def test_a_label_like_the_chosen_one_gets_one_warning(label):
    desk = started(group="race", against="Black")
    booked = desk.book(fs.Caller(0.8, label, "New"))
    (warning,) = booked.notes
    assert f"{label!r} may also mean 'Black', but counts as 'not Black'" in warning
    assert booked.group == "not Black"
    assert desk.book(fs.Caller(0.8, "Non-Black", "New")).notes == ()


def test_a_mistyped_key_or_type_is_answered_with_the_right_ones():
    desk = started()
    with pytest.raises(fs.InputError, match="it has none"):
        desk.cancel("smith")
    desk.book(CALLER, key="Smith")
    with pytest.raises(fs.InputError, match="it has 'Smith'"):
        desk.cancel("smith")
    with pytest.raises(fs.InputError, match=r"choose among 'New', 'Follow-up'$"):
        started("other.json", mix={"Folow-up": 1})


def test_a_day_finds_its_ledger_after_a_move_and_starts_no_other(tmp_path):
    (tmp_path / "old").mkdir()
    started("old/day.json", group="race", ledger="old/ledger.json")
    (tmp_path / "old").rename("new")
    desk = fs.Desk("new/day.json")
    desk.book(fs.Caller(0.8, "Black", "New"))
    (tmp_path / "new/ledger.json").rename("moved.json")
    with pytest.raises(fs.InputError, match="there is none at"):
        desk.close()
    assert not desk.show().is_closed
    fs.Desk("new/day.json", ledger="moved.json").close()
    assert fs.Ledger.load("moved.json").n_sessions == 1


def test_a_model_predicts_as_it_does_for_a_plan_and_little_is_kept(clinic, trained, tmp_path):
    today, patient = dt.date.today(), clinic["patient_id"].iloc[-1]
    day = today + dt.timedelta(days=20)
    desk = started(**trained, show_rate=None, date=day, group="race")
    fields = {"patient_id": patient, "age": "37"}
    row = pd.DataFrame([fields | {"booked_date": str(today), "appointment_date": str(day)}])
    expected = fs.load_model(trained["model"]).predict(row, trained["history"]).item()
    for caller in {"fields": fields}, {"request": row}:
        booked = desk.book(fs.Caller(group="Black", visit_type="New", **caller))
        assert booked.show_prob == pytest.approx(expected)
    assert "SYNTH" not in (tmp_path / "day.json").read_text()
    unknown = desk.offer(fs.Caller(group="Black", visit_type="New"))
    assert "Not given, so the model takes them as unknown: 'age'." in unknown.notes
    assert desk.offer(fs.Caller(0.25, "Black", "New")).show_prob == 0.25


def test_the_day_is_planned_for_as_many_as_fill_it():
    by_mix = fs.start_day("a", clinic=CLINIC, show_rate=0.8, mix={"new": 1, "Follow-up": 4})
    callers = pd.DataFrame({"show_prob": [1, 0.5], "type": "New", "duration": [None, 20]})
    by_callers = fs.start_day("b", clinic=CLINIC, callers=callers)
    assert (by_mix.expected_calls, by_callers.expected_calls) == (round(120 / 0.8 / 18), 6)


def test_hours_follow_the_weekday_and_the_provider():
    clinic = {
        "hours": {"default": "08:00-12:00", "sunday": "closed"},
        "providers": {"Ames": {"hours": {"monday": "09:00-10:00"}}},
    }
    options = {"clinic": clinic, "visit_minutes": 15, "show_rate": 0.8}
    assert fs.start_day("a", date="2025-03-03", provider="ames", **options).hours == "09:00-10:00"
    for wrong, message in [
        ({}, "differ by weekday"),
        ({"date": "2025-03-02"}, "no opening hours on a Sunday"),
        ({"date": "2025-03-03", "provider": "Amos"}, "no provider 'Amos'"),
    ]:
        with pytest.raises(fs.InputError, match=message):
            fs.start_day("b", **options, **wrong)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"show_rate": None}, "what callers are like"),
        ({"mix": {"Newt": 1}}, "'Newt'"),
        ({"mix": {"New": 0}}, "above 0"),
        ({"clinic": {"hours": "08:00-09:00"}}, "how long visits take"),
        ({"ledger": "ledger.json"}, "needs group="),
        ({"ledger": "day.json", "group": "race"}, "both the day and"),
        ({"model": FIXTURES / "ledger-1.json"}, "not a fairsched model"),
        ({"date": "3 March"}, "date is"),
    ],
)
def test_a_bad_start_writes_nothing(tmp_path, options, message):
    with pytest.raises(fs.InputError, match=message):
        started(**options)
    assert list(tmp_path.iterdir()) == []


def test_a_day_is_never_started_over():
    started().book(CALLER)
    with pytest.raises(fs.InputError, match="exists"):
        started()
    assert len(fs.Desk("day.json").show().appointments) == 1


def test_the_stored_day_opens_and_outlasts_a_booker():
    shutil.copy(FIXTURES / "bookings-3.json", "day.json")
    with fs.Booker.open("day.json") as booker:
        booker.cancel(1)
    desk = fs.Desk("day.json")
    desk.book(fs.Caller(0.5, "white", "follow-up"), "09:20", "new")
    found = [(own.key, own.time, own.group, own.visit_minutes) for own in desk.show().appointments]
    assert found == [("A17", "08:00", "Black", 20), ("new", "09:20", "not Black", 10)]
    assert desk.show().title() == "2025-03-03, 08:00-09:00, 09:15-10:00, 2 of 6 booked"


def test_a_desk_with_a_frame_hashes_and_shows_no_patient():
    desk = fs.Desk("day.json", history=pd.DataFrame({"name": ["Ada Lovelace"]}))
    assert {desk: "monday"}[desk] == "monday"
    assert "day.json" in repr(desk)
    assert "Ada" not in repr(desk)
