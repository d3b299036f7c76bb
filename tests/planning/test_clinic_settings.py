import fairsched as fs
import pytest

from tests.planning.days import DAY, requests, said, warnings

SETTINGS = """
group = "ward"
against = "a"
slot_minutes = 15
visit_cv = 0

[hours]
default = "09:00-10:00"
Tue = "13:00-14:00"
sunday = "closed"

[providers."Dr. Birch"]
hours = { monday = "07:00-08:00" }

[visit_types]
New = { minutes = 30, cv = 0.2 }
Follow-up = 15

[costs]
overtime = 4
idle = 3
"""
WEEK = requests(
    date=[DAY, DAY, "2025-03-04"] * 2,
    seen_by=["Dr Ash"] * 3 + ["dr birch"] * 3,
    reason=["new", "follow up"] * 3,
    ward=list("abcabc"),
)


@pytest.fixture
def saved(tmp_path):
    def saved(text=SETTINGS, encoding="utf-8"):
        (tmp_path / "clinic.toml").write_bytes(text.encode(encoding))
        return tmp_path / "clinic.toml"

    return saved


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_file_gives_hours_visits_costs_and_groups(saved, encoding):
    plan = fs.plan(WEEK, clinic=saved(SETTINGS.replace("\n", "\r\n"), encoding))
    hours = [session.timetable.hours() for session in plan.sessions]
    assert hours == ["09:00-10:00", "13:00-14:00", "07:00-08:00", "13:00-14:00"]
    problem = plan.sessions[0].problem
    assert problem.visits == (fs.Visit(30, 0.2), fs.Visit(15))
    assert (problem.costs, problem.groups) == (fs.Costs(1, 3, 4), ("a", "not a"))
    assert plan.warnings == ()


@pytest.mark.parametrize(
    ("typed", "hours"),
    [
        ("8:00-12:00,1:00-5:00", "08:00-12:00, 13:00-17:00"),
        ("9:00-1:00, 2:30-6:00", "09:00-13:00, 14:30-18:00"),
        ("13:00-14:00,7:00-9:00", "07:00-09:00, 13:00-14:00"),
        ("1:00-5:00", "01:00-05:00"),
    ],
)
def test_hours_that_would_run_backwards_are_in_the_afternoon(typed, hours):
    assert (
        fs.plan(requests(1), hours=typed, visit_minutes=15).sessions[0].timetable.hours() == hours
    )


@pytest.mark.parametrize("days", ["mon-fri", "Monday to Wednesday", "sat-tue"])
def test_a_day_outranks_a_range_of_days(days):
    week = {"tuesday": "13:00-14:00", days: "09:00-10:00", "default": "closed"}
    plan = fs.plan(requests(2, date=[DAY, "2025-03-04"]), hours=week, visit_minutes=15)
    assert [own.timetable.hours() for own in plan.sessions] == ["09:00-10:00", "13:00-14:00"]


def test_an_option_overrules_the_file(saved):
    options = {"hours": "11:00-12:00", "visit_cv": 0.5, "costs": {"idle": 1}, "group": "reason"}
    plan = fs.plan(WEEK, clinic=saved(), **options)
    assert {session.timetable.hours() for session in plan.sessions} == {"11:00-12:00"}
    problem = plan.sessions[0].problem
    assert problem.visits[:2] == (fs.Visit(30, 0.5), fs.Visit(15, 0.5))
    assert (problem.costs, problem.groups[:2]) == (fs.Costs(1, 1, 4), ("new", "follow up"))


def test_slots_overrule_the_hours_and_their_grid(saved):
    (session,) = fs.plan(WEEK, clinic=saved(), slots=4).sessions
    assert (session.problem.visits, session.timetable.hours()) == (None, "09:00-11:00")


def test_a_weekday_may_stand_for_the_date(saved):
    plan = fs.plan(WEEK.drop(columns="date").assign(day="Tuesday"), clinic=saved())
    assert {session.timetable.hours() for session in plan.sessions} == {"13:00-14:00"}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("visit_cv", "vist_cv", "unknown key 'vist_cv'. Did you mean 'visit_cv'"),
        ("Tue", "Teusday", "hours has the unknown key 'Teusday'. Did you mean 'tuesday'"),
        ("minutes = 30", "mins = 30", "visit_types.New has the unknown key 'mins'"),
        ("hours = {", "hour = {", "providers.Dr. Birch has the unknown key 'hour'"),
        ("idle = 3", 'time_zone = "UTC"', "'time_zone'. It belongs at the top"),
        ("Follow-up = 15", "Follow-up = -15", "visit_types.Follow-up is -15"),
        ("Follow-up = 15", "Follow-up = 15\nfollowup = 20", "both 'Follow-up' and 'followup'"),
        ("idle = 3", 'idle = "high"', "costs.idle is 'high'"),
        ('"13:00-14:00"', "13:00-14:00", "not valid TOML.*line 9"),
        ("07:00-08:00", "07:00-08:05", "08:05 is off the grid"),
    ],
)
def test_a_mistake_is_named_before_any_file_is_read(saved, old, new, message):
    with pytest.raises(fs.InputError, match=message):
        fs.plan("nowhere.csv", clinic=saved(SETTINGS.replace(old, new)))


def test_requests_that_have_no_hours(saved):
    with pytest.raises(fs.InputError, match="no opening hours for this request on a Sunday"):
        fs.plan(WEEK.assign(date="2025-03-09"), clinic=saved())
    with pytest.raises(fs.InputError, match="differ by weekday"):
        fs.plan(WEEK.drop(columns="date"), clinic=saved())


def test_names_that_miss_the_files_are_pointed_out(saved):
    slips = WEEK.rename(columns={"seen_by": "provider"}).replace("dr birch", "Dr. Brich")
    plan = fs.plan(slips.replace("follow up", "Folow-up"), clinic=saved(), visit_minutes=20)
    assert "'Dr. Brich' in 'provider' nearly matches 'Dr. Birch'" in warnings(plan)
    assert "'Folow-up' in 'reason' nearly matches 'Follow-up'" in warnings(plan)
    assert "usual hours apply to 'Dr Ash'" in said(plan)
