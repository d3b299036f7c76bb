"""The day that an audit plays in minutes: the clinic's hours, and how long its visits take."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fairsched._base.errors import InputError, option
from fairsched._base.inputs import Floats
from fairsched.auditing.resampling import Codes
from fairsched.planning.clinic import Clinic
from fairsched.planning.lengths import learn_visits
from fairsched.planning.timetable import Timetable, make_calendar
from fairsched.planning.visits import VisitBook
from fairsched.records import MISSING_LABEL, History
from fairsched.records.text import name_key, quoted
from fairsched.scheduling import Visit
from fairsched.scheduling.groups import encode
from fairsched.scheduling.visit import MAX_MINUTES

_MOST_TYPES_NOTED = 8


@dataclass(frozen=True, eq=False)
class Lengths:
    """How long a history's visits take.

    Attributes
    ----------
    visits, kinds
        The distinct visits, and by row number the position of each appointment's among them.
    notes
        Their means and spreads, and where those came from.
    """

    visits: tuple[Visit, ...]
    kinds: "pd.Series[int]"
    notes: tuple[str, ...]

    def of(self, rows: pd.DataFrame) -> Codes:
        return np.asarray(self.kinds.loc[rows.index], dtype=np.intp)


@dataclass(frozen=True, eq=False)
class Day:
    """One provider's day by the clock. `kinds` has each held-out row's position in `visits`."""

    timetable: Timetable
    visits: tuple[Visit, ...]
    kinds: Codes
    notes: tuple[str, ...]

    @property
    def means(self) -> Floats:
        """The mean minutes of each held-out row's visit."""
        return np.array([visit.mean for visit in self.visits])[self.kinds]


def usual_timetable(clinic: Clinic, n_slots: int | None) -> tuple[Timetable | None, list[str]]:
    """The clinic's usual hours, or None for the model in slots; and notes."""
    if n_slots is not None and "hours" in clinic.overruled:
        raise InputError(
            f"{option('n_slots', flag='--slots')} takes every visit to last one slot, so it cannot "
            f"go with {option('hours')}"
        )
    if n_slots is not None or not (clinic.hours or clinic.providers):
        if "visit_minutes" in clinic.overruled:
            raise InputError(
                f"{option('visit_minutes')} needs {option('hours')}; without hours, a visit takes "
                f"one slot, of {option('slot_minutes')}"
            )
        return None, []
    timetables = make_calendar(clinic, None, None).timetables
    counts = Counter(own for own in timetables.values() if own is not None)
    if not counts:
        raise InputError(f"{clinic.origin('hours')} has no day on which the clinic is open")
    usual = timetables.get((None, None)) or counts.most_common(1)[0][0]
    note = f"The hours differ by weekday or provider, and the audit plays {usual.hours()}."
    return usual, [note] * (len(counts) > 1)


def find_lengths(history: History, clinic: Clinic) -> Lengths | None:
    """Each appointment's visit, as a plan would find it; None if nothing says how long one is."""
    types, column = _types(history, clinic)
    book, labels = VisitBook(clinic, learn_visits(history, column)), types.value_counts().index
    found = {label: own for label in labels if (own := book.visit(label, None)) is not None}
    if len(found) < len(labels):
        return None
    codes, visits = encode(visit for visit, _, _ in found.values())
    notes = [
        f"{f'Visits of the type {quoted(label)}' if label else 'Visits'} take {visit.mean:.3g} "
        f"minutes on average, from {mean_source}, with a spread (cv) of {visit.cv:.2f}, {spread}."
        for label, (visit, mean_source, spread) in found.items()
    ]
    if len(visits) == 1:
        notes = [notes[0].replace(f" of the type {quoted(labels[0])}", "")]
    if (more := len(notes) - _MOST_TYPES_NOTED) > 0:
        notes[_MOST_TYPES_NOTED:] = [f"There are {more:,} more types of visit."]
    if clinic.visit_types and (types == "").all():
        notes.append(f"The history has no visit types, so those of {clinic.source} are not used.")
    kinds = types.map(dict(zip(found, codes, strict=True)))
    return Lengths(tuple(visits), kinds, tuple(notes))


def needed_lengths(history: History, clinic: Clinic, observed: Floats | None) -> Lengths:
    """The same for a day in minutes, which cannot do without. `observed` ones serve for all."""
    if observed is not None:
        return _observed(history, observed, clinic.visit_minutes)
    if (lengths := find_lengths(history, clinic)) is None:
        listed = f", or list each of its visit types in {clinic.source}" * bool(clinic.visit_types)
        raise InputError(
            f"nothing says how long the visits of {history.source} take; pass "
            f"{option('visit_minutes')}, or give it a column of actual lengths{listed}"
        )
    return lengths


def _observed(history: History, in_any_unit: Floats, mean: float | None) -> Lengths:
    if mean is None:
        raise InputError(
            f"{option('visit_lengths')} may be in any unit, so with hours it needs their mean in "
            f"{option('visit_minutes')}"
        )
    visit = Visit.observed((in_any_unit * mean / in_any_unit.mean()).clip(max=MAX_MINUTES))
    note = (
        f"Visits take {visit.mean:.3g} minutes on average, and vary as the observed ones do, with "
        f"a spread (cv) of {visit.cv:.2f}."
    )
    return Lengths((visit,), pd.Series(0, every_booking(history).index), (note,))


def every_booking(history: History) -> pd.DataFrame:
    """The history's rows with the same-day bookings, unless it was stored without them."""
    return history.rows if history.bookings is None else history.bookings.rows


def _types(history: History, clinic: Clinic) -> "tuple[pd.Series[Any], str | None]":
    """Each appointment's type or the empty text, and its column unless that is the usual one."""
    rows = every_booking(history)
    known = {key for key in map(name_key, clinic.visit_types) if not key.isdigit()}
    columns: dict[str | None, pd.Series[Any]] = {None: rows.get("visit_type", pd.Series())}
    columns |= {str(name): own for name, own in history.details.select_dtypes("category").items()}
    holding = (c for c, own in columns.items() if known & set(map(name_key, own.dropna().unique())))
    column = next(holding, None)
    types = columns[column].astype(object).reindex(rows.index).fillna("")
    return types.mask(types == MISSING_LABEL, ""), column
