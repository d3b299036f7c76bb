"""Bookings as a Bundle of Appointments."""

import datetime as dt
import json
import re
import uuid
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any
from zoneinfo import ZoneInfo

from fairsched.records.fhir.actors import PATIENT, PRACTITIONER
from fairsched.records.fhir.elements import COLUMN, TIME_ZONE, Element, children, instant, text

_ID = re.compile(r"[A-Za-z0-9.-]{1,64}")
_OURS = uuid.uuid5(uuid.NAMESPACE_URL, COLUMN)
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_PRIMARY_PERFORMER = {
    "coding": [
        {"system": "http://terminology.hl7.org/CodeSystem/v3-ParticipationType", "code": "PPRF"}
    ]
}


@dataclass(frozen=True)
class Person:
    """A patient or a provider. `is_logical` if the id may be that of their FHIR resource."""

    id: str = ""
    name: str = ""
    is_logical: bool = True


@dataclass(frozen=True)
class Booking:
    """A visit, or without a `patient` blocked time.

    Attributes
    ----------
    entry
        The one that the request came as. It is written back, and stands for the fields below.
    columns
        Cells that no element holds.
    """

    start: dt.datetime
    minutes: int
    entry: Element | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    patient: Person | None = None
    provider: Person = Person()
    request_id: str = ""
    visit_type: str = ""
    created: str = ""


def bundle_bytes(bookings: Iterable[Booking], *, as_lines: bool = False) -> bytes:
    """A Bundle, or NDJSON with an Appointment a line. The same bookings give the same bytes."""
    seen: Counter[str] = Counter()
    entries = [_entry(booking, seen) for booking in bookings]
    if as_lines:
        lines = [json.dumps(own["resource"], ensure_ascii=False) for own in entries]
    else:
        bundle = {"resourceType": "Bundle", "type": "collection", "entry": entries}
        lines = [json.dumps(bundle, ensure_ascii=False, indent=2)]
    return "".join(f"{line}\n" for line in lines).encode(errors="replace")


def _entry(booking: Booking, seen: Counter[str]) -> Element:
    given = booking.entry or {}
    resource = dict(given.get("resource") or _new_appointment(booking))
    # Not from the time, so that a day that is planned again updates the same Appointments.
    key = f"{resource.get('id')} {booking.request_id} {booking.start.date()} {booking.patient}"
    key += f" {booking.provider}"
    seen[key] += 1
    own_id = uuid.uuid5(_OURS, f"{key} {seen[key]}")
    url = text(given, "fullUrl") or own_id.urn
    if not text(given, "fullUrl"):
        resource = {"resourceType": "Appointment", "id": str(own_id)} | resource
    return {"fullUrl": url, "resource": _with_time(resource, booking)}


def _with_time(resource: Element, booking: Booking) -> Element:
    zone, start = booking.start.tzinfo, booking.start.astimezone(dt.UTC)
    end = start + dt.timedelta(minutes=booking.minutes)
    was_start, was_end = instant(text(resource, "start")), instant(text(resource, "end"))
    if was_start and was_end and was_start.tzinfo and was_end.tzinfo and was_start < was_end:
        end = start + (was_end - was_start)
    # The Slots and the narrative tell of the old time, and only a cancelled one has a reason.
    outdated = [
        "cancelationReason",
        "extension",
        *["slot", "text", "_start"] * (was_start != start),
    ]
    others = [own for own in children(resource, "extension") if own.get("url") != COLUMN]
    ours = [_column(name, value) for name, value in booking.columns.items() if _text(value)]
    changes = {
        "status": "booked",
        "start": start.astimezone(zone).isoformat(timespec="seconds"),
        "_start": isinstance(zone, ZoneInfo)
        and {"extension": [{"url": TIME_ZONE, "valueCode": zone.key}]},
        "end": end.astimezone(zone).isoformat(timespec="seconds"),
        "minutesDuration": not was_end and "minutesDuration" not in resource and booking.minutes,
        "extension": others + ours,
    }
    return {key: own for key, own in resource.items() if key not in outdated} | _filled(changes)


def _new_appointment(booking: Booking) -> Element:
    participants: list[Element] = []
    if booking.patient is not None:
        # The patient is yet to be told the time.
        participants.append({"actor": _actor(PATIENT, booking.patient), "status": "needs-action"})
    if booking.provider != Person() or not participants:
        actor = _actor(PRACTITIONER, booking.provider)
        participants.append({"type": [_PRIMARY_PERFORMER], "actor": actor, "status": "accepted"})
    request_id, visit_type = _text(booking.request_id), _text(booking.visit_type)
    return _filled(
        {
            "resourceType": "Appointment",
            "identifier": request_id and [{"value": request_id}],
            "appointmentType": visit_type and {"text": visit_type},
            "description": booking.patient is None and "Blocked time",
            "created": booking.created,
            "participant": participants,
        }
    )


def _actor(kind: str, person: Person) -> Element:
    own_id = _text(person.id)
    is_literal = person.is_logical and _ID.fullmatch(own_id)
    pointer = (
        {"reference": f"{kind}/{own_id}"}
        if is_literal
        else {"identifier": own_id and {"value": own_id}}
    )
    return _filled({**pointer, "type": kind, "display": _text(person.name)})


def _column(name: str, value: str) -> Element:
    parts = {"name": _text(name), "value": _text(value)}
    return {"url": COLUMN, "extension": [{"url": k, "valueString": v} for k, v in parts.items()]}


def _text(cell: str) -> str:
    return _CONTROLS.sub(" ", cell).strip()


def _filled(element: dict[str, Any]) -> Element:
    """FHIR allows no empty value."""
    return {key: value for key, value in element.items() if value}
