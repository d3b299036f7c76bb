"""Each session's hours and rules, checked before any chance is predicted."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from fairsched import _core
from fairsched._base.errors import InputError, option
from fairsched._base.inputs import Flags, Floats
from fairsched.planning.blocks import block_notes, with_blocks
from fairsched.planning.clinic import Clinic
from fairsched.planning.hours import WEEKDAYS, Period
from fairsched.planning.intake import Intake
from fairsched.planning.rules import Members, session_rules
from fairsched.planning.splitting import split_sessions, weekday
from fairsched.planning.timetable import Calendar, Timetable
from fairsched.records.remarks import Remarks, noted, rows_text, warned
from fairsched.records.suspects import nearly_alike
from fairsched.records.text import counted, listed, name_key, quoted
from fairsched.records.windows import Times, read_times
from fairsched.scheduling import Costs, InfeasibleError, Problem


@dataclass(frozen=True, eq=False)
class Draft:
    """A session that can be scheduled. `kept` has each patient's earlier time, or NaN."""

    by: dict[str, str]
    members: Members
    timetable: Timetable
    problem: Problem
    kept: Floats

    def with_chances(self, show_prob: Floats) -> "Draft":
        """The draft with its own share of all the patients' chances."""
        return replace(self, problem=replace(self.problem, show_prob=show_prob[self.members]))


def session_title(by: Mapping[str, str]) -> str:
    """``provider Ames, date 2025-03-03``."""
    return ", ".join(f"{column} {value}" for column, value in by.items())


def draft_sessions(
    intake: Intake, clinic: Clinic, calendar: Calendar, earlier: Times | None
) -> tuple[list[Draft], Remarks]:
    """A problem for each session, in which everyone shows until the chances are known."""
    patients = intake.patients
    sessions, remarks = split_sessions(patients, intake.split, calendar)
    limits = {kind: read_times(patients, column) for kind, column in intake.windows.items()}
    drafts, applied = [], dict[int, Period]()
    for values, positions in sessions.items():
        by, members = dict(zip(intake.split.by, values, strict=True)), np.array(positions)
        try:
            timetable = session_timetable(intake, calendar, by, positions[0])
            timetable, periods = with_blocks(timetable, intake.blocks, by)
            if not timetable.is_open.any():
                raise InputError(
                    f"{patients.source}: the blocked time in {rows_text(periods)} leaves none for "
                    f"{counted(len(members), 'patient')}; move them to another session"
                )
            rules = session_rules(patients, members, timetable, limits, earlier)
            capacity = clinic.capacity and np.maximum(clinic.capacity, rules.kept_in_slot)
            problem = _problem(intake, members, timetable, clinic, rules.allowed, capacity)
        except InputError as error:
            if not by:
                raise
            raise InputError(f"the session of {session_title(by)}: {error}") from error
        if clinic.capacity and (full := np.flatnonzero(rules.kept_in_slot > clinic.capacity)).size:
            remarks += warned(
                f"the times that are kept put more than {counted(clinic.capacity, 'patient')} at "
                f"{', '.join(map(timetable.time, full.tolist()))}"
                f"{f' for {session_title(by)}' if by else ''}."
            )
        drafts.append(Draft(by, members, timetable, problem, rules.kept))
        remarks, applied = remarks + rules.remarks, applied | periods
    remarks += block_notes(intake.blocks, applied)
    return drafts, remarks + _check_providers(intake, clinic, calendar, drafts)


def session_timetable(
    intake: Intake, calendar: Calendar, by: Mapping[str, str], position: int
) -> Timetable:
    """The hours of the session that the patient at this position is in."""
    day = weekday(intake.patients, intake.split, position) if calendar.by_weekday else None
    timetable = calendar.timetable(by.get(intake.split.provider or ""), day)
    if timetable is None:
        row = intake.patients.cells.index[position]
        raise InputError(
            f"{intake.patients.source}, row {row}: there are no opening hours for this request"
            f"{'' if day is None else f' on a {WEEKDAYS[day].capitalize()}'}; add them to the "
            f"clinic's, or pass {option('hours')}"
        )
    return timetable


def _problem(
    intake: Intake,
    members: Members,
    timetable: Timetable,
    clinic: Clinic,
    allowed: Flags | None,
    capacity: ArrayLike | None,
) -> Problem:
    patients, groups, visits = intake.patients, intake.groups, intake.visits.each
    if len(members) > _core.MAX_PATIENTS:
        raise InputError(
            f"{patients.source} has {len(members):,} requests for one session, and the limit is "
            f"{_core.MAX_PATIENTS:,}; split them by provider and day with {option('by', 'COLUMN')}"
        )
    try:
        return Problem(
            np.ones(len(members)),
            timetable.n_slots,
            groups and [groups[member] for member in members],
            Costs(**clinic.costs),
            allowed,
            capacity,
            visits=visits and [visits[member] for member in members],
            slot_minutes=timetable.whole_minutes,
            breaks=timetable.breaks or None,
        )
    except InfeasibleError as error:
        rows = rows_text(patients.cells.index[members][list(error.patients)])
        times = [timetable.time(slot) for slot in error.slots if slot not in timetable.breaks]
        when = f"at {', '.join(times)}" if len(times) < 13 else f"from {times[0]} to {times[-1]}"
        raise InputError(
            f"{patients.source}: the {len(error.patients)} patients in {rows} can only come "
            f"{when}, where the capacity is {error.places} in all; raise {option('capacity')} "
            f"or {option('hours' if visits else 'slots')}, or widen their times"
        ) from error


def _check_providers(
    intake: Intake, clinic: Clinic, calendar: Calendar, drafts: list[Draft]
) -> Remarks:
    """A name that misses the clinic's would silently get other hours."""
    column, known = intake.split.provider, set(map(name_key, clinic.providers))
    if not calendar.by_provider:
        return Remarks()
    if column is None:
        return warned(f"no column names a provider of {clinic.source}, so its usual hours apply.")
    others = dict.fromkeys(own for d in drafts if name_key(own := d.by[column]) not in known)
    remarks = (
        noted(f"The clinic's usual hours apply to {listed(others, 8)}.") if others else Remarks()
    )
    for pair in nearly_alike([*others, *clinic.providers, *clinic.providers]):
        if pair[0] in others and pair[1] in clinic.providers:
            remarks += warned(
                f"{quoted(pair[0])} in {quoted(column)} nearly matches {quoted(pair[1])} of "
                f"{clinic.source}, and does not get their hours."
            )
    return remarks
