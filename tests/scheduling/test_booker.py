import dataclasses
import json
import pickle

import fairsched as fs
import numpy as np
import pytest
from fairsched.scheduling.booking_file import BOOKINGS_FILE

from tests.support import FIXTURES, OBJECTIVES

PAST = fs.beta_instances(100, 8, [0.65, 0.85], 0.05, seed=9)
CALLERS, GROUPS = PAST.show_prob.ravel(), PAST.groups.ravel()


def book_days(drawn, **options):
    outcomes = []
    for show_prob, groups in zip(drawn.show_prob, drawn.groups, strict=True):
        desk = fs.Booker(6, 8, CALLERS, caller_groups=GROUPS, **options)
        for caller in zip(show_prob, groups, strict=True):
            desk.book(*caller)
        outcomes.append(desk.close())
    return outcomes


def test_keeps_most_of_the_saving():
    drawn = fs.beta_instances(300, 8, [0.65, 0.85], 0.05)
    template = np.sort(fs.solve(fs.Problem([0.75] * 8, 6)).slots)
    by_template = np.mean([fs.evaluate(fs.Problem(p, 6), template).cost for p in drawn.show_prob])
    at_once = fs.solve_many(drawn.show_prob, 6).cost.mean()
    cost = np.mean([outcome.cost for outcome in book_days(drawn)])
    assert by_template - cost >= 0.7 * (by_template - at_once)


@pytest.mark.slow
def test_a_ledger_closes_the_gap():
    ledger = fs.Ledger()
    book_days(fs.beta_instances(1500, 8, [0.65, 0.85], 0.05), ledger=ledger)
    assert ledger.n_sessions == 1500
    assert ledger.gap <= 0.03


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_last_caller_gets_the_best_slot(objective):
    desk = fs.Booker(4, 6, CALLERS, objective, caller_groups=GROUPS)
    booked = [0, 0, 1, 2, 3]
    for slot, show_prob, group in zip(booked, CALLERS, GROUPS, strict=False):
        desk.book(show_prob, group, slot=slot)
    allowed = np.vstack([np.eye(4)[booked], np.ones(4)])
    best = fs.solve(
        fs.Problem([*CALLERS[:5], 0.4], 4, [*GROUPS[:5], 1], allowed=allowed), objective
    )
    assert desk.offer(0.4, 1)[0] == pytest.approx((best.slots[-1], best.value), rel=1e-5)


def test_offers_book_nothing_and_agree_with_booking():
    desk = fs.Booker(6, 8, CALLERS)
    for show_prob in CALLERS[:10]:
        before, offers = desk.slots, desk.offer(show_prob, count=6)
        assert sorted(slot for slot, _ in offers) == list(range(6))
        assert [value for _, value in offers] == sorted(value for _, value in offers)
        assert desk.book(show_prob) == offers[0].slot
        assert desk.slots == [*before, offers[0].slot]


def test_rules_and_cancellations():
    desk, morning = fs.Booker(3, 5, CALLERS, capacity=1), [True, False, False]
    assert desk.book(0.5, allowed=morning, key="first") == 0
    assert desk.offer(0.5, allowed=morning) == []
    with pytest.raises(fs.InfeasibleError):
        desk.book(0.5, allowed=morning)
    assert desk.cancel("first").slot == 0
    assert sorted(desk.book(0.7) for _ in range(3)) == [0, 1, 2]
    assert desk.is_full
    with pytest.raises(ValueError, match="key is 'first'"):
        desk.cancel("first")


def test_a_day_fills_later_when_visits_are_worth_more():
    def bookings_until_full(visit_value):
        desk = fs.Booker(6, 7, [0.7], visit_value=visit_value)
        while not desk.is_full:
            desk.book(0.7)
        return len(desk.bookings)

    assert 6 <= bookings_until_full(0) < bookings_until_full(10) < 20


def test_a_restored_desk_goes_on_alike(tmp_path):
    ledger = fs.Ledger()
    desk = fs.Booker(6, 8, CALLERS, caller_groups=GROUPS, capacity=3, ledger=ledger, seed=4)
    for caller in zip(CALLERS[:3], GROUPS, strict=False):
        desk.book(*caller)
    desk.cancel(1)
    desk.close()
    desk.save(tmp_path / "day")
    with pytest.raises(ValueError, match="ledger="):
        fs.Booker.load(tmp_path / "day")
    for copy in fs.Booker.load(tmp_path / "day", ledger), pickle.loads(pickle.dumps(desk)):
        assert copy.bookings == desk.bookings
        assert copy.offer(0.3, 0) == desk.offer(0.3, 0)
        copy.close()
    assert ledger.n_sessions == 1


def test_a_day_reaches_the_ledger_with_its_slot_length(tmp_path):
    ledger = fs.Ledger()
    desk = fs.Booker(1, 2, CALLERS, ledger=ledger, slot_minutes=20)
    desk.book(0.9, "a")
    desk.save(tmp_path / "day")
    fs.Booker.load(tmp_path / "day", ledger).close()
    assert (ledger.slot_minutes, ledger.n_untimed) == (20, 0)


@pytest.mark.parametrize("version", [1, 2])
def test_each_format_opens(version):
    desk = fs.Booker.load(FIXTURES / f"bookings-{version}.json")
    assert desk.bookings == {0: (2, 0.5, "a"), "second": (0, 0.9, "b")}
    assert desk.problem.capacity.tolist() == [2, 2, 2]
    assert desk.book(0.7, "a", allowed=[False, True, False]) == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fs.Booker(6, 8, []), "caller_show_prob"),
        (lambda: fs.Booker(6, 8, [0.5]).book(1.2), "show_prob is 1.2"),
        (lambda: fs.Booker(6, 8, [0.5]).book(0.5, slot=6), "slot is 6"),
        (lambda: fs.Booker(6, 8, [0.5]).book(0.5, allowed=[True]), "allowed has shape"),
        (lambda: fs.Booker(6, 8, [0.5], ledger=fs.Ledger()).book(0.5), "group is None"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_group_fair_takes_all_groups_or_none():
    blind, efficient, labelled = (fs.Booker(6, 8, CALLERS, name) for name in ("uof", "tof", "uof"))
    assert blind.offer(0.6) == efficient.offer(0.6)
    labelled.book(0.6, "a")
    with pytest.raises(ValueError, match="every caller has a group"):
        labelled.book(0.6)


def test_a_day_that_everyone_cancels_leaves_the_ledger():
    ledger = fs.Ledger()
    desk = fs.Booker(1, 2, [0.6, 0.9], ledger=ledger)
    desk.book(0.9, "a")
    desk.book(0.6, "b")
    desk.close()
    desk.cancel(0)
    desk.cancel(1)
    desk.close()
    assert (ledger.n_sessions, ledger.group_waits) == (0, {})


@pytest.mark.parametrize(
    "bookings",
    [
        [[0, 99, 0.8, "a"]],
        [[0, None, 0.8, "a"]],
        [[0, 2, 7, "a"]],
        [[0, 1, 0.5, "a"], [0, 2, 0.5, "a"]],
        [[key, 1, 0.5, "a"] for key in range(3)],
    ],
    ids=["slot", "no slot", "chance", "one key twice", "over capacity"],
)
def test_impossible_bookings_are_damage(tmp_path, bookings):
    content = json.loads((FIXTURES / "bookings-1.json").read_text())["content"]
    first_format = dataclasses.replace(BOOKINGS_FILE, version=1)
    first_format.save(tmp_path / "day", content | {"bookings": bookings})
    with pytest.raises(ValueError, match="damaged bookings"):
        fs.Booker.load(tmp_path / "day")
