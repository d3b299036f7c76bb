"""The slots that each request allows: its limits, and the time that it was given before."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fairsched._base.errors import InputError
from fairsched._base.inputs import Flags, Floats
from fairsched.planning.hours import NOON
from fairsched.planning.timetable import ROUNDING, Timetable
from fairsched.records import Requests
from fairsched.records.remarks import Remarks, noted, rows_text, warned
from fairsched.records.text import quoted
from fairsched.records.windows import Times

Members = NDArray[np.intp]
"""Positions among the patients."""


@dataclass(frozen=True, eq=False)
class Rules:
    """A session's `allowed` slots, if any are barred, and each kept time, or NaN."""

    allowed: Flags | None
    kept: Floats
    kept_in_slot: NDArray[np.intp]
    remarks: Remarks


def session_rules(
    patients: Requests,
    members: Members,
    timetable: Timetable,
    limits: Mapping[str, Times],
    earlier: Times | None,
) -> Rules:
    """The rules for some of the patients. A time that is kept outranks the patient's limits."""
    session = _Session(patients, members, timetable)
    kept, remarks = np.full(len(members), np.nan), Remarks()
    if earlier is not None:
        kept, remarks = session.minutes(earlier)
    keeps = ~np.isnan(kept)
    allowed = np.tile(timetable.is_open, (len(members), 1))
    for kind, limit in limits.items():
        minutes, on_clock = session.minutes(limit)
        allowed &= _meets(kind, timetable.starts - minutes[:, None])
        session.refuse(~allowed.any(axis=1) & ~keeps, limit, minutes, "leaves the patient no slot")
        remarks += on_clock
        if (broken := ~_meets(kind, kept - minutes)).any():
            remarks += warned(
                f"the time in {session.rows(broken)} is kept, although it goes against "
                f"{quoted(limit.column)}; clear it to have it changed."
            )
    kept_in_slot = np.zeros(timetable.n_slots, dtype=np.intp)
    if earlier is not None and keeps.any():
        since = kept[:, None] + ROUNDING - timetable.starts
        holds = (since >= 0) & (since < timetable.slot_minutes) & timetable.is_open
        problem = "cannot be kept; clear it, or change the hours"
        session.refuse(keeps & ~holds.any(axis=1), earlier, kept, problem)
        allowed[keeps], kept_in_slot = holds[keeps], holds.sum(axis=0)
        if (between := (holds & (since > 2 * ROUNDING)).any(axis=1)).any():
            remarks += noted(
                f"The time in {session.rows(between)} is kept, and waits are worked out as if it "
                "were at the start of its slot."
            )
    return Rules(allowed if limits or keeps.any() else None, kept, kept_in_slot, remarks)


def _meets(kind: str, minutes_after: Floats) -> Flags:
    """Whether times so long after a limit meet it. Where there is none, they do."""
    early = (minutes_after < -ROUNDING) & (kind != "latest")
    late = (minutes_after > ROUNDING) & (kind != "earliest")
    return ~(early | late)


@dataclass(frozen=True, eq=False)
class _Session:
    patients: Requests
    members: Members
    timetable: Timetable

    def rows(self, chosen: Flags) -> str:
        return rows_text(self.patients.cells.index[self.members[chosen]])

    def minutes(self, times: Times) -> tuple[Floats, Remarks]:
        """The members' times, with 1:00 in the afternoon unless the session is open at night."""
        minutes = self.timetable.within_session(times.minutes[self.members])
        afternoon = times.unclear[self.members] & self.timetable.means_afternoon(minutes)
        if not afternoon.any():
            return minutes, Remarks()
        example = self.patients.cells[times.column].iloc[self.members[afternoon][0]]
        return minutes + NOON * afternoon, noted(
            f"In {quoted(times.column)}, {quoted(example)} and the like are taken as afternoon: "
            f"{self.rows(afternoon)}."
        )

    def refuse(self, bad: Flags, times: Times, minutes: Floats, problem: str) -> None:
        if bad.any():
            raise self._error(int(bad.argmax()), times, minutes, problem)

    def _error(self, member: int, times: Times, minutes: Floats, problem: str) -> InputError:
        timetable, breaks = self.timetable, self.timetable.periods(is_open=False)
        in_break = any(start <= minutes[member] < end for start, end in breaks)
        day = f"Slots start every {timetable.slot_minutes:g} minutes within {timetable.hours()}."
        bad = np.arange(len(self.patients)) == self.members[member]
        where = "is inside a break, and " if in_break else ""
        return self.patients.error(bad, times.column, f"{where}{problem}. {day}")
