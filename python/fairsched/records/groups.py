"""The groups to compare: a column's labels, banded, merged, or one against the rest."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fairsched._base import inputs
from fairsched._base.errors import InputError
from fairsched.records.roles import is_number
from fairsched.records.table import Table
from fairsched.records.text import MISSING_LABEL, cell_text, counted, label_key, listed, quoted


def group_numbers(table: Table, column: str) -> "pd.Series[float] | None":
    """A group column as numbers to band, or None if it holds words."""
    column = table.column(column)
    return table.numbers(column, lenient=True) if table.mostly(column, is_number, 0.9) else None


def regroup(
    labels: "pd.Series[Any]",
    numbers: "pd.Series[float] | None",
    *,
    against: object = None,
    merge: Mapping[Any, str] | None = None,
    bands: ArrayLike | None = None,
    where: str,
    allow_absent: bool = False,
) -> "tuple[pd.Series[Any], list[str]]":
    """The labels as asked, and notes. Missing labels stay a group unless they are merged.

    Parameters
    ----------
    labels, numbers
        The group column, from :meth:`Table.labels` and :func:`group_numbers`.
    against, merge, bands
        As in :func:`fairsched.audit`. Bands are cut first, and `against` is taken last.
    where
        The file and the column, for messages.
    allow_absent
        A label that no row has gets a note, and is no error: a day's list may well lack one.
    """
    notes = []

    def spelling(wanted: object) -> str:
        known: dict[str, str] = {label_key(label): label for label in labels.unique()}
        if label_key(wanted) in known:
            return known[label_key(wanted)]
        lack = f"{where} has no label {quoted(wanted)}; it has {listed(sorted(known.values()))}"
        if not allow_absent:
            raise InputError(lack)
        notes.append(f"{lack}.")
        return cell_text(wanted)

    if bands is not None and np.size(bands):
        if numbers is None:
            raise InputError(f"{where} holds no numbers to band")
        if lost := int((numbers.isna() & (labels != MISSING_LABEL)).sum()):
            notes.append(
                f"{counted(lost, 'row')} without a number to band went to {MISSING_LABEL}."
            )
        labels = _banded(numbers, np.atleast_1d(inputs.as_floats("bands", bands)))
    if merge:
        if not isinstance(merge, Mapping):
            raise inputs.invalid("merge", (), merge, "a mapping, such as {'Asian': 'Other'}")
        names = {spelling(old): str(new) for old, new in merge.items()}
        kept = {label_key(label): label for label in labels.unique() if label not in names}
        names = {old: kept.setdefault(label_key(new), new) for old, new in names.items()}
        labels = labels.map(lambda label: names.get(label, label))
    if against is not None:
        chosen = spelling(against)
        labels = labels.where(labels.isin([chosen, MISSING_LABEL]), f"not {chosen}")
    return labels, notes


def _banded(numbers: "pd.Series[float]", edges: inputs.Floats) -> "pd.Series[Any]":
    if not np.isfinite(edges).all():
        raise InputError(f"bands is {edges.tolist()}, but must be finite numbers")
    edges = np.unique(edges)
    names = np.array(band_names(edges), dtype=object)
    banded = pd.Series(names[np.searchsorted(edges, numbers, side="right")], numbers.index, object)
    return banded.where(numbers.notna(), MISSING_LABEL)


def band_names(bands: ArrayLike) -> list[str]:
    """The labels of the bands that these edges make, from the lowest."""
    edges = np.unique(bands)
    inner = (f"{low:g} to under {high:g}" for low, high in pairwise(edges))
    return [f"under {edges[0]:g}", *inner, f"{edges[-1]:g} and over"]
