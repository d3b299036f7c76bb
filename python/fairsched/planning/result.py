"""A plan: who comes when, what that is expected to do, and what was assumed."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from fairsched._base.files import FilePath, atomic_write
from fairsched.planning.bookings import Diary
from fairsched.planning.columns import Booked
from fairsched.planning.grouping import group_name
from fairsched.planning.session import EVERYONE, OVERTIME, Session, outcomes
from fairsched.planning.workbook import DeskColumns, workbook_bytes
from fairsched.records import write_table
from fairsched.records.dates import clock_text
from fairsched.records.remarks import WARNING
from fairsched.records.text import counted
from fairsched.records.writing import check_plan_output, is_fhir_name, write_bookings

_MOST_PRINTED = 3


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """A time for each request. Get one from :func:`plan`.

    Attributes
    ----------
    objective
        What the schedules were chosen by; ``"long-run"`` under a ledger.
    group
        The column of group labels, if there is one.
    sessions
        For each, its ``by`` values, its ``rows`` of `table` and their ``times``, its ``problem``,
        ``solution`` and ``efficient`` solution, and its ``ledger_name``.
    notes
        What was recognised, assumed and left out, as sentences.
    columns
        What each column of the requests was used for, or why it was not.
    left_out
        Why a row has no time, by its position in `table`.
    """

    objective: str
    group: str | None
    sessions: tuple[Session, ...]
    notes: tuple[str, ...]
    columns: Mapping[str, str]
    left_out: Mapping[int, str]
    _booked: Booked
    _desk: DeskColumns
    _index: "pd.Index[Any]"
    _inputs: tuple[Path, ...]
    _diary: Diary

    @property
    def table(self) -> pd.DataFrame:
        """A copy of the requests, with ``time``, ``show_prob`` and ``expected_wait_minutes``."""
        return self._booked.table.set_axis(self._index).copy()

    @property
    def figures(self) -> pd.DataFrame:
        """Each session's expected minutes and cost, and the efficient schedule's, a row each."""
        return pd.DataFrame([self._figures(session) for session in self.sessions])

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes on what may be wrong. A clean file has none."""
        return tuple(note for note in self.notes if note.startswith(WARNING))

    def write(self, path: FilePath) -> None:
        """Write the plan, whole or not at all, in the format that the name says.

        That is the table as CSV or TSV, an xlsx workbook to print, or for ``.json`` a FHIR Bundle
        of Appointments, which needs the requests' dates and the clinic's time zone.
        """
        target = check_plan_output(path, self._inputs)
        if is_fhir_name(target):
            write_bookings(self._diary.bookings(self.sessions, self.columns, path), path)
            return
        if target.suffix.lower() != ".xlsx":
            write_table(self._booked.cells, path)
            return
        data = workbook_bytes(self, self._booked, self._desk, path)
        with atomic_write(path) as scratch:
            scratch.write_bytes(data)

    def __len__(self) -> int:
        return len(self._booked.cells)

    def __repr__(self) -> str:
        patients = counted(len(self) - len(self.left_out), "patient")
        found = outcomes(self.sessions, self.group)
        return (
            f"<Plan: {self.objective}, {patients} in {counted(len(self.sessions), 'session')}, "
            f"wait {found[EVERYONE]:.0f} min, overtime {found[OVERTIME]:.0f} min"
            f"{', ' + counted(len(self.warnings), 'warning') if self.warnings else ''}>"
        )

    def __str__(self) -> str:
        if len(self.sessions) > _MOST_PRINTED:
            parts = [self.figures.round(1).to_string(index=False, max_rows=40, na_rep="-")]
        else:
            parts = [line for session in self.sessions for line in _lines(session)]
        efficient = outcomes(self.sessions, self.group, efficient=True)
        for name, minutes in outcomes(self.sessions, self.group).items():
            beside = f" (efficient: {efficient[name]:.0f})" * (self.objective != "efficient")
            parts.append(f"{name}: {minutes:.0f} min{beside}")
        return "\n".join([*parts, *self.warnings])

    def _figures(self, session: Session) -> dict[str, object]:
        minutes, found = session.timetable.slot_minutes, session.solution.evaluation
        return {
            **session.by,
            "patients": session.problem.n_patients,
            "wait_minutes": outcomes([session], self.group)[EVERYONE],
            "overtime_minutes": found.overtime * minutes,
            "idle_minutes": found.idle * minutes,
            "cost": found.cost,
            "efficient_cost": session.efficient.evaluation.cost,
            "optimal": session.solution.optimal,
            **{
                f"wait_minutes, {group_name(self.group, label)}": wait * minutes
                for label, wait in found.group_waits.items()
            },
        }


def _lines(session: Session) -> list[str]:
    lines, width = [session.title()], max(map(len, session.names))
    times, waits = session.times, session.expected_waits
    for entry in session.in_time_order():
        if isinstance(entry, int):
            lines.append(
                f"{times[entry]}  {session.names[entry]:<{width}}  "
                f"shows {session.problem.show_prob[entry]:.0%}, waits {waits[entry]:.0f} min"
            )
        else:
            lines.append(f"{clock_text(entry[0])}  (break to {clock_text(entry[1])})")
    return lines
