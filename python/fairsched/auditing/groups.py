"""The groups that an audit compares: a column's labels, merged or banded."""

import dataclasses
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fairsched._base import inputs
from fairsched._base.errors import InputError
from fairsched.records import MISSING_LABEL, History, label_key
from fairsched.records.text import counted, listed, quoted

MAX_GROUPS = 100


def regrouped(
    history: History, against: object, merge: Mapping[Any, str] | None, bands: ArrayLike | None
) -> History:
    """The history with its groups as asked. Missing labels stay a group unless they are merged."""
    if history.group is None:
        raise InputError("an audit compares groups: name their column with --group")
    labels, notes = history.rows["group"], []
    if bands is not None and np.size(bands):
        labels = _banded(history, np.atleast_1d(inputs.as_floats("bands", bands)))
        if lost := int(
            ((labels == MISSING_LABEL) & (history.rows["group"] != MISSING_LABEL)).sum()
        ):
            notes.append(
                f"{counted(lost, 'row')} without a number to band went to {MISSING_LABEL}."
            )
    if merge:
        names = {_spelling(labels, old, history): str(new) for old, new in merge.items()}
        kept = {label_key(label): label for label in labels.unique() if label not in names}
        names = {old: kept.setdefault(label_key(new), new) for old, new in names.items()}
        labels = labels.map(lambda label: names.get(label, label))
    if against is not None:
        chosen = _spelling(labels, against, history)
        labels = labels.where(labels.isin([chosen, MISSING_LABEL]), f"not {chosen}")
    if not 2 <= labels.nunique() <= MAX_GROUPS:
        advice = "; band numbers with --band, or merge labels with --merge or --against"
        raise InputError(
            f"{history.source}, column {quoted(history.group)}: an audit compares 2 to "
            f"{MAX_GROUPS} groups, and this makes {labels.nunique():,}"
            + (advice if labels.nunique() > 1 else "")
        )
    account = dataclasses.replace(history.account, notes=(*history.account.notes, *notes))
    return dataclasses.replace(history, rows=history.rows.assign(group=labels), account=account)


def _spelling(labels: "pd.Series[Any]", wanted: object, history: History) -> str:
    known: dict[str, str] = {label_key(label): label for label in labels.unique()}
    if label_key(wanted) not in known:
        raise InputError(
            f"{history.source}, column {quoted(history.group)} has no label {quoted(wanted)}; "
            f"it has {listed(sorted(known.values()))}"
        )
    return known[label_key(wanted)]


def _banded(history: History, edges: inputs.Floats) -> "pd.Series[Any]":
    if "group_number" not in history.rows:
        raise InputError(
            f"{history.source}, column {quoted(history.group)} holds no numbers to band"
        )
    if not np.isfinite(edges).all():
        raise InputError(f"bands is {edges.tolist()}, but must be finite numbers")
    edges, numbers = np.unique(edges), history.rows["group_number"]
    inner = (f"{low:g} to under {high:g}" for low, high in pairwise(edges))
    names = np.array([f"under {edges[0]:g}", *inner, f"{edges[-1]:g} and over"], dtype=object)
    banded = pd.Series(names[np.searchsorted(edges, numbers, side="right")], numbers.index, object)
    return banded.where(numbers.notna(), MISSING_LABEL)
