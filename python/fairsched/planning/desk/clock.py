"""Times as a desk says them: by the clock or, in a day that has none, by slot from 1."""

import re
from dataclasses import dataclass

import numpy as np

from fairsched._base.errors import InputError
from fairsched._base.inputs import Flags, Floats
from fairsched.planning.hours import NOON
from fairsched.planning.timetable import ROUNDING, Timetable
from fairsched.records import parse_clock
from fairsched.records.dates import clock_text
from fairsched.records.remarks import Remarks, noted
from fairsched.records.text import cell_text, quoted
from fairsched.records.windows import may_be_afternoon

_SLOT = re.compile(r"(?:slot\s*)?([0-9]{1,9})", re.IGNORECASE)


@dataclass(frozen=True)
class Clock:
    n_slots: int
    timetable: Timetable | None

    def time(self, slot: int) -> str:
        return self.timetable.time(slot) if self.timetable else f"slot {slot + 1}"

    def slot(self, time: object) -> tuple[int, Remarks]:
        """The slot that starts at this time, outside the breaks."""
        after, remarks = self._after(time)
        slots = np.flatnonzero(np.abs(after) <= ROUNDING).tolist()
        if slots and (self.timetable is None or slots[0] not in self.timetable.breaks):
            return slots[0], remarks
        raise InputError(f"no visit can start at {quoted(time)}: {self.rule()}")

    def between(self, earliest: object, latest: object) -> tuple[Flags, Remarks]:
        """Whether each slot starts within these limits, of which None is no limit."""
        allowed, remarks = np.ones(self.n_slots, dtype=bool), Remarks()
        for limit, sign in (earliest, 1), (latest, -1):
            if limit is not None:
                after, on_limit = self._after(limit)
                allowed, remarks = allowed & (sign * after >= -ROUNDING), remarks + on_limit
        if not (allowed & (self.timetable.is_open if self.timetable else True)).any():
            limits = ("from", earliest), ("until", latest)
            span = " ".join(f"{word} {quoted(own)}" for word, own in limits if own is not None)
            raise InputError(f"no visit can start {span}: {self.rule()}")
        return allowed, remarks

    def rule(self) -> str:
        if (timetable := self.timetable) is None:
            return f"the day has no clock, so its times are the slots 1 to {self.n_slots}"
        return f"they start every {timetable.slot_minutes:g} minutes within {timetable.hours()}"

    def _after(self, time: object) -> tuple[Floats, Remarks]:
        """How long after a time each slot starts."""
        text, timetable = cell_text(time), self.timetable
        if timetable is None:
            if not (number := _SLOT.fullmatch(text)):
                raise InputError(f"{quoted(text)} is no slot: {self.rule()}")
            return np.arange(self.n_slots) + 1.0 - int(number[1]), Remarks()
        minutes = timetable.within_session(np.array([parse_clock(text)]))
        if may_be_afternoon(text) and timetable.means_afternoon(minutes).item():
            note = f"{quoted(text)} is taken as {clock_text(minutes.item() + NOON)}."
            return timetable.starts - minutes - NOON, noted(note)
        return timetable.starts - minutes, Remarks()
