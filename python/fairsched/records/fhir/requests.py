"""What only requests take from FHIR: names for the desk, limits on times, and the resources."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from fairsched.records.fhir.actors import Actor, parse_reference
from fairsched.records.fhir.appointments import Appointment, Participant, Party
from fairsched.records.fhir.clock import Clock
from fairsched.records.fhir.elements import COLUMN, Element, child, children, extensions, text
from fairsched.records.fhir.periods import Wish, read_wish
from fairsched.records.layout import check_width
from fairsched.records.remarks import Remarks, rows_text, warned
from fairsched.records.text import name_key

Columns = dict[str, list[Any]]
UTC_OFFSET = "utc_offset"


def wishes_of(appointments: Sequence[Appointment]) -> list[Wish]:
    """What each asks for."""
    return [read_wish(_resource(own), own.minutes) for own in appointments]


def request_columns(
    columns: Columns,
    rows: Sequence[int],
    appointments: Sequence[Appointment],
    parties: Sequence[Party],
    wishes: Sequence[Wish],
    clock: Clock,
) -> tuple[Columns, Remarks]:
    """The `columns` that a history has too, with the others."""
    starts = [
        clock.start(a.start or wish.day) for a, wish in zip(appointments, wishes, strict=True)
    ]

    def cells(written: list[str]) -> list[str]:
        return list(map(clock.cell, written, starts))

    has_patients = any(own.n_patients for own in parties)
    columns = columns | {
        "patient_name": [own.patient.name for own in parties],
        "provider": _provider_labels(columns["provider_id"], [own.provider for own in parties]),
        "start_time": cells([own.start for own in appointments]),
        "earliest": cells([own.earliest for own in wishes]),
        "latest": cells([own.latest for own in wishes]),
        "blocked": ["yes" if has_patients and not own.n_patients else "" for own in parties],
        UTC_OFFSET: [f"{own:%Z}" if own and clock.has_several_zones else "" for own in starts],
    }
    spellings = {name_key(name): name for name in columns}
    for i, appointment in enumerate(appointments):
        for written, value in _carried(_resource(appointment)).items():
            name = spellings.setdefault(name_key(written), written)
            if name not in columns:
                columns[name] = [""] * len(rows)
                check_width(len(columns), "the table of Appointments")
            if columns[name][i] == "":
                columns[name][i] = value
    narrowed = [row for row, wish in zip(rows, wishes, strict=True) if wish.is_narrowed]
    problem = f"the period requested in {rows_text(narrowed)} allows other days; its first is used."
    return columns, warned(problem) if narrowed else Remarks()


def standalone_entries(
    rows: Sequence[int], appointments: Sequence[Appointment], find: Callable[[Participant], Actor]
) -> dict[int, Element]:
    """Each row's entry, with references that hold outside the Bundle that it came in."""
    entries = {}
    for row, appointment in zip(rows, appointments, strict=True):
        elements = children(_resource(appointment), "participant")
        for element, participant in zip(elements, appointment.participants, strict=False):
            actor, found = child(element, "actor"), find(participant)
            url = text(actor, "reference")
            if url.startswith("urn:") and found.kind:
                actor["type"] = found.kind
                if found.id != parse_reference(url).id:
                    actor["reference"] = f"{found.kind}/{found.id}"
            if found.name:
                actor.setdefault("display", found.name)
        if appointment.entry is not None:
            entries[row] = appointment.entry
    return entries


def _resource(appointment: Appointment) -> Element:
    return child(appointment.entry or {}, "resource")


def _provider_labels(ids: Sequence[str], providers: Sequence[Actor]) -> list[str]:
    """One label for each: a name, with the id if two share it."""
    pairs = [(own_id, own.name) for own_id, own in zip(ids, providers, strict=True)]
    names = {own_id: name for own_id, name in pairs if own_id and name}
    shared = {name for name, count in Counter(names.values()).items() if count > 1}
    labels = {key: f"{name} ({key})" if name in shared else name for key, name in names.items()}
    return [labels.get(own_id) or own_id or name for own_id, name in pairs]


def _carried(resource: Element) -> dict[str, str]:
    """The cells that a plan wrote beside the elements."""
    cells = {}
    for column in extensions(resource, COLUMN):
        parts = {
            text(own, "url"): text(own, "valueString") for own in children(column, "extension")
        }
        if parts.get("name"):
            cells[parts["name"]] = parts.get("value", "")
    return cells
