"""A day's file: a booker's, with the clock and the clinic's settings that a desk adds to it."""

import datetime as dt
import os
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path
from typing import Any, Self

from fairsched._base import inputs
from fairsched._base.files import FilePath, as_path
from fairsched.planning.clinic import Clinic, read_clinic
from fairsched.planning.desk.clock import Clock
from fairsched.planning.desk.lengths import Lengths
from fairsched.planning.desk.results import Appointment, DaySheet
from fairsched.planning.hours import DAY_MINUTES
from fairsched.planning.timetable import Timetable
from fairsched.records import kept_reading
from fairsched.records.decisions import as_day
from fairsched.records.text import cell_text
from fairsched.scheduling import Booker, Ledger, evaluate
from fairsched.scheduling.booker import booker_from_data
from fairsched.scheduling.booking_file import BOOKINGS_FILE
from fairsched.scheduling.frozen import FrozenDict


@dataclass(frozen=True)
class Setup:
    """What a day was started with. A file that only a booker has written has none of it.

    Attributes
    ----------
    start
        The first slot, in minutes after midnight.
    clinic
        The settings by which a caller is read.
    files
        The ``ledger``, ``model`` and ``history`` that were given.
    """

    start: float | None = None
    date: dt.date | None = None
    clinic: Clinic = field(default_factory=Clinic)
    lengths: Lengths | None = None
    files: Mapping[str, Path] = field(default_factory=dict)

    def to_data(self, day_file: FilePath) -> dict[str, Any]:
        clinic, folder = self.clinic, _folder(day_file)
        settings = {
            **{name: getattr(clinic, name) for name in ("group", "against", "bands", "time_zone")},
            "merge": {cell_text(label): name for label, name in clinic.merge.items()},
            "history": kept_reading.to_data(clinic.history),
        }
        return {
            "start": self.start,
            "date": self.date and self.date.isoformat(),
            "clinic": {name: setting for name, setting in settings.items() if setting},
            "lengths": self.lengths and self.lengths.to_data(),
            "files": {name: _seen_from(folder, file) for name, file in self.files.items()},
        }

    @classmethod
    def from_data(cls, data: Mapping[str, Any], day_file: FilePath) -> Self:
        files = data["files"].items()
        return cls(
            inputs.as_amount("start", data["start"], DAY_MINUTES),
            None if data["date"] is None else as_day(data["date"], "date"),
            read_clinic(dict(data["clinic"])),
            None if data["lengths"] is None else Lengths.from_data(data["lengths"]),
            {name: Path(os.path.normpath(_folder(day_file) / file)) for name, file in files},
        )


@dataclass(frozen=True, eq=False)
class Day:
    """A day's file as it was read. `settings` are the booker's, and `labels` its callers'."""

    booker: Booker
    setup: Setup
    clock: Clock
    settings: Mapping[str, Any]
    labels: tuple[Hashable, ...]
    has_ledger: bool

    @classmethod
    def read(cls, path: FilePath, ledger: Ledger | None = None) -> Self:
        """Without its `ledger`, a day that has one serves to be shown, and to cancel."""
        with BOOKINGS_FILE.load(path) as content:
            has_ledger, settings = bool(content["has_ledger"]), content["settings"]
            booker = booker_from_data(Booker, content, ledger if has_ledger else None)
            setup = Setup() if content["desk"] is None else Setup.from_data(content["desk"], path)
            day, timetable = booker.problem, None
            if setup.start is not None:
                minutes = float(settings["slot_minutes"])
                timetable = Timetable(day.n_slots, setup.start, minutes, day.breaks or ())
            labels = tuple(
                own for own in content["caller_groups"] or () if isinstance(own, Hashable)
            )
            return cls(booker, setup, Clock(day.n_slots, timetable), settings, labels, has_ledger)

    def find_key(self, key: str) -> Hashable | None:
        """The booking that is shown under this name. A booker's keys need not be text."""
        keys = self.booker.bookings
        return key if key in keys else next((own for own in keys if str(own) == key), None)

    def appointments(self) -> dict[Hashable, Appointment]:
        problem, bookings = self.booker.problem, self.booker.bookings
        waits = evaluate(problem, self.booker.slots).conditional_waits.tolist()
        minutes = [round(visit.mean, 6) for visit in problem.visits or ()]
        rows = zip_longest(bookings.items(), minutes, waits)
        return {
            key: Appointment(str(key), self.clock.time(slot), slot, chance, group, length, wait)
            for (key, (slot, chance, group)), length, wait in rows
        }

    def sheet(self, notes: Iterable[str] = ()) -> DaySheet:
        found, timetable = evaluate(self.booker.problem, self.booker.slots), self.clock.timetable
        return DaySheet(
            date=self.setup.date.isoformat() if self.setup.date else None,
            hours=timetable.hours() if timetable else None,
            slot_minutes=self.settings["slot_minutes"],
            group=self.setup.clinic.group,
            expected_calls=self.settings["expected_calls"],
            is_closed=self.booker.is_closed,
            appointments=tuple(sorted(self.appointments().values(), key=lambda own: own.slot)),
            cost=found.cost,
            idle=found.idle,
            overtime=found.overtime,
            group_waits=FrozenDict(found.group_waits),
            notes=tuple(notes),
        )


def _folder(day_file: FilePath) -> Path:
    return as_path(day_file).resolve().parent


def _seen_from(folder: Path, file: Path) -> str:
    """Relative, since two desks may reach a shared folder by different names."""
    try:
        return Path(os.path.relpath(file.resolve(), folder)).as_posix()
    except ValueError:  # on another drive
        return file.resolve().as_posix()
