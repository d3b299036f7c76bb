"""Which column holds the appointment's date, its booking, its patient and so on."""

from collections.abc import Callable, Collection, Mapping

import pandas as pd

from fairsched._base.errors import InputError, option
from fairsched.records import dates, names
from fairsched.records.numbers import parse_number
from fairsched.records.table import Table
from fairsched.records.text import listed, name_key, quoted

DESCRIPTIONS = {
    "outcome": "outcome",
    "group": "group",
    "date": "appointment date",
    "booked": "booking date",
    "patient": "patient id",
    "time": "appointment time",
    "lead": "lead time",
    "registered": "registration date",
    "born": "date of birth",
    "arrival": "arrival time, for past lateness only",
    "lateness": "minutes late, for past lateness only",
}
_HAS_FLAG = ("date", "booked", "patient")
_DAY = pd.Timedelta(days=1)


def is_number(text: str) -> bool:
    """Whether text reads as a number."""
    return parse_number(text) is not None


def _is_date(text: str) -> bool:
    return dates.is_date(text, numbers=True)


def _is_clock(text: str) -> bool:
    return dates.clock_minutes(text) is not None


_CONTENT: dict[str, Callable[[str], bool]] = {
    **dict.fromkeys(["date", "booked", "scheduled", "registered", "born"], _is_date),
    "patient": bool,
    "time": _is_clock,
    "arrival": lambda text: len(text) > 2 and _is_clock(text),  # not a 0/1 flag
    **dict.fromkeys(["lead", "lateness"], is_number),
}


def find_roles(
    table: Table, named: Mapping[str, str | None], ignored: Collection[str] = ()
) -> dict[str, str]:
    """Map each role to its column: the one named for it, or else one that is recognised."""
    roles: dict[str, str] = {}
    for role, name in named.items():
        if name is not None:
            column = table.column(name)
            other = next((r for r, taken in roles.items() if taken == column), None)
            if other and ("group" not in (role, other) or {role, other} & {"outcome", *_HAS_FLAG}):
                raise InputError(
                    f"{quoted(column)} cannot be both {option(other)} and {option(role)}"
                )
            roles[role] = column

    def recognise(role: str) -> str | None:
        # Being the group does not stop a column, such as the time, from having its usual role.
        taken = {column for other, column in roles.items() if other != "group"}
        free = [column for column in table.columns if column not in (*taken, *ignored)]
        for pattern in names.ROLES[role]:
            alike = [column for column in free if names.is_named(column, pattern)]
            found = [column for column in alike if table.mostly(column, _CONTENT[role])]
            if len(found) > 1 and role in _HAS_FLAG:
                raise InputError(
                    f"{table.source}: any of {listed(found)} could be the {DESCRIPTIONS[role]}; "
                    f"name one with {option(role)}"
                )
            if found:
                return table.column(found[0])
        return None

    for role in names.ROLES:
        if role == "scheduled":
            open_role = next((r for r in ("date", "booked") if r not in roles), None)
            if open_role and (found := recognise(role)):
                roles[open_role] = found
        elif role not in roles and (found := recognise(role)):
            roles[role] = found
    if "booked" in roles and "date" in roles:
        roles.pop("lead", None)
    if any(names.AGE.fullmatch(name_key(column)) for column in table.columns):
        roles.pop("born", None)
    return roles


def read_roles(table: Table, roles: Mapping[str, str]) -> pd.DataFrame:
    """What is known of each appointment when it is booked, under fixed column names.

    These are ``date``, ``booked``, ``lead_days``, ``hour``, ``patient``, ``days_registered``
    and ``age``, each only if the table allows.
    """
    rows = pd.DataFrame(index=table.cells.index)
    for role in ("date", "booked"):
        if role in roles:
            rows[role] = table.dates(roles[role])
    if "patient" in roles:
        rows["patient"] = table.ids(roles["patient"])
    if "time" in roles:
        rows["hour"] = table.clock_times(roles["time"], lenient=True) / 60
    if "lead" in roles:
        lead = table.numbers(roles["lead"], lenient=True)
        rows["lead_days"] = lead.where(lead.abs() < 36_500) // 1
    if "date" not in rows:
        return rows

    # Whole days only: many systems keep the time of the booking but not of the appointment.
    day = rows["date"].dt.normalize()
    if "booked" in rows:
        rows["lead_days"] = (day - rows["booked"].dt.normalize()) / _DAY
    elif "lead_days" in rows:
        rows["booked"] = (day - pd.to_timedelta(rows["lead_days"], unit="D")).astype(day.dtype)
    hour = (rows["date"] - day) / pd.Timedelta(hours=1)
    if "hour" not in rows and (hour > 0).any():
        rows["hour"] = hour.where(hour > 0)
    if "registered" in roles:
        registered = table.dates(roles["registered"], lenient=True).dt.normalize()
        rows["days_registered"] = (day - registered) / _DAY
    if "born" in roles:
        years = (day - table.dates(roles["born"], lenient=True)) / _DAY / 365.25
        rows["age"] = years.where(years > -1, years + 100)  # two-digit years land a century late
    return rows


def read_lateness(
    table: Table, roles: Mapping[str, str], rows: pd.DataFrame
) -> "pd.Series[float] | None":
    """Minutes that each patient arrived after their appointment time, if the table tells."""
    if "lateness" in roles:
        return table.numbers(roles["lateness"], lenient=True)
    if "arrival" in roles and "hour" in rows:
        return table.clock_times(roles["arrival"], lenient=True) - 60 * rows["hour"]
    return None


def limits(rows: pd.DataFrame) -> list[str]:
    """What cannot be done for want of a column."""
    notes = []
    if "date" not in rows:
        notes.append(
            f"No appointment dates ({option('date')}), so no weekday, past attendance or test on "
            "later dates."
        )
    if "lead_days" not in rows:
        notes.append(
            f"No lead time, which needs booking dates ({option('booked')}) and appointment dates, "
            "so same-day bookings cannot be left out."
        )
    if "patient" not in rows:
        notes.append(f"No patient ids ({option('patient')}), so no past attendance.")
    elif "date" in rows and "booked" not in rows:
        notes.append(
            "Past attendance counts every earlier day, some of which may have followed the booking."
        )
    return notes
