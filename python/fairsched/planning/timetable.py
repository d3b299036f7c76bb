"""Slots on the clock: a session's, and each provider's on each day of the week."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import Self

import numpy as np

from fairsched import _core
from fairsched._base import inputs
from fairsched._base.errors import InputError, option
from fairsched._base.inputs import Flags, Floats
from fairsched.planning.clinic import Clinic
from fairsched.planning.hours import DAY_MINUTES, NOON, Period, period_text
from fairsched.records import parse_clock
from fairsched.records.dates import clock_text
from fairsched.records.text import name_key

DEFAULT_START, DEFAULT_SLOT_MINUTES, DEFAULT_GRID = "09:00", 30, 5
# A slot of 7.5 minutes starts at times that are printed, and so typed, to the minute.
ROUNDING = 0.5 + 1e-9


@dataclass(frozen=True)
class Timetable:
    """A session's slots, with `start` in minutes after midnight. Nobody is booked in `breaks`."""

    n_slots: int
    start: float
    slot_minutes: float
    breaks: tuple[int, ...] = ()

    @classmethod
    def of_hours(cls, periods: tuple[Period, ...], slot_minutes: float, where: str) -> Self:
        """The slots from the first opening to the last closing."""
        start, end = periods[0][0], periods[-1][1]
        for time in (time for period in periods for time in period):
            if (time - start) % slot_minutes:
                raise InputError(
                    f"{where}: {clock_text(time)} is off the grid of {slot_minutes:g} minutes from "
                    f"{clock_text(start)}; move it, or pass a {option('slot_minutes')} that fits"
                )
        n_slots = round((end - start) / slot_minutes)
        if n_slots > _core.MAX_SLOTS:
            raise InputError(
                f"{where}: {period_text((start, end))} makes {n_slots:,} slots, and the limit is "
                f"{_core.MAX_SLOTS:,}; pass a longer {option('slot_minutes')}"
            )
        gaps = [(first[1], second[0]) for first, second in pairwise(periods)]
        return cls(n_slots, start, slot_minutes).with_breaks(gaps)

    @property
    def starts(self) -> Floats:
        return self.start + self.slot_minutes * np.arange(self.n_slots, dtype=float)

    @property
    def end(self) -> float:
        return self.start + self.slot_minutes * self.n_slots

    @property
    def whole_minutes(self) -> int | None:
        """The length of a slot, if it is one that a `Problem` can hold."""
        return None if self.slot_minutes % 1 else int(self.slot_minutes)

    @property
    def is_open(self) -> Flags:
        return ~np.isin(np.arange(self.n_slots), self.breaks)

    @property
    def open_minutes(self) -> float:
        return (self.n_slots - len(self.breaks)) * self.slot_minutes

    def time(self, slot: int) -> str:
        """When a slot starts, as ``09:30``."""
        return clock_text(self.start + self.slot_minutes * slot)

    def periods(self, *, is_open: bool) -> list[Period]:
        """The stretches in which patients are booked, or the breaks between them."""
        flags, starts = self.is_open, self.starts
        runs = (
            list(run) for own, run in groupby(range(self.n_slots), flags.item) if own == is_open
        )
        return [(starts[run[0]].item(), starts[run[-1]].item() + self.slot_minutes) for run in runs]

    def in_time_order(self, minutes: Floats) -> list[int | Period]:
        """The position of each of these times, and each break's period, from the day's first."""
        entries: list[tuple[float, int | Period]] = [
            *((period[0], period) for period in self.periods(is_open=False)),
            *((time, position) for position, time in enumerate(minutes.tolist())),
        ]
        return [entry for _, entry in sorted(entries, key=lambda pair: pair[0])]

    def hours(self) -> str:
        """The open periods, as ``08:00-12:00, 13:00-17:00``."""
        return ", ".join(map(period_text, self.periods(is_open=True)))

    def with_breaks(self, periods: Iterable[Period]) -> Self:
        """The timetable without the slots that these periods overlap."""
        closed, starts = ~self.is_open, self.starts
        for start, end in periods:
            closed |= (starts < end - ROUNDING) & (starts + self.slot_minutes > start + ROUNDING)
        return replace(self, breaks=tuple(np.flatnonzero(closed).tolist()))

    def within_session(self, minutes: Floats) -> Floats:
        """In a session that runs past midnight, 00:30 is later than 23:00."""
        return minutes + DAY_MINUTES * (minutes + DAY_MINUTES <= self.end)

    def means_afternoon(self, minutes: Floats) -> Flags:
        """Whether times that may be on a 12-hour clock are best read so."""
        # 6:00 may well be meant as early, if the session is over by 18:00.
        return (minutes < self.start) & ((minutes < 5 * 60) | (minutes + NOON <= self.end))


@dataclass(frozen=True)
class Calendar:
    """The timetable by provider and weekday, where None stands for any other, or for closed."""

    timetables: Mapping[tuple[str | None, int | None], Timetable | None]
    slot_minutes: float
    in_minutes: bool

    @classmethod
    def without_hours(cls, clinic: Clinic) -> Self:
        """For a job that gives no times, and has to read the requests as one that does."""
        providers = (name_key(who) for who, week in clinic.providers.items() if week)
        return cls({(who, None): None for who in providers}, DEFAULT_GRID, in_minutes=True)

    @property
    def by_provider(self) -> bool:
        return any(provider is not None for provider, _ in self.timetables)

    @property
    def by_weekday(self) -> bool:
        return any(weekday is not None for _, weekday in self.timetables)

    def timetable(self, provider: str | None, weekday: int | None) -> Timetable | None:
        """A provider's own hours outrank the clinic's, and a weekday's the usual ones."""
        who = provider and name_key(provider)
        keys = (who, weekday), (who, None), (None, weekday), (None, None)
        return next((self.timetables[key] for key in keys if key in self.timetables), None)


def usual_hours(clinic: Clinic) -> tuple[Timetable, bool]:
    """The clinic's default hours, or else its commonest; and whether it has others."""
    timetables = make_calendar(clinic, None, None).timetables
    counts = Counter(own for own in timetables.values() if own is not None)
    if not counts:
        raise InputError(f"{clinic.origin('hours')} has no day on which the clinic is open")
    return timetables.get((None, None)) or counts.most_common(1)[0][0], len(counts) > 1


def make_calendar(clinic: Clinic, slots: int | None, start: str | None) -> Calendar:
    """The model in slots if their number is given, and otherwise the clinic's hours."""
    if slots is not None:
        return _in_slots(clinic, slots, start)
    weeks = {None: clinic.hours} | {name_key(who): own for who, own in clinic.providers.items()}
    if not any(weeks.values()):
        raise InputError(
            f"say when the clinic is open: pass {option('hours', repr('08:00-12:00'))}, "
            f"or {option('clinic')} with a file that has hours, or {option('slots')}"
        )
    if start is not None:
        raise InputError(
            f"{option('start')} goes with {option('slots')}; hours have a start of their own"
        )
    grid = clinic.slot_minutes or DEFAULT_GRID
    if grid % 1:
        raise InputError(
            f"{clinic.origin('slot_minutes')} is {grid:g}, but hours need whole minutes"
        )
    timetables = {
        (who, weekday): Timetable.of_hours(periods, grid, clinic.origin("hours"))
        if periods
        else None
        for who, week in weeks.items()
        for weekday, periods in week.items()
    }
    return Calendar(timetables, grid, in_minutes=True)


def _in_slots(clinic: Clinic, slots: int, start: str | None) -> Calendar:
    for name in sorted(clinic.overruled & {"hours", "visit_minutes", "visit_cv"}):
        raise InputError(
            f"{option('slots')} takes every visit to last one slot, so it cannot go with "
            f"{option(name)}; for visits by the clock, pass {option('hours')} in its place"
        )
    # Beside hours, a file's slot is the grid of their start times, and not the length of a visit.
    is_grid = bool(clinic.hours or clinic.providers) and "slot_minutes" not in clinic.overruled
    minutes = DEFAULT_SLOT_MINUTES if is_grid else clinic.slot_minutes or DEFAULT_SLOT_MINUTES
    n_slots = inputs.as_integer(option("slots"), slots, 1, _core.MAX_SLOTS)
    timetable = Timetable(n_slots, parse_clock(DEFAULT_START if start is None else start), minutes)
    return Calendar({(None, None): timetable}, minutes, in_minutes=False)
