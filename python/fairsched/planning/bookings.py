"""A plan's times as FHIR's instants, with what each request says of its appointment."""

import datetime as dt
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from fairsched._base.errors import InputError, option
from fairsched._base.files import FilePath
from fairsched.planning.blocks import Block, with_blocks
from fairsched.planning.columns import CHANCE, WAIT
from fairsched.planning.intake import Intake
from fairsched.planning.session import Session
from fairsched.records import Requests, names
from fairsched.records.dates import DAY, parse_dates
from fairsched.records.fhir.bundle import Booking, Person
from fairsched.records.fhir.requests import UTC_OFFSET
from fairsched.records.lengths import find_type_column
from fairsched.records.remarks import rows_text
from fairsched.records.request_rows import REQUEST_ID
from fairsched.records.roles import DESCRIPTIONS
from fairsched.records.text import name_key, quoted

_PATIENT_ID = re.compile("(patient|pat|pt)(fhir)?id")
# What reading a Bundle takes from the Appointment itself, under these names.
_IN_ELEMENTS = "provider", "provider_id", "visit_type", "service_type", "booked_minutes"
_CARRIED_USES = {
    *("feature", "session", "group", "provider", "visit type", "length"),
    *("earliest time", "latest time", "fixed time"),
    *(DESCRIPTIONS[role] for role in ("lead", "born", "registered")),
}


@dataclass(frozen=True, eq=False)
class Diary:
    """The patients' rows and the roles of their columns: what a Bundle needs of an intake."""

    patients: Requests
    positions: Sequence[int]
    roles: Mapping[str, str]
    provider: str | None
    visit_type: str | None
    blocks: Sequence[Block]

    @classmethod
    def of(cls, intake: Intake) -> "Diary":
        patients = intake.patients
        kind = intake.visits.type_column or find_type_column(patients, patients.ignored)
        positions = intake.positions.tolist()
        return cls(patients, positions, intake.roles, intake.split.provider, kind, intake.blocks)

    def midnights(self, path: FilePath) -> list[dt.datetime]:
        """When each patient's day begins, in its zone; or an error that says what is missing."""
        patients, column, missing = self.patients, self.roles.get("date"), []
        days = pd.Series(pd.NaT, patients.cells.index) if column is None else patients.dates(column)
        if column is None:
            missing.append(
                f"a date: give {patients.source} a column 'date', or name it with {option('date')}"
            )
        elif days.hasnans:
            missing.append(
                f"a date: {quoted(column)} is blank in {rows_text(days.index[days.isna()])}"
            )
        zones = self._zones(days.dt.normalize().tolist())
        if None in zones:
            missing.append(
                f"a time zone: pass the clinic's with {option('time_zone', repr('Area/City'))}"
            )
        if missing:
            raise InputError(
                f"cannot write {path}: a FHIR Appointment needs {'; and '.join(missing)}. "
                "A .csv or .xlsx file needs neither."
            )
        return [
            dt.datetime.combine(day, dt.time(), zone)
            for day, zone in zip(days.dt.date, zones, strict=True)
        ]

    def bookings(
        self, sessions: Sequence[Session], uses: Mapping[str, str], path: FilePath
    ) -> list[Booking]:
        """The patients in the order of the requests, and then the blocked time."""
        midnights = dict(zip(self.positions, self.midnights(path), strict=True))
        rows = dict(zip(self.positions, self._rows(uses, midnights.values()), strict=True))
        visits, blocked = {}, list[Booking]()
        for session in sessions:
            problem, waits = session.problem, session.expected_waits
            for i, position in enumerate(session.rows.tolist()):
                row = rows[position]
                length = (
                    problem.visits[i].mean if problem.visits else session.timetable.slot_minutes
                )
                figures = {CHANCE: repr(problem.show_prob[i].item()), WAIT: f"{waits[i]:.1f}"}
                visits[position] = replace(
                    row,
                    start=_at(midnights[position], session.minutes[i]),
                    minutes=max(round(length), 1),
                    columns={**row.columns, **figures},
                )
            blocked += self._blocked(session, rows[session.rows[0]])
        # Blocked time that came as one Appointment stays one, however many sessions it is in.
        once = {id(own.entry or own): own for own in blocked}
        return [*(visits[position] for position in sorted(visits)), *once.values()]

    def _zones(self, days: Sequence[object]) -> Sequence[dt.tzinfo | None]:
        """The clinic's zone, or else the offset of the requests' own times on each day."""
        patients = self.patients
        if UTC_OFFSET in patients.cells and patients.entries:
            stamps = [f"2000-01-01 00:00 {own}" for own in self._texts(UTC_OFFSET)]
            if all(own := list(map(_offset, parse_dates(stamps, None)[1]))):
                return own
        if patients.time_zone:
            return [ZoneInfo(patients.time_zone)] * len(patients)
        offsets = parse_dates(self._texts(self.roles.get("date")), day_first=True)[1]
        # Servers write UTC wherever the clinic is, so an offset of 0 says nothing.
        by_day = {day: _offset(own) for day, own in zip(days, offsets, strict=True) if abs(own) > 0}
        is_one_zone = bool(by_day) and np.nanmax(offsets) - np.nanmin(offsets) <= 3600
        return [by_day.get(day) if is_one_zone else None for day in days]

    def _rows(self, uses: Mapping[str, str], midnights: Iterable[dt.datetime]) -> Iterator[Booking]:
        """Each patient's booking, at the start of their day and without a length."""
        patients, entries = self.patients, self.patients.entries or {}
        carried = {column: self._texts(column) for column in self._carried(uses)}
        request_ids = self._texts(next(iter(patients.named_as(REQUEST_ID)), None))
        types, created = self._texts(self.visit_type), self._created()
        people, providers = self._patients(), self._providers()
        for i, (row, midnight) in enumerate(zip(patients.cells.index, midnights, strict=True)):
            columns = {column: cells[i] for column, cells in carried.items()}
            yield Booking(
                midnight,
                0,
                entries.get(row),
                columns,
                people[i],
                providers[i],
                request_ids[i],
                types[i],
                created[i],
            )

    def _carried(self, uses: Mapping[str, str]) -> list[str]:
        """The columns that planning again would need, and that no element holds."""
        held = [*_IN_ELEMENTS, self.roles.get("date")]
        held += ["earliest", "latest"] if self.patients.entries else []
        keys = set(map(name_key, held))
        return [c for c, use in uses.items() if use in _CARRIED_USES and name_key(c) not in keys]

    def _blocked(self, session: Session, first: Booking) -> Iterator[Booking]:
        entries = self.patients.entries or {}
        shared = {name: cell for name, cell in first.columns.items() if name in session.by}
        _, periods = with_blocks(session.timetable, list(self.blocks), session.by)
        for row, (start, end) in periods.items():
            minutes = max(round(end - start), 1)
            yield Booking(
                _at(first.start, start), minutes, entries.get(row), shared, None, first.provider
            )

    def _patients(self) -> list[Person]:
        patients, column = self.patients, self.roles.get("patient")
        name = patients.name_column()
        # A record number, or a name, is not the id of a resource.
        is_logical = column is not None and names.is_named(column, _PATIENT_ID)
        ids = [""] * len(patients) if column is None else patients.ids(column).fillna("").tolist()
        called = patients.patient_names()
        return [
            Person(own, "" if own and name == column else words, is_logical)
            for own, words in zip(ids, called, strict=True)
        ]

    def _providers(self) -> list[Person]:
        labels, ids = self._texts(self.provider), self._texts(self.patients.find("provider_id"))
        return [
            Person(own, "" if own == label else label)
            for own, label in zip(ids, labels, strict=True)
        ]

    def _created(self) -> list[str]:
        """Only the day, as a time would need a zone."""
        if (column := self.roles.get("booked")) is None:
            return self._texts(None)
        try:
            return self.patients.dates(column).dt.strftime("%Y-%m-%d").fillna("").tolist()
        except InputError:  # a column that the job does not need must not stop it
            return self._texts(None)

    def _texts(self, column: str | None) -> list[str]:
        if column is None:
            return [""] * len(self.patients)
        return self.patients.texts([column])[column].tolist()


def _at(midnight: dt.datetime, minutes: float) -> dt.datetime:
    """By the wall clock, so right on the day that the clocks change."""
    return midnight + dt.timedelta(minutes=round(minutes))


def _offset(seconds: float) -> dt.timezone | None:
    return dt.timezone(dt.timedelta(seconds=seconds)) if abs(seconds) < DAY else None
