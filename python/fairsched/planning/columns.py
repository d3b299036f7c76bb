"""The requests as they came, with each one's time and wait."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fairsched._base.errors import InputError
from fairsched.planning.intake import Intake
from fairsched.planning.session import Session
from fairsched.records import MISSING_LABEL, Requests
from fairsched.records.dates import is_date
from fairsched.records.reading import Source
from fairsched.records.remarks import Remarks, noted
from fairsched.records.request_rows import BLOCKED, may_cancel
from fairsched.records.text import quoted

SLOT, TIME, CHANCE, WAIT = "slot", "time", "show_prob", "expected_wait_minutes"


@dataclass(frozen=True, eq=False)
class Booked:
    """The cells to write back, and the column that has each of the plan's values.

    `table` is the same for programs, with the requests' own chances as numbers.
    """

    cells: pd.DataFrame
    table: pd.DataFrame
    columns: dict[str, str]


def in_file_order(
    sessions: Sequence[Session], n_rows: int, values: Callable[[Session], ArrayLike]
) -> list[Any]:
    """A value of each session's patients for every request; None for one that is not booked."""
    merged = np.full(n_rows, None, dtype=object)
    for session in sessions:
        merged[session.rows] = np.asarray(values(session)).tolist()
    return list(merged)


def booked_rows(
    intake: Intake, sessions: Sequence[Session], kept_in: str | None
) -> tuple[Booked, Remarks]:
    """Add the plan's columns or, if earlier times are `kept_in` one, bring those up to date."""
    requests, in_slots = intake.sources.requests, sessions[0].problem.visits is None

    def column(values: Callable[[Session], ArrayLike], dtype: Any) -> "pd.Series[Any]":
        return pd.Series(
            in_file_order(sessions, len(requests), values), requests.cells.index, dtype
        )

    values = {
        SLOT: column(lambda own: own.solution.slots + 1, "Int64"),
        TIME: column(lambda own: own.times, object),
        CHANCE: column(lambda own: own.problem.show_prob, float),
        WAIT: column(lambda own: own.expected_waits.round(1), float),
    }
    if kept_in is None:
        has_chances = not intake.sources.predicts and (in_slots or requests.find(CHANCE))
        unwanted = {SLOT: not in_slots, CHANCE: has_chances}
        names = {own: free_name(requests, own) for own in values if not unwanted.get(own)}
        if not in_slots and (vacant := _vacant_times(intake)):
            names[TIME], values[TIME] = vacant, _kept_cells(intake, vacant, values[TIME])
    else:
        names = _earlier_names(intake) | {TIME: kept_in}
        values[TIME] = _kept_cells(intake, kept_in, values[TIME])
    cells = requests.cells.assign(**{name: values[own] for own, name in names.items()})
    is_theirs = not intake.sources.predicts and (CHANCE in cells or not (in_slots or kept_in))
    table = cells.assign(**{CHANCE: _all_chances(requests, values[CHANCE])}) if is_theirs else cells
    return Booked(cells, table, names), renaming_notes(names if kept_in is None else {})


def _all_chances(requests: Requests, booked: "pd.Series[float]") -> "pd.Series[float]":
    """The chances of the rows without a time too, where they are readable: they may come back."""
    if CHANCE in requests.columns:
        with suppress(InputError):
            filled = requests.subset((requests.texts([CHANCE])[CHANCE] != "").to_numpy())
            return booked.fillna(filled.probabilities(CHANCE))
    return booked


def free_name(requests: Requests, name: str) -> str:
    """A name for a column of ours that overwrites none of the user's."""
    while requests.find(name):
        name = f"new_{name}"
    return name


def renaming_notes(names: Mapping[str, str]) -> Remarks:
    """Say which of our columns could not have their usual names."""
    return noted(
        *(
            f"The requests have a column {quoted(own)}, so ours is {quoted(name)}."
            for own, name in names.items()
            if own != name
        )
    )


def own_index(source: Source, n_rows: int) -> "pd.Index[Any]":
    """A frame's own index, so that our columns line up with it."""
    if not isinstance(source, pd.DataFrame):
        return pd.RangeIndex(n_rows)
    # A named index has become a column, and pandas could not tell the two apart.
    return source.index.set_names([None] * source.index.nlevels)


def _vacant_times(intake: Intake) -> str | None:
    """The requests' own ``time``, if only blocked time has any, so that it waits to be filled."""
    requests = intake.sources.requests
    if TIME not in requests.columns or requests.latest(TIME) != TIME:
        return None
    return None if requests.subset(np.array(intake.reasons) != BLOCKED).sample(TIME) else TIME


def _earlier_names(intake: Intake) -> dict[str, str]:
    """The columns that an earlier plan wrote. Without its waits, a ``slot`` is the user's own."""
    requests = intake.sources.requests
    ours = [SLOT, WAIT, *[CHANCE] * intake.sources.predicts] if requests.find(WAIT) else []
    return {own: name for own in ours if (name := requests.latest(own))}


def _kept_cells(intake: Intake, column: str, times: "pd.Series[Any]") -> "pd.Series[Any]":
    """The new times in an earlier column. Blocks and cancellations stay, as does a date's form."""
    requests = intake.sources.requests
    before = requests.cells[column].astype(object)
    if not requests.mostly(column, is_date, share=1):
        stays = (np.array(intake.reasons) == BLOCKED) | may_cancel(requests, column)
        return times.mask(stays, before)
    stamps, patients = intake.as_written.dates(column), intake.patients
    days = pd.Series(patients.days(intake.roles.get("date", column)), patients.cells.index)
    new = stamps.index[stamps.isna() | (stamps == stamps.dt.normalize())]
    before[new] = (days[new].replace(MISSING_LABEL, "") + " " + times[new]).str.strip()
    return before
