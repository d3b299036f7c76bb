"""Which requests share a session: those of one day, one provider, or any other columns."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fairsched._base.errors import InputError, option
from fairsched._base.inputs import Flags
from fairsched.planning.clinic import Clinic
from fairsched.planning.hours import weekday_of
from fairsched.planning.timetable import Calendar
from fairsched.records import MISSING_LABEL, Requests, names
from fairsched.records.dates import is_date
from fairsched.records.remarks import Remarks, noted, rows_text, used, warned
from fairsched.records.request_rows import fill_down
from fairsched.records.suspects import nearly_alike
from fairsched.records.text import listed, name_key, quoted

_USUAL = "provider", "provider id", "doctor", "clinician", "physician", "practitioner"
_WEEKDAY = re.compile("(week)?day|dayofweek")


@dataclass(frozen=True)
class Split:
    """The columns that tell sessions apart, and those of the day and the provider, if any."""

    by: tuple[str, ...]
    day: str | None
    provider: str | None


def find_split(
    requests: Requests, roles: Mapping[str, str], clinic: Clinic, calendar: Calendar
) -> Split:
    """The columns asked for. With hours and none asked for, each provider's day is a session."""
    weekdays = (c for c in requests.named_as(_WEEKDAY) if requests.mostly(c, _is_weekday, share=1))
    day, provider = roles.get("date") or next(weekdays, None), _provider(requests, clinic)
    if calendar.by_weekday and day is None:
        raise InputError(
            f"the hours differ by weekday, and {requests.source} has no appointment date; name its "
            f"column with {option('date')}, or give one day's hours with {option('hours')}"
        )
    by = [requests.column(name) for name in clinic.by]
    splits_all = calendar.in_minutes and not by
    needed = (day, calendar.by_weekday), (provider, calendar.by_provider)
    by += [column for column, differs in needed if column and (splits_all or differs)]
    return Split(tuple(dict.fromkeys(by)), day, provider)


def fill_blanks(
    requests: Requests, split: Split, patients: Flags, *, from_the_rest: bool
) -> tuple[Requests, Remarks]:
    """Give each patient a session: the one above, or if `from_the_rest` the only one there is."""
    remarks = Remarks()
    for column in dict.fromkeys([*split.by, *([split.day] if from_the_rest and split.day else [])]):
        requests, filled = fill_down(requests, column, patients)
        remarks += filled
        blank = (requests.texts([column])[column] == "").to_numpy()
        if not (from_the_rest and (blank & patients).any()):
            continue
        others = requests.subset(patients & ~blank)
        if len(only := set(session_keys(others, column, split))) == 1:
            cells = np.where(blank & patients, min(only), requests.cells[column].astype(object))
            rows = rows_text(requests.cells.index[blank & patients])
            requests = requests.with_column(column, cells)
            remarks += noted(f"{quoted(column)} is blank in {rows}, and taken as {listed(only)}.")
    return requests, remarks


def session_keys(requests: Requests, column: str, split: Split) -> list[str]:
    """A column's values as labels. Dates count by their day, however they are written."""
    texts = set(requests.distinct(column).texts) - {""}
    if any(map(_is_weekday, texts)) or not (column == split.day or all(map(is_date, texts))):
        return requests.labels(column).tolist()
    try:
        return requests.days(column)
    except InputError:
        # One day is one session, whether it is the 3rd of April or the 4th of March.
        if len(texts) > 1 or not is_date(*texts):
            raise
        return requests.labels(column).tolist()


def split_sessions(
    patients: Requests, split: Split, calendar: Calendar
) -> tuple[dict[tuple[str, ...], list[int]], Remarks]:
    """The patients' positions for each combination of values, in the order that they come up."""
    columns, remarks = [session_keys(patients, column, split) for column in split.by], Remarks()
    for column, keys in zip(split.by, columns, strict=True):
        remarks += used(column, "session")
        if (blank := np.array(keys) == MISSING_LABEL).any():
            if calendar.in_minutes:
                raise patients.error(blank, column, "leaves the patient without a session")
            rows = rows_text(patients.cells.index[blank])
            remarks += warned(f"{quoted(column)} is blank in {rows}, a session by itself.")
        for rare, common in nearly_alike(keys):
            remarks += warned(
                f"in {quoted(column)}, {quoted(rare)} and {quoted(common)} nearly match, and are "
                "scheduled apart."
            )
    members: dict[tuple[str, ...], list[int]] = {}
    for position in range(len(patients)):
        members.setdefault(tuple(keys[position] for keys in columns), []).append(position)
    if calendar.in_minutes and len(members) > 1:
        remarks += noted(f"There are {len(members):,} sessions, by {listed(split.by)}.")
    return members, remarks + _mixed(patients, split, list(members.values()))


def weekday(patients: Requests, split: Split, position: int) -> int | None:
    """A patient's day of the week, from Monday's 0."""
    if split.day is None:
        return None
    own = patients.subset(np.arange(len(patients)) == position)
    if (named := weekday_of(own.distinct(split.day).texts[0])) is not None:
        return named
    day = own.dates(split.day).iloc[0]
    return None if pd.isna(day) else day.weekday()


def _is_weekday(text: str) -> bool:
    return weekday_of(text) is not None


def _provider(requests: Requests, clinic: Clinic) -> str | None:
    """The column that holds the clinic's providers, or else one that is named for them."""
    known = set(map(name_key, clinic.providers))
    usual = [c for name in _USUAL for c in requests.columns if name_key(c) == name_key(name)]
    named = [*usual, *requests.named_as(names.PROVIDER)]
    for column in (*named, *requests.columns) if known else ():
        values = set(map(name_key, requests.sample(column)))
        if known & values and (column in named or not any(map(str.isdigit, known & values))):
            return column
    return next(filter(requests.sample, named), None)


def _mixed(patients: Requests, split: Split, sessions: list[list[int]]) -> Remarks:
    remarks = Remarks()
    for column in split.day, split.provider:
        if column is None or column in split.by:
            continue
        try:
            keys = session_keys(patients, column, split)
        except InputError:  # a column that the job does not need must not stop it
            keys = patients.labels(column).tolist()
        if any(len({keys[row] for row in rows} - {MISSING_LABEL}) > 1 for rows in sessions):
            remarks += warned(
                f"requests with different {quoted(column)} share one session; "
                f"{option('by', quoted(column))} schedules each by itself."
            )
    return remarks
