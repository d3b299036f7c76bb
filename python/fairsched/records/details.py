"""The columns that have no role of their own: which can be features, and of what kind."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from fairsched._base.errors import option
from fairsched.records import dates, names
from fairsched.records.decisions import FEATURE, KEEP, NO_FEATURE, Reading
from fairsched.records.history import LEFT_OUT
from fairsched.records.identifiers import best_id, picks_out_patients
from fairsched.records.people import People
from fairsched.records.race import holds_race, restates
from fairsched.records.remarks import Remarks, warned
from fairsched.records.roles import is_number
from fairsched.records.table import Table
from fairsched.records.text import label_key, quoted, truth

Kind = Literal["number", "category"]

_ZERO_PADDED = re.compile(r"0\d+")
_FEW = 20
_IDENTIFIES, _RACE = "identifies the patient", "race or ethnicity; {keep} uses it"
_GROUP_AGAIN = "the group under another name"
_EMPTY, _CONSTANT, _DATE = "empty", "the same in every row", "a date with no known role"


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


def read_details(
    table: Table, columns: Sequence[str], rows: pd.DataFrame, reading: Reading
) -> tuple[pd.DataFrame, Remarks]:
    """Those of the `columns` that can be features, and what became of each."""
    # A note quotes a cell that cannot be read, so only those on features are passed on.
    note, table = table.note, replace(table, notes=[])
    people, remarks = People.of(table, rows), Remarks()
    races = [column for column in table.columns if holds_race(table, column)]
    features, uses = {}, {}
    for column in columns:
        table.notes.clear()
        use, kind = reading.uses.get(column), kind_of(table, column)
        reason = _RACE if column in races else _unfit_by_name(table, column)
        if reason is None or use == KEEP:
            values = read_detail(table, column, kind)
            reason = reason or _unfit_by_values(table, column, values, rows, people, races)
        if use == KEEP or (reason is None and use != NO_FEATURE):
            features[column], uses[column] = values, f"feature ({kind})"
            for sentence in table.notes:
                note(sentence)
        else:
            uses[column] = LEFT_OUT + (reason or "as asked").format(keep=option("keep"))
        if use == KEEP and reason == _IDENTIFIES:
            remarks += warned(f"{quoted(column)} {reason}, and a model file may hold its values.")
        elif use == FEATURE and reason not in (None, _EMPTY, _CONSTANT):
            remarks += warned(
                f"{quoted(column)} is listed as a feature, and is {uses[column].partition(';')[0]}."
                ' To use it all the same, list it as "keep".'
            )
    return pd.DataFrame(features, index=rows.index), remarks + Remarks(columns=uses)


def is_left_out_as_group(use: str) -> bool:
    """Whether an account says that a column restates the group, or race."""
    return use.startswith((LEFT_OUT + _GROUP_AGAIN, LEFT_OUT + _RACE.partition(";")[0]))


def find_patient(table: Table, columns: Sequence[str], rows: pd.DataFrame) -> str | None:
    """The column of patient ids, under a name that we lack."""
    varied = [column for column in columns if len(set(table.sample(column))) > _FEW]
    varied = [column for column in varied if not table.mostly(column, dates.is_date)]
    if not varied:
        return None
    quiet, people = replace(table, notes=[]), People.of(table, rows)
    values = {column: read_detail(quiet, column, kind_of(table, column)) for column in varied}
    return best_id(
        table, [c for c in varied if picks_out_patients(table, c, values[c], people)], people
    )


def _unfit_by_name(table: Table, column: str) -> str | None:
    """Why a column should not be a feature, going by its name and a sample; None if it may."""
    # "Has a phone" is a fair feature, where the number itself is not.
    if names.is_named(column, names.PERSONAL) and len(set(table.sample(column))) > 3:
        return _IDENTIFIES
    if names.is_named(column, names.AFTER_BOOKING):
        return "only known after booking; {keep} uses it"
    if table.mostly(column, dates.is_date) or (
        re.search("date$", column, re.IGNORECASE)
        and table.mostly(column, lambda text: dates.is_date(text, numbers=True))
    ):
        return _DATE
    return None


def _unfit_by_values(
    table: Table,
    column: str,
    values: "pd.Series[Any]",
    rows: pd.DataFrame,
    people: People,
    races: Sequence[str],
) -> str | None:
    """Why a column's values should not be a feature; None if they may."""
    filled, distinct = int(values.count()), values.nunique()
    if not filled:
        return _EMPTY
    if distinct == 1 and filled == len(values):
        return _CONSTANT
    numeric = values.dtype == float
    whole = numeric and not (values.dropna() % 1).any()
    if distinct > _FEW and filled > len(values) / 2 and (whole or not numeric):
        if distinct >= 0.95 * filled and _is_serial(column, values):
            is_id = numeric or names.is_named(column, names.CODE)
            return "a row id" if is_id else "free text or an id"
        if "patient" in rows and _mirrors(values, rows["patient"]):
            return _IDENTIFIES
    if picks_out_patients(table, column, values, people):
        return _IDENTIFIES
    if table.mostly(column, dates.is_epoch, 0.9):
        return _DATE
    if "group" in rows and distinct > 1 and _mirrors(values, rows["group"], exactly=True):
        return _GROUP_AGAIN
    if distinct > 1 and any(restates(values, table.codes(race)) for race in races):
        return _RACE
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


def _mirrors(values: "pd.Series[Any]", other: Any, *, exactly: bool = False) -> bool:
    """Whether two columns split the rows alike, or nearly."""
    mine, theirs = pd.factorize(values)[0] + 1, pd.factorize(other)[0] + 1
    pairs = len(pd.unique(mine * (theirs.max() + 1) + theirs))
    fewest = min(len(pd.unique(mine)), len(pd.unique(theirs)))
    return pairs == fewest if exactly else pairs * 0.95 <= fewest < 0.9 * len(values)


def _is_clock(text: str) -> bool:
    return ":" in text and dates.clock_minutes(text) is not None
