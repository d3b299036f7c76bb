"""The columns that give a visit's type and its length, in requests and in histories."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairsched._base.errors import InputError, option
from fairsched.records import names
from fairsched.records.dates import clock_minutes
from fairsched.records.durations import UNIT_WORDS, is_duration, parse_minutes, stated_unit
from fairsched.records.reading import Source, read_table
from fairsched.records.roles import is_number
from fairsched.records.table import Table
from fairsched.records.text import (
    cell_text,
    counted,
    is_spreadsheet_error,
    listed,
    name_key,
    quoted,
    truth,
)

MAX_MINUTES = 1440

VISIT = (
    "(visit|appointment|appt|apt|encounter|consult(ation)?|serv(ice)?|exam(ination)?|treatment"
    "|procedure|session|slot|booking)"
)
_PLANNED = "(book(ed|ing)|sched(uled)?|planned|expected|est(imated)?|allo(tt|cat)ed|requested|slot)"
_MEASURED = "(actual|act|real|observed|measured|recorded|elapsed)"
PLANNED = re.compile(f".*({_PLANNED}|default|standard).*")
MEASURED = re.compile(f"{_MEASURED}.*|.*actual.*")

_HOW = f"({_PLANNED}|{_MEASURED}|default|standard|total)?"
_SPAN = "(length|len|duration|dur|dauer|duraci[oó]n|dura[cç][aã]o|dur[eé]e|durata|duur)"
_UNIT = f"((in)?({UNIT_WORDS}|ms|[hms]|hh?mm(ss)?|mmss))"
_LENGTH = re.compile(
    f"{_HOW}({VISIT}?{_HOW}{_SPAN}|{_SPAN}(of)?{VISIT}|{VISIT}time|elapsed(time)?"
    f"|time(spent|needed|taken|with(provider|doctor|patient))){_HOW}{_UNIT}?{_HOW}"
    f"|{_HOW}{VISIT}?({UNIT_WORDS})({_HOW}|needed|spent|with(provider|doctor|patient))"
)
# "Visit hour" and "appointment time" mostly say when, and only these words may say how long.
_WHEN_OR_HOW_LONG = re.compile(".*(time|hour|hr)|minute|min")
_HOW_LONG = re.compile(".*(serv|consult|exam|treatment|procedure|elapsed).*time")
_FIRST_HOUR = 6 * 60

_KIND = "(type|kind|category|class)(name|desc(ription)?|code|id)?"
_TYPES = [
    re.compile(f"{VISIT}{_KIND}|(type|kind)(of)?{VISIT}|tipo(de)?(consulta|cita|visita)|terminart"),
    re.compile("type|kind|service|procedure|treatment|new(or)?(return|follow(up)?|established)"),
]


def find_type_column(table: Table, ignored: Collection[str] = ()) -> str | None:
    """The column that says what kind of visit each is, if one is recognised."""
    free = [column for column in table.columns if column not in ignored]
    named = (c for pattern in _TYPES for c in free if names.is_named(c, pattern))
    return next((column for column in named if table.sample(column)), None)


def length_columns(table: Table, ignored: Collection[str] = ()) -> list[str]:
    """Every column that holds lengths of visits, whether booked or actual."""
    return [
        column
        for column in table.columns
        if column not in ignored
        and names.is_named(column, _LENGTH)
        and not table.mostly(column, lambda text: text.isalpha() and truth(text) is not None)
        and table.mostly(column, is_duration)
        and not _says_when(table, column)
    ]


def find_length_column(table: Table, ignored: Collection[str] = ()) -> str | None:
    """The column that says how long each request should take, if one is recognised."""
    columns = length_columns(table, ignored)
    return min(columns, key=lambda column: not names.is_named(column, PLANNED), default=None)


def read_minutes(table: Table, column: str) -> "tuple[pd.Series[float], list[str]]":
    """Each request's length in minutes, NaN where blank, and notes. A bad cell is an error."""
    column = table.column(column)
    minutes, notes = parse_minutes(table, column)
    errors = table.cells[column].map(lambda cell: is_spreadsheet_error(cell_text(cell)))
    if (bad := np.isinf(minutes) | errors.astype(bool)).any():
        problem = " ".join(["is not a length, such as 15, 15 min or 0:15.", *notes])
        raise table.error(bad, column, problem)
    if (out := (minutes <= 0) | (minutes > MAX_MINUTES)).any():
        raise table.error(out, column, f"is not above 0 and at most {MAX_MINUTES:,} minutes")
    return minutes, notes


def read_visit_lengths(
    source: Source, column: str | None = None
) -> tuple[NDArray[np.float64], str]:
    """The lengths in a file's `column`, or in the one recognised, in any one unit; and a note."""
    table = read_table(source)
    if column is None:
        known = length_columns(table) or [c for c in table.columns if names.is_named(c, _HOW_LONG)]
        if len(known) > 1:
            known = [name for name in known if not names.is_named(name, PLANNED)]
        if len(table.columns) == 1 and not names.is_named(table.columns[0], names.CODE):
            known = table.columns
        if len(known) != 1:
            raise InputError(
                f"{table.source}: name the column of visit lengths with {option('visit_column')}. "
                f"It has {listed(table.columns)}."
            )
        column = known[0]
    if is_number(column):
        raise InputError(f"{table.source} starts with a number; give its column a name")
    column = table.column(column)
    is_plain = all(is_number(text) for text in table.distinct(column).texts if text)
    lengths = table.numbers(column) if is_plain else parse_minutes(table, column)[0]
    if (bad := (lengths < 0) | np.isinf(lengths)).any():
        raise table.error(bad, column, "is not a length of 0 or more")
    if not (lengths > 0).any():
        raise InputError(f"{table.source}, column {quoted(column)} has no length above 0")
    note = f"Visits vary as the {counted(int(lengths.count()), 'length')} in {quoted(column)} do"
    blanks = f"; {lengths.isna().sum():,} blank cells were skipped." if lengths.hasnans else "."
    return np.array(lengths.dropna(), dtype=np.float64), note + blanks


def _says_when(table: Table, column: str) -> bool:
    """Whether a column such as ``service_time`` holds times of day."""
    if not names.is_named(column, _WHEN_OR_HOW_LONG):
        return False
    if stated_unit(column) == "minutes":
        # A lone "minute" belongs to the "hour" beside it.
        return any(name_key(other) in ("hour", "hr") for other in table.columns)
    if not names.is_named(column, _HOW_LONG):
        return True
    return table.mostly(column, lambda text: (clock_minutes(text) or 0) >= _FIRST_HOUR, 0.95)
