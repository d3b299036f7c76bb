"""The groups to compare: a column's labels, banded, merged, or one against the rest."""

import shlex
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fairsched._base import inputs
from fairsched._base.errors import InputError, option
from fairsched.records.remarks import WARNING
from fairsched.records.roles import is_number
from fairsched.records.sides import is_declined, look_alikes
from fairsched.records.suspects import nearly_alike
from fairsched.records.table import Table
from fairsched.records.text import MISSING_LABEL, cell_text, counted, label_key, listed, quoted

_MOST_ADVISED = 8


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

    is_banded = bands is not None and bool(np.size(bands))
    if bands is not None and is_banded:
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
        labels, on_sides = _against(labels, spelling(against), where, is_banded=is_banded)
        notes += on_sides
    return labels, notes


def _against(
    labels: "pd.Series[Any]", chosen: str, where: str, *, is_banded: bool
) -> "tuple[pd.Series[Any], list[str]]":
    """The chosen label and the rest. Those who gave no answer may belong to either."""
    others = [own for own in labels.value_counts().index if own not in (chosen, MISSING_LABEL)]
    declined = list(filter(is_declined, others))
    if declined == others:  # such as "Yes" and "Not recorded", where the second stands for no
        declined = []
    rest, notes = [own for own in others if own not in declined], []
    is_present = (labels == chosen).any()
    if rest and is_present:
        notes.append(f"In {where}, {quoted(chosen)} is compared with {listed(rest)}.")
    if declined:
        notes.append(
            f"Those who gave no answer ({listed(declined)}) are on neither side, under the label "
            f"{MISSING_LABEL}."
        )
    # If the chosen label is absent and one nearly matches it, the slip is in the chosen one.
    suspects = [own for own in rest if is_present or not nearly_alike([chosen, own, own])]
    if not is_banded and (alike := look_alikes(chosen, suspects)):
        merge = dict.fromkeys(alike[:_MOST_ADVISED], chosen)
        flag = " ".join(f"--merge {shlex.quote(f'{label}={chosen}')}" for label in merge)
        notes.append(
            f"{WARNING}in {where}, {listed(alike, _MOST_ADVISED)} may also mean {quoted(chosen)}, "
            f"but counts as {quoted(f'not {chosen}')}, which can hide a gap; "
            f"{option('merge', repr(merge), flag=flag)} would count them in."
        )
    sides = dict.fromkeys(declined, MISSING_LABEL) | dict.fromkeys(rest, f"not {chosen}")
    return labels.map(lambda label: sides.get(label, label)), notes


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
