"""Observed visit lengths."""

import re

import numpy as np
from numpy.typing import NDArray

from fairsched._base.errors import InputError
from fairsched.records import names
from fairsched.records.reading import Source, read_table
from fairsched.records.roles import is_number
from fairsched.records.text import counted, listed, quoted

_LENGTH = re.compile(
    "(visit|serv(ice)?|consult(ation)?)(time|length|duration)?(minutes|mins?|seconds|secs?)"
    "|(visit|serv(ice)?|consult(ation)?)?(length|duration)(minutes|mins?|seconds|secs?)?"
    "|serv(ice)?time|minutes|seconds"
)


def read_visit_lengths(
    source: Source, column: str | None = None
) -> tuple[NDArray[np.float64], str]:
    """The lengths in a file's `column`, or in the one that is recognised, and a note on them."""
    table = read_table(source)
    if column is None:
        known = [name for name in table.columns if names.is_named(name, _LENGTH)]
        if len(table.columns) == 1 and not names.is_named(table.columns[0], names.CODE):
            known = table.columns
        if len(known) != 1:
            raise InputError(
                f"{table.source}: name the column of visit lengths with --visit-column. "
                f"It has {listed(table.columns)}."
            )
        column = known[0]
    if is_number(column):
        raise InputError(f"{table.source} starts with a number; give its column a name")
    lengths = table.numbers(column)
    if (lengths < 0).any():
        raise table.error(lengths < 0, column, "is not a length of 0 or more")
    if not (lengths > 0).any():
        raise InputError(f"{table.source}, column {quoted(column)} has no length above 0")
    note = f"Visits vary as the {counted(int(lengths.count()), 'length')} in {quoted(column)} do"
    blanks = f"; {lengths.isna().sum():,} blank cells were skipped." if lengths.hasnans else "."
    return np.array(lengths.dropna(), dtype=np.float64), note + blanks
