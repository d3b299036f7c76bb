"""An export's Appointments as a table, under names that the readers of any table know."""

import datetime as dt
import zoneinfo
from collections import Counter
from collections.abc import Sequence
from functools import cache
from typing import Any

import pandas as pd

from fairsched._base.errors import InputError
from fairsched.records.fhir.actors import Actor
from fairsched.records.fhir.appointments import PAST, Appointment, Participant, Party, find_party
from fairsched.records.fhir.clock import Clock
from fairsched.records.fhir.demographics import age
from fairsched.records.fhir.elements import Concept
from fairsched.records.fhir.export import APPOINTMENT, Export
from fairsched.records.fhir.requests import request_columns, standalone_entries, wishes_of
from fairsched.records.remarks import Remarks, noted, warned
from fairsched.records.table import Table
from fairsched.records.text import counted, listed

Columns = dict[str, list[Any]]

_OPEN = frozenset({"proposed", "pending", "booked", "waitlist"})
_ALWAYS = "status", "start_time"
_MANY_IDS = 20


def as_table(export: Export, name: str) -> Table:
    """A row for each Appointment, numbered in the order of the export."""
    if not (every := export.appointments()):
        kinds = [kind for kind, _ in export.counts.most_common() if kind not in ("", "Bundle")]
        raise InputError(
            f"{name} is FHIR, and has no Appointments{f', but {listed(kinds, 5)}' if kinds else ''}"
            "; for a bulk export, pass its whole folder"
        )
    find = cache(lambda own: _actor(export, own))
    everyone = [find_party(own.participants, find) for own in every]
    rows, remarks = _choose_rows(every, everyone, name, to_book=export.to_book)
    appointments, parties = [every[row - 1] for row in rows], [everyone[row - 1] for row in rows]
    del every, everyone

    wishes = wishes_of(appointments) if export.to_book else []
    days = [own.start for own in appointments]
    if wishes:
        days = [start or wish.day for start, wish in zip(days, wishes, strict=True)]
    clock, time_zone = Clock(days), _time_zone(export)
    statuses, on_statuses = _statuses(appointments, parties, to_book=export.to_book)
    day_cell = cache(lambda day: clock.cell(day, clock.start(day)))
    columns: Columns = {
        "appointment_id": [own.id for own in appointments],
        "patient_id": _ids([own.patient for own in parties]),
        "status": statuses,
        "appointment_date": list(map(day_cell, days)),
        "booked_date": [
            clock.cell(own.created, clock.start(day))
            for own, day in zip(appointments, days, strict=True)
        ],
        "provider_id": _ids([own.provider for own in parties]),
        **_types(appointments),
        "booked_minutes": [own.minutes for own in appointments],
    }
    columns |= _demographics(parties, columns["appointment_date"], to_book=export.to_book)
    entries = None
    if export.to_book:
        columns, on_requests = request_columns(columns, rows, appointments, parties, wishes, clock)
        entries, remarks = standalone_entries(rows, appointments, find), remarks + on_requests
    filled = {
        column: cells
        for column, cells in columns.items()
        if column in _ALWAYS or any(cell != "" for cell in cells)
    }
    remarks = export.remarks() + remarks + on_statuses + clock.remarks()
    notes = [_summary(export, parties), *(remarks + _unjoined(parties, filled)).notes]
    cells = pd.DataFrame(filled, index=pd.Index(rows), dtype=object)
    return Table(name, cells, notes, time_zone=time_zone, entries=entries)


def _actor(export: Export, participant: Participant) -> Actor:
    actor = export.directory.find(participant.reference, participant.contained)
    if not actor.kind and participant.is_performer:
        actor = actor._replace(kind="Practitioner")
    return actor._replace(name=actor.name or participant.display) if participant.display else actor


def _choose_rows(
    appointments: Sequence[Appointment], parties: Sequence[Party], name: str, *, to_book: bool
) -> tuple[list[int], Remarks]:
    """The numbers of the Appointments that are a patient's past one, or that are still to come."""
    has_patients = any(own.n_patients for own in parties)

    def why_not(appointment: Appointment, party: Party) -> str:
        if to_book:
            return "over, or the patient has arrived" if appointment.status in PAST else ""
        if party.n_patients > 1:
            return "for several patients, of whom the status does not say who came"
        return "without a patient" if has_patients and not party.n_patients else ""

    reasons = list(map(why_not, appointments, parties))
    counts = Counter(filter(None, reasons))
    if not (rows := [row for row, why in enumerate(reasons, 1) if not why]):
        raise InputError(f"{name}: every Appointment is {' or '.join(counts)}")
    return rows, noted(
        *(f"Left out {counted(n, APPOINTMENT)}: {why}." for why, n in counts.items())
    )


def _statuses(
    appointments: Sequence[Appointment], parties: Sequence[Party], *, to_book: bool
) -> tuple[list[str], Remarks]:
    statuses, n_missed, n_declined = [own.status for own in appointments], 0, 0
    for i, (own, party) in enumerate(zip(appointments, parties, strict=True)):
        if own.is_missed and not to_book:
            statuses[i], n_missed = "noshow", n_missed + 1
        elif party.has_declined and own.status in _OPEN:
            statuses[i], n_declined = "cancelled", n_declined + 1
    changes = {
        "Taken as 'noshow': {} cancelled with a no-show as the reason.": n_missed,
        "Taken as 'cancelled': {} that the patient declined.": n_declined,
    }
    remarks = noted(*(note.format(counted(n, APPOINTMENT)) for note, n in changes.items() if n))
    return statuses, remarks if to_book else remarks + _never_closed(appointments, statuses)


def _never_closed(appointments: Sequence[Appointment], statuses: Sequence[str]) -> Remarks:
    """Some systems record only no-shows, or only visits, and leave the others as booked."""
    pairs = list(zip(statuses, (own.start for own in appointments), strict=True))
    outcomes = [start for status, start in pairs if status in PAST]
    last = max(outcomes, default="")[:10]
    n_open = sum(status == "booked" and start < last for status, start in pairs)
    if 10 * n_open <= len(outcomes):
        return Remarks()
    return warned(
        f"{counted(n_open, APPOINTMENT)} from before {last} are still 'booked', which does not say "
        "who came, so they are left out. If such patients mostly came, or mostly missed, the "
        "show rate is off."
    )


def _ids(actors: Sequence[Actor]) -> list[str]:
    """A contained resource's id counts only if the export keeps one for each person."""
    local = [own for own in actors if own.id.startswith("#")]
    n_ids = len({own.id for own in local})
    is_kept = n_ids == len(set(local)) and n_ids >= min(_MANY_IDS, max(len(local) / 2, 3))
    return [own.id if own.id[:1] != "#" else own.id[1:] if is_kept else "" for own in actors]


def _types(appointments: Sequence[Appointment]) -> Columns:
    """The service stands in for the type of an Appointment that has none."""
    kinds = _labels([own.visit_type for own in appointments])
    services = _labels([own.service_type for own in appointments])
    if not any(kinds):
        return {"visit_type": services}
    return {"visit_type": kinds, "service_type": services}


def _labels(concepts: Sequence[Concept]) -> list[str]:
    """A code that is a word, and else its commonest words, as a number would read as an amount."""
    words: dict[str, str] = {}
    for own, _ in Counter(concepts).most_common():
        if own.words:
            words.setdefault(own.code, own.words)

    @cache
    def label(own: Concept) -> str:
        if not any(map(str.isdigit, own.code)):
            return own.code or own.words
        return words.get(own.code) or (f"code {own.code}" if own.code.isdigit() else own.code)

    return list(map(label, concepts))


def _demographics(parties: Sequence[Party], dates: Sequence[str], *, to_book: bool) -> Columns:
    @cache
    def day(written: str) -> dt.date | None:
        try:
            return dt.date.fromisoformat(written[:10])
        except ValueError:
            return dt.date.today() if to_book else None

    patients = [own.patient for own in parties]
    return {
        "age": [age(own.born, day(date)) for own, date in zip(patients, dates, strict=True)],
        "race": [own.race for own in patients],
        "ethnicity": [own.ethnicity for own in patients],
    }


def _time_zone(export: Export) -> str | None:
    """The one zone that the Appointments name, if they do."""
    zones = export.time_zones
    return min(zones) if len(zones) == 1 and zones <= zoneinfo.available_timezones() else None


def _summary(export: Export, parties: Sequence[Party]) -> str:
    n_patients = len({own.patient for own in parties if own.patient.is_found})
    joined = f", joined to {counted(n_patients, 'Patient')}" if n_patients else ""
    return f"Read FHIR: {counted(export.counts[APPOINTMENT], APPOINTMENT)}{joined}."


def _unjoined(parties: Sequence[Party], columns: Columns) -> Remarks:
    n_lost = sum(own.n_patients and not own.patient.is_found for own in parties)
    if not any(own.patient.is_found for own in parties):
        if {"age", "race", "ethnicity"} & set(columns):
            return Remarks()
        return noted("Age, race and ethnicity need the Patients, in the same Bundle or folder.")
    problem = (
        f"the Patient of {counted(n_lost, APPOINTMENT)} is not in the export, so their age, race "
        "and ethnicity are blank."
    )
    return warned(problem) if n_lost else Remarks()
