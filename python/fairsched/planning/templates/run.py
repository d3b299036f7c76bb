"""From hours and a mix of visit types to a template."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from fairsched import _core
from fairsched._base import inputs
from fairsched._base.errors import InputError, option
from fairsched._base.files import as_path
from fairsched._base.progress import Progress, as_progress, stages
from fairsched.planning.clinic import Clinic, ClinicSource, read_clinic
from fairsched.planning.hours import DAY_MINUTES
from fairsched.planning.review import OVERLOAD
from fairsched.planning.sources import check_reading
from fairsched.planning.templates.baselines import baselines
from fairsched.planning.templates.kinds import Kind, check_types, find_kinds, on_kinds, usual_mix
from fairsched.planning.templates.layout import EmptyDay
from fairsched.planning.templates.mix import MAX_PLACES, in_turn, read_mix
from fairsched.planning.templates.past import read_past
from fairsched.planning.templates.result import Template
from fairsched.planning.templates.search import Designer
from fairsched.planning.timetable import usual_hours
from fairsched.records.reading import Source
from fairsched.records.remarks import Remarks, noted, warned
from fairsched.records.text import counted, listed
from fairsched.scheduling import Costs
from fairsched.scheduling.frozen import FrozenDict
from fairsched.scheduling.sizing import MARGIN


def template(
    mix: Mapping[str, float] | Iterable[tuple[str, float]] | None = None,
    *,
    hours: str | Mapping[str, str] | None = None,
    clinic: ClinicSource = None,
    history: Source = None,
    shares: bool = False,
    places: int | None = None,
    visit_value: float = 0.0,
    show_rate: float | None = None,
    visit_minutes: float | None = None,
    visit_cv: float | None = None,
    slot_minutes: float | None = None,
    capacity: int | None = None,
    costs: Costs | Mapping[str, float] | None = None,
    time_zone: str | None = None,
    threads: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    **reading: Any,
) -> Template:
    """Design one provider's day before anyone has rung: the time and the type of each place.

    The times have the least expected cost that the search finds, which is never more than that of
    even spacing or of two patients at the start.

    Parameters
    ----------
    mix
        The number of places of each type of visit. Without it, the types come in the history's
        shares, or there is only one, and the number of places is chosen.
    history
        Past appointments, for each type's show rate and lengths; or a log of lengths alone.
    shares
        Read `mix` as shares, on any scale, and choose the number of places.
    places
        The number of places, so that it is not chosen.
    visit_value
        What a visit is worth when the number is chosen, as in :func:`size_day`.
    show_rate
        The chance of coming, for a type that the history does not have. Without any source, 0.8.
    hours, clinic, visit_minutes, ..., **reading
        As in :func:`plan`.

    Examples
    --------
    >>> clinic = {"hours": "09:00-10:00", "visit_types": {"New": 25, "Return": 10}}
    >>> day = template({"New": 1, "Return": 3}, clinic=clinic, show_rate=0.8)
    >>> day.times, day.visit_types
    (['09:00', '09:05', '09:30', '09:45'], ('Return', 'New', 'Return', 'Return'))
    """
    check_reading(reading)
    settings = read_clinic(
        clinic,
        hours=hours,
        show_rate=show_rate,
        visit_minutes=visit_minutes,
        visit_cv=visit_cv,
        slot_minutes=slot_minutes,
        capacity=capacity,
        costs=costs,
        time_zone=time_zone,
    )
    day, on_day = _empty_day(settings)
    designer = Designer(day, inputs.as_threads(threads), inputs.as_seed(seed))
    visit_value = inputs.as_amount(option("visit_value").rstrip("="), visit_value, _core.MAX_RATE)
    asked = None if mix is None else read_mix(mix, shares=shares)
    n_places = _n_places(None if shares else asked, places)

    past, remarks = None, Remarks()
    if history is not None:
        types = [*(asked or ()), *settings.visit_types]
        past, remarks = read_past(history, settings, reading, types)
    amounts, on_mix = (
        (asked, check_types(asked, settings, past)) if asked else usual_mix(settings, past)
    )
    names = in_turn(amounts, n_places or day.room)
    kinds = {kind.name: kind for kind in find_kinds(dict.fromkeys(names), settings, past)}
    line = [kinds[name] for name in names]

    if n_places is None:
        line = _worth_trying(line, day)
        steps = stages(as_progress(progress), 1, 1)
        layout, optimal, sizing = designer.choose(line, visit_value, *steps)
        on_size = _on_choice(len(layout), len(line), visit_value, day)
    else:
        on_size = _check_load(line, day)
        (layout, optimal), sizing = designer.design(line, progress), None
        if visit_value:
            on_size += noted(f"{option('visit_value')} is not used, as the places are counted.")

    booked = [kinds[name] for name in amounts if name in layout.visit_types]
    if rare := [name for name in amounts if name not in layout.visit_types]:
        on_mix += noted(f"Too rare for a place among {len(layout):,}: {listed(rare, 8)}.")
    remarks += on_day + on_mix + on_kinds(booked, settings, past) + _assumed(day.costs) + on_size
    paths = (
        as_path(own).resolve() for own in (history, clinic) if isinstance(own, str | os.PathLike)
    )
    return Template(
        **{field.name: getattr(layout, field.name) for field in fields(layout)},
        optimal=optimal,
        baselines=FrozenDict(baselines(day, line[: len(layout)])),
        sizing=sizing,
        notes=remarks.notes,
        _inputs=tuple(paths),
    )


def _empty_day(clinic: Clinic) -> tuple[EmptyDay, Remarks]:
    if not (clinic.hours or any(clinic.providers.values())):
        raise InputError(
            f"say when the clinic is open: pass {option('hours', repr('08:00-12:00'))}, "
            f"or {option('clinic')} with a file that has hours"
        )
    timetable, has_others = usual_hours(clinic)
    note = (
        f"The hours differ by weekday or provider. This template is for {timetable.hours()}, and "
        f"{option('hours')} picks others."
    )
    return EmptyDay(timetable, Costs(**clinic.costs), clinic.capacity), noted(*[note] * has_others)


def _n_places(counts: Mapping[str, float] | None, places: int | None) -> int | None:
    """The number of places, unless it is left to choose."""
    name = option("places").rstrip("=")
    places = None if places is None else inputs.as_integer(name, places, 1, MAX_PLACES)
    if counts is None:
        return places
    total = int(sum(counts.values()))
    if places not in (None, total):
        raise InputError(
            f"{name} is {places:,}, but the mix adds up to {total:,}; "
            f"{option('shares', 'True')} reads the mix as shares"
        )
    return total


def _worth_trying(line: Sequence[Kind], day: EmptyDay) -> list[Kind]:
    """The places until the day is overloaded, and a few more to show the curve."""
    work = np.cumsum([kind.work for kind in line])
    return list(line[: int(np.searchsorted(work, OVERLOAD * day.timetable.open_minutes)) + MARGIN])


def _check_load(places: Sequence[Kind], day: EmptyDay) -> Remarks:
    if len(places) > day.room:
        raise InputError(
            f"{len(places):,} places do not fit: at a capacity of {day.capacity}, these hours "
            f"have room for {day.room:,}"
        )
    work, hours = sum(kind.work for kind in places), day.timetable.open_minutes
    problem = (
        f"far more is booked than fits: {counted(len(places), 'place')} would bring {work:,.0f} "
        f"minutes of visits to {hours:g} open ones. A template is for one provider's day; check "
        "the counts, the hours and the lengths."
    )
    if work > DAY_MINUTES:
        raise InputError(problem)
    return warned(problem) if work > OVERLOAD * hours else Remarks()


def _assumed(costs: Costs) -> Remarks:
    return noted(
        "The figures assume that every place is booked, and that patients who come are on time. "
        f"Waiting, idle time and overtime cost {costs.wait:g}, {costs.idle:g} and "
        f"{costs.overtime:g} a slot."
    )


def _on_choice(size: int, most: int, visit_value: float, day: EmptyDay) -> Remarks:
    minutes, flag = day.timetable.slot_minutes, option("visit_value")
    if not visit_value:
        worth = (
            "nothing beyond the idle time that it fills, so the number is a cautious one. "
            f"{flag} gives it a worth, in units of the cost of a slot of {minutes:g} minutes"
        )
    elif day.costs.wait:
        worth = f"{visit_value / day.costs.wait * minutes:g} minutes of a patient's waiting"
    else:
        worth = f"{visit_value:g}, in the units of the costs"
    remarks = noted(f"In choosing the number of places, a visit is taken to be worth {worth}.")
    if size == most:
        remarks += warned(
            f"more places might cost less, but the search ends at {size:,}, where the day is "
            f"overloaded or has no more room. Check the costs, the capacity and {flag}."
        )
    return remarks
