"""The appointment requests that are waiting for a time."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairsched._base.errors import InputError, option
from fairsched.records import dates, desk, names
from fairsched.records.reading import Source, read_table_to_book
from fairsched.records.roles import find_roles
from fairsched.records.table import Table
from fairsched.records.text import MISSING_LABEL, cell_text, listed, name_key, quoted

OUR_COLUMN = re.compile("(new_)*(slot|time|expected_wait_minutes)|(new_)+show_prob")
"""The names that a plan gives to the columns that it adds."""

_SURNAME = re.compile("(patient)?(last|sur|family)name")
_UNDECIDED = re.compile("tb[acd]|tobe(announced|confirmed|decided|determined)|unscheduled|pending")
_ROUNDING = 0.011


@dataclass(eq=False, repr=False)
class Requests(Table):
    """Requests with every original cell, so that they can be written back with their times.

    A column is parsed only when it is asked for, so one that the job does not need cannot stop it.
    """

    named: dict[str, str] = field(default_factory=dict)
    ignored: tuple[str, ...] = ()

    @property
    def group(self) -> str | None:
        """The name of the group column, if there is one."""
        return self.named.get("group")

    def groups(self) -> list[str] | None:
        """Each request's group label, or None without a group column."""
        return None if self.group is None else self.labels(self.group).tolist()

    def role(self, role: str) -> str | None:
        """The column that holds the ``"date"``, ``"booked"``, ``"patient"`` or ``"time"``."""
        return find_roles(self, self.named).get(role)

    def named_as(self, pattern: re.Pattern[str]) -> list[str]:
        """The columns whose names fit a pattern like those of `names`, unless `ignored`."""
        return [c for c in self.columns if names.is_named(c, pattern) and c not in self.ignored]

    def latest(self, name: str) -> str | None:
        """The column that a plan last wrote as `name`, which gains ``new_`` when it is taken."""
        found = None
        while column := self.find(name):
            found, name = column, f"new_{name}"
        return found

    def time_column(self) -> str | None:
        """The column for the times of day that patients were given, even if it is empty."""
        if ours := self.latest("time"):
            return ours
        for column in (c for pattern in names.ROLES["time"] for c in self.named_as(pattern)):
            if not self.sample(column) or self.mostly(column, _is_time_of_day):
                return column
        return None

    def with_roles(self, roles: Mapping[str, str]) -> Self:
        """The requests with a history's `roles`, for the columns of the same names."""
        taken = {column for role, column in self.named.items() if role != "group"}
        alike = {role: self.find(name) for role, name in roles.items()}
        free = {role: column for role, column in alike.items() if column and column not in taken}
        return replace(self, named=free | self.named)

    def with_column(self, column: str, values: Any) -> Self:
        """The requests with other cells in one column."""
        return replace(self, cells=self.cells.assign(**{column: values}))

    def texts(self, columns: Iterable[str]) -> pd.DataFrame:
        """Some columns as trimmed text, which is empty for any kind of blank."""
        distinct = {column: self.distinct(column) for column in columns}
        texts = {column: found.spread(found.texts, object) for column, found in distinct.items()}
        return pd.DataFrame(texts, index=self.cells.index, dtype=object)

    def days(self, column: str) -> list[str]:
        """A column of dates by their day, however they are written."""
        return self.dates(column).dt.strftime("%Y-%m-%d").fillna(MISSING_LABEL).tolist()

    def name_column(self) -> str | None:
        """The column that best says who each patient is: a name, or else an id."""
        patterns = [names.FULL_NAME, *names.ROLES["patient"], _SURNAME, names.ROW_ID]
        known = (column for pattern in patterns for column in self.named_as(pattern))
        return next(known, self.named.get("patient"))

    def patient_names(self) -> list[str]:
        """What to call each patient: their name or id if the file has one, and else their row."""
        column = self.name_column()
        cells = [None] * len(self) if column is None else self.cells[column].tolist()
        texts = ["" if pd.isna(cell) is True else cell_text(cell) for cell in cells]
        return [text or f"row {row}" for text, row in zip(texts, self.cells.index, strict=True)]

    def chance_columns(self) -> list[str]:
        """The columns of chances. One that is `ignored` still serves if there is no other."""
        named = [column for column in self.columns if names.is_named(column, names.PROBABILITY)]
        return [column for column in named if column not in self.ignored] or named

    def show_prob(self) -> NDArray[np.float64]:
        """Each request's chance of showing, from a ``show_prob`` or ``no_show_prob`` column."""
        columns = [self.column(column) for column in self.chance_columns()]
        if not columns:
            raise InputError(
                f"{self.source} has no 'show_prob' or 'no_show_prob' column; add one, or pass "
                f"{option('history')} or {option('model')} to predict it. "
                f"It has {listed(self.columns)}."
            )
        columns.sort(key=_counts_no_shows)
        show_prob = np.full(len(self), np.nan)
        # A row that was added to a plan's output may fill only one of two such columns.
        for column, texts in self.texts(columns).items():
            filled = (texts != "").to_numpy()
            chances = np.full(len(self), np.nan)
            chances[filled] = self.subset(filled)._chance_of_showing(str(column))
            if (differs := np.abs(chances - show_prob) > _ROUNDING).any():
                problem = f"contradicts {quoted(columns[0])}; keep one of the two columns"
                raise self.error(differs, str(column), problem)
            show_prob = np.where(np.isnan(show_prob), chances, show_prob)
        if (blank := np.isnan(show_prob)).any():
            problem = f"is not a probability; write one, or pass {option('history')} to predict all"
            raise self.error(blank, columns[0], problem)
        return show_prob

    def _chance_of_showing(self, column: str) -> NDArray[np.float64]:
        values = np.array(self.probabilities(column), dtype=np.float64)
        # Rounded so that 1 - 0.7 is 0.3, and ties break as they do in a file of show_prob.
        return np.round(1 - values, 15) if _counts_no_shows(column) else values


def is_undecided(text: str) -> bool:
    """Whether a cell stands for a time that is yet to be given, as ``TBD`` does."""
    return bool(_UNDECIDED.fullmatch(name_key(text)))


def _is_time_of_day(text: str) -> bool:
    """A bare 15 is more likely a length."""
    return is_undecided(text) or (len(text) > 2 and dates.clock_minutes(text) is not None)


def _counts_no_shows(column: str) -> bool:
    return name_key(column).startswith("no")


def read_requests(
    source: Source,
    *,
    date: str | None = None,
    booked: str | None = None,
    patient: str | None = None,
    group: str | None = None,
    day_first: bool | None = None,
    sheet: str | None = None,
    time_zone: str | None = None,
) -> Requests:
    """Read appointment requests, one a row.

    Parameters
    ----------
    source
        A path, or a pandas or polars frame.
    date, booked, patient
        The names that these columns have if they are present. Requests often lack some that
        their history has, so one that is absent is no error.
    group
        The column of group labels.
    day_first, sheet
        As for :func:`read_history`.
    time_zone
        The clinic's, such as ``"Europe/Lisbon"``. Times that carry another are moved to it.

    Returns
    -------
    Requests
        For :meth:`Model.predict`. It has the file's ``cells`` as a frame, each row's
        ``show_prob()`` and ``groups()``, and ``notes`` on what was assumed.
    """
    workbook = None if sheet else desk.read_sheets(source)
    table = workbook[0] if workbook else read_table_to_book(source, day_first, sheet)
    wanted = {"date": date, "booked": booked, "patient": patient}
    named = {role: found for role, name in wanted.items() if name and (found := table.find(name))}
    if group is not None:
        named["group"] = table.column(group)
    requests = Requests(
        table.source,
        table.cells,
        list(table.notes),
        table.day_first if day_first is None else day_first,
        table.separator,
        time_zone=dates.as_time_zone(time_zone, "time_zone") if time_zone else table.time_zone,
        entries=table.entries,
        named=(table.named if isinstance(table, Requests) else {}) | named,
    )
    return desk.with_changes(requests, workbook[1]) if workbook else requests
