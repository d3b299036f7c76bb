"""Appointments' instants, written so that each is read on its own local day."""

import datetime as dt
import re
from bisect import bisect
from collections.abc import Iterable
from functools import cache

from fairsched.records.fhir.elements import instant
from fairsched.records.remarks import Remarks, noted

_HOUR = dt.timedelta(hours=1)
_PARTIAL = re.compile(r"\d{4}(-\d\d)?")


class Clock:
    """The clinic's clock, as far as the offsets of its appointments' `starts` show it."""

    def __init__(self, starts: Iterable[str]) -> None:
        stamps = [own for own in map(_zoned, set(starts)) if own]
        self._local = sorted(own for own in stamps if own.utcoffset())
        offsets = {own.utcoffset() or _HOUR for own in self._local}
        self.has_several_zones = bool(offsets) and max(offsets) - min(offsets) > _HOUR
        # Beside +01:00, an offset of 0 is London's winter. Beside any other, it is a server's.
        self._moves_utc = bool(offsets - {_HOUR}) and len(self._local) < len(stamps)
        self.start = cache(self._start)

    def _start(self, written: str) -> dt.datetime | None:
        """An appointment's instant at its local offset, if it has one."""
        stamp = _zoned(written)
        if stamp is None or stamp.utcoffset() or not self._moves_utc:
            return stamp
        after = bisect(self._local, stamp)
        nearest = min(self._local[max(after - 1, 0) : after + 1], key=lambda own: abs(own - stamp))
        return stamp.astimezone(nearest.tzinfo)

    def cell(self, written: str, start: dt.datetime | None) -> str:
        """Any date or instant of the appointment that has this `start`, on the same clock."""
        stamp = _zoned(written)
        if stamp is None:
            return "" if _PARTIAL.fullmatch(written) else written
        local = stamp.astimezone(start.tzinfo) if start else stamp
        # A table has one clock, to which it would move the other zones' times.
        return (local.replace(tzinfo=None) if self.has_several_zones else local).isoformat(
            timespec="seconds"
        )

    def remarks(self) -> Remarks:
        """What was assumed of the zone."""
        notes = []
        if self._moves_utc:
            notes.append("Times in UTC were given the offset of the nearest appointment with one.")
        if self.has_several_zones:
            notes.append("The appointments are in several time zones, and each keeps its own.")
        return noted(*notes)


def _zoned(written: str) -> dt.datetime | None:
    """An instant with an offset. Placeholders such as the year 1 cannot be moved to another."""
    stamp = instant(written)
    return stamp if stamp and stamp.tzinfo and 1900 < stamp.year < 2200 else None
