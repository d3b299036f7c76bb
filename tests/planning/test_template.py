"""A template's times, its baselines and its size."""

import dataclasses
import pickle
from collections import Counter

import fairsched as fs
import numpy as np
import pandas as pd
import pytest
from fairsched import reference
from fairsched.planning.templates import search
from fairsched.planning.templates.baselines import EVEN, TWO_AT_START, baselines, by_rule
from fairsched.planning.templates.kinds import Kind
from fairsched.planning.templates.layout import EmptyDay
from fairsched.planning.templates.mix import in_turn
from fairsched.planning.timetable import Timetable
from hypothesis import given
from hypothesis import strategies as st

TYPES = {"New": {"minutes": 20.5, "show_rate": 0.6}, "Return": {"minutes": 10, "show_rate": 0.9}}
CLINIC = {"hours": "09:00-09:30,09:40-10:00", "slot_minutes": 10, "visit_types": TYPES}
ALIKE = {"hours": "09:00-10:00", "visit_minutes": 15, "slot_minutes": 15}
LONG, SHORT = Kind("long", 1, fs.Visit(30), ""), Kind("short", 1, fs.Visit(15), "")


@pytest.fixture(scope="module")
def day():
    return fs.template({"New": 1, "Return": 3}, clinic=CLINIC, visit_cv=0)


def empty(*periods, capacity=None):
    minutes = tuple((60 * start, 60 * end) for start, end in periods)
    return EmptyDay(Timetable.of_hours(minutes, 5, "hours"), fs.Costs(), capacity)


def by_hand(types):
    return fs.Problem(
        [TYPES[own]["show_rate"] for own in types],
        6,
        visits=[fs.Visit(TYPES[own]["minutes"]) for own in types],
        slot_minutes=10,
        breaks=[3],
    )


def test_a_tiny_day_is_the_best_of_all(day):
    best = reference.solve(by_hand(["New", "Return", "Return", "Return"]), "efficient")
    assert day.cost == pytest.approx(best.value)
    assert day.optimal
    assert day.mix == {"Return": 3, "New": 1}


def test_every_figure_is_that_of_the_times_shown(day):
    for own in day, *day.baselines.values():
        assert own.times == sorted(own.times)
        problem = by_hand(own.visit_types)
        played = reference.evaluate(problem, [int(time[3]) for time in own.times])
        assert own.expected_wait_minutes == pytest.approx(10 * np.array(played.conditional_waits))
        assert own.wait_minutes == pytest.approx(10 * sum(played.waits) / 3.3)
        assert own.overtime_minutes == pytest.approx(10 * played.overtime)
        assert own.idle_minutes == pytest.approx(10 * played.idle)
        assert own.cost == pytest.approx(played.cost)


def test_the_rules_for_equal_visits_are_the_textbook_ones():
    found = baselines(empty((9, 10)), [SHORT] * 4)
    assert found[EVEN].times == ["09:00", "09:15", "09:30", "09:45"]
    assert found[TWO_AT_START].times == ["09:00", "09:00", "09:15", "09:30"]


@pytest.mark.parametrize(
    ("rule", "order", "times"),
    [
        (EVEN, "types mixed", "08:00 08:30 09:30 11:00 11:30 12:30"),
        (EVEN, "short visits first", "08:00 08:30 09:00 11:00 11:30 12:00"),
        (EVEN, "long visits first", "08:00 09:00 09:30 11:00 12:00 12:30"),
        (TWO_AT_START, "types mixed", "08:00 08:00 09:00 11:00 11:00 12:00"),
    ],
)
def test_a_rule_spaces_by_length_and_starts_again_after_a_break(rule, order, times):
    found = by_rule(empty((8, 10), (11, 13)), [SHORT, LONG, SHORT] * 2, rule, order)
    assert found.times == times.split()
    assert order in found.name


def test_a_baseline_takes_its_cheapest_order():
    unsure = Kind("long", 0.9, fs.Visit(30, cv=0.8), "")
    found = baselines(empty((8, 10)), [unsure, SHORT, SHORT, unsure, SHORT])[EVEN]
    assert found.name == "Even spacing, short visits first"


@given(st.lists(st.sampled_from([LONG, SHORT]), min_size=1, max_size=18), st.integers(1, 3))
def test_baselines_keep_the_breaks_and_the_capacity(places, capacity):
    for own in baselines(
        empty((8, 9), (10, 10.25), (11, 11.25), capacity=capacity), places
    ).values():
        assert Counter(own.visit_types) == Counter(kind.name for kind in places)
        assert own.timetable.is_open[own.slots].all()
        assert np.bincount(own.slots).max() <= capacity


def test_a_poor_search_gives_way_to_the_better_baseline(monkeypatch):
    def all_at_once(problem, *options, **more):
        found = fs.solve(problem, *options, **more)
        return dataclasses.replace(found, slots=0 * found.slots, optimal=False)

    monkeypatch.setattr(search, "solve", all_at_once)
    day = fs.template(places=4, **ALIKE)
    assert day.cost == min(own.cost for own in day.baselines.values())
    assert day.name == "Template"


@pytest.mark.parametrize("value", [0, 6])
def test_the_number_chosen_is_the_best_of_all_numbers(value):
    options = {"mix": {"New": 1, "Return": 2}, "shares": True, "clinic": CLINIC, "visit_cv": 0}
    day = fs.template(**options, visit_value=value)
    each = [fs.template(**options, places=n) for n in range(1, 9)]
    net = np.array([own.cost - value * own.problem.show_prob.sum() for own in each])
    assert len(day) == day.sizing.recommended == net.argmin() + 1
    assert day.sizing.net_cost == pytest.approx(net[day.sizing.sizes - 1])
    assert day.sizing.cost[day.sizing.sizes == len(day)] == day.cost
    assert f"worth {'60 minutes' if value else 'nothing beyond'}" in day.notes[-1]
    assert each[0].sizing is None


def test_the_number_for_one_type_is_that_of_size():
    options = ALIKE | {"show_rate": 0.7, "visit_value": 3}
    assert len(fs.template(**options)) == fs.size(**options).recommended


def test_a_choice_that_runs_into_the_limit_says_so():
    day = fs.template(**ALIKE, visit_value=1e6, capacity=1)
    assert day.times == ["09:00", "09:15", "09:30", "09:45"]
    assert "search ends at 4" in day.warnings[0]


@given(st.lists(st.integers(1, 40), min_size=1, max_size=6))
def test_a_line_of_places_meets_its_counts(counts):
    mix = dict(zip("abcdef", counts, strict=False))
    line = in_turn(mix, sum(counts))
    assert Counter(line) == mix
    assert in_turn(mix, len(line) // 2) == line[: len(line) // 2]


def test_types_that_differ_only_in_name_take_turns():
    assert fs.template({"A": 2, "B": 2}, **ALIKE).visit_types == ("A", "B", "A", "B")


def test_a_seed_repeats_at_any_number_of_threads():
    options = {"clinic": CLINIC, "hours": "08:00-10:30", "seed": 3}
    first, second = (fs.template({"New": 3, "Return": 8}, **options, threads=n) for n in (1, 2))
    assert first == second
    assert first.cost < min(own.cost for own in first.baselines.values())


def test_it_is_frozen_and_pickles(day):
    chosen = fs.template(**ALIKE)
    for own in day, chosen:
        copy = pickle.loads(pickle.dumps(own))
        assert copy == own
        assert not copy.slots.flags.writeable
    assert day != chosen
    with pytest.raises(dataclasses.FrozenInstanceError):
        day.optimal = False
    with pytest.raises(TypeError):
        day.baselines.clear()


def test_it_prints(day):
    assert repr(day).startswith("<Template: 4 places, wait ")
    lines = str(day).splitlines()
    assert lines[0] == "4 places, 09:00-09:30, 09:40-10:00"
    assert "09:30  (break to 09:40)" in lines
    assert lines[-2].startswith("Even spacing, ")


def test_a_mix_may_be_counted_by_pandas(day):
    mix = pd.Series(["Return", "New", "Return", "Return"]).value_counts()
    assert fs.template(mix, clinic=CLINIC, visit_cv=0).times == day.times


def test_hours_that_vary_by_day_are_named():
    hours = {"monday": "09:00-10:00", "tuesday": "09:00-10:00", "friday": "08:00-08:30"}
    day = fs.template(places=2, **ALIKE | {"hours": hours})
    assert "This template is for 09:00-10:00" in day.notes[0]


def test_an_overloaded_day_gets_a_warning():
    assert not fs.template(places=7, **ALIKE).warnings
    assert "96 minutes of visits to 60 open" in fs.template(places=8, **ALIKE).warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(
            ({"mix": {"A": count}}, f"the count of 'A' is {count!r}, but must be a whole number")
            for count in (0, -1, 2.5, 10**9, float("nan"), "3", True)
        ),
        ({"mix": {"A": 0.3}}, "shares=True reads it as a share"),
        ({"mix": {"A": 0}, "shares": True}, "the share of 'A' is 0, but must be a number above 0"),
        ({"mix": {"A": 600, "B": 600}}, "adds up to 1,200 places"),
        ({"mix": {"A": 500}}, "far more is booked than fits"),
        ({"mix": {"New": 1, "new ": 1}}, "both 'New' and 'new'"),
        ({"mix": {" ": 1}}, "a type without a name"),
        *(
            ({"mix": mix}, "must be types with their counts")
            for mix in ({}, 4, "A=4", ["NP", "FU"])
        ),
        ({"mix": {"A": 2}, "places": 3}, "the mix adds up to 2"),
        ({"places": 0}, "places is 0"),
        ({"places": 5, "capacity": 1}, "have room for 4"),
        ({"show_rate": 80}, "show_rate is 80"),
        ({"visit_value": -1}, "visit_value is -1"),
        ({"hours": None}, "say when the clinic is open"),
        ({"hours": "closed"}, "no day on which the clinic is open"),
        ({"visit_minutes": None}, "nothing says how long a visit takes"),
        ({"visit_minutes": None, "clinic": {"visit_types": TYPES}}, "how common each"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(fs.InputError, match=message):
        fs.template(**ALIKE | options)
