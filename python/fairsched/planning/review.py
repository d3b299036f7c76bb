"""What a finished plan has to own up to: unused columns, clashes, overloads, tiny groups."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from fairsched._base.errors import option
from fairsched.planning.columns import Booked
from fairsched.planning.drafts import session_title
from fairsched.planning.grouping import group_name
from fairsched.planning.intake import Intake, Roster
from fairsched.planning.overlooked import overlooked
from fairsched.planning.session import Session
from fairsched.records import names
from fairsched.records.dates import clock_text
from fairsched.records.remarks import Remarks, noted, rows_text, warned
from fairsched.records.requests import OUR_COLUMN
from fairsched.records.suspects import spreadsheet_errors
from fairsched.records.text import counted, quoted

UNUSED = "not used: "
_SMALL_GROUP = 2
# A fair schedule evens out the longest waits, so any group this near the longest may set it.
_NEARLY = 0.98
# Overbooking makes up for those who miss, so it leaves the expected work near the hours.
OVERLOAD = 1.5


def account_for(intake: Roster, remarks: Remarks, booked: Booked | None = None) -> Remarks:
    """The remarks with a use or a reason for every column, led by a list of those and the rows."""
    requests, patients = intake.sources.requests, intake.as_written
    columns = {column: remarks.columns.get(column, "") for column in requests.columns}
    problems = spreadsheet_errors(
        patients, [column for column, use in columns.items() if use and UNUSED not in use]
    )
    for column in (column for column, use in columns.items() if not use):
        columns[column] = UNUSED + _why_unused(intake, column, booked)
        if isinstance(intake, Intake):
            problems += overlooked(patients, column)
    by_use = defaultdict(list)
    for column, use in sorted(columns.items(), key=lambda item: UNUSED in item[1]):
        by_use[use].append(column)
    account = [
        f"Requests: {len(patients):,} of {counted(len(requests), 'row')} to {intake.job}.",
        *(f"  {n:,} left out: {why}" for why, n in Counter(filter(None, intake.reasons)).items()),
        *(f"  {use}: {', '.join(own)}" for use, own in by_use.items()),
        *requests.notes,
    ]
    return Remarks(tuple(account), columns) + remarks + problems


def clashes(intake: Intake, sessions: Sequence[Session]) -> Remarks:
    """Warn of a patient with two visits that overlap, with one provider or with two."""
    patients = intake.patients
    column = intake.roles.get("patient") or next(iter(patients.named_as(names.FULL_NAME)), None)
    if column is None:
        return Remarks()
    who = dict(zip(intake.positions, patients.ids(column), strict=True))
    visits, rows = defaultdict(list), intake.sources.requests.cells.index
    for session in sessions:
        problem, day = session.problem, _day(intake, session.by)
        for own, (position, start) in enumerate(zip(session.rows, session.minutes, strict=True)):
            length = problem.visits[own].mean if problem.visits else session.timetable.slot_minutes
            if who[position] is not None:
                visits[who[position], day].append((start, start + length, rows[position]))
    return warned(
        *(
            f"the patient {quoted(patient)} has visits that overlap, at {clock_text(first[0])} and "
            f"{clock_text(second[0])} ({rows_text([first[2], second[2]])}); give them 'earliest' "
            "and 'latest' times that keep them apart."
            for (patient, _), own in visits.items()
            for first, second in pairwise(sorted(own))
            if second[0] < first[1] - 0.5
        )
    )


def overloads(sessions: Sequence[Session]) -> Remarks:
    """Warn of far more work than hours, as when several providers' lists are taken for one."""
    found = []
    for session in (own for own in sessions if own.problem.visits):
        problem, timetable = session.problem, session.timetable
        work = problem.show_prob @ [visit.mean for visit in problem.visits or ()]
        if work > OVERLOAD * (hours := timetable.open_minutes):
            found.append((session, work, hours))
    if not found:
        return Remarks()
    session, work, hours = found[0]
    return warned(
        f"far more is booked than fits{_among(session, len(found), len(sessions))}: {work:.0f} "
        f"minutes of visits are expected in {hours:g} open ones. Check the hours and the lengths; "
        f"{option('by', 'COLUMN')} splits a list among providers or days."
    )


def small_groups(sessions: Sequence[Session], column: str | None) -> Remarks:
    """Say so where the group-fair objective is the wait of one or two patients."""
    driven = [(session, found) for session in sessions if (found := _small_drivers(session))]
    if not driven:
        return Remarks()
    session, sizes = driven[0]
    groups = " and ".join(
        f"{group_name(column, label)} ({counted(size, 'patient')})" for label, size in sizes.items()
    )
    where = _among(session, len(driven), len(sessions))
    return noted(
        f"A group of only one or two patients drives the schedule{where}: {groups}. Its wait "
        "counts as much as a large group's, so others may wait longer for it. "
        f"{option('against')} and {option('merge')} make larger groups, and {option('ledger')} "
        "evens out waits over many sessions instead."
    )


def _among(example: Session, count: int, total: int) -> str:
    if total == 1:
        return ""
    return f" in {count:,} of {total:,} sessions, as for {session_title(example.by)}"


def _small_drivers(session: Session) -> dict[Hashable, int]:
    """The small groups that wait longest, in the fair schedule or in the efficient one."""
    sizes, found = Counter(session.problem.groups or ()), {}
    for solution in (session.solution, session.efficient) if len(sizes) > 1 else ():
        waits = solution.evaluation.group_waits
        longest = np.nan_to_num(list(waits.values())).max()
        for label, wait in waits.items():
            if sizes[label] <= _SMALL_GROUP and wait >= _NEARLY * longest > 0:
                found[label] = sizes[label]
    return found


def _day(intake: Intake, by: Mapping[str, str]) -> tuple[str, ...]:
    """What may set a session apart in time. Only its provider surely does not."""
    return tuple(value for column, value in by.items() if column != intake.split.provider)


def _why_unused(intake: Roster, column: str, booked: Booked | None) -> str:
    requests = intake.sources.requests
    if column in requests.ignored:
        return "as asked"
    if not requests.sample(column):
        return "empty"
    if booked is not None and column in booked.columns.values():
        return "from an earlier plan, and brought up to date"
    if OUR_COLUMN.fullmatch(column):
        return "from an earlier plan"
    return "not in the model" if intake.sources.predicts else "no part of a schedule"
