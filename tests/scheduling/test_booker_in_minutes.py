import json
import pickle

import fairsched as fs
import numpy as np
import pytest
from fairsched.scheduling.booking_file import BOOKINGS_FILE

from tests.support import FIXTURES, OBJECTIVES

SHORT, LONG = fs.Visit(10, 0.4), fs.Visit(25, 0.4)
PAST = fs.beta_instances(50, 8, [0.65, 0.85], 0.05, seed=9)
CALLERS, GROUPS = PAST.show_prob.ravel(), PAST.groups.ravel()
VISITS = [LONG if caller % 4 == 0 else SHORT for caller in range(len(CALLERS))]
DAY = {"slot_minutes": 5, "breaks": range(8, 11)}


def booker(expected_calls=8, objective="efficient", **options):
    options = {"caller_groups": GROUPS, "visits": VISITS, **DAY, **options}
    return fs.Booker(20, expected_calls, CALLERS, objective, **options)


def book(desk, count):
    for show_prob, group, visit in zip(CALLERS[:count], GROUPS, VISITS, strict=False):
        desk.book(show_prob, group, visit=visit)
    return desk


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_last_caller_gets_the_best_slot(objective):
    desk = book(booker(6, objective), 5)
    allowed = np.vstack([np.eye(20)[desk.slots], np.ones(20)])
    groups, visits = [*GROUPS[:5], 1], [*VISITS[:5], LONG]
    day = fs.Problem([*CALLERS[:5], 0.4], 20, groups, allowed=allowed, visits=visits, **DAY)
    best = fs.solve(day, objective)
    assert best.optimal
    assert desk.offer(0.4, 1, visit=LONG)[0].value == pytest.approx(best.value, rel=1e-9)


def test_an_offers_value_is_what_the_best_ending_costs():
    """With callers all alike there is one future, and `solve` proves its best schedule."""
    desk = fs.Booker(20, 6, [0.8], visits=SHORT, **DAY)
    desk.book(0.9, slot=0, visit=LONG)
    for slot, value in desk.offer(0.5):
        allowed = np.vstack([np.eye(20)[[0, slot]], np.ones((4, 20))])
        visits = [LONG, *[SHORT] * 5]
        day = fs.Problem([0.9, 0.5, *[0.8] * 4], 20, allowed=allowed, visits=visits, **DAY)
        assert value == pytest.approx(fs.solve(day, "efficient").value, rel=0.02)


def test_keeps_most_of_the_saving():
    """With one type of visit, the best template is the best schedule for the mean chance."""
    drawn, visit = fs.beta_instances(40, 8, [0.65, 0.85], 0.05), fs.Visit(15, 0.4)
    day = {"slot_minutes": 5, "visits": visit}
    template = fs.solve(fs.Problem([CALLERS.mean()] * 8, 20, **day)).slots
    by_template = at_once = by_call = 0
    for show_prob in drawn.show_prob:
        problem, desk = fs.Problem(show_prob, 20, **day), fs.Booker(20, 8, CALLERS, **day)
        by_template += fs.evaluate(problem, template).cost
        at_once += fs.solve(problem, "efficient", effort=0.02).value
        by_call += fs.evaluate(problem, [desk.book(chance) for chance in show_prob]).cost
    assert by_template - by_call >= 0.7 * (by_template - at_once)


def test_breaks_and_capacity_hold_to_the_last_place():
    desk = book(booker(30, capacity=1), 17)
    assert sorted(desk.slots) == [*range(8), *range(11, 20)]
    assert desk.is_full
    assert desk.offer(0.5, visit=SHORT) == []
    with pytest.raises(fs.InfeasibleError, match="inside a break"):
        booker().book(0.5, slot=9, visit=SHORT)


def test_a_break_needs_no_visits():
    desk = fs.Booker(5, 5, CALLERS, breaks=[2])
    assert sorted(slot for slot, _ in desk.offer(0.7, count=9)) == [0, 1, 3, 4]
    desk.book(0.7)
    assert (desk.problem.breaks, desk.problem.visits) == ((2,), None)


def test_a_day_fills_with_the_work_and_not_the_patients():
    def bookings_until_full(visit):
        desk = fs.Booker(24, 6, [0.8], visits=visit, slot_minutes=5)
        while not desk.is_full:
            desk.book(0.8, slot=min(len(desk.slots) * round(visit.mean / 6), 23))
        return len(desk.slots)

    assert 3 <= bookings_until_full(LONG) < 7 < bookings_until_full(SHORT) <= 15


def test_a_ledger_steers_offers_and_gets_the_day():
    ledger = fs.Ledger()
    for unfair in "abcdefgh":
        ledger.record(fs.Problem([1, 1, 1], 3, [0, 0, 1]), [0, 0, 2], unfair)
    desk = book(booker(6, ledger=ledger), 5)
    groups, allowed = [*GROUPS[:5], 0], np.vstack([np.eye(20)[desk.slots], np.ones(20)])
    rules = {"allowed": allowed, "weights": [ledger.weights[group] for group in groups]}
    day = fs.Problem([*CALLERS[:5], 0.4], 20, visits=[*VISITS[:5], LONG], **rules, **DAY)
    assert ledger.weights[0] > 1.1
    assert desk.offer(0.4, 0, visit=LONG)[0].value == pytest.approx(fs.solve(day).value, rel=1e-9)
    waits = desk.close().group_waits
    for unfair in "abcdefgh":
        ledger.forget(unfair)
    assert (ledger.group_waits, ledger.slot_minutes) == (pytest.approx(waits), 5)


def test_labels_change_no_efficient_offer():
    blind = booker(caller_groups=None)
    assert blind.offer(0.6, visit=LONG) == booker().offer(0.6, 1, visit=LONG)


def test_a_restored_desk_goes_on_alike(tmp_path):
    desk = book(booker(objective="group-fair", capacity=2, seed=3), 3)
    desk.book(0.5, 0, visit=fs.Visit.observed([7, 12, 31]))
    desk.save(tmp_path / "day")
    for copy in fs.Booker.load(tmp_path / "day"), pickle.loads(pickle.dumps(desk)):
        assert (copy.bookings, copy.problem.visits) == (desk.bookings, desk.problem.visits)
        assert copy.offer(0.3, 0, count=20, visit=LONG) == desk.offer(0.3, 0, count=20, visit=LONG)


def test_a_final_close_lasts(tmp_path):
    desk = book(booker(), 1)
    desk.close()
    assert not desk.is_closed
    desk.close(final=True)
    desk.save(tmp_path / "day")
    closed = fs.Booker.load(tmp_path / "day")
    for change in lambda: closed.book(0.5, visit=SHORT), lambda: closed.cancel(0):
        with pytest.raises(fs.InputError, match="closed"):
            change()


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_file_keeps_its_version_and_content(tmp_path, version):
    fixture = FIXTURES / f"bookings-{version}.json"
    fs.Booker.load(fixture).save(tmp_path / "day")
    assert json.loads((tmp_path / "day").read_text()) == json.loads(fixture.read_text())


@pytest.mark.parametrize(
    "damage",
    [{"chances": [[0.5, 0.2]] * 9}, {"chances": []}, {"bookings": [0]}, {"callers": [-1] * 4}],
    ids=str,
)
def test_impossible_visits_are_damage(tmp_path, damage):
    content = json.loads((FIXTURES / "bookings-3.json").read_text())["content"]
    BOOKINGS_FILE.save(tmp_path / "day", content | {"visits": content["visits"] | damage})
    with pytest.raises(fs.InputError, match="damaged bookings"):
        fs.Booker.load(tmp_path / "day")


def test_an_error_in_the_block_saves_nothing(tmp_path):
    booker().save(tmp_path / "day")
    with fs.Booker.open(tmp_path / "day") as desk:
        desk.book(0.5, slot=0, key="kept", visit=SHORT)
    with pytest.raises(KeyError), fs.Booker.open(tmp_path / "day") as desk:  # noqa: PT012
        desk.cancel("kept")
        raise KeyError
    assert list(fs.Booker.load(tmp_path / "day").bookings) == ["kept"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: booker(slot_minutes=None), "need slot_minutes"),
        (lambda: booker(slot_minutes=7.5), "slot_minutes is 7.5"),
        (lambda: booker(visits=[SHORT]), "visits has shape"),
        (lambda: booker(breaks=[20]), "breaks"),
        (lambda: booker().offer(0.5), "visit is None"),
        (lambda: booker().offer(0.5, visit=15), "visit is 15"),
        (lambda: booker(visits=None).offer(0.5, visit=SHORT), "visits="),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(fs.InputError, match=message):
        call()
