"""From the requests as they came to the patients to book, each with a chance and a visit."""

from collections.abc import Mapping
from dataclasses import dataclass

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
class Intake:
    """The patients to book, and what is known of them before anything is predicted.

    Attributes
    ----------
    patients, positions
        Their rows, with the blanks that decide their session filled in, and where each is among
        the requests.
    reasons
        Why each request is not booked, or the empty text.
    roles, windows
        The columns of dates and ids, and of limits on times.
    """

    sources: Sources
    patients: Requests
    positions: NDArray[np.intp]
    reasons: list[str]
    roles: Mapping[str, str]
    windows: Mapping[str, str]
    split: Split
    blocks: list[Block]
    groups: list[str] | None
    visits: Visits
    remarks: Remarks

    @property
    def as_written(self) -> Requests:
        """The patients' rows with nothing filled in."""
        return self.sources.requests.subset(np.array(self.reasons) == "")

    def chances(self, seed: int, threads: int | None, progress: Progress) -> tuple[Floats, Remarks]:
        """Each patient's chance of showing. This is the slow step, so it comes last."""
        return find_chances(self.sources, self.patients, seed, threads, progress)


def take_in(sources: Sources, clinic: Clinic, calendar: Calendar, *, keep_times: bool) -> Intake:
    """Sort the rows, and read all that can be wrong with them."""
    requests = sources.requests
    roles = _roles(requests, is_needed=calendar.in_minutes or sources.predicts)
    sorting = sort_rows(requests, roles.get("patient"))
    booked = sorting.rows()
    if not booked.any():
        reasons = " or ".join(sorted(set(sorting.reasons)))
        raise InputError(f"{requests.source} has nobody to book, as every row is {reasons}")
    split = find_split(requests.subset(booked), roles, clinic, calendar)
    filled, on_blanks = fill_blanks(
        requests, split, booked, from_the_rest=calendar.in_minutes or keep_times
    )
    patients = filled.subset(booked)
    windows, on_windows = find_windows(requests)
    blocked = filled.subset(sorting.rows(BLOCKED))
    blocks, on_blocks = find_blocks(blocked, patients, windows, split, calendar)
    groups, on_groups = find_groups(patients, clinic)
    visits, on_visits = find_visits(patients, sources.history, clinic, calendar)

    remarks = on_groups + on_windows + sorting.remarks + on_blanks + on_visits + on_blocks
    for role in ("patient", "date", *(("booked", "lead", "born", "registered") * sources.predicts)):
        remarks += used(roles.get(role), DESCRIPTIONS[role])
    remarks += used(split.provider, "provider") + used(patients.name_column(), "patient's name")
    return Intake(
        sources,
        patients,
        np.flatnonzero(booked),
        sorting.reasons,
        roles,
        windows,
        split,
        blocks,
        groups,
        visits,
        remarks,
    )


def _roles(requests: Requests, *, is_needed: bool) -> dict[str, str]:
    try:
        return find_roles(requests, requests.named)
    except InputError:
        if is_needed:
            raise
        return dict(requests.named)  # columns that the job does not need must not stop it
