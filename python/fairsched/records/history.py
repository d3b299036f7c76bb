"""A clinic's past appointments as one clean table, with an account of what was done."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fairsched._base.errors import InputError, option
from fairsched.records.bookings import PastBookings
from fairsched.records.decisions import Reading
from fairsched.records.outcomes import Status
from fairsched.records.past_lengths import PastLengths
from fairsched.records.text import counted

LEFT_OUT = "left out: "
# Programs look this up in `Account.dropped`, so it reads the same for every caller.
SAME_DAY = "booked on the day (--keep-same-day keeps them)"


@dataclass(frozen=True)
class Account:
    """What reading a history decided, and what it left out.

    Attributes
    ----------
    rows_read
        Rows below the header.
    dropped
        How many rows were left out, by reason.
    columns
        Each column's role, or why it was left out.
    notes
        Everything else, as sentences.
    """

    rows_read: int
    dropped: dict[str, int]
    columns: dict[str, str]
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """Appointments that were attended or missed, in order of date.

    Attributes
    ----------
    source
        The file's name, for messages.
    rows
        Indexed by row number. Always ``showed``; where the file allows, also ``date``,
        ``booked``, ``lead_days``, ``hour``, ``patient``, ``days_registered``, ``age``, ``group``
        and, for a numeric group column, ``group_number``.
    details
        The same rows' other usable columns, as floats or categories.
    visits
        The ``patient``, ``date``, ``showed`` and ``minutes_late`` of every appointment with an
        outcome, for past attendance. Unlike ``rows``, it always has the same-day bookings.
    roles
        The file's column for each role.
    socioeconomic
        The columns marked as socio-economic.
    account
        What was decided and left out.
    kept
        The columns that the user wants as features whatever they look like.
    lengths
        How long the attended visits really took, if the file tells.
    bookings
        When, how far ahead and with whom each appointment was booked.
    statuses
        Each value of the outcome column, with its ``meaning`` and its count of ``rows``.
    reading
        These decisions, for a clinic's settings and a model to keep.
    """

    source: str
    rows: pd.DataFrame
    details: pd.DataFrame
    visits: pd.DataFrame
    roles: dict[str, str]
    socioeconomic: tuple[str, ...]
    account: Account
    kept: tuple[str, ...] = ()
    lengths: PastLengths | None = None
    bookings: PastBookings | None = None
    statuses: tuple[Status, ...] = ()
    reading: Reading | None = None

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return (
            f"<History of {self.source}: {counted(len(self), 'appointment')}, "
            f"show rate {self.show_rate:.1%}>"
        )

    @property
    def show_rate(self) -> float:
        """The share of appointments that were attended."""
        return float(self.rows["showed"].mean())

    @property
    def group(self) -> str | None:
        """The name of the group column, if there is one."""
        return self.roles.get("group")

    def subset(self, mask: ArrayLike) -> "History":
        """The rows where ``mask`` is true. Past attendance still draws on every visit."""
        chosen = np.asarray(mask, dtype=bool)
        rows = self.rows[chosen]
        part = replace(self, rows=rows, details=self.details[chosen])
        return part if chosen.all() else _with_past(part, lambda own: own.index.isin(rows.index))

    def before(self, day: Any) -> "History":
        """The history as it stood when ``day`` began."""
        if "date" not in self.rows:
            raise InputError(
                f"{self.source} has no appointment dates; name them with {option('date')}"
            )
        start = pd.Timestamp(day).tz_localize(None).normalize()
        early = self.rows["date"] < start
        visits = self.visits[self.visits["date"] < start]
        earlier = replace(self, rows=self.rows[early], details=self.details[early], visits=visits)
        return _with_past(earlier, lambda own: own["date"] < start)


def with_notes(history: History, notes: Iterable[str]) -> History:
    """The history with more notes in its account."""
    account = replace(history.account, notes=(*history.account.notes, *notes))
    return replace(history, account=account)


def _with_past(history: History, wanted: Callable[[pd.DataFrame], ArrayLike]) -> History:
    """The history with the lengths and the bookings whose rows are `wanted`."""
    lengths, bookings = history.lengths, history.bookings
    return replace(
        history,
        lengths=lengths and lengths.subset(wanted(lengths.rows)),
        bookings=bookings and bookings.subset(wanted(bookings.rows)),
    )
