"""Telling which rows are one appointment: copies, logs of its statuses, and lines of its bill."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairsched._base.errors import InputError
from fairsched._base.inputs import Flags
from fairsched.records import dates, names
from fairsched.records.table import Table

Codes = NDArray[np.intp]

_ID = "(id|identifier|number|num|no|nr|nbr|key|ref|uuid|guid)"
_OWN_ID = re.compile(f"(appointment|appt|apt){_ID}|id(appointment|appt)")
_VISIT_ID = re.compile(f"(visit|encounter|consult(ation)?|booking){_ID}|(patenc)?csn(id)?")
_SEQUENCE = names.any_word("version|revision|seq(uence)?|step|(log|event|history|audit) id")
_STEADY = 0.95


def exact_copies(table: Table) -> Flags:
    """Copies, as overlapping exports leave. Without a row id, equal rows may be real."""
    repeated = np.zeros(len(table), dtype=bool)
    for column in table.columns:
        if names.is_named(column, names.ROW_ID):
            ids = table.cells[column]
            if ids.nunique() > 0.4 * len(table) and column.lower() != "id":
                suspects = ids.duplicated(keep=False).to_numpy()
                repeated[suspects] |= table.cells[suspects].astype(str).duplicated().to_numpy()
    return repeated


def by_id(table: Table, roles: Mapping[str, str], free: Sequence[str]) -> tuple[str, Codes] | None:
    """The column of appointment ids if they repeat, and a number for each row's appointment.

    An id alone proves nothing: it may be of a series, or of a session that has many patients.
    """
    named = [c for kind in (_OWN_ID, _VISIT_ID) for c in free if names.is_named(c, kind)]
    is_placed = "patient" in roles and "date" in roles
    # Under any other name, it is the column whose repeats stay with one patient and one day.
    for column in named[:1] or [c for c in free if "date" in roles and _could_be_ids(table, c)]:
        ids = table.codes(column)
        if not _is_repeat(ids).any():
            continue
        places = [_days(table, roles["date"])] if "date" in roles else []
        places += [table.codes(roles[role]) for role in ("patient", "time") if role in roles]
        if not named and not (_is_repeat(ids).sum() >= 20 and _stay(ids, places)):
            continue
        keys = np.where(ids < 0, -1, combined([ids, *places]))
        others = [table.codes(c) for c in free if c != column] if not is_placed else []
        if "patient" in roles or 2 * sum(_stay(keys, [own]) for own in others) >= len(others):
            return column, keys
    return None


def by_place(table: Table, roles: Mapping[str, str]) -> tuple[Codes, float] | None:
    """A number for each patient and time, and the share of rows that would repeat by chance."""
    if "patient" not in roles or "date" not in roles:
        return None
    patients = table.codes(roles["patient"])
    times = combined(table.codes(roles[r]) for r in ("date", "booked", "time") if r in roles)
    keys, shuffled = (
        np.where(own < 0, -1, combined([own, times]))
        for own in (patients, np.random.default_rng(0).permutation(patients))
    )
    return keys, float(_is_repeat(shuffled).mean())


def superseded(
    table: Table, keys: Codes, is_final: Flags, is_first: Flags, free: Iterable[str]
) -> tuple[Flags, str | None]:
    """All rows of each appointment but its last, and any column that told their order.

    A status that `is_final` outranks one that is not. Without a column of times, the rows are in
    order, from the end at which the statuses that come `is_first` are.
    """
    positions = np.arange(len(keys))
    later = _is_repeat(keys)
    earlier = _is_repeat(keys[::-1])[::-1]
    if (is_first & later & ~earlier).sum() > (is_first & earlier & ~later).sum():
        positions = -positions
    repeated = table.subset(later | earlier)
    column = next((c for c in free if _orders(repeated, c, keys[later | earlier])), None)
    stamps = np.zeros(len(keys))
    if column is not None:
        stamps[later | earlier] = _stamps(repeated, column)
    last_first = np.lexsort((positions, stamps, is_final))[::-1]
    is_over = np.empty(len(keys), dtype=bool)
    is_over[last_first] = _is_repeat(keys[last_first])
    return is_over, column


def combined(columns: Iterable[Codes]) -> Codes:
    """A number for each combination of codes."""
    first, *rest = columns
    for codes in rest:
        first = pd.factorize((first + 1).astype(np.int64) * (codes.max() + 2) + codes + 1)[0]
    return first


def share_repeated(keys: Codes) -> float:
    """The share of rows whose key an earlier row has."""
    return float(_is_repeat(keys).mean())


def _is_repeat(keys: Codes) -> Flags:
    return np.asarray(pd.Index(keys).duplicated() & (keys >= 0))


def _stay(keys: Codes, columns: Sequence[Codes]) -> bool:
    """Whether the rows that repeat a key nearly all repeat the `columns` too."""
    repeats = _is_repeat(keys)
    return bool(repeats.any() and _is_repeat(combined([keys, *columns]))[repeats].mean() >= _STEADY)


def _could_be_ids(table: Table, column: str) -> bool:
    sample = table.sample(column)
    return 10 * len(set(sample)) > 3 * len(sample) and not table.mostly(column, dates.is_date)


def _days(table: Table, column: str) -> Codes:
    try:
        return pd.factorize(replace(table, notes=[]).dates(column, lenient=True).dt.normalize())[0]
    except InputError:  # the order of day and month is unknown, and reading the rows will say so
        return table.codes(column)


def _orders(table: Table, column: str, keys: Codes) -> bool:
    is_time = table.mostly(column, lambda text: dates.is_date(text) or dates.is_epoch(text))
    if not is_time and not (
        names.mentions(column, _SEQUENCE) and table.mostly(column, str.isdigit)
    ):
        return False
    codes = table.codes(column)
    return bool((codes >= 0).mean() >= _STEADY) and not _stay(keys, [codes])


def _stamps(table: Table, column: str) -> NDArray[np.float64]:
    quiet = replace(table, notes=[])
    read = quiet.numbers if table.mostly(column, str.isdigit) else quiet.dates
    return np.asarray(read(column, lenient=True).rank().fillna(0), dtype=np.float64)
