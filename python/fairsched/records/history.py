"""A clinic's past appointments as one clean table, with an account of what was done."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from fairsched._base.errors import InputError, option
from fairsched.records import details, names, outcomes
from fairsched.records.bookings import PastBookings, past_bookings
from fairsched.records.groups import group_numbers
from fairsched.records.past_lengths import PastLengths, find_timings, past_lengths, roles_at_booking
from fairsched.records.reading import Source, read_table
from fairsched.records.roles import DESCRIPTIONS, find_roles, limits, read_lateness, read_roles
from fairsched.records.table import Table
from fairsched.records.text import counted, quoted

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


def read_history(
    source: Source,
    *,
    outcome: str | None = None,
    attended: object = (),
    missed: object = (),
    neither: object = (),
    date: str | None = None,
    booked: str | None = None,
    patient: str | None = None,
    group: str | None = None,
    ignore: str | Iterable[str] = (),
    keep: str | Iterable[str] = (),
    socioeconomic: str | Iterable[str] = (),
    keep_same_day: bool = False,
    day_first: bool | None = None,
    sheet: str | None = None,
) -> History:
    """Read past appointments, one a row. Only the outcome column is required.

    Parameters
    ----------
    source
        A pandas or polars frame, or the path of a CSV, TSV, Excel or Parquet file.
    outcome, date, booked, patient
        The columns for who came, the appointment's date, the booking's date and the patient's
        id. Each is recognised by its name where that is safe.
    attended, missed, neither
        A value of the outcome column, or several, that mean this. They add to the known statuses.
    group
        The column of group labels. It is reported on, and is never a feature.
    ignore
        Columns to leave out.
    keep
        Columns to use as features although they would be left out.
    socioeconomic
        Columns that training can leave out together.
    keep_same_day
        Keep appointments booked on the day. They nearly always show, and flatter a model.
    day_first
        Whether 01/02/2024 is in February. Needed only if no date in the file settles it.
    sheet
        The worksheet of an Excel file.
    """
    table = read_table(source, day_first=day_first, sheet=sheet)
    if not len(table):
        raise InputError(f"{table.source} has no rows below its header")
    ignored, kept, marked = (
        [table.column(name) for name in several(given)] for given in (ignore, keep, socioeconomic)
    )
    named = {"date": date, "booked": booked, "patient": patient, "group": group}
    given = outcomes.given_meanings(several(attended), several(missed), several(neither))
    taken = [table.column(name) for name in named.values() if name is not None]
    outcome_of = outcomes.find_outcomes(table, outcome, given, [*ignored, *taken])
    named = {"outcome": outcome_of.column, **named}
    roles = find_roles(table, named, ignored)
    table.note(outcome_of.summary)

    free = [column for column in table.columns if column not in (*ignored, *roles.values())]
    cancellations = outcomes.find_cancellations(table, free)
    meanings = outcome_of.meanings.copy()
    for reasons in cancellations.values():
        meanings = np.where(pd.notna(reasons) & outcome_of.known, reasons, meanings)
    meanings[_repeated_rows(table)] = "an exact copy of an earlier row"
    showed = meanings == outcomes.CAME
    known = showed | (meanings == outcomes.MISSED)
    dropped = {str(why): int(n) for why, n in pd.Series(meanings[~known]).value_counts().items()}

    # From here on, a bad cell in a cancelled row stops nothing.
    rows_read, table = len(table), table.subset(known)
    came = pd.Series(showed[known], table.cells.index)
    timings = find_timings(table, came, [*ignored, outcome_of.column])
    roles = roles_at_booking(table, roles, named, ignored, timings.roles, came)
    columns = dict.fromkeys(table.columns, "") | dict.fromkeys(ignored, f"{LEFT_OUT}as asked")
    columns |= {column: role for column, role in timings.roles.items() if column not in kept}
    columns |= {column: DESCRIPTIONS[role] for role, column in reversed(roles.items())}
    columns |= dict.fromkeys(cancellations, "cancellations")
    rows = read_roles(table, roles)
    rows.insert(0, "showed", came)
    _check_booking_order(table, roles, rows)
    if "date" in rows:
        rows = _without(rows, rows["date"].isna(), "no appointment date", dropped)
        tomorrow = pd.Timestamp.now().normalize() + pd.Timedelta(days=1)
        rows = _without(rows, rows["date"] >= tomorrow, outcomes.PENDING, dropped)
    visits = rows.filter(["patient", "date", "showed"])
    if (lateness := read_lateness(table, roles, rows)) is not None:
        visits = visits.assign(
            minutes_late=lateness.where(rows["showed"].reindex(lateness.index, fill_value=False))
        )
    lengths = past_lengths(table, timings, visits, ignored)
    bookings = past_bookings(table, rows, roles.get("group"), ignored)
    if "lead_days" in rows:
        rows = _without(rows, rows["lead_days"] < 0, "booked after the appointment", dropped)
        if not keep_same_day:
            rows = _without(rows, rows["lead_days"] == 0, SAME_DAY, dropped)
    if rows.empty:
        reasons_given = "; ".join(f"{count:,} {reason}" for reason, count in dropped.items())
        raise InputError(f"{table.source} has no usable appointments: {reasons_given}")

    table = table.subset(table.cells.index.isin(rows.index))
    if "group" in roles:
        rows = rows.assign(**_read_group(table, roles["group"]))
    features = _read_details(table, rows, columns, kept)
    order = rows.filter(["date", "booked"]).columns[:1].tolist()
    rows = rows.sort_values(order, kind="stable") if order else rows
    account = Account(rows_read, dropped, columns, (*table.notes, *limits(rows)))
    return History(
        table.source,
        rows,
        features.loc[rows.index],
        visits,
        roles,
        tuple(marked),
        account,
        tuple(kept),
        lengths,
        bookings,
    )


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


def several(values: Any) -> list[Any]:
    """An option that may be none, one value or many, as a list."""
    if values is None:
        return []
    return (
        list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    )


def _without(
    rows: pd.DataFrame, unwanted: "pd.Series[bool]", reason: str, dropped: dict[str, int]
) -> pd.DataFrame:
    if count := int(unwanted.sum()):
        dropped[reason] = dropped.get(reason, 0) + count
    return rows[~unwanted]


def _repeated_rows(table: Table) -> NDArray[np.bool_]:
    """Copies, as overlapping exports leave. Without a row id, equal rows may be real."""
    repeated = np.zeros(len(table), dtype=bool)
    for column in table.columns:
        if names.is_named(column, names.ROW_ID):
            ids = table.cells[column]
            if ids.nunique() > 0.4 * len(table) and column.lower() != "id":
                suspects = ids.duplicated(keep=False).to_numpy()
                repeated[suspects] |= table.cells[suspects].astype(str).duplicated().to_numpy()
    return repeated


def _check_booking_order(table: Table, roles: Mapping[str, str], rows: pd.DataFrame) -> None:
    if "booked" in roles and "date" in roles and (rows["lead_days"] < 0).mean() > 0.5:
        raise InputError(
            f"{table.source}: the booking date {quoted(roles['booked'])} is mostly after the "
            f"appointment date {quoted(roles['date'])}; name them with {option('booked')} and "
            f"{option('date')}"
        )


def _read_group(table: Table, column: str) -> dict[str, "pd.Series[Any]"]:
    group: dict[str, pd.Series[Any]] = {"group": table.labels(column)}
    if (numbers := group_numbers(table, column)) is not None:
        group["group_number"] = numbers
    return group


def _read_details(
    table: Table, rows: pd.DataFrame, columns: dict[str, str], kept: Collection[str]
) -> pd.DataFrame:
    """Read the columns that can be features, and record in ``columns`` what became of each."""
    features = {}
    for column in [column for column, role in columns.items() if not role]:
        reason = None if column in kept else details.unfit_by_name(table, column)
        if reason is None:
            kind = details.kind_of(table, column)
            values = details.read_detail(table, column, kind)
            reason = None if column in kept else details.unfit_by_values(column, values, rows)
            if reason is None:
                features[column] = values
        columns[column] = LEFT_OUT + reason if reason else f"feature ({kind})"
    return pd.DataFrame(features, index=rows.index)
