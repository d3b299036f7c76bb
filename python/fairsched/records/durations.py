"""Lengths of time as people write them: ``15``, ``15 min``, ``0:15``, ``1h30``, ``PT15M``."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairsched.records.numbers import find_decimal_mark, parse_number
from fairsched.records.table import Table
from fairsched.records.text import name_key, quoted

_HOURS = "hours?|hrs?|heures?|horas?|stunden?|std"
_MINUTES = "minut(?:es?|en|os?|i)|mins?"
_SECONDS = "seconds?|secs?|sekunden|secondes|segundos"
UNIT_WORDS = f"{_HOURS}|{_MINUTES}|(?:milli)?(?:{_SECONDS})"
"""How a column's name may state its unit, as a pattern for a `name_key`."""

_MINUTES_IN = {
    "milliseconds": 1 / 60_000,
    "seconds": 1 / 60,
    "minutes": 1,
    "hours": 60,
    "days": 1440,
}
_UNIT_NAMES = {
    "milliseconds": (f"milli(?:{_SECONDS})", "ms"),
    "seconds": (_SECONDS, "s"),
    "minutes": (_MINUTES, "m"),
    "hours": (_HOURS, "h"),
}
# The medians of bare numbers that each unit makes sense of. Spreadsheets count time in days.
_TELLING_MEDIANS = {
    "days": (0.002, 0.09),
    "hours": (0.09, 1.5),
    "minutes": (3, 240),
    "seconds": (240, 14_400),
    "milliseconds": (180_000, 14_400_000),
}
_BELIEVABLE_MINUTES = 1, 480
_HUGE = 1e100

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_WORDED = re.compile(
    rf"(?:PT)?(?:{_NUMBER}\s*(?:{_HOURS}|h)\.?,?\s*(?:and\s+)?)?"
    rf"(?:{_NUMBER}\s*(?:(?:{_MINUTES}|mn|m|['\u2019\u2032])\.?,?\s*|$))?"
    rf"(?:{_NUMBER}\s*(?:{_SECONDS}|s|\")\.?)?",
    re.IGNORECASE,
)
# pandas puts days first, and some programs put the day from which Excel counts.
_WITH_COLONS = re.compile(
    r"(?:(\d+) days?,? |(?:1899-12-3[01]|1900-01-0[01])[ T])?"
    r"(\d+):([0-5]?\d)(?::([0-5]?\d(?:[.,]\d+)?))?(?: ?h)?"
)


def is_duration(text: str) -> bool:
    """Whether text could be a length of time."""
    return any(parse(text) is not None for parse in (parse_number, _worded, _with_colons))


def parse_minutes(table: Table, column: str) -> "tuple[pd.Series[float], list[str]]":
    """A column in minutes, NaN where blank and infinite where unreadable, and notes on its unit."""
    values, notes = table.distinct(column), []
    mark = find_decimal_mark(values.texts) or ("," if table.separator == ";" else ".")

    def parsed(parse: Callable[[str], float | None]) -> NDArray[Any]:
        return values.spread(map(parse, values.texts), float)

    bare = parsed(lambda text: parse_number(text, mark)).clip(-_HUGE, _HUGE)
    colons = parsed(_with_colons)
    if (bare > 0).any():
        unit, note = _unit(column, bare[bare > 0])
        bare = bare * _MINUTES_IN[unit] if unit else np.where(np.isnan(bare), np.nan, np.inf)
        notes += [note] if note else []
    if (colons > 0).any() and _is_minutes_and_seconds(column, np.median(colons[colons > 0])):
        colons /= 60
        notes.append(f"In {quoted(column)}, the likes of 15:30 are minutes and seconds.")
    minutes = parsed(lambda text: np.nan if text in ("", "None") else np.inf)
    for found in parsed(_worded), colons, bare:
        minutes = np.where(np.isnan(found), minutes, found)
    return pd.Series(minutes.round(6), table.cells.index, name=column), notes


def stated_unit(column: str) -> str | None:
    """The unit in a column's name, such as ``"seconds"`` for ``length (s)``."""
    for unit, (words, letters) in _UNIT_NAMES.items():
        if re.search(f"(?:{words})$|^(?:{words})", name_key(column)) or re.search(
            rf"[\W_]{letters}\W*$", column, re.IGNORECASE
        ):
            return unit
    return None


def _unit(column: str, numbers: NDArray[np.float64]) -> tuple[str | None, str]:
    """The unit of bare numbers, if there is a telling one, and a note unless it was stated."""
    stated, median = stated_unit(column), float(np.median(numbers))
    shortest, longest = _BELIEVABLE_MINUTES
    if stated and shortest <= median * _MINUTES_IN[stated] <= longest:
        return stated, ""
    telling = (unit for unit, (low, high) in _TELLING_MEDIANS.items() if low <= median <= high)
    unit, typical = next(telling, None), f"its typical value is {median:g}"
    # Ones and twos may as well count slots.
    if unit is None or (unit == "hours" and not (numbers % 1).any()):
        return None, (
            f"The unit of {quoted(column)} is unclear, as {typical}; give minutes, under a name "
            "such as 'duration_minutes'."
        )
    if stated:
        return unit, f"Warning: {quoted(column)} was read as {unit}, not {stated}, as {typical}."
    return unit, "" if unit == "minutes" else f"{quoted(column)} was read as {unit}, as {typical}."


def _is_minutes_and_seconds(column: str, median_minutes: float) -> bool:
    hours_first = stated_unit(column) == "hours"
    return median_minutes > (_BELIEVABLE_MINUTES if hours_first else _TELLING_MEDIANS["minutes"])[1]


def _worded(text: str) -> float | None:
    parts = _WORDED.fullmatch(text)
    if not parts or not any(parts.groups()):
        return None
    hours, minutes, seconds = map(_amount, parts.groups())
    return 60 * hours + minutes + seconds / 60


def _with_colons(text: str) -> float | None:
    if not (parts := _WITH_COLONS.fullmatch(text)):
        return None
    days, hours, minutes, seconds = map(_amount, parts.groups())
    return 1440 * days + 60 * hours + minutes + seconds / 60


def _amount(digits: str | None) -> float:
    return float(digits.replace(",", ".")) if digits else 0.0
