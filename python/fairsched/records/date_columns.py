"""Columns of dates, judged by their values: which role each has, and whether it is intact."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairsched._base.errors import InputError, option
from fairsched.records import dates, names
from fairsched.records.remarks import Remarks, noted
from fairsched.records.roles import DESCRIPTIONS
from fairsched.records.table import Table
from fairsched.records.text import quoted

_OF_SOMETHING_ELSE = names.any_word(
    r"last|prev\w*|prior|next|first|birth\w*|dob|na[sc]+im\w+|geb\w*urt\w*|naissance|refer\w*",
    r"updat\w+|modif\w+|chang\w+|edit\w*|a[ct]+ualiz\w+|geandert|status|event|log\w*|export\w*",
    r"extract\w*|load\w*|remind\w*|sms|sent|confirm\w*|cancel\w*|end\w*|fi[nm]|paid|bill\w*",
    r"check\w*|arriv\w+|discharg\w+|regist\w+|enrol\w+|onset|diagnos\w+|order\w*|due|expir\w+",
)
_OF_BOOKING = names.any_word(
    r"\w*(book|creat|crea[cd]|cria[cd]|buch|erstell|solicit|request|reserv|marca[cd])\w*"
)
_NEARLY_ALL = 0.97
_LONGEST_HISTORY, _LONGEST_USUAL_LEAD = pd.Timedelta(days=30 * 365), pd.Timedelta(days=180)


def find_date_roles(
    table: Table, roles: Mapping[str, str], free: Iterable[str]
) -> tuple[dict[str, str], Remarks]:
    """Columns for whichever of the two roles is open, where the dates allow only one reading.

    The table holds the appointments that were attended or missed, all of which have both dates.
    """
    if "date" in roles and ("booked" in roles or "lead" in roles):
        return {}, Remarks()
    suspects = [c for c in free if not names.mentions(c, _OF_SOMETHING_ELSE)]
    suspects = [column for column in suspects if table.mostly(column, is_stamp, 0.9)]
    known = [roles[role] for role in ("date", "booked") if role in roles and suspects]
    stamps = {c: own for c in (*known, *suspects) if (own := _stamps(table, c)) is not None}
    if "patient" in roles:
        patients = table.codes(roles["patient"])
        stamps = {c: own for c, own in stamps.items() if c in known or _varies(own, patients)}
    pairs = [
        {"date": later, "booked": earlier}
        for earlier, later in permutations(stamps, 2)
        if roles.get("date", later) == later
        and roles.get("booked", earlier) == earlier
        and _is_booking(stamps[earlier], stamps[later])
    ]
    hinted = [pair for pair in pairs if names.mentions(pair["booked"], _OF_BOOKING)]
    pairs = hinted or pairs
    # A start and an end follow the same booking, and the start is the appointment.
    pairs.sort(key=lambda pair: stamps[pair["date"]].mean())
    distinct = {(pair["booked"], stamps[pair["date"]].dt.normalize().mean()) for pair in pairs}
    found = pairs[0] if len(distinct) == 1 else {}
    alone = [column for column in stamps if not names.mentions(column, _OF_BOOKING)]
    if not found and not known and len(alone) == 1:
        found = {"date": alone[0]}
    found = {role: column for role, column in found.items() if role not in roles}
    return found, noted(
        *(
            f"{quoted(column)} is taken for the {DESCRIPTIONS[role]}, going by its dates; "
            f"{option(role)} names another, and {option('ignore')} leaves it out."
            for role, column in found.items()
        )
    )


def is_stamp(text: str) -> bool:
    """Whether text is a date, or a number that can hardly be anything else."""
    is_compact = len(text) == 8 and text[:2] in ("19", "20") and dates.is_date(text, numbers=True)
    return is_compact or dates.is_epoch(text) or dates.is_date(text)


def is_mixed(sample: Iterable[str]) -> bool:
    """Whether some of a column's dates are as they were typed, and others are date cells."""
    typed = {text: dates.is_typed(text) for text in set(sample)}
    return any(typed.values()) and any(
        dates.is_date(text, numbers=True) for text, is_typed in typed.items() if not is_typed
    )


def unswapped(texts: Sequence[str]) -> list[str] | None:
    """A mixed column with day and month exchanged in its date cells, if they were swapped.

    A spreadsheet that expects the other order turns into a date whatever it can, which is every
    day up to the 12th, and leaves the rest as text.
    """
    day_first = dates.find_day_first(texts)
    seconds = dates.parse_dates(texts, day_first is not False)[0]
    is_date = np.isfinite(seconds)
    stamps = pd.DatetimeIndex(np.where(is_date, seconds, 0).astype(np.int64).view("datetime64[s]"))
    typed = is_date & np.array([dates.is_typed(text) for text in texts])
    cells, left = stamps[is_date & ~typed], stamps[typed]
    if day_first is None or cells.empty or cells.day.max() > 12 or left.day.min() <= 12:
        return None
    swapped = pd.DatetimeIndex([own.replace(month=own.day, day=own.month) for own in cells])

    def strays(own: pd.DatetimeIndex) -> int:
        month = pd.Timedelta(days=31)
        return int(((own < left.min() - month) | (own > left.max() + month)).sum())

    # A month whose first twelve days were entered in one way, and the rest in another, is intact.
    is_likely = strays(swapped) == strays(cells) and len(set(cells.month)) > 2
    if not is_likely and strays(swapped) >= strays(cells):
        return None
    mended = np.array(texts, dtype=object)
    mended[is_date & ~typed] = swapped.strftime("%Y-%m-%d %H:%M:%S")
    return list(mended)


def _stamps(table: Table, column: str) -> "pd.Series[Any] | None":
    try:
        stamps = replace(table, notes=[]).dates(column, lenient=True)
    except InputError:  # the order of day and month is unknown
        return None
    if stamps.notna().mean() < _NEARLY_ALL or stamps.dt.normalize().nunique() < 2:
        return None
    first, last = np.quantile(stamps.dropna().to_numpy(), [0.01, 0.99], method="nearest")
    span = pd.Timedelta(last - first)
    # Ids and phone numbers may pass for seconds since 1970, but span minutes, or decades.
    if table.mostly(column, lambda text: len(text) <= 10 and dates.is_epoch(text)):
        return stamps if pd.Timedelta(days=7) < span < _LONGEST_HISTORY / 3 else None
    return stamps if span < _LONGEST_HISTORY else None


def _varies(stamps: "pd.Series[Any]", patients: NDArray[np.intp]) -> bool:
    """Whether a patient's rows differ in it, as they do not in their birth or registration."""
    again = pd.Index(patients).duplicated()
    same = pd.DataFrame({"who": patients, "when": stamps.to_numpy()}).duplicated().to_numpy()
    return bool(again.sum() < 10 or same[again].mean() < 0.9)


def _is_booking(earlier: "pd.Series[Any]", later: "pd.Series[Any]") -> bool:
    """Whether one precedes the other by a time that varies, as a reminder's does not."""
    leads = (later.dt.normalize() - earlier.dt.normalize()).dropna()
    if _is_on_grid(earlier) and (later != later.dt.normalize()).any() and not _is_on_grid(later):
        return False  # an appointment, and when its record was last touched
    return bool(
        (leads >= pd.Timedelta(0)).mean() >= _NEARLY_ALL
        and pd.Timedelta(0) < leads.median() <= _LONGEST_USUAL_LEAD
        and leads.nunique() > 5
    )


def _is_on_grid(stamps: "pd.Series[Any]") -> bool:
    is_timed = (stamps != stamps.dt.normalize()).mean() > 0.5
    return bool(is_timed and (stamps == stamps.dt.floor("5min")).mean() >= 0.9)
