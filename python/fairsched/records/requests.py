"""The appointment requests that are waiting for a time."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from fairsched._base.errors import InputError
from fairsched.records import names
from fairsched.records.reading import Source, read_table
from fairsched.records.roles import find_roles
from fairsched.records.table import Table
from fairsched.records.text import cell_text, listed, name_key, quoted

_ROUNDING = 0.011


@dataclass(eq=False, repr=False)
class Requests(Table):
    """Requests with every original cell, so that they can be written back with their times.

    A column is parsed only when it is asked for, so one that the job does not need cannot stop it.
    """

    named: dict[str, str] = field(default_factory=dict)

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

    def patient_names(self) -> list[str]:
        """What to call each patient: their name or id if the file has one, and else their row."""
        patterns = [names.FULL_NAME, *names.ROLES["patient"], names.ROW_ID]
        known = (c for pattern in patterns for c in self.columns if names.is_named(c, pattern))
        column = next(known, self.named.get("patient"))
        cells = [""] * len(self) if column is None else map(cell_text, self.cells[column])
        return [text or f"row {row}" for text, row in zip(cells, self.cells.index, strict=True)]

    def show_prob(self) -> NDArray[np.float64]:
        """Each request's chance of showing, from a ``show_prob`` or ``no_show_prob`` column."""
        columns = [self.column(c) for c in self.columns if names.is_named(c, names.PROBABILITY)]
        if not columns:
            raise InputError(
                f"{self.source} has no 'show_prob' or 'no_show_prob' column; add one, or pass "
                f"--history or --model to predict it. It has {listed(self.columns)}."
            )
        first, *others = sorted(columns, key=_counts_no_shows)
        show_prob = self._chance_of_showing(first)
        for other in others:
            differs = np.abs(self._chance_of_showing(other) - show_prob) > _ROUNDING
            if differs.any():
                problem = f"contradicts {quoted(first)}; keep one of the two columns"
                raise self.error(differs, other, problem)
        return show_prob

    def _chance_of_showing(self, column: str) -> NDArray[np.float64]:
        values = np.array(self.probabilities(column), dtype=np.float64)
        # Rounded so that 1 - 0.7 is 0.3, and ties break as they do in a file of show_prob.
        return np.round(1 - values, 15) if _counts_no_shows(column) else values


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
    """
    table = read_table(source, day_first=day_first, sheet=sheet)
    wanted = {"date": date, "booked": booked, "patient": patient}
    named = {role: found for role, name in wanted.items() if name and (found := table.find(name))}
    if group is not None:
        named["group"] = table.column(group)
    return Requests(table.source, table.cells, table.notes, day_first, table.separator, named=named)
