"""Opening hours as people write them."""

import re
from itertools import pairwise
from typing import TypeAlias

from fairsched._base.errors import InputError
from fairsched.records.dates import clock_minutes, clock_text
from fairsched.records.text import cell_text, quoted

Period: TypeAlias = tuple[float, float]
"""A start and an end, in minutes after midnight."""

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
DAY_MINUTES, NOON = 24 * 60, 12 * 60

_BETWEEN_PERIODS = re.compile(r"[,;&]|\band\b")
_BETWEEN_TIMES = re.compile(r"\s*(?:[-\u2010-\u2015\u2212]|\bto\b)\s*")
_BARE_TIME = re.compile(r"[1-7]([:.]\d\d)?")
_DAWN = 6 * 60


def parse_period(text: str) -> Period | None:
    """Read the likes of ``12:00-13:00`` or ``9am to 1pm``; None for anything else."""
    match [clock_minutes(part) for part in _BETWEEN_TIMES.split(text.strip())]:
        case [float(start), float(end)]:
            return start, end
    return None


def parse_hours(hours: object, where: str) -> tuple[Period, ...]:
    """The periods of a day such as ``08:00-12:00,13:00-17:00``, in order. ``closed`` has none."""
    text = ",".join(map(cell_text, hours)) if isinstance(hours, list | tuple) else cell_text(hours)
    if text.lower() == "closed":
        return ()
    periods: list[Period] = []
    for part in _BETWEEN_PERIODS.split(text.strip(",; ")):
        if (period := parse_period(part)) is None:
            raise InputError(
                f"{where} has {quoted(part)}, but must be periods such as 08:00-12:00,13:00-17:00"
            )
        start, end = period[0], period[1] or DAY_MINUTES
        first_is_bare, last_is_bare = map(_BARE_TIME.fullmatch, _BETWEEN_TIMES.split(part.strip()))
        # A 12-hour clock, as in 8:00-12:00,1:00-5:00. Only a time that would run backwards moves.
        if first_is_bare and periods and start < _DAWN <= periods[-1][0] < start + NOON:
            start += NOON
        if last_is_bare and end < start and period[0] < NOON + 60:
            end += NOON
        if end <= start or (periods and start < min(_DAWN, periods[-1][0])):
            raise InputError(
                f"{where} has {quoted(part)}, which runs backwards; write each period's start and "
                "then its end, on the 24-hour clock and within one day"
            )
        periods.append((start, end))
    periods.sort()
    for first, second in pairwise(periods):
        if second[0] < first[1]:
            raise InputError(f"{where}: {period_text(first)} and {period_text(second)} overlap")
    return tuple(periods)


def period_text(period: Period) -> str:
    """A period as ``08:00-12:00``."""
    return "-".join(map(clock_text, period))


def weekdays_of(name: str) -> list[int]:
    """The days of the likes of ``friday`` or ``mon-fri``; none for anything else."""
    match [weekday_of(part) for part in _BETWEEN_TIMES.split(name)]:
        case [int(day)]:
            return [day]
        case [int(first), int(last)]:
            return [(first + later) % 7 for later in range((last - first) % 7 + 1)]
    return []


def weekday_of(name: str) -> int | None:
    """The number, from Monday's 0, of a weekday that is written in full or cut short."""
    start = name.lower().strip(". ")
    return next((i for i, day in enumerate(WEEKDAYS) if start[2:] and day.startswith(start)), None)
