"""The groups that an audit compares."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from fairsched._base.errors import InputError, option
from fairsched.records import History
from fairsched.records.groups import regroup
from fairsched.records.history import with_notes
from fairsched.records.text import quoted

MAX_GROUPS = 100


def regrouped(
    history: History, against: object, merge: Mapping[Any, str] | None, bands: ArrayLike | None
) -> History:
    """The history with its groups as asked."""
    if history.group is None:
        raise InputError(f"an audit compares groups: name their column with {option('group')}")
    rows, where = history.rows, f"{history.source}, column {quoted(history.group)}"
    labels, notes = regroup(
        rows["group"],
        rows.get("group_number"),
        against=against,
        merge=merge,
        bands=bands,
        where=where,
    )
    if not 2 <= labels.nunique() <= MAX_GROUPS:
        advice = (
            f"; band numbers with {option('bands', flag='--band')}, or merge labels with "
            f"{option('merge')} or {option('against')}"
        )
        raise InputError(
            f"{where}: an audit compares 2 to {MAX_GROUPS} groups, and this makes "
            f"{labels.nunique():,}{advice if labels.nunique() > 1 else ''}"
        )
    return with_notes(dataclasses.replace(history, rows=rows.assign(group=labels)), notes)
