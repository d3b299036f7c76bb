"""Telling a ledger who came."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import ArrayLike

from fairsched._base import inputs
from fairsched._base.errors import InputError, option
from fairsched._base.files import FilePath, as_path
from fairsched.planning import long_run
from fairsched.planning.attendance import planned_chances, read_attendance
from fairsched.planning.clinic import ClinicSource, read_clinic
from fairsched.planning.drafts import Draft, draft_sessions, session_title
from fairsched.planning.earlier import earlier_times
from fairsched.planning.intake import Intake, take_in
from fairsched.planning.sources import check_reading, open_sources
from fairsched.planning.timetable import make_calendar
from fairsched.records.reading import Source
from fairsched.records.remarks import noted
from fairsched.records.requests import OUR_COLUMN
from fairsched.records.text import counted, quoted
from fairsched.scheduling import Costs, Ledger


@dataclass(frozen=True)
class Recording:
    """What :func:`record` told a ledger.

    Attributes
    ----------
    sessions
        The names of the entries that were replaced.
    group_minutes, gap, weights
        Where the ledger then stands: each group's pooled wait, and as in :class:`Ledger`.
    notes
        What was recognised, assumed and left out, as sentences.
    """

    sessions: tuple[str, ...]
    group_minutes: Mapping[Any, float]
    gap: float
    weights: Mapping[Any, float]
    notes: tuple[str, ...]


def record(
    day: Source,
    ledger: Ledger | FilePath,
    *,
    hours: str | Mapping[str, str] | None = None,
    clinic: ClinicSource = None,
    history: Source = None,
    group: str | None = None,
    against: object = None,
    merge: Mapping[Any, str] | None = None,
    bands: ArrayLike | None = None,
    visit_minutes: float | None = None,
    visit_cv: float | None = None,
    slot_minutes: float | None = None,
    slots: int | None = None,
    start: str | None = None,
    by: str | Iterable[str] | None = None,
    capacity: int | None = None,
    costs: Costs | Mapping[str, float] | None = None,
    time_zone: str | None = None,
    session: str | None = None,
    waiting: Callable[[str], object] | None = None,
    **reading: Any,
) -> Recording:
    """Replace the waits that a ledger expected of some sessions with those of who really came.

    This is all that ``fairsched record`` does.

    Parameters
    ----------
    day
        What :func:`plan` wrote under this ledger, with a column that says who came.
    ledger
        A :class:`Ledger`, or its file.
    hours, clinic, history, group, ..., waiting, **reading
        As the day was planned with. No model is trained: the history gives only visit lengths.

    Raises
    ------
    InputError
        If an outcome is blank, or a session is not in the ledger. The ledger stays as it was.
    """
    check_reading(reading)
    groups = {"group": group, "against": against, "merge": merge, "bands": bands}
    lengths = {"visit_minutes": visit_minutes, "visit_cv": visit_cv, "slot_minutes": slot_minutes}
    rules = {"hours": hours, "by": by, "capacity": capacity, "costs": costs, "time_zone": time_zone}
    settings = read_clinic(clinic, **groups, **lengths, **rules)
    calendar = make_calendar(settings, slots, start)
    if settings.group is None:
        raise InputError(f"a ledger keeps the waits of groups, so it needs {option('group')}")
    if not isinstance(ledger, Ledger | str | os.PathLike):
        raise inputs.invalid("ledger", (), ledger, "a fairsched.Ledger, or the path of one")
    if not isinstance(ledger, Ledger) and not as_path(ledger).exists():
        raise InputError(
            f"there is no ledger {ledger}; scheduling with {option('ledger')} starts one"
        )

    sources = open_sources(day, history, None, settings, reading)
    attendance = read_attendance(sources, reading)
    intake = take_in(
        replace(sources, requests=attendance.rows), settings, calendar, keep_times=True
    )
    came = attendance.came(intake.as_written).to_numpy()
    chances, on_chances = planned_chances(intake.as_written)
    drafts, _ = draft_sessions(intake, settings, calendar, earlier_times(intake, keep=True)[0])
    with long_run.opened(ledger, waiting) as book:
        names = _names(intake, drafts, book, session, attendance.column)
        for draft, name in zip(drafts, names, strict=True):
            long_run.record_outcomes(draft.with_chances(chances), came[draft.members], book, name)
        remarks = intake.remarks + attendance.remarks + on_chances
        remarks += noted(
            f"Recorded {counted(len(names), 'session')}, in which {came.sum():,} of "
            f"{counted(len(came), 'patient')} came."
        )
        remarks += long_run.ledger_notes(
            book, intake.patients.group, in_minutes=calendar.in_minutes
        )
        minutes = book.slot_minutes or calendar.slot_minutes
        waits = {label: wait * minutes for label, wait in book.group_waits.items()}
        return Recording(tuple(names), waits, book.gap, book.weights, remarks.notes)


def _names(
    intake: Intake, drafts: Sequence[Draft], ledger: Ledger, given: str | None, outcome: str
) -> list[str]:
    """The sessions' entries. Adding one under another name would count a day twice."""
    tries = [
        long_run.session_names(own, drafts, ledger, given)[0] for own in _before(intake, outcome)
    ]
    names = []
    for draft, candidates in zip(drafts, zip(*tries, strict=True), strict=True):
        if (name := next((own for own in candidates if own in ledger), None)) is None:
            whose = f" of {session_title(draft.by)}" if draft.by else ""
            raise InputError(
                f"the ledger has no session {quoted(candidates[0])}{whose}. Give the options that "
                f"the day was scheduled with, and any {option('session')}; a list without a date "
                "or such a name is known only while its rows are unchanged."
            )
        names.append(name)
    return names


def _before(intake: Intake, outcome: str) -> Iterator[Intake]:
    """The requests as they may have been before the plan and the outcomes added their columns."""
    requests = intake.sources.requests
    added = [own for own in requests.columns if own == outcome or OUR_COLUMN.fullmatch(own)]
    for columns in added, [*added, "show_prob"]:
        earlier = replace(requests, cells=requests.cells.drop(columns=columns, errors="ignore"))
        yield replace(intake, sources=replace(intake.sources, requests=earlier))
