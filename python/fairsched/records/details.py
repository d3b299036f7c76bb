"""The columns that have no role of their own: which can be features, and of what kind."""

import re
from typing import Any, Literal

import numpy as np
import pandas as pd

from fairsched._base.errors import option
from fairsched.records import dates, names
from fairsched.records.roles import is_number
from fairsched.records.table import Table
from fairsched.records.text import label_key, truth

Kind = Literal["number", "category"]

_ZERO_PADDED = re.compile(r"0\d+")
_FEW = 20
_BY_NAME = (
    (names.PERSONAL, "identifies the patient"),
    (names.RACE, "race or ethnicity; {keep} uses it"),
    (names.AFTER_BOOKING, "only known after booking; {keep} uses it"),
)


def kind_of(table: Table, column: str) -> Kind:
    """Whether a column holds amounts, counting yes and no as 1 and 0, or names of things."""
    sample = [text for text in table.sample(column) if text != "None"]
    if all(truth(text) is not None for text in sample):
        texts = table.distinct(column).texts
        if all(truth(text) is not None for text in texts if text):
            return "number"
    if names.is_named(column, names.CODE) or any(map(_ZERO_PADDED.fullmatch, sample)):
        return "category"
    numeric = sum(is_number(text) or _is_clock(text) for text in sample)
    return "number" if numeric >= 0.9 * len(sample) else "category"


def read_detail(table: Table, column: str, kind: Kind) -> "pd.Series[Any]":
    """Floats, or categories of `label_key`; missing where a cell is blank or unreadable."""
    if kind == "category":
        values = table.distinct(column)
        keys = pd.Categorical([label_key(text) or None for text in values.texts])
        return pd.Series(keys[values.codes], index=table.cells.index)
    if table.mostly(column, lambda text: truth(text) is not None, share=1):
        values = table.distinct(column)
        answers = [truth(text) if text else np.nan for text in values.texts]
        if None not in answers:
            return pd.Series(values.spread(answers, float), index=table.cells.index)
    if table.mostly(column, _is_clock):
        return table.clock_times(column, lenient=True) / 60
    return table.numbers(column, lenient=True)


def unfit_by_name(table: Table, column: str) -> str | None:
    """Why a column should not be a feature, going by its name and a sample; None if it may."""
    for pattern, reason in _BY_NAME:
        # "Has a phone" is a fair feature, where the number itself is not.
        flag = pattern is names.PERSONAL and len(set(table.sample(column))) <= 3
        if names.is_named(column, pattern) and not flag:
            return reason.format(keep=option("keep"))
    if table.mostly(column, dates.is_date) or (
        re.search("date$", column, re.IGNORECASE)
        and table.mostly(column, lambda text: dates.is_date(text, numbers=True))
    ):
        return "a date with no known role"
    return None


def unfit_by_values(column: str, values: "pd.Series[Any]", rows: pd.DataFrame) -> str | None:
    """Why a column's values should not be a feature; None if they may."""
    filled, distinct = int(values.count()), values.nunique()
    if not filled:
        return "empty"
    if distinct == 1 and filled == len(values):
        return "the same in every row"
    numeric = values.dtype == float
    whole = numeric and not (values.dropna() % 1).any()
    if distinct > _FEW and filled > len(values) / 2:
        if (whole or not numeric) and distinct >= 0.95 * filled and _is_serial(column, values):
            return (
                "a row id"
                if numeric or names.is_named(column, names.CODE)
                else "free text or an id"
            )
        if (whole or not numeric) and "patient" in rows and _mirrors(values, rows["patient"]):
            return "identifies the patient"
    if "group" in rows and distinct > 1 and _mirrors(values, rows["group"], exactly=True):
        return "the group under another name"
    return None


def _is_serial(column: str, values: "pd.Series[Any]") -> bool:
    """Whether values that hardly repeat are ids, and not amounts such as incomes."""
    if values.dtype != float or names.is_named(column, names.ROW_ID):
        return True
    # Ids count up, or at least all have about as many digits.
    low, high = values.min(), values.max()
    return bool(
        values.dropna().is_monotonic_increasing or high - low < 3 * len(values) or low >= 100_000
    )


def _mirrors(values: "pd.Series[Any]", other: "pd.Series[Any]", *, exactly: bool = False) -> bool:
    """Whether two columns split the rows alike, or nearly."""
    mine, theirs = pd.factorize(values)[0] + 1, pd.factorize(other)[0] + 1
    pairs = len(pd.unique(mine * (theirs.max() + 1) + theirs))
    fewest = min(len(pd.unique(mine)), len(pd.unique(theirs)))
    return pairs == fewest if exactly else pairs * 0.95 <= fewest < 0.9 * len(values)


def _is_clock(text: str) -> bool:
    return ":" in text and dates.clock_minutes(text) is not None
