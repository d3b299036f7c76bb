"""A request's own values in plain words."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fairsched.prediction import facts
from fairsched.prediction import features as derived
from fairsched.prediction.encoding import Category, Encoding, Number
from fairsched.records import Requests, names
from fairsched.records.dates import clock_text
from fairsched.records.text import HUMP, counted

_UNIT = re.compile("(.+?)(?: in)? (minutes|hours|days|weeks|months|years|miles|km)")
_YEAR = 365.25
_DIGITS, _LONGEST_VALUE = 4, 60


@dataclass(frozen=True)
class Phrase:
    """What to `say` of some `features`, given a request's position."""

    features: tuple[str, ...]
    say: Callable[[int], str]


def find_phrases(encoding: Encoding, features: pd.DataFrame, requests: Requests) -> list[Phrase]:
    """Phrases that between them speak once for each feature that the requests give."""
    rules = {rule.name: rule for rule in encoding.rules if rule.name in features}
    found = [*_derived_record(rules, features), *_own_record(rules, features)]
    spoken_for = {name for phrase in found for name in phrase.features}
    rest = (rule for name, rule in rules.items() if name not in spoken_for)
    same = facts.originals(encoding)
    return [*found, *(_of_one(r, same[r.name], features[r.name], requests) for r in rest)]


def plain_name(column: str) -> str:
    """A column's name as words.

    >>> plain_name("VisitType"), plain_name("SMS_opt_in"), plain_name("HOME_CITY")
    ('visit type', 'SMS opt in', 'home city')
    """
    words = HUMP.sub(" ", column).replace("_", " ").split()
    has_acronyms = not column.isupper() or len(column) <= len("BMI")
    return " ".join(w if has_acronyms and w.isupper() else w.lower() for w in words) or column


def _derived_record(rules: dict[str, Number | Category], features: pd.DataFrame) -> list[Phrase]:
    past = [name for name in derived.PAST if name in rules and name != derived.PAST_LATENESS]
    if not past:
        return []
    return [_record(past, features[derived.PAST_APPOINTMENTS], features[derived.PAST_NO_SHOWS])]


def _own_record(rules: dict[str, Number | Category], features: pd.DataFrame) -> list[Phrase]:
    """The export's own counts of past appointments and no-shows, if they can be such counts."""
    own = [
        name
        for name, rule in rules.items()
        if name not in derived.DERIVED and isinstance(rule, Number) and not facts.is_flag(rule)
    ]
    booked = [name for name in own if names.is_named(name, facts.PAST_APPOINTMENTS)]
    missed = [name for name in own if names.is_named(name, facts.PAST_NO_SHOWS)]
    if len(booked) != 1 or len(missed) != 1:
        return []
    attendance = [name for name in own if facts.fact_of(name) == facts.ATTENDANCE]
    return [_record(attendance, features[booked[0]], features[missed[0]])]


def _record(
    spoken_for: list[str], booked: "pd.Series[float]", missed: "pd.Series[float]"
) -> Phrase:
    counts = list(zip(booked.tolist(), missed.tolist(), strict=True))
    return Phrase(tuple(spoken_for), lambda row: _attendance(*counts[row]))


def _attendance(booked: float, missed: float) -> str:
    if math.isnan(missed):
        return "past no-shows not known"
    if not 0 <= missed <= booked:
        return f"missed {missed:g} before"
    if not booked:
        return "no earlier appointments on record"
    if booked == 1:
        return f"{'missed' if missed else 'came to'} their only earlier appointment"
    if missed:
        return f"missed {missed:g} of {booked:g} earlier appointments"
    return f"came to {'both' if booked == 2 else f'all {booked:g}'} earlier appointments"


def _of_one(
    rule: Number | Category, original: str, values: "pd.Series[Any]", requests: Requests
) -> Phrase:
    label, cells = plain_name(rule.name), values.tolist()
    if original in _OF_DERIVED:
        label, say = facts.fact_of(original), _OF_DERIVED[original]
    elif isinstance(rule, Category) or requests.mostly(requests.column(rule.name), _is_clock):
        # A category is held as a key, and a time as hours, so those are quoted as written.
        cells, say = requests.texts([rule.name])[rule.name].tolist(), _named(label)
    else:
        say = _amount(label, is_flag=facts.is_flag(rule))
    blank = values.isna().tolist()
    unmet = (~values.isin(rule.values)).tolist() if isinstance(rule, Category) else None

    def in_words(row: int) -> str:
        if blank[row]:
            return f"{label} not known"
        return say(cells[row]) + (", rare or new in the history" if unmet and unmet[row] else "")

    return Phrase((rule.name,), in_words)


def _is_clock(text: str) -> bool:
    return ":" in text


def _named(label: str) -> Callable[[Any], str]:
    return lambda text: f"{label}: {' '.join(text.split())[:_LONGEST_VALUE]}"


def _amount(label: str, *, is_flag: bool) -> Callable[[Any], str]:
    named = _UNIT.fullmatch(label)
    what, unit = (named[1], f" {named[2]}") if named else (label, "")

    def say(value: float) -> str:
        if is_flag and value in (0, 1):
            return f"{label}: {'yes' if value else 'no'}"
        return f"{what} of {_number(value)}{unit.removesuffix('s') if value == 1 else unit}"

    return say


def _number(value: float) -> str:
    if abs(value) >= 10 ** (_DIGITS - 1):
        return f"{round(value, 0):.12g}"
    return np.format_float_positional(value + 0.0, _DIGITS, fractional=False, trim="-")


def _lead_time(days: float) -> str:
    if days > 0:
        return f"lead time of {counted(int(days), 'day')}"
    return "booked on the day" if days == 0 else "booking dated after the appointment"


def _lateness(minutes: float) -> str:
    if not (whole := round(minutes)):
        return "arrives on time on average"
    return f"arrives {counted(abs(whole), 'minute')} {'late' if whole > 0 else 'early'} on average"


def _registered(days: float) -> str:
    if days <= 0:
        return "not registered before the day"
    span = counted(int(days / _YEAR), "year") if days >= 2 * _YEAR else counted(int(days), "day")
    return f"registered for {span}"


_OF_DERIVED: dict[str, Callable[[Any], str]] = {
    derived.LEAD_TIME: _lead_time,
    derived.WEEKDAY: lambda day: f"appointment on a {day.capitalize()}",
    derived.TIME_OF_DAY: lambda hour: f"appointment at {clock_text(60 * hour)}",
    # A year of 365.25 days can end a day after the birthday.
    derived.AGE: lambda years: f"age of {int(years + 1 / _YEAR)}",
    derived.TIME_IN_SYSTEM: _registered,
    derived.PAST_LATENESS: _lateness,
}
