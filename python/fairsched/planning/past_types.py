"""The type of each past appointment."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from fairsched.records import MISSING_LABEL, History
from fairsched.records.text import name_key


def every_booking(history: History) -> pd.DataFrame:
    """The history's rows with the same-day bookings, unless it was stored without them."""
    return history.rows if history.bookings is None else history.bookings.rows


def past_types(history: History, names: Iterable[str]) -> "tuple[pd.Series[Any], str | None]":
    """Each booking's type or the empty text, and its column unless that is the recognised one.

    The column is the one that holds the most of these `names` of types, whatever it is called.
    """
    rows = every_booking(history)
    known = {key for key in map(name_key, names) if not key.isdigit()}
    columns: dict[str | None, pd.Series[Any]] = {None: rows.get("visit_type", pd.Series())}
    columns |= {str(name): own for name, own in history.details.select_dtypes("category").items()}
    column = max(
        columns, key=lambda c: len(known & set(map(name_key, columns[c].dropna().unique())))
    )
    types = columns[column].astype(object).reindex(rows.index).fillna("")
    return types.mask(types == MISSING_LABEL, ""), column
