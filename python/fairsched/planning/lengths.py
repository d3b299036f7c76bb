"""Visit lengths learned from a history, as a whole distribution for each type of visit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fairsched._base.inputs import Floats
from fairsched.records import MISSING_LABEL, History, label_key
from fairsched.records.past_lengths import PastLengths
from fairsched.records.text import counted, listed, name_key, quoted
from fairsched.scheduling import Visit
from fairsched.scheduling.frozen import FrozenDict

FEWEST_VISITS = 20
# A type with fewer visits is made up to this many with the others', scaled to its own mean.
ENOUGH_VISITS = 100
# Before any are seen, a type's mean is expected within about this of the overall one, in logs.
_SPREAD_OF_TYPES = 0.4
# Any visit may take four hours, and one of a long type five times its median, up to twelve.
_ALWAYS_POSSIBLE, _MEDIANS_POSSIBLE, _NEVER_POSSIBLE = 240, 5, 720
_FEWEST_FOR_A_MEDIAN = 5
_MOST_TYPES_NOTED = 12


@dataclass(frozen=True)
class LearnedVisits:
    """How long a clinic's visits take.

    Attributes
    ----------
    by_type
        By the `label_key` of each type that the history has.
    overall
        Of all visits, for a request of another type or of none.
    type_column
        The history's column of types, if it has one.
    notes
        What was learned, assumed and left out.
    """

    by_type: Mapping[str, Visit]
    overall: Visit
    type_column: str | None
    notes: tuple[str, ...]

    def visit(self, label: object = None) -> Visit:
        """The length of a visit of this type, however it is spelt."""
        return self.by_type.get(label_key(label), self.overall)


def learn_visits(history: History, type_column: str | None = None) -> LearnedVisits | None:
    """The lengths of a history's visits, or None if it has too few actual ones.

    `type_column` is by default the one recognised. One that the history lacks gets a note.
    """
    past = history.lengths
    if past is None:
        return None
    column, notes = _type_column(past, type_column, history.source)
    minutes = past.rows["minutes"]
    types = pd.Series(MISSING_LABEL, minutes.index) if column is None else past.labels[column]
    possible = _possible(minutes, types)
    if possible.sum() < FEWEST_VISITS:
        return None
    if not possible.all():
        notes.append(
            f"Left out {counted(int((~possible).sum()), 'impossible length')} in {past.origin} "
            f"(unreadable, not above 0, or many hours), first row {possible.idxmin()}."
        )
    minutes, types = minutes[possible], types[possible]
    groups = minutes.groupby(types, observed=True)
    # Each visit as a multiple of its type's mean. A type seen once or twice shows no spread.
    means = groups.transform("mean").where(groups.transform("size") >= _FEWEST_FOR_A_MEDIAN)
    shape = (minutes / (means if means.count() >= FEWEST_VISITS else minutes.mean())).dropna()
    overall = Visit.observed(minutes.to_numpy())
    seen = {str(label): own.to_numpy() for label, own in groups if label != MISSING_LABEL}
    by_type = {label: _borrowing(own, shape.to_numpy(), overall) for label, own in seen.items()}
    summary = _summary(past.origin, len(minutes), overall, column, by_type, seen)
    return LearnedVisits(
        FrozenDict({label_key(label): visit for label, visit in by_type.items()}),
        overall,
        column,
        (*summary, *past.notes, *notes),
    )


def _type_column(
    past: PastLengths, wanted: str | None, source: str
) -> tuple[str | None, list[str]]:
    if wanted is None:
        return past.type_column, []
    alike = [str(column) for column in past.labels if name_key(column) == name_key(wanted)]
    if alike:
        return wanted if wanted in alike else alike[0], []
    instead = f"{quoted(past.type_column)} is used" if past.type_column else "all visits are alike"
    return past.type_column, [f"{source} has no types in {quoted(wanted)}, so {instead}."]


def _possible(minutes: "pd.Series[float]", types: "pd.Series[Any]") -> "pd.Series[bool]":
    groups = minutes.where(minutes.between(0, _NEVER_POSSIBLE, "right")).groupby(
        types, observed=True
    )
    usual = groups.transform("median").where(groups.transform("count") >= _FEWEST_FOR_A_MEDIAN, 0)
    return (minutes > 0) & (minutes <= _longest(usual.to_numpy()))


def _longest(usual: Floats | float) -> Floats:
    return np.asarray(np.clip(_MEDIANS_POSSIBLE * usual, _ALWAYS_POSSIBLE, _NEVER_POSSIBLE))


def _borrowing(own: Floats, shape: Floats, overall: Visit) -> Visit:
    """A type's lengths, with the mean and the shape of the rest standing in for what is unseen."""
    n_borrowed = ENOUGH_VISITS - len(own)
    if n_borrowed <= 0:
        return Visit.observed(own)
    distance = math.log(own.mean() / overall.mean)
    # The further a type is from the rest, the less they say of it, as under a Student's t prior.
    spread = (2 * _SPREAD_OF_TYPES**2 + distance**2) / 3
    mean = overall.mean * math.exp(distance * spread / (spread + shape.var() / len(own)))
    lengths = np.concatenate([own / own.mean(), shape / shape.mean()]) * mean
    counts = np.concatenate([np.ones(len(own)), np.full(len(shape), n_borrowed / len(shape))])
    return Visit.observed(np.minimum(lengths, _longest(mean)), counts)


def _summary(
    origin: str,
    n_visits: int,
    overall: Visit,
    column: str | None,
    by_type: Mapping[str, Visit],
    seen: Mapping[str, Floats],
) -> list[str]:
    notes = [
        f"Visit lengths are those of {counted(n_visits, 'past visit')}, from {origin}: "
        f"{overall.mean:.1f} minutes on average, with a CV of {overall.cv:.2f}."
    ]
    largest = sorted(seen, key=lambda label: -len(seen[label]))
    if largest:
        means = [f"{quoted(t)} {by_type[t].mean:.1f}" for t in largest[:_MOST_TYPES_NOTED]]
        rest = f", and {len(largest) - len(means):,} more" if len(largest) > len(means) else ""
        notes.append(f"By {quoted(column)}, the means are {', '.join(means)}{rest}.")
    if small := [label for label in largest if len(seen[label]) < ENOUGH_VISITS]:
        notes.append(
            f"Types with under {ENOUGH_VISITS} visits borrow from the rest: "
            f"{listed(small, _MOST_TYPES_NOTED)}."
        )
    return notes
