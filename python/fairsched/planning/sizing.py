"""How many patients to book, from a clinic's settings and its requests."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import ArrayLike

from fairsched._base import inputs
from fairsched._base.errors import InputError, option
from fairsched._base.files import FilePath
from fairsched._base.progress import Progress, part_of
from fairsched.planning.blocks import block_notes, with_blocks
from fairsched.planning.clinic import LONG_RUN, ClinicSource, read_clinic
from fairsched.planning.drafts import session_timetable
from fairsched.planning.intake import Intake, take_in
from fairsched.planning.review import account_for
from fairsched.planning.sources import check_reading, open_sources
from fairsched.planning.splitting import split_sessions
from fairsched.planning.timetable import Calendar, Timetable, make_calendar
from fairsched.planning.visits import find_visits
from fairsched.records import Requests
from fairsched.records.reading import Source
from fairsched.records.remarks import Remarks, noted
from fairsched.scheduling import Costs, Sizing, Visit, size_day

if TYPE_CHECKING:
    from fairsched.prediction import Model


@dataclass(frozen=True, repr=False)
class Advice:
    """How many patients to book. Get it from :func:`size`.

    Attributes
    ----------
    sizing
        The curve around the recommendation, with times in slots of `slot_minutes`.
    slot_minutes
        The length of a slot.
    group
        The column of group labels, if there is one.
    notes
        What was recognised, assumed and left out, as sentences.
    """

    sizing: Sizing
    slot_minutes: float
    group: str | None
    notes: tuple[str, ...]

    @property
    def recommended(self) -> int:
        """The number of patients of least net cost."""
        return self.sizing.recommended

    def __repr__(self) -> str:
        return f"<Advice: book {self.recommended}>"


def size(
    requests: Source = None,
    *,
    show_rate: float | None = None,
    visit_value: float = 0.0,
    draws: int | None = None,
    hours: str | Mapping[str, str] | None = None,
    clinic: ClinicSource = None,
    history: Source = None,
    model: "Model | FilePath | None" = None,
    group: str | None = None,
    objective: str | None = None,
    visit_minutes: float | None = None,
    visit_cv: float | None = None,
    slot_minutes: float | None = None,
    slots: int | None = None,
    capacity: int | None = None,
    costs: Costs | Mapping[str, float] | None = None,
    time_zone: str | None = None,
    threads: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    **reading: Any,
) -> Advice:
    """Recommend how many patients to book in one session, in the order of their rows.

    This is all that ``fairsched size`` does.

    Parameters
    ----------
    requests, show_rate
        The requests, or else one chance of showing for an endless line of patients alike.
    visit_value, draws
        As in :func:`size_day`.
    hours, clinic, history, ..., **reading
        As in :func:`plan`.

    Examples
    --------
    >>> size(show_rate=0.7, slots=6, visit_value=4).recommended
    7
    """
    check_reading(reading)
    if (requests is None) == (show_rate is None):
        raise InputError(f"give either a file of requests or {option('show_rate')}")
    if requests is None and any(given is not None for given in (history, model, group)):
        flags = ", ".join(map(option, ("history", "model")))
        raise InputError(f"{flags} and {option('group')} need a file of requests")
    settings = read_clinic(
        clinic,
        hours=hours,
        group=group,
        objective=objective,
        visit_minutes=visit_minutes,
        visit_cv=visit_cv,
        slot_minutes=slot_minutes,
        capacity=capacity,
        costs=costs,
        time_zone=time_zone,
    )
    calendar = make_calendar(settings, slots, None)
    show_prob: ArrayLike
    visits: Visit | Iterable[Visit] | None
    if show_rate is not None:
        show_prob, groups, group = inputs.as_amount(option("show_rate"), show_rate, 1), None, None
        if calendar.in_minutes and settings.visit_minutes is None:
            raise InputError(f"without requests, pass {option('visit_minutes')} for their length")
        anyone = Requests("the requests", pd.DataFrame(index=[1]))
        found, remarks = find_visits(anyone, None, replace(settings, visit_types={}), calendar)
        timetable, visits = _usual_timetable(calendar), found.each and found.each[0]
    else:
        sources = open_sources(requests, history, model, settings, reading)
        intake = take_in(sources, settings, calendar, keep_times=False)
        timetable, on_hours = _timetable(intake, calendar)
        show_prob, on_chances = intake.chances(seed, threads, part_of(progress, 0, 2))
        groups, group, visits = intake.groups, sources.requests.group, intake.visits.each
        unused = dict.fromkeys(intake.windows.values(), "not used: a size ignores patients' times")
        remarks = account_for(
            intake, Remarks(columns=unused) + intake.remarks + on_hours + on_chances
        )
        progress = part_of(progress, 1, 2) if sources.trains else progress
    rates, chosen = Costs(**settings.costs), settings.objective or "group-fair"
    sizing = size_day(
        show_prob,
        timetable.n_slots,
        groups,
        visit_value=visit_value,
        draws=draws,
        costs=rates,
        capacity=settings.capacity,
        # A ledger keeps the schedules close to the efficient ones.
        objective="efficient" if chosen == LONG_RUN else chosen,
        threads=threads,
        seed=seed,
        progress=progress,
        visits=visits,
        slot_minutes=timetable.whole_minutes,
        breaks=timetable.breaks or None,
    )
    if visit_value and rates.wait:
        minutes = visit_value / rates.wait * calendar.slot_minutes
        remarks += noted(
            f"A visit is taken to be worth {minutes:g} minutes of a patient's waiting."
        )
    return Advice(sizing, calendar.slot_minutes, group, remarks.notes)


def _usual_timetable(calendar: Calendar) -> Timetable:
    if (timetable := calendar.timetable(None, None)) is None:
        raise InputError(
            f"the clinic's hours differ by day or provider; pick some with {option('hours')}"
        )
    return timetable


def _timetable(intake: Intake, calendar: Calendar) -> tuple[Timetable, Remarks]:
    """The hours of the requests' session. If they span several, they are one line of callers."""
    sessions, _ = split_sessions(intake.patients, intake.split, calendar)
    if len(sessions) > 1:
        timetable = _usual_timetable(calendar)
        return timetable, noted(
            f"The requests span {len(sessions):,} sessions, and are taken as one line of callers "
            f"for a session of {timetable.hours()}."
        )
    by = dict(zip(intake.split.by, *sessions, strict=True))
    timetable, applied = with_blocks(session_timetable(intake, calendar, by, 0), intake.blocks, by)
    return timetable, block_notes(intake.blocks, applied)
