"""Which of a model's features tell the same fact about a patient."""

import math
import re
from dataclasses import replace

from fairsched.prediction import features as derived
from fairsched.prediction.encoding import Category, Encoding, Number
from fairsched.records import names

LEAD_TIME, WEEKDAY, AGE, ADDRESS = "lead time", "weekday", "age", "address"
ATTENDANCE, LATENESS, REGISTERED = "past attendance", "past lateness", "time registered"
TIME_OF_DAY = "time of day"

_OF_DERIVED = dict.fromkeys(derived.PAST, ATTENDANCE) | {
    derived.PAST_LATENESS: LATENESS,
    derived.LEAD_TIME: LEAD_TIME,
    derived.WEEKDAY: WEEKDAY,
    derived.TIME_OF_DAY: TIME_OF_DAY,
    derived.AGE: AGE,
    derived.TIME_IN_SYSTEM: REGISTERED,
}

_HOW_MANY = "(n|num|number|count|total)?(of)?"
_PAST = "(past|prior|prev|previous|earlier|historical|lifetime)"
_MISSES = "(noshows?|missed(appointments|appts|visits)?|dnas?)"
PAST_APPOINTMENTS = re.compile(f"{_HOW_MANY}{_PAST}(appointments?|appts?|bookings?)(count)?")
PAST_NO_SHOWS = re.compile(f"{_HOW_MANY}{_PAST}{_MISSES}(count)?")

# Exports often carry their own version of what is derived, or several versions of one thing.
_OF_COLUMNS = {
    ATTENDANCE: re.compile(
        f"{PAST_APPOINTMENTS.pattern}|{_HOW_MANY}{_PAST}?({_MISSES}|(show|attendance)rate).*"
        f"|{_HOW_MANY}{_PAST}(visits|shows|attended)(count)?"
    ),
    LATENESS: re.compile(f"({_PAST}|mean|avg|average)(lateness|(minutes|mins)late).*"),
    LEAD_TIME: re.compile(f"leadtime.*|{names.ROLES['lead'][0].pattern}"),
    WEEKDAY: re.compile("(appointment|appt|visit)?(weekday|dayofweek|dow)(name|num|number)?"),
    AGE: re.compile(f"{names.AGE.pattern}|age(range|category|squared)|birthyear|yearofbirth"),
    REGISTERED: re.compile("(days|months|years)(registered|sinceregistration)"),
    ADDRESS: re.compile(
        "(patient|home)?(zip(code)?[35]?|post(al)?code|city|town|county|district|neighbou?rhood"
        "|borough|censustract|latitude|longitude)"
    ),
}


def fact_of(name: str) -> str:
    """The fact that a feature's name says it tells. Most columns are facts of their own."""
    if name in _OF_DERIVED:
        return _OF_DERIVED[name]
    return next((fact for fact, like in _OF_COLUMNS.items() if names.is_named(name, like)), name)


def find_facts(encoding: Encoding) -> dict[str, str]:
    """Each feature's fact."""
    return {name: fact_of(original) for name, original in originals(encoding).items()}


def originals(encoding: Encoding) -> dict[str, str]:
    """For each feature, the first that was like it in every statistic, and so is the same."""
    found: dict[str, str] = {}
    first: dict[Number, str] = {}
    for rule in encoding.rules:
        # Two flags may well be set equally often.
        if isinstance(rule, Number) and rule.high > rule.low and not is_flag(rule):
            found[rule.name] = first.setdefault(replace(rule, name=""), rule.name)
        else:
            found[rule.name] = rule.name
    return found


def is_flag(rule: Number | Category) -> bool:
    """Whether a feature was always 0 or 1, as only then is its variance that of a coin."""
    if not isinstance(rule, Number) or (rule.low, rule.high) != (0, 1):
        return False
    return math.isclose(rule.scale**2, rule.mean * (1 - rule.mean), rel_tol=1e-6)
