"""The day and the times that a request asks for."""

import datetime as dt
from typing import NamedTuple

from fairsched.records.fhir.elements import Element, children, instant, text

# In UTC, one local day's period may span two dates.
_WORKING_DAY = dt.timedelta(hours=12)
_DAY_MINUTES = 1440


class Wish(NamedTuple):
    """A request's day and the limits on its start. `is_narrowed` if it allows other days too."""

    day: str = ""
    earliest: str = ""
    latest: str = ""
    is_narrowed: bool = False


def read_wish(appointment: Element, minutes: int | str) -> Wish:
    """The first ``requestedPeriod``, or for one that has a start, the period that holds it."""
    periods = [
        (text(own, "start"), text(own, "end")) for own in children(appointment, "requestedPeriod")
    ]
    if start := text(appointment, "start"):
        periods = [own for own in periods if _is_within(*own) and _holds(*own, start)]
    if not periods:
        return Wish()
    opens, closes = min(periods, key=lambda period: period[0] or period[1])
    first, last = instant(opens), instant(closes)
    is_one_day = _is_within(opens, closes)
    latest = ""
    if last and last.year > 1 and (is_one_day or not opens):
        # The period is for the whole visit, and the limit is on its start.
        length = dt.timedelta(minutes=min(minutes, _DAY_MINUTES) if isinstance(minutes, int) else 0)
        latest = (last - (min(length, _span(first, last)) if first else length)).isoformat()
    is_narrowed = not start and (len(periods) > 1 or not is_one_day)
    return Wish(opens or closes, opens if first else "", latest, is_narrowed)


def _is_within(opens: str, closes: str) -> bool:
    """Whether a period lies in one day."""
    first, last = instant(opens), instant(closes)
    return opens[:10] == closes[:10] or bool(first and last and _span(first, last) <= _WORKING_DAY)


def _holds(opens: str, closes: str, start: str) -> bool:
    first, last, own = instant(opens), instant(closes), instant(start)
    if first is None or last is None or own is None:
        return False
    return dt.timedelta() <= _span(first, own) <= _span(first, last)


def _span(first: dt.datetime, last: dt.datetime) -> dt.timedelta:
    if first.tzinfo and last.tzinfo:
        return last - first
    return last.replace(tzinfo=None) - first.replace(tzinfo=None)
