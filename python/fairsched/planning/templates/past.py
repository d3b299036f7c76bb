"""What a history shows of each type of visit: how many were booked, and how many came."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import pandas as pd

from fairsched._base.errors import option
from fairsched.planning.clinic import Clinic
from fairsched.planning.lengths import LearnedVisits, learn_visits
from fairsched.planning.past_types import every_booking, past_types
from fairsched.records import History
from fairsched.records.lengths import MAX_MINUTES
from fairsched.records.reading import Source
from fairsched.records.remarks import Remarks, noted, warned
from fairsched.records.roles import limits
from fairsched.records.text import counted, label_key, listed, name_key
from fairsched.records.visit_log import read_history_or_log

FEWEST_APPOINTMENTS = 20
# Below this many, a type's rate is drawn towards the rest's, which count as `_BORROWED` more.
ENOUGH_APPOINTMENTS, _BORROWED = 100, 20


@dataclass(frozen=True)
class Tally:
    """Some past appointments, with the mean of any lengths that they were booked for."""

    appointments: int
    shows: int
    booked_minutes: float | None

    @classmethod
    def of(cls, rows: pd.DataFrame) -> Self:
        minutes = rows.get("booked_minutes", pd.Series(dtype=float))
        possible = minutes[minutes.between(1, MAX_MINUTES)]
        return cls(len(rows), int(rows["showed"].sum()), possible.mean() if len(possible) else None)

    @property
    def show_rate(self) -> float:
        return self.shows / self.appointments


@dataclass(frozen=True)
class Past:
    """A history by type of visit, with the commonest first. `column` holds the types."""

    source: str
    column: str | None
    by_type: Mapping[str, Tally]
    overall: Tally
    lengths: LearnedVisits | None
    has_outcomes: bool

    def label(self, name: str) -> str | None:
        """The history's own spelling of a type, if it has that type."""
        return self._labels.get(label_key(name)) or self._labels.get(name_key(name))

    @cached_property
    def _labels(self) -> dict[str, str]:
        return {key(own): own for key in (name_key, label_key) for own in [*self.by_type][::-1]}

    def type_rate(self, name: str) -> tuple[float, str] | None:
        """A type's show rate and its source, unless the history cannot tell it."""
        overall, label = self.overall, self.label(name)
        if label is None or self.overall_rate() is None or overall.shows == overall.appointments:
            return None
        own = self.by_type[label]
        source = f"from {counted(own.appointments, 'past appointment')}"
        if own.appointments >= ENOUGH_APPOINTMENTS or own == overall:
            return own.show_rate, source
        rate = (own.shows + _BORROWED * overall.show_rate) / (own.appointments + _BORROWED)
        return rate, f"{source} ({own.show_rate:.1%}), so few that they borrow from the rest"

    def overall_rate(self) -> tuple[float, str] | None:
        """The same for all types together."""
        if not self.has_outcomes or self.overall.appointments < FEWEST_APPOINTMENTS:
            return None
        return self.overall.show_rate, f"from all {self.overall.appointments:,} past appointments"

    def booked_minutes(self, name: str) -> float | None:
        """How long a type, or else any visit, was booked for."""
        own = self.by_type.get(self.label(name) or "", self.overall)
        return own.booked_minutes or self.overall.booked_minutes


def read_past(
    source: Source, clinic: Clinic, reading: Mapping[str, Any], names: Iterable[str]
) -> tuple[Past, Remarks]:
    """Tally a history, whose column of types is the one with these `names`, if any has them."""
    history, has_outcomes = (
        (source, True)
        if isinstance(source, History)
        else read_history_or_log(source, clinic.history, time_zone=clinic.time_zone, **reading)
    )
    types, column = past_types(history, names)
    rows = every_booking(history)
    # Same-day bookings nearly always come, and only speak for a type that is mostly booked so.
    is_ahead = pd.Series(rows.index.isin(history.rows.index), rows.index)
    is_same_day = rows.get("lead_days", pd.Series(1, rows.index)) == 0
    walks_in = (is_same_day.groupby(types).transform("mean") > 0.5) & (types != "")
    added = is_same_day & walks_in & ~is_ahead
    rows = rows[is_ahead | added]
    tallies = {str(label): Tally.of(own) for label, own in rows.groupby(types) if label}
    past = Past(
        history.source,
        column or (history.bookings.type_column if history.bookings else None),
        dict(sorted(tallies.items(), key=lambda item: -item[1].appointments)),
        Tally.of(rows),
        learn_visits(history, column),
        has_outcomes,
    )
    remarks = _account(history, past)
    if has_outcomes and "lead_days" not in rows:
        remarks += noted(
            f"Without booking dates ({option('booked')}), the show rates count any same-day "
            "bookings, which nearly always come."
        )
    if added.any():
        kinds = listed(types[added].unique(), 5)
        remarks += noted(f"Same-day bookings do count for {kinds}, which are mostly booked so.")
    return past, remarks + _doubts(past) if has_outcomes else remarks


def _account(history: History, past: Past) -> Remarks:
    """How the history was read, without what only matters to a model."""
    account, for_models = history.account, limits(history.rows)
    return noted(
        f"History: {len(history):,} of {account.rows_read:,} rows used"
        f"{f', show rate {history.show_rate:.1%}' if past.has_outcomes else ''}.",
        *(f"  {count:,} dropped: {reason}" for reason, count in account.dropped.items()),
        *([f"  visit type: {past.column}"] if past.column else []),
        *(note for note in account.notes if note not in for_models),
    )


def _doubts(past: Past) -> Remarks:
    """Warn of outcomes that are too few, or too good, to go by."""
    count = past.overall.appointments
    has = f"{past.source} has only {counted(count, 'usable appointment')}"
    if count < FEWEST_APPOINTMENTS:
        return warned(f"{has}, too few to learn a show rate from.")
    if past.overall.shows == count:
        return warned(f"nobody in {past.source} missed a visit, so it may lack the no-shows.")
    if count < ENOUGH_APPOINTMENTS:
        return warned(f"{has}, so its show rates may be off by ten points or more.")
    return Remarks()
