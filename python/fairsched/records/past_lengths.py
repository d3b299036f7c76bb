"""How long past visits really took: from a column of lengths, or from start and end times."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fairsched._base.errors import InputError
from fairsched.records import dates, names
from fairsched.records.durations import parse_minutes
from fairsched.records.lengths import MEASURED, PLANNED, VISIT, find_type_column, length_columns
from fairsched.records.roles import find_roles
from fairsched.records.table import Table
from fairsched.records.text import name_key, quoted

MAX_TYPES = 500
ACTUAL_LENGTH = "actual visit length, never a feature"
AFTER_VISIT = "time of the visit itself, never a feature"

_WHO = f"(?P<whose>(actual|act|real)?({VISIT}|provider|doctor|seen)?(actual)?)"
_WHEN = "(time|at|datetime|dttm|dt|timestamp|ts)?(actual|utc|local)?"
_START = re.compile(f"(time)?{_WHO}(start(ed)?|beg[aiu]n|seen|called(in)?){_WHEN}")
_END = re.compile(f"(time)?{_WHO}(end(ed)?|finish(ed)?|stop(ped)?|completed?|done){_WHEN}")
_LEAVING = re.compile(f"(time)?(check(ed)?out|depart(ure|ed)|discharged?|left|out){_WHEN}")
# Booked lengths take a few values, on a grid of five minutes.
_GRID, _FEW_ROUND, _FEW = 5, 5, 8


@dataclass(frozen=True, eq=False, repr=False)
class PastLengths:
    """The actual lengths of attended visits, same-day bookings too, impossible ones included.

    Attributes
    ----------
    origin
        Their column or columns, for notes.
    rows
        By row number, ``minutes`` (infinite where unreadable) and any ``date``.
    labels
        For the same rows, each column that could be a visit type.
    type_column
        The one that was recognised as such.
    notes
        What reading them assumed.
    """

    origin: str
    rows: pd.DataFrame
    labels: pd.DataFrame
    type_column: str | None
    notes: tuple[str, ...]

    def subset(self, mask: ArrayLike) -> "PastLengths":
        """The visits where ``mask`` is true."""
        chosen = np.asarray(mask, dtype=bool)
        return replace(self, rows=self.rows[chosen], labels=self.labels[chosen])


@dataclass
class Timings:
    """What a history's columns say of lengths: the best, any booked ones, and the roles of all."""

    minutes: "pd.Series[float] | None" = None
    origin: str = ""
    notes: list[str] = field(default_factory=list)
    roles: dict[str, str] = field(default_factory=dict)
    passed_over: list[str] = field(default_factory=list)
    booked: "pd.Series[float] | None" = None

    def offer(self, minutes: "pd.Series[float]", origin: str, notes: list[str]) -> None:
        if self.minutes is None or np.isfinite(minutes).sum() > 2 * np.isfinite(self.minutes).sum():
            self.minutes, self.origin, self.notes = minutes, origin, notes


def find_timings(table: Table, showed: "pd.Series[bool]", ignored: Collection[str]) -> Timings:
    """Tell the columns that were filled in after a visit from those that were booked."""
    table, found = replace(table, notes=[]), Timings()
    columns = length_columns(table, ignored)
    for column in sorted(columns, key=lambda name: not names.is_named(name, MEASURED)):
        minutes, notes = parse_minutes(table, column)
        if not np.isfinite(minutes).any():
            found.passed_over += notes
        elif why := _why_booked(column, minutes, showed):
            found.passed_over.append(f"{quoted(column)} is a booked length, as {why}.")
            found.booked = minutes
        else:
            found.roles[column] = ACTUAL_LENGTH
            found.offer(minutes[showed], quoted(column), notes)

    starts = list(_times(table, _START, ignored))
    for end in _times(table, _END, ignored):
        if (start := _start_of(end, starts)) is not None:
            _offer_span(table, start, end, showed, found)
        elif not _is_scheduled(table, end, showed):
            found.roles[end] = AFTER_VISIT
            found.passed_over.append(f"{quoted(end)} has no actual start to go with it.")
    for column in _times(table, _LEAVING, ignored):
        found.roles[column] = AFTER_VISIT
        found.passed_over.append(f"The time until {quoted(column)} includes waiting.")
    return found


def roles_at_booking(
    table: Table,
    roles: dict[str, str],
    named: Mapping[str, str | None],
    ignored: Collection[str],
    afterwards: Collection[str],
    came: "pd.Series[bool]",
) -> dict[str, str]:
    """The roles again, if the appointment's time or date was taken from when the visit began."""
    unusable = set(afterwards)
    date = roles.get("date")
    if date in unusable and table.subset(~came.to_numpy()).sample(date):
        unusable.remove(date)  # no-shows have it too, so it still gives the day
    if not unusable & {date, roles.get("time")}:
        return roles
    others = find_roles(table, named, [*ignored, *unusable])
    return roles if date and "date" not in others else others


def past_lengths(
    table: Table, timings: Timings, visits: pd.DataFrame, ignored: Collection[str]
) -> PastLengths | None:
    """The lengths of those `visits` that have one, with the columns that may sort them."""
    if timings.minutes is None:
        if timings.passed_over:
            table.note(" ".join(["No actual visit lengths.", *timings.passed_over]))
        return None
    rows = visits.filter(["date"]).assign(minutes=timings.minutes.reindex(visits.index))
    rows = rows.dropna(subset="minutes")
    labels = {
        column: Table(table.source, table.cells.loc[rows.index, [column]]).labels(column)
        for column in table.columns
        if column not in (*ignored, *timings.roles)
        and not names.is_named(column, names.PERSONAL)
        and len(set(map(str, table.cells[column].iloc[: 20 * MAX_TYPES]))) <= MAX_TYPES
    }
    type_column = find_type_column(table, set(table.columns) - set(labels))
    frame = pd.DataFrame(labels, rows.index, dtype="category")
    return PastLengths(timings.origin, rows, frame, type_column, tuple(timings.notes))


def _offer_span(
    table: Table, start: str, end: str, showed: "pd.Series[bool]", found: Timings
) -> None:
    minutes, notes = _between(table, start, end), []
    if why := _why_booked(end, minutes, showed):
        found.passed_over.append(f"{quoted(end)} ends a booked length, as {why}.")
        found.booked = minutes if found.booked is None else found.booked
        return
    found.roles[end] = AFTER_VISIT
    if _is_scheduled(table, start, showed):
        notes.append(
            f"Warning: {quoted(start)} looks like the time booked, so these lengths include any "
            "wait."
        )
    else:
        found.roles[start] = AFTER_VISIT
    found.offer(minutes[showed], f"{quoted(start)} to {quoted(end)}", notes)


def _why_booked(column: str, minutes: "pd.Series[float]", showed: "pd.Series[bool]") -> str | None:
    is_measured = names.is_named(column, MEASURED)
    if names.is_named(column, PLANNED) and not is_measured:
        return "its name says"
    given = np.isfinite(minutes) & (minutes > 0)
    shares = minutes[given & showed].round(1).value_counts(normalize=True)
    n_usual = int((shares.cumsum() < 0.95).sum()) + 1
    is_round = shares[shares.index % _GRID == 0].sum() >= 0.9
    is_coarse = n_usual == 1 or (is_round and n_usual <= _FEW_ROUND)
    is_tidy = is_coarse if is_measured else is_round or n_usual <= _FEW
    if is_tidy and given[~showed].mean() > 0.5:
        return "no-shows have one too"
    return "it takes only a few round values" if is_coarse and not is_measured else None


def _times(table: Table, pattern: re.Pattern[str], ignored: Collection[str]) -> Iterator[str]:
    """The columns of this name that hold times of day, the surest to be actual ones first."""

    def is_time(text: str) -> bool:
        return len(text) > 2 and dates.clock_minutes(text) is not None  # not a 0/1 flag

    named = [c for c in table.columns if c not in ignored and names.is_named(c, pattern)]
    named.sort(key=lambda column: not names.is_named(column, MEASURED))
    return (c for c in named if table.mostly(c, is_time) or table.mostly(c, _is_serial))


def _is_serial(text: str) -> bool:
    return not text.isdigit() and not dates.is_date(text) and dates.is_date(text, numbers=True)


def _start_of(end: str, starts: list[str]) -> str | None:
    """The start that is named as this end is, or else one that is not the appointment's time."""

    def whose(column: str, pattern: re.Pattern[str]) -> str | None:
        parts = pattern.fullmatch(name_key(column))
        return parts and parts["whose"]

    alike = [start for start in starts if whose(start, _START) == whose(end, _END)]
    booked = [*names.ROLES["time"], *names.ROLES["date"]]
    others = [start for start in starts if not any(names.is_named(start, p) for p in booked)]
    return next(iter([c for c in others if c in alike] + others + alike), None)


def _between(table: Table, start: str, end: str) -> "pd.Series[float]":
    if all(table.mostly(c, lambda t: dates.is_date(t) or _is_serial(t)) for c in (start, end)):
        try:
            spans = table.dates(end, lenient=True) - table.dates(start, lenient=True)
            return spans.dt.total_seconds() / 60
        except InputError:  # the order of day and month is unknown, and times do without it
            pass
    return (_clock(table, end) - _clock(table, start)) % 1440


def _is_scheduled(table: Table, column: str, showed: "pd.Series[bool]") -> bool:
    """Whether no-shows have this time too, and the others' times are on a grid."""
    times = _clock(table, column)
    attended = times[showed].dropna()
    on_grid = (attended % _GRID == 0).mean() >= 0.9 or attended.nunique() <= len(attended) / 50
    return bool(on_grid and times[~showed].notna().mean() > 0.5)


def _clock(table: Table, column: str) -> "pd.Series[Any]":
    if not table.mostly(column, _is_serial):
        return table.clock_times(column, lenient=True)
    return (table.numbers(column, lenient=True) % 1 * 1440).round(2)
