"""How past appointments were booked: when, how far ahead, with whom and for what."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fairsched.records import names
from fairsched.records.groups import group_numbers
from fairsched.records.lengths import find_type_column
from fairsched.records.table import Table


@dataclass(frozen=True, eq=False, repr=False)
class PastBookings:
    """Every appointment that was attended or missed, same-day bookings too.

    Attributes
    ----------
    rows
        By row number, ``showed`` and any ``date``, ``hour``, ``lead_days``, ``patient``,
        ``group``, ``group_number``, ``provider``, ``visit_type`` and ``booked_minutes``.
    provider_column, type_column
        The file's columns of providers and of visit types, where they were recognised.
    """

    rows: pd.DataFrame
    provider_column: str | None
    type_column: str | None = None

    def subset(self, mask: ArrayLike) -> "PastBookings":
        """The bookings where ``mask`` is true."""
        return replace(self, rows=self.rows[np.asarray(mask, dtype=bool)])


def past_bookings(
    table: Table,
    rows: pd.DataFrame,
    group: str | None,
    ignored: Collection[str],
    booked_minutes: "pd.Series[float] | None",
) -> PastBookings:
    """The bookings of these `rows` of the table."""
    # These labels are only reported on, so their blanks need no note.
    table = replace(table, notes=[])
    named = (c for c in table.columns if c not in ignored and names.is_named(c, names.PROVIDER))
    provider = next(filter(table.sample, named), None)
    labelled = {
        "group": group,
        "provider": provider,
        "visit_type": find_type_column(table, ignored),
    }
    found = rows.filter(["showed", "date", "hour", "lead_days", "patient"])
    for role, column in labelled.items():
        if column is not None:
            found[role] = table.labels(column).astype("category")
    if group is not None and (numbers := group_numbers(table, group)) is not None:
        found["group_number"] = numbers
    if booked_minutes is not None:
        found["booked_minutes"] = booked_minutes
    return PastBookings(found, provider, labelled["visit_type"])
