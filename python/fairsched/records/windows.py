"""When each request's patient can come, and the time that they were given before."""

import difflib
import re
from dataclasses import dataclass

import numpy as np

from fairsched._base.errors import InputError
from fairsched._base.inputs import Flags, Floats
from fairsched.records import dates
from fairsched.records.remarks import Remarks, used, warned
from fairsched.records.requests import Requests, is_undecided
from fairsched.records.text import listed, name_key, quoted

_TIME = "(start|appointment|appt|arrival)?(time|at)?"
_PATTERNS = {
    "earliest": re.compile(f"(earliest|notbefore|not?earlierthan|available(from|after)){_TIME}"),
    "latest": re.compile(f"(latest|notafter|not?laterthan|available(to|until)){_TIME}"),
    "fixed": re.compile(f"(fixed|pinned){_TIME}"),
}
_TIME_SUFFIX = re.compile(f"{_TIME}$")
_END = re.compile("(appointment|appt|visit|slot|block)?(ends?|finish|until)(time|at)?")
# Nobody means these at night. From 5:00 on, a leading zero is the sign of a 24-hour clock.
_SMALL_HOURS = re.compile(r"(0?[1-4]|[56])([:.h]\d\d(:\d\d)?)?")


@dataclass(frozen=True, eq=False)
class Times:
    """A column of times of day in minutes, NaN where a request has none.

    `unclear` marks the likes of ``1:00``, which may be on a 12-hour clock.
    """

    column: str
    minutes: Floats
    unclear: Flags


def read_times(requests: Requests, column: str) -> Times:
    """A column's times. In a column of dates, one at midnight has no time."""
    values = requests.distinct(column)
    unclear = values.spread(map(may_be_afternoon, values.texts), bool)
    if requests.mostly(column, dates.is_date, share=1):
        stamps = requests.dates(column)
        minutes = ((stamps - stamps.dt.normalize()).dt.total_seconds() / 60).to_numpy(float)
        return Times(column, np.where(minutes > 0, minutes, np.nan), unclear)
    if not any(map(dates.is_date, values.texts)):
        undecided = values.spread(map(is_undecided, values.texts), bool)
        requests = requests.with_column(column, requests.cells[column].mask(undecided))
    return Times(column, np.array(requests.clock_times(column), dtype=np.float64), unclear)


def may_be_afternoon(text: str) -> bool:
    """Whether a time is like ``1:00``, which may be on a 12-hour clock."""
    return bool(_SMALL_HOURS.fullmatch(text))


def find_windows(requests: Requests) -> tuple[dict[str, str], Remarks]:
    """The columns of ``"earliest"``, ``"latest"`` and ``"fixed"`` times, of those there are."""
    found, remarks = {}, Remarks()
    for kind, pattern in _PATTERNS.items():
        columns = requests.named_as(pattern)
        if len(columns) > 1:
            raise InputError(
                f"{requests.source}: any of {listed(columns)} could be the {kind} time; keep one"
            )
        if not columns and (columns := _misspelt(requests, kind)):
            remarks += warned(f"{quoted(columns[0])} is taken for a misspelling of {kind!r}.")
        if columns:
            found[kind] = columns[0]
            remarks += used(columns[0], f"{kind} time")
    return found, remarks


def find_end(requests: Requests) -> str | None:
    """The column of the times at which rows end."""
    return next((c for c in requests.named_as(_END) if holds_times(requests, c, dated=True)), None)


def holds_times(requests: Requests, column: str, *, dated: bool = False) -> bool:
    """Whether a column holds what can only be times of day: with a date too, if `dated`."""

    def is_time(text: str) -> bool:
        marked = ":" in text or text.lower().rstrip(".").endswith(("am", "pm", "a.m", "p.m"))
        return marked and dates.clock_minutes(text) is not None and dated >= dates.is_date(text)

    return requests.mostly(column, is_time, share=0.8)


def _misspelt(requests: Requests, kind: str) -> list[str]:
    free = (column for column in requests.columns if column not in requests.ignored)
    stems = {_TIME_SUFFIX.sub("", name_key(column)): column for column in free}
    close = (stems[stem] for stem in difflib.get_close_matches(kind, stems, cutoff=0.8))
    # "late" is a word of its own, and may hold how late the patient was.
    return [c for c in close if holds_times(requests, c) and name_key(c) != "late"][:1]
