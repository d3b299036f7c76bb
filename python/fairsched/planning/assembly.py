"""A plan put together from its solved sessions."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fairsched.planning import review
from fairsched.planning.bookings import Diary
from fairsched.planning.columns import booked_rows, own_index
from fairsched.planning.drafts import Draft
from fairsched.planning.intake import Intake
from fairsched.planning.result import Plan
from fairsched.planning.session import Session
from fairsched.planning.solving import Pair
from fairsched.planning.workbook import DeskColumns
from fairsched.records.reading import Source
from fairsched.records.remarks import Remarks
from fairsched.scheduling.frozen import FrozenDict, read_only


def solved_sessions(
    intake: Intake, drafts: Sequence[Draft], pairs: Sequence[Pair], names: Sequence[str | None]
) -> tuple[Session, ...]:
    """Each draft with its schedules and its name in a ledger."""
    patients, types = intake.patients.patient_names(), intake.visits.types

    def session(draft: Draft, pair: Pair, name: str | None) -> Session:
        starts = draft.timetable.starts[pair.solution.slots]
        return Session(
            by=FrozenDict(draft.by),
            rows=read_only(intake.positions[draft.members]),
            problem=draft.problem,
            solution=pair.solution,
            efficient=pair.efficient,
            timetable=draft.timetable,
            minutes=read_only(np.where(np.isnan(draft.kept), starts, draft.kept)),
            names=tuple(patients[member] for member in draft.members),
            visit_types=None if types is None else tuple(types[member] for member in draft.members),
            ledger_name=name,
        )

    return tuple(map(session, drafts, pairs, names))


def assemble(
    intake: Intake,
    sessions: tuple[Session, ...],
    objective: str,
    remarks: Remarks,
    *,
    kept_in: str | None,
    source: Source,
    paths: tuple[Path, ...],
) -> Plan:
    """The plan for the requests of `source`. It will not write over any of the `paths`."""
    requests = intake.sources.requests
    booked, on_columns = booked_rows(intake, sessions, kept_in)
    remarks += on_columns + review.clashes(intake, sessions) + review.overloads(sessions)
    if objective == "group-fair":
        remarks += review.small_groups(sessions, requests.group)
    remarks = review.account_for(intake, remarks, booked)
    return Plan(
        objective,
        requests.group,
        sessions,
        remarks.notes,
        FrozenDict(remarks.columns),
        FrozenDict({row: why for row, why in enumerate(intake.reasons) if why}),
        booked,
        DeskColumns(requests.name_column(), intake.visits.type_column, intake.split.day),
        own_index(source, len(requests)),
        paths,
        Diary.of(intake),
    )
