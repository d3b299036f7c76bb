"""From a clinic's export to a history."""

import datetime as dt
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from fairsched._base.errors import InputError, option
from fairsched.records import checks, dates, decisions, details, statuses
from fairsched.records.bookings import past_bookings
from fairsched.records.decisions import IGNORE, KEEP, UNLISTED, Reading
from fairsched.records.groups import group_numbers
from fairsched.records.history import LEFT_OUT, SAME_DAY, Account, History
from fairsched.records.kept_reading import clinic_reading
from fairsched.records.outcomes import is_known
from fairsched.records.past_lengths import find_timings, past_lengths, roles_at_booking
from fairsched.records.reading import Source, has_sheet, read_table
from fairsched.records.remarks import Remarks
from fairsched.records.roles import DESCRIPTIONS, limits, read_lateness, read_roles
from fairsched.records.settings import ClinicSource
from fairsched.records.sifting import Sifted, decided, sift
from fairsched.records.table import Table
from fairsched.records.text import quoted
from fairsched.records.unknown_marks import find_unknown_marks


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
    clinic: ClinicSource | Reading = None,
    time_zone: str | None = None,
    cancelled: str | Iterable[str] = (),
    since: dt.date | str | None = None,
    until: dt.date | str | None = None,
) -> History:
    """Read past appointments, one a row. Only the outcome column is required.

    Parameters
    ----------
    source
        A pandas or polars frame, or the path of a CSV, TSV, Excel or Parquet file.
    outcome, date, booked, patient
        The columns for who came, the appointment's date, the booking's date and the patient's
        id. Each is recognised where that is safe.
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
    clinic
        A ``clinic.toml``, or a mapping with its keys, whose ``[history]``, ``group`` and
        ``time_zone`` are followed. Any argument here overrules it.
    time_zone
        The clinic's, such as ``"Europe/Lisbon"``. Times that carry another are moved to it.
    cancelled
        Columns that mark rows to leave out, with a yes or by being filled in.
    since, until
        The first and the last day to use, such as ``"2024-07-01"``.
    """
    asked = decisions.asked_for(
        {"outcome": outcome, "date": date, "booked": booked, "patient": patient, "group": group},
        {KEEP: keep, decisions.CANCELLATIONS: cancelled, IGNORE: ignore},
        {statuses.CAME: attended, statuses.MISSED: missed, statuses.NEITHER: neither},
        socioeconomic,
        keep_same_day=keep_same_day or None,
        day_first=day_first,
        sheet=sheet,
        time_zone=time_zone,
        since=since,
        until=until,
    )
    stored = clinic_reading(clinic)
    table = open_history(source, stored, day_first, sheet)
    if not len(table):
        raise InputError(f"{table.source} has no rows below its header")
    reading = decisions.settle(stored, asked, table)
    table = replace(table, time_zone=reading.time_zone or table.time_zone)
    table, on_cells = checks.dates_are_intact(table, reading.visible(table))
    return _history(sift(replace(table, notes=[*table.notes, *on_cells.notes]), reading), reading)


def open_history(
    source: Source, stored: Reading, day_first: bool | None = None, sheet: str | None = None
) -> Table:
    """A history's table. A `stored` order of dates serves where none of its own dates shows one."""
    if sheet is None and stored.sheet and (stored.columns_from or has_sheet(source, stored.sheet)):
        sheet = stored.sheet
    table = read_table(source, day_first=day_first, sheet=sheet)
    if stored.day_first is not None and table.day_first is None and table.date_order is None:
        return replace(table, day_first=stored.day_first)
    return table


def _history(sifted: Sifted, reading: Reading) -> History:
    known, remarks = is_known(sifted.meanings), sifted.remarks
    reasons = pd.Series(sifted.meanings[~known]).value_counts()
    dropped = {str(reason): int(count) for reason, count in reasons.items()}

    # From here on, a bad cell in a cancelled row stops nothing.
    table = sifted.table.subset(known)
    came = pd.Series(sifted.meanings[known] == statuses.CAME, table.cells.index)
    ignored, kept = reading.used_as(IGNORE, UNLISTED), reading.used_as(KEEP)
    timings = find_timings(table, came, [*ignored, sifted.outcomes.column])
    roles = roles_at_booking(
        table, sifted.roles, sifted.settled, decided(reading), timings.roles, came
    )
    rows = read_roles(table, roles)
    rows.insert(0, "showed", came)
    if "patient" not in roles:
        unused = [c for c in table.columns if c not in (*roles.values(), *reading.uses)]
        if patient := details.find_patient(table, unused, rows):
            table.note(
                f"{quoted(patient)} picks out patients, and is taken for their id; "
                f"{option('patient')} names another."
            )
            # The checks of repeated rows and of blocked time need it.
            reading = replace(reading, roles={**reading.roles, "patient": patient})
            return _history(sift(sifted.table, reading), reading)
    _check_booking_order(table, roles, rows)

    rows = _within_dates(table, rows, reading, dropped)
    visits = rows.filter(["patient", "date", "showed"])
    if (lateness := read_lateness(table, roles, rows)) is not None:
        visits = visits.assign(
            minutes_late=lateness.where(rows["showed"].reindex(lateness.index, fill_value=False))
        )
    lengths = past_lengths(table, timings, visits, ignored)
    bookings = past_bookings(table, rows, roles.get("group"), ignored, timings.booked)
    remarks += checks.hours_are_a_clinics(table, rows, roles)
    if "lead_days" in rows:
        rows = _without(rows, rows["lead_days"] < 0, "booked after the appointment", dropped)
        if not reading.keep_same_day:
            rows = _without(rows, rows["lead_days"] == 0, SAME_DAY, dropped)
    if rows.empty:
        reasons_given = "; ".join(f"{count:,} {reason}" for reason, count in dropped.items())
        raise InputError(f"{table.source} has no usable appointments: {reasons_given}")

    table = table.subset(table.cells.index.isin(rows.index))
    if "group" in roles:
        rows = rows.assign(**_read_group(table, roles["group"]))
    columns = _columns_with_a_use(reading, roles, timings.roles, remarks)
    rest = [column for column in table.columns if column not in columns]
    suspects = [column for column in rest if column not in kept]
    remarks += find_unknown_marks(table, sifted.outcomes, rows["showed"].to_numpy(), suspects)
    remarks += checks.rate_is_steady(rows, sifted.outcomes.column)
    features, on_features = details.read_details(table, rest, rows, reading)
    columns |= on_features.columns

    order = rows.filter(["date", "booked"]).columns[:1].tolist()
    rows = rows.sort_values(order, kind="stable") if order else rows
    notes = (*table.notes, *(remarks + on_features).notes, *limits(rows))
    return History(
        table.source,
        rows,
        features.loc[rows.index],
        visits,
        roles,
        reading.socioeconomic,
        Account(len(sifted.table), dropped, {c: columns[c] for c in table.columns}, notes),
        tuple(kept),
        lengths,
        bookings,
        tuple(status for status in sifted.outcomes.statuses if status.rows),
        _as_decided(sifted, reading, roles, features.columns),
    )


def _columns_with_a_use(
    reading: Reading,
    roles: Mapping[str, str],
    timings: Mapping[str, str],
    remarks: Remarks,
) -> dict[str, str]:
    """What became of each column that cannot be a feature. A later use outranks an earlier one."""
    why = {IGNORE: "as asked", UNLISTED: f"not listed in {reading.columns_from}"}
    columns = {c: LEFT_OUT + why[use] for c, use in reading.uses.items() if use in why}
    columns |= {c: use for c, use in reading.uses.items() if use in decisions.OF_THE_OUTCOME}
    columns |= {
        c: use for c, use in {**timings, **remarks.columns}.items() if reading.uses.get(c) != KEEP
    }
    return columns | {column: DESCRIPTIONS[role] for role, column in _group_last(roles)}


def _group_last(roles: Mapping[str, str]) -> list[tuple[str, str]]:
    return sorted(roles.items(), key=lambda item: item[0] == "group")


def _as_decided(
    sifted: Sifted, reading: Reading, roles: Mapping[str, str], features: Collection[str]
) -> Reading:
    """The reading that leaves nothing to guess, and so reads the next export as this one."""
    table, uses = sifted.table, {}
    with_roles = [column for role, column in roles.items() if role != "group"]
    for column in [column for column in table.columns if column not in with_roles]:
        found = sifted.remarks.columns.get(column)
        if found not in decisions.OF_THE_OUTCOME:
            found = decisions.FEATURE if column in features else decisions.NO_FEATURE
        uses[column] = reading.uses.get(column, found)
    meanings = {
        own.text: own.meaning
        for own in sifted.outcomes.statuses
        if own.meaning and (own.text or own.meaning != statuses.UNRECORDED)
    }
    seen = set(map(statuses.status_key, meanings))
    unseen = {t: m for t, m in reading.statuses.items() if statuses.status_key(t) not in seen}
    day_first = table.day_first
    if (
        day_first is None
        and "date" in roles
        and any(map(dates.is_typed, table.sample(roles["date"])))
    ):
        day_first = table.date_order
    return replace(
        reading,
        roles=dict(roles),
        uses={column: use for column, use in uses.items() if use != UNLISTED},
        statuses=meanings | unseen,
        day_first=day_first,
        time_zone=table.time_zone,
    )


def _within_dates(
    table: Table, rows: pd.DataFrame, reading: Reading, dropped: dict[str, int]
) -> pd.DataFrame:
    if "date" not in rows:
        if reading.since or reading.until:
            raise InputError(
                f"{table.source} has no appointment dates to choose from; name them with "
                f"{option('date')}"
            )
        return rows
    rows = _without(rows, rows["date"].isna(), "no appointment date", dropped)
    one_day = pd.Timedelta(days=1)
    tomorrow = pd.Timestamp.now().normalize() + one_day
    rows = _without(rows, rows["date"] >= tomorrow, statuses.PENDING, dropped)
    if first := reading.since:
        rows = _without(rows, rows["date"].dt.date < first, f"before {first}, as asked", dropped)
    if last := reading.until:
        rows = _without(rows, rows["date"].dt.date > last, f"after {last}, as asked", dropped)
    return rows


def _without(
    rows: pd.DataFrame, unwanted: "pd.Series[bool]", reason: str, dropped: dict[str, int]
) -> pd.DataFrame:
    if count := int(unwanted.sum()):
        dropped[reason] = dropped.get(reason, 0) + count
    return rows[~unwanted]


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
