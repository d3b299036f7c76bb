"""Dates, clock times and time zones as people and systems write them."""

import datetime as dt
import difflib
import math
import re
import zoneinfo
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairsched._base.errors import InputError
from fairsched.records.text import cell_text, quoted

DAY = 86_400
_EPOCH = dt.date(1970, 1, 1)
_SPREADSHEET_EPOCH = (dt.date(1899, 12, 30) - _EPOCH).days * DAY
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
# What databases store when they must store some date.
_PLACEHOLDERS = {(0, 0, 0), (1, 1, 1), (1753, 1, 1), (1899, 12, 30), (1900, 1, 1), (9999, 12, 31)}

_HALF = r"[ap]\.?\s?m\.?"
_STAMP = re.compile(
    rf"""(?P<day>.{{6,40}}?) (?:[T\s,:]+|\s+at\s+)
    (?P<clock>\d\d?[:h]\d\d?(?::\d\d?)?(?:[.,]\d+)?(?:\s*{_HALF})? | \d\d?\s*{_HALF})
    \s*(?P<zone>(?:[A-Z]{{3}})?\s*[+-]\d\d?(?::?\d\d)? | [A-Z]{{1,5}})?
    (?:\s*[(\[].*[)\]]|\s\w+)?""",
    re.VERBOSE | re.IGNORECASE,
)
_CLOCK = re.compile(
    rf"(\d\d?)(?:[:h](\d\d?)(?::(\d\d?)(?:[.,]\d+)?)?|\.?(\d\d)|h)?\s*({_HALF}|[ap])?",
    re.IGNORECASE,
)
_DAY_FRACTION = re.compile(r"0[.,]\d+")
_OFFSET = re.compile(r"([+-])(\d\d?):?(\d\d)?$")
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/. ](\d\d?)[-/. ](\d\d?)|(\d\d)(\d\d))Z?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)[-/.] ?(\d{4}|\d\d)")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+", re.IGNORECASE)
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th)\b( of)?")
_SERIAL = re.compile(r"[1-7]\d{4}([.,]\d+)?")
# Seconds since 1970, from 2001 to 2039, or thousandths, millionths or billionths of them.
_SINCE_1970 = re.compile(r"(?:/Date\()?(1\d{9}|2[01]\d{8})(?:\d{3}){0,3}(?:[.,]\d+)?(?:\)/)?")


class UnknownOrderError(InputError):
    """A date reads differently with the day first and with the month first."""

    def __init__(self, position: int = 0) -> None:
        super().__init__(position)
        self.position = position


def parse_clock(text: str) -> float:
    """Minutes after midnight of a time such as ``9:30``, ``09:30:00``, ``2 pm`` or ``0930``."""
    minutes = clock_minutes(cell_text(text))
    if minutes is None:
        raise InputError(f"{quoted(text)} is not a time of day, such as 09:30 or 2:15 pm")
    return minutes


def clock_text(minutes: float) -> str:
    """Minutes after midnight as ``09:30``."""
    whole = round(minutes)
    return f"{whole // 60 % 24:02}:{whole % 60:02}"


def as_time_zone(name: object, where: str) -> str:
    """A zone's name in the IANA database, in whatever case it was typed."""
    known = {zone.lower(): zone for zone in zoneinfo.available_timezones()}
    wanted = str(name).strip().lower().replace(" ", "_")
    if wanted not in known:
        close = [zone for zone in sorted(known) if zone.endswith(f"/{wanted}")]
        close += difflib.get_close_matches(wanted, known, n=1, cutoff=0.8)
        example = known[close[0]] if close else "America/New_York"
        raise InputError(f"{where} is {quoted(name)}, but must be a time zone, such as {example!r}")
    return known[wanted]


def is_utc(text: str) -> bool:
    """Whether text is a date and time that says that it is in UTC."""
    return _zone_seconds(_split(text)[2]) == 0


def is_epoch(text: str) -> bool:
    """Whether text could be a time counted from 1970, as programs store them."""
    return bool(_SINCE_1970.fullmatch(text))


def is_placeholder(text: str) -> bool:
    """Whether text is a date that stands for none, such as 1900-01-01."""
    seconds = _day_seconds(_split(text)[0], True)
    return seconds is not None and math.isnan(seconds)


def clock_minutes(text: str, time_zone: str | None = None) -> float | None:
    """The time of day in a time, or in a date and time; None if there is none."""
    if _DAY_FRACTION.fullmatch(text):
        return round(float(text.replace(",", ".")) * DAY) / 60
    stamp = _STAMP.fullmatch(text)
    seconds = _clock_seconds(stamp["clock"] if stamp else text)
    if time_zone and stamp and stamp["zone"] and seconds is not None:
        written, offsets = parse_dates([text], find_day_first([text]) is not False)
        if np.isfinite(written + offsets).all():
            return float(_in_zone(written - offsets, time_zone)[0] % DAY / 60)
    return None if seconds is None else seconds / 60


def is_date(text: str, *, numbers: bool = False) -> bool:
    """Whether text is a date in either order. Bare numbers only count if ``numbers``."""
    day = _split(text)[0]
    if not numbers and is_epoch(text):
        return text.startswith("/")
    if not numbers and (day.isdigit() or _SERIAL.fullmatch(day)):
        return False
    return any(_day_seconds(day, day_first) is not None for day_first in (True, False))


def find_day_first(texts: Iterable[str]) -> bool | None:
    """Whether the day comes first, going by the dates that can be read only one way."""
    votes: Counter[bool] = Counter()
    for day in dict.fromkeys(_split(text)[0] for text in texts if not text[:4].isdigit()):
        parts = _YEAR_LAST.fullmatch(day)
        # 24-01-05 may well have its year first, so it proves nothing.
        if parts and not (parts[2] == "-" and len(parts[4]) == 2):
            orders = [first for first in (True, False) if _day_seconds(day, first) is not None]
            votes.update(orders if len(orders) == 1 else [])
    return votes.most_common(1)[0][0] if votes else None


def parse_dates(texts: Sequence[str], day_first: bool | None) -> tuple[NDArray[np.float64], ...]:
    """Read dates as written, in seconds since 1970, and their zones' offsets, NaN if none.

    A placeholder date is NaN, and text that is no date is infinity.
    """
    day_seconds = cache(lambda day: _day_seconds(day, day_first))
    clock_seconds, zone_seconds = cache(_clock_seconds), cache(_zone_seconds)
    seconds, offsets = [], []
    for position, text in enumerate(texts):
        day, clock, zone = _split(text)
        try:
            midnight, time = day_seconds(day), clock_seconds(clock)
        except UnknownOrderError:
            raise UnknownOrderError(position) from None
        seconds.append(math.inf if midnight is None or time is None else midnight + time)
        offsets.append(zone_seconds(zone))
    return np.array(seconds, dtype=float), np.array(offsets, dtype=float)


def on_one_clock(
    seconds: NDArray[np.float64], offsets: NDArray[np.float64], time_zone: str | None = None
) -> NDArray[np.float64]:
    """Move times that carry a zone to `time_zone`, or without one to the commonest zone.

    An hour's difference from the commonest is daylight saving, so needs no move.
    """
    zoned = ~np.isnan(offsets) & np.isfinite(seconds)
    if not (seconds[zoned] % DAY).any():  # plain dates, whatever zone they claim
        return seconds
    if time_zone:
        moved = seconds.copy()
        moved[zoned] = _in_zone((seconds - offsets)[zoned], time_zone)
        return moved
    zones, counts = np.unique(offsets[zoned], return_counts=True)
    shift = zones[counts.argmax()] - offsets
    return np.where(np.abs(shift) > 3600, seconds + shift, seconds)


def is_typed(text: str) -> bool:
    """Whether a date is written as 05/01/2024 is, which a spreadsheet may read in either order."""
    return bool(_YEAR_LAST.fullmatch(_split(text)[0]))


def _in_zone(utc_seconds: NDArray[np.float64], time_zone: str) -> NDArray[np.float64]:
    instants = pd.DatetimeIndex(utc_seconds.astype(np.int64).view("datetime64[s]"), tz="UTC")
    local = instants.tz_convert(time_zone).tz_localize(None)
    return np.asarray(local.to_numpy("datetime64[s]").astype(np.int64), dtype=np.float64)


def _split(text: str) -> tuple[str, str, str]:
    if counted := _SINCE_1970.fullmatch(text):
        instant = dt.datetime.fromtimestamp(int(counted[1]), dt.UTC)
        return instant.date().isoformat(), instant.time().isoformat(), "Z"
    stamp = _STAMP.fullmatch(text)
    return (stamp["day"], stamp["clock"], stamp["zone"] or "") if stamp else (text, "0", "")


def _clock_seconds(text: str) -> int | None:
    clock = _CLOCK.fullmatch(text)
    if not clock:
        return None
    hour, minute, second = int(clock[1]), int(clock[2] or clock[4] or 0), int(clock[3] or 0)
    if clock[5]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if clock[5][0] in "pP" else 0)
    seconds = 3600 * hour + 60 * minute + second
    return seconds if minute < 60 and second < 60 and seconds <= DAY else None


def _zone_seconds(zone: str) -> float:
    if offset := _OFFSET.search(zone):
        return int(f"{offset[1]}1") * (3600 * int(offset[2]) + 60 * int(offset[3] or 0))
    return 0 if zone.upper() in ("Z", "UTC", "GMT") else math.nan


def _day_seconds(text: str, day_first: bool | None) -> float | None:
    text = _WEEKDAY.sub("", text)
    if _SERIAL.fullmatch(text):
        return _SPREADSHEET_EPOCH + round(float(text.replace(",", ".")) * DAY)
    if parts := _YEAR_FIRST.fullmatch(text):
        return _midnight(parts[1], int(parts[2] or parts[4]), int(parts[3] or parts[5]))
    if parts := _YEAR_LAST.fullmatch(text):
        first, second = int(parts[1]), int(parts[3])
        if day_first is None and parts[2] != "." and first != second:  # points mean day first
            if (
                _midnight(parts[4], first, second) is None
                and _midnight(parts[4], second, first) is None
            ):
                return None
            raise UnknownOrderError
        month, day = (first, second) if day_first is False else (second, first)
        return _midnight(parts[4], month, day)
    return _named_month(text)


def _named_month(text: str) -> float | None:
    words = re.findall(r"\d+|[^\W\d]+", _ORDINAL.sub("", text.lower()))
    numbers = [word for word in words if word.isdecimal()]
    names = [word for word in words if not word.isdecimal()]
    if len(names) != 1 or len(numbers) != 2 or len(names[0]) < 3:
        return None
    month = next((i for i, name in enumerate(_MONTHS, 1) if name.startswith(names[0])), None)
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    if month is None or len(day) > 2 or len(year) not in (2, 4):
        return None
    return _midnight(year, month, int(day))


def _midnight(year_text: str, month: int, day: int) -> float | None:
    year = int(year_text)
    if len(year_text) == 2:
        year += 2000 if year < 69 else 1900  # the POSIX rule
    if (year, month, day) in _PLACEHOLDERS:
        return math.nan
    try:
        return (dt.date(year, month, day) - _EPOCH).days * DAY if 1880 < year < 2200 else None
    except ValueError:
        return None
