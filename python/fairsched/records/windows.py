"""When each request's patient can come."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fairsched._base.errors import InputError
from fairsched.records import names
from fairsched.records.table import Table
from fairsched.records.text import listed, quoted

_TIME = "(start|appointment|appt|arrival)?(time|at)?"
_PATTERNS = {
    "earliest": re.compile(f"(earliest|notbefore|availablefrom){_TIME}"),
    "latest": re.compile(f"(latest|notafter|available(to|until)){_TIME}"),
    "fixed": re.compile(f"(fixed|pinned){_TIME}"),
}


@dataclass(frozen=True)
class Limit:
    """A column of times of day in minutes, NaN where a request has no such limit."""

    column: str
    minutes: NDArray[np.float64]


def read_windows(requests: Table) -> dict[str, Limit]:
    """The ``"earliest"``, ``"latest"`` and ``"fixed"`` times, of those that the requests have."""
    limits = {}
    for kind, pattern in _PATTERNS.items():
        columns = [column for column in requests.columns if names.is_named(column, pattern)]
        if len(columns) > 1:
            raise InputError(
                f"{requests.source}: any of {listed(columns)} could be the {kind} time; keep one"
            )
        for column in columns:
            limits[kind] = Limit(column, np.array(requests.clock_times(column), dtype=np.float64))
            requests.note(f"{quoted(column)} is each patient's {kind} time.")
    return limits
