"""The day that an audit plays in minutes: the clinic's hours, and how long its visits take."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fairsched._base.errors import InputError, option
from fairsched._base.inputs import Floats
from fairsched.auditing.resampling import Codes
from fairsched.planning.clinic import Clinic
from fairsched.planning.lengths import learn_visits
from fairsched.planning.past_types import every_booking, past_types
from fairsched.planning.timetable import Timetable, usual_hours
from fairsched.planning.visits import VisitBook
from fairsched.records import History
from fairsched.records.text import quoted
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
    usual, has_others = usual_hours(clinic)
    note = f"The hours differ by weekday or provider, and the audit plays {usual.hours()}."
    return usual, [note] * has_others


def find_lengths(history: History, clinic: Clinic) -> Lengths | None:
    """Each appointment's visit, as a plan would find it; None if nothing says how long one is."""
    types, column = past_types(history, clinic.visit_types)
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
