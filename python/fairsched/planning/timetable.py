"""Slots on the clock, and the slots that each request's times allow."""

from dataclasses import dataclass

import numpy as np

from fairsched._base.inputs import Flags, Floats
from fairsched.records import Table
from fairsched.records.windows import read_windows

_DAY_MINUTES = 24 * 60
# A slot of 7.5 minutes starts at times that are printed, and so typed, to the minute.
_ROUNDING = 0.5 + 1e-9


@dataclass(frozen=True)
class Timetable:
    """A session's slots, with `start` in minutes after midnight."""

    n_slots: int
    start: float
    slot_minutes: float

    @property
    def starts(self) -> Floats:
        return self.start + self.slot_minutes * np.arange(self.n_slots, dtype=float)

    def time(self, slot: int) -> str:
        """When a slot starts, as ``09:30``."""
        minutes = round(self.start + self.slot_minutes * slot)
        return f"{minutes // 60 % 24:02}:{minutes % 60:02}"

    def allowed(self, requests: Table) -> Flags | None:
        """Whether each slot starts within each request's times; None if the file has none."""
        limits = read_windows(requests)
        if not limits:
            return None
        allowed = np.ones((len(requests), self.n_slots), dtype=bool)
        for kind, limit in limits.items():
            # In a session that runs past midnight, 00:30 is later than 23:00.
            next_day = limit.minutes + _DAY_MINUTES <= self.starts[-1] + self.slot_minutes
            offsets = self.starts - (limit.minutes + _DAY_MINUTES * next_day)[:, None]
            if kind != "latest":
                allowed &= ~(offsets < -_ROUNDING)
            if kind != "earliest":
                allowed &= ~(offsets > _ROUNDING)
            if not allowed.any(axis=1).all():
                raise requests.error(
                    ~allowed.any(axis=1),
                    limit.column,
                    f"leaves the patient no slot: they start every {self.slot_minutes:g} minutes "
                    f"from {self.time(0)} to {self.time(self.n_slots - 1)}",
                )
        return allowed
