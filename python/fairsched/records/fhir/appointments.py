"""The few things that are kept of each Appointment, and who takes part in it."""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any, NamedTuple

from fairsched.records.fhir.actors import (
    PATIENT,
    PRACTITIONER,
    ROLE,
    Actor,
    Reference,
    contained_actor,
)
from fairsched.records.fhir.elements import (
    Concept,
    Element,
    Version,
    child,
    children,
    instant,
    text,
)
from fairsched.records.text import name_key

PAST = frozenset({"fulfilled", "arrived", "checked-in", "noshow"})
CALLED_OFF = frozenset({"cancelled", "entered-in-error"})

_NO_SHOW = re.compile(
    ".*(noshow|didno?t(attend|show|come)|failedto(attend|show)|notbrought|nonattendance).*"
    "|dna|fta|missed(appointment)?"
)
# Who sees the patient, from the surest. The others, such as a referrer, need not be there at all.
_RANKS = {"PPRF": 0, "ATND": 1, "SPRF": 3, "CON": 3}
_UNRANKED, _OPTIONAL, _ABSENT = 2, 4, 9
_ABSENT_TYPES = frozenset({"REF", "CALLBCK", "ESC", "AUT", "ENT", "translator", "emergency"})
_NOBODY = Actor("", "")


class Participant(NamedTuple):
    """An actor's part in an appointment. The lower the `rank`, the more it is theirs."""

    reference: Reference
    contained: Actor | None
    display: str
    rank: int
    has_declined: bool

    @property
    def is_performer(self) -> bool:
        return self.rank < _UNRANKED


class Appointment(NamedTuple):
    """An Appointment's elements as they were written. Only a request keeps its whole `entry`."""

    id: str
    status: str
    is_missed: bool
    start: str
    minutes: int | str
    created: str
    visit_type: Concept
    service_type: Concept
    participants: tuple[Participant, ...]
    version: Version
    entry: Element | None


class Party(NamedTuple):
    """Whose appointment it is. `n_patients` counts those who may be patients but are not named."""

    patient: Actor
    provider: Actor
    n_patients: int
    has_declined: bool


def read_appointment(
    resource: Element, url: str, own_id: str, shared: dict[Any, Any], *, to_book: bool
) -> Appointment:
    """Take what is needed. Values that recur are kept once, in `shared`."""

    def once(value: Any) -> Any:
        return shared.setdefault(value, value)

    status, start = text(resource, "status").lower(), text(resource, "start")
    participants = (
        once(_participant(own, resource, named=to_book))
        for own in children(resource, "participant")
    )
    is_wanted = to_book and status not in PAST and status not in CALLED_OFF
    return Appointment(
        own_id,
        once(status),
        status == "cancelled" and _says_no_show(resource),
        once(start),
        _minutes(resource, start),
        text(resource, "created"),
        once(Concept.of(child(resource, "appointmentType"))),
        once(Concept.of(child(resource, "serviceType"))),
        tuple(participants),
        Version.of(resource),
        {"fullUrl": url, "resource": resource} if is_wanted else None,
    )


def find_party(participants: Iterable[Participant], find: Callable[[Participant], Actor]) -> Party:
    """The patient and the provider, in whatever order the participants come."""
    patients, providers, unknown = {}, [], []
    for own in participants:
        actor = find(own)
        if actor.kind == PATIENT:
            patients[actor.id or own.display] = own, actor
        elif own.rank == _ABSENT:
            continue
        elif actor.kind in (PRACTITIONER, ROLE):
            providers += [] if own.has_declined else [(own.rank, actor.id, actor.name, actor)]
        elif not actor.kind and own.rank == _UNRANKED:
            unknown.append((own, actor))
    # Beside the patient, a parent or a carer may be listed as one.
    needed = [pair for pair in patients.values() if pair[0].rank < _OPTIONAL]
    listed = needed or list(patients.values()) or unknown
    coming = [actor for own, actor in listed if not own.has_declined]
    chosen = coming or [actor for _, actor in listed]
    # Of several with no type, any may be the patient. None is ever taken for the provider.
    is_clear = chosen and (patients or len(unknown) == 1)
    return Party(
        min(chosen, key=lambda actor: actor.id) if is_clear else _NOBODY,
        min(providers, key=lambda own: own[:3])[-1] if providers else _NOBODY,
        len(chosen) if patients else min(len(chosen), 1),
        bool(listed) and not coming,
    )


def _participant(element: Element, appointment: Element, *, named: bool) -> Participant:
    actor, contained = child(element, "actor"), None
    reference = Reference.of(actor)
    if reference.alias.startswith("#"):
        for resource in children(appointment, "contained"):
            if text(resource, "id") == reference.alias[1:]:
                reference, contained = contained_actor(resource, named=named)
                break
    rank = _UNRANKED
    if types := children(element, "type"):
        codes = {text(own, "code") for concept in types for own in children(concept, "coding")}
        ranks = [_RANKS[code] for code in codes if code in _RANKS]
        rank = min(ranks, default=_ABSENT if codes & _ABSENT_TYPES else _UNRANKED)
    required = element.get("required")
    if required == "information-only" or not actor:
        rank = _ABSENT
    elif required == "optional":
        rank = max(rank, _OPTIONAL)
    display = text(actor, "display") if named else ""
    return Participant(reference, contained, display, rank, element.get("status") == "declined")


def _says_no_show(resource: Element) -> bool:
    reason = child(resource, "cancelationReason") or child(resource, "cancellationReason")
    codings = children(reason, "coding")
    words = [
        text(reason, "text"),
        *(text(own, key) for own in codings for key in ("code", "display")),
    ]
    return any(_NO_SHOW.fullmatch(name_key(own)) for own in words)


def _minutes(resource: Element, start: str) -> int | str:
    """The length booked, which may be less than the time from start to end."""
    given = resource.get("minutesDuration")
    if isinstance(given, int) and given > 0:
        return given
    written = text(resource, "minutesDuration")
    return written if written not in ("", "0") else _span(start, text(resource, "end"))


@lru_cache(maxsize=1 << 12)
def _span(start: str, end: str) -> int | str:
    first, last = instant(start), instant(end)
    if first is None or last is None or (first.tzinfo is None) != (last.tzinfo is None):
        return ""
    minutes = round((last - first).total_seconds() / 60)
    return minutes if minutes > 0 else ""
