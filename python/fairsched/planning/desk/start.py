"""Starting a day's file."""

import datetime as dt
import os
import secrets
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fairsched import _core
from fairsched._base import inputs
from fairsched._base.errors import InputError, option
from fairsched._base.files import FilePath, as_path, check_output
from fairsched._base.locks import Waiting, locked
from fairsched.planning.clinic import LONG_RUN, Clinic, ClinicSource, read_clinic
from fairsched.planning.desk.day import Day, Setup
from fairsched.planning.desk.results import DaySheet
from fairsched.planning.desk.typical import Typical, typical_callers, with_visits
from fairsched.planning.hours import WEEKDAYS
from fairsched.planning.run import choose_objective
from fairsched.planning.timetable import Calendar, Timetable, make_calendar
from fairsched.records.decisions import as_day
from fairsched.records.reading import Source
from fairsched.records.remarks import Remarks, noted
from fairsched.records.settings import as_name
from fairsched.records.text import listed, name_key, quoted
from fairsched.scheduling import Booker, Costs, Ledger
from fairsched.scheduling.booker import keep_for_desk

if TYPE_CHECKING:
    from fairsched.prediction import Model


def start_day(
    path: FilePath,
    *,
    hours: str | Mapping[str, str] | None = None,
    clinic: ClinicSource = None,
    date: dt.date | str | None = None,
    provider: str | None = None,
    expected_calls: int | None = None,
    callers: Source = None,
    show_rate: float | None = None,
    mix: Mapping[str, float] | None = None,
    model: FilePath | None = None,
    history: FilePath | None = None,
    ledger: FilePath | None = None,
    session: str | None = None,
    group: str | None = None,
    against: object = None,
    merge: Mapping[Any, str] | None = None,
    bands: ArrayLike | None = None,
    objective: str | None = None,
    visit_minutes: float | None = None,
    visit_cv: float | None = None,
    slot_minutes: float | None = None,
    slots: int | None = None,
    start: str | None = None,
    capacity: int | None = None,
    costs: Costs | Mapping[str, float] | None = None,
    time_zone: str | None = None,
    seed: int = 0,
    waiting: Waiting | None = None,
) -> DaySheet:
    """Write the file of an empty day, for a :class:`Desk` to book. One that exists is refused.

    Parameters
    ----------
    date, provider
        They choose among the clinic's hours. The date also gives a model its weekday and lead time.
    expected_calls
        How many patients to plan for; by default, as many as fill the hours with expected work.
    callers, show_rate
        Past requests, which later callers are taken to be like; or one chance for them all.
        Without `callers`, the latest rows of the `history` serve.
    mix
        The share of each type of visit among later callers, such as ``{"New": 1, "Return": 3}``.
    model, history, ledger
        Files, whose places the day remembers. A ledger that does not exist is started.
    session
        The day's name in the ledger; by default, one that no other day has.
    hours, clinic, group, ..., waiting
        As in :func:`plan`.
    """
    groups = {"group": group, "against": against, "merge": merge, "bands": bands}
    sizes = {"visit_minutes": visit_minutes, "visit_cv": visit_cv, "slot_minutes": slot_minutes}
    rules = {"hours": hours, "capacity": capacity, "costs": costs, "time_zone": time_zone}
    settings = read_clinic(clinic, objective=objective, **groups, **sizes, **rules)
    day = None if date is None else as_day(date, option("date").rstrip("="))
    calendar = make_calendar(settings, slots, start)
    timetable = _timetable(calendar, settings, provider, day)
    files = _files(path, model=model, history=history, ledger=ledger)
    chosen, remarks = choose_objective(settings, settings.group, has_ledger=ledger is not None)
    if ledger is None and session is not None:
        raise InputError(f"{option('session')} names a day in a ledger: pass {option('ledger')}")

    typical, lengths = typical_callers(callers, history, _loaded(model), show_rate, settings), None
    if calendar.in_minutes:
        typical, lengths = with_visits(typical, mix, settings)
    elif mix:
        raise InputError(f"with {option('slots')} all visits are alike, so drop {option('mix')}")
    if expected_calls is None:
        expected_calls, on_size = _filling(timetable, typical, settings.capacity)
        remarks += on_size
    booker = Booker(
        timetable.n_slots,
        expected_calls,
        typical.show_prob,
        "efficient" if chosen == LONG_RUN else chosen,
        caller_groups=typical.groups if chosen in (LONG_RUN, "group-fair") else None,
        costs=Costs(**settings.costs),
        capacity=settings.capacity,
        ledger=None if ledger is None else Ledger(),
        session=_session_name(session, day, provider),
        seed=seed,
        slot_minutes=timetable.slot_minutes,
        visits=typical.visits,
        breaks=timetable.breaks or None,
    )
    keep_for_desk(booker, Setup(timetable.start, day, settings, lengths, files).to_data(path))
    with locked(path, "day", waiting):
        _check_is_new(path)
        if ledger is not None:
            with Ledger.open(ledger, waiting):
                pass
        booker.save(path)
        return Day.read(path).sheet((typical.remarks + remarks).notes)


def _timetable(
    calendar: Calendar, clinic: Clinic, provider: str | None, day: dt.date | None
) -> Timetable:
    if (
        provider
        and calendar.by_provider
        and name_key(provider) not in map(name_key, clinic.providers)
    ):
        raise InputError(
            f"{clinic.source} has no provider {quoted(provider)}; it has "
            f"{listed(clinic.providers)}. For the usual hours, leave out {option('provider')}"
        )
    if calendar.by_weekday and day is None:
        raise InputError(
            f"the hours differ by weekday, so pass {option('date', repr('2025-03-03'))}"
        )
    if (timetable := calendar.timetable(provider, day.weekday() if day else None)) is None:
        when = "" if day is None else f" on a {WEEKDAYS[day.weekday()].capitalize()}"
        ways = option("hours") + (f" or {option('provider')}" if calendar.by_provider else "")
        raise InputError(f"{clinic.source} has no opening hours{when}; pass {ways}")
    return timetable


def _files(path: FilePath, **given: FilePath | None) -> dict[str, Path]:
    files = {}
    for name, file in given.items():
        if isinstance(file, str | os.PathLike):
            files[name] = as_path(file)
        elif file is not None:
            raise inputs.invalid(
                name, (), type(file), "the path of a file, for the day to remember"
            )
    _check_is_new(path)
    if "ledger" in files and check_output(files["ledger"]).resolve() == as_path(path).resolve():
        raise InputError(f"{path} cannot be both the day and its {option('ledger')}")
    return files


def _check_is_new(path: FilePath) -> None:
    if check_output(path).exists():
        raise InputError(f"{path} exists, and may hold bookings; give the new day another name")


def _loaded(model: FilePath | None) -> "Model | None":
    """Loaded even if no caller needs it yet, so that a wrong file is known before they ring."""
    if model is None:
        return None
    from fairsched.prediction import load_model

    return load_model(model)


def _filling(timetable: Timetable, typical: Typical, capacity: int | None) -> tuple[int, Remarks]:
    """How many patients bring as much work as the hours hold."""
    n_open, visits = int(timetable.is_open.sum()), typical.visits
    slots = np.array([visit.mean for visit in visits]) / timetable.slot_minutes if visits else 1.0
    work = max(float(np.mean(typical.show_prob * slots)), 1e-9)
    count = min(max(round(n_open / work), 1), n_open * (capacity or np.inf), _core.MAX_PATIENTS)
    return int(count), noted(
        f"The day is planned for {count}, whose expected work fills its hours. "
        f"{option('expected_calls')} sets the number, and the size command recommends one."
    )


def _session_name(given: str | None, day: dt.date | None, provider: str | None) -> str:
    if given is not None:
        return as_name(given, "session")
    return " ".join(map(str, filter(None, [day, provider, secrets.token_hex(4)])))
