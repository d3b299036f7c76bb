"""From the requests as they came to the patients to book, each with a chance and a visit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fairsched._base.errors import InputError
from fairsched._base.inputs import Floats
from fairsched._base.progress import Progress
from fairsched.planning.blocks import Block, find_blocks
from fairsched.planning.clinic import Clinic
from fairsched.planning.grouping import find_groups
from fairsched.planning.sources import Sources, find_chances
from fairsched.planning.splitting import Split, fill_blanks, find_split
from fairsched.planning.timetable import Calendar
from fairsched.planning.visits import Visits, find_visits
from fairsched.records import Requests
from fairsched.records.remarks import Remarks, used
from fairsched.records.request_rows import BLOCKED, sort_rows
from fairsched.records.roles import DESCRIPTIONS, find_roles
from fairsched.records.windows import find_windows


@dataclass(frozen=True, eq=False)
class Roster:
    """The rows of the requests that are patients.

    Attributes
    ----------
    job
        What is to be done with them, as a verb for messages.
    patients, positions
        Their rows, with the blanks that decide their session filled in, and where each is among
        the requests.
    reasons
        Why each request is left out, or the empty text.
    roles
        The columns of dates and ids.
    blocked
        The rows that are blocked time.
    """

    job: str
    sources: Sources
    patients: Requests
    positions: NDArray[np.intp]
    reasons: list[str]
    roles: Mapping[str, str]
    split: Split
    blocked: Requests
    remarks: Remarks

    @property
    def as_written(self) -> Requests:
        """The patients' rows with nothing filled in."""
        return self.sources.requests.subset(np.array(self.reasons) == "")


@dataclass(frozen=True, eq=False)
class Intake(Roster):
    """The patients to book, and what is known of them before anything is predicted.

    Attributes
    ----------
    windows
        The columns of limits on times.
    """

    windows: Mapping[str, str]
    blocks: list[Block]
    groups: list[str] | None
    visits: Visits

    def chances(self, seed: int, threads: int | None, progress: Progress) -> tuple[Floats, Remarks]:
        """Each patient's chance of showing. This is the slow step, so it comes last."""
        return find_chances(self.sources, self.patients, seed, threads, progress)


def find_roster(
    sources: Sources, clinic: Clinic, calendar: Calendar, *, fills_blanks: bool, job: str = "book"
) -> Roster:
    """Tell the patients from the other rows. `fills_blanks` gives a lone session to all of them."""
    requests = sources.requests
    roles = _roles(requests, is_needed=calendar.in_minutes or sources.predicts)
    sorting = sort_rows(requests, roles.get("patient"))
    booked = sorting.rows()
    if not booked.any():
        reasons = " or ".join(sorted(set(sorting.reasons)))
        raise InputError(f"{requests.source} has nobody to {job}, as every row is {reasons}")
    split = find_split(requests.subset(booked), roles, clinic, calendar)
    filled, on_blanks = fill_blanks(requests, split, booked, from_the_rest=fills_blanks)
    return Roster(
        job,
        sources,
        filled.subset(booked),
        np.flatnonzero(booked),
        sorting.reasons,
        roles,
        split,
        filled.subset(sorting.rows(BLOCKED)),
        sorting.remarks + on_blanks,
    )


def take_in(sources: Sources, clinic: Clinic, calendar: Calendar, *, keep_times: bool) -> Intake:
    """Sort the rows, and read all that can be wrong with them."""
    roster = find_roster(sources, clinic, calendar, fills_blanks=calendar.in_minutes or keep_times)
    patients, split = roster.patients, roster.split
    windows, on_windows = find_windows(sources.requests)
    blocks, on_blocks = find_blocks(roster.blocked, patients, windows, split, calendar)
    groups, on_groups = find_groups(patients, clinic)
    visits, on_visits = find_visits(patients, sources.history, clinic, calendar)

    remarks = on_groups + on_windows + roster.remarks + on_visits + on_blocks + role_uses(roster)
    remarks += used(split.provider, "provider") + used(patients.name_column(), "patient's name")
    known = vars(replace(roster, remarks=remarks))
    return Intake(**known, windows=windows, blocks=blocks, groups=groups, visits=visits)


def role_uses(roster: Roster) -> Remarks:
    """What the columns of dates and ids are used for."""
    for_a_model = ("booked", "lead", "born", "registered") * roster.sources.predicts
    uses = (used(roster.roles.get(r), DESCRIPTIONS[r]) for r in ("patient", "date", *for_a_model))
    return sum(uses, Remarks())


def _roles(requests: Requests, *, is_needed: bool) -> dict[str, str]:
    try:
        return find_roles(requests, requests.named)
    except InputError:
        if is_needed:
            raise
        return dict(requests.named)  # columns that the job does not need must not stop it
