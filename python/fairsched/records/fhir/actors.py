"""Those who take part in appointments, and the references that point to them."""

import datetime as dt
import re
from functools import lru_cache
from typing import NamedTuple
from urllib.parse import unquote

from fairsched.records.fhir.demographics import birth_date, us_core_label
from fairsched.records.fhir.elements import Element, Version, child, children, text

PATIENT, PRACTITIONER, ROLE = "Patient", "Practitioner", "PractitionerRole"
KINDS = PATIENT, PRACTITIONER, ROLE, "RelatedPerson", "Device", "HealthcareService", "Location"

_LITERAL = re.compile(r"(?:.*/)?([A-Z][A-Za-z]+)/([^/?]+)(?:/_history/[^/]+)?/?")
_CONDITIONAL = re.compile(r"(?:[^?]*/)?([A-Z][A-Za-z]+)\?identifier=([^&]+)")
_MOST_LINKS = 8


class Reference(NamedTuple):
    """Whom an element points to: by `id`, or by an `alias` such as a URN or an identifier."""

    kind: str
    id: str
    alias: str = ""

    @classmethod
    def of(cls, element: Element) -> "Reference":
        found = parse_reference(text(element, "reference"))
        if not found.id and (identifier := child(element, "identifier")):
            found = cls("", text(identifier, "value"), _token(identifier))
        if found.kind:
            return found
        return found._replace(kind=text(element, "type").rpartition("/")[2])


@lru_cache(maxsize=1 << 16)
def parse_reference(url: str) -> Reference:
    """Read a relative, absolute, versioned or conditional reference, or a URN."""
    if found := _CONDITIONAL.fullmatch(url):
        system, _, value = unquote(found[2]).rpartition("|")
        return Reference(found[1], value, f"{system}|{value}")
    if found := _LITERAL.fullmatch(url):
        return Reference(found[1], found[2])
    return Reference("", "" if url.startswith("#") else re.split("[:/]", url)[-1], url)


class Actor(NamedTuple):
    """A patient, a practitioner or a place. `same_as` is a record that stands for this one."""

    kind: str
    id: str
    name: str = ""
    born: dt.date | None = None
    race: str = ""
    ethnicity: str = ""
    same_as: Reference | None = None
    is_found: bool = False

    @classmethod
    def of(cls, resource: Element, own_id: str, *, named: bool) -> "Actor":
        kind, name = text(resource, "resourceType"), _name(resource) if named else ""
        if kind != PATIENT:
            other = child(resource, "practitioner")
            return cls(kind, own_id, name, same_as=Reference.of(other) if other else None)
        merged = (own for own in children(resource, "link") if own.get("type") == "replaced-by")
        return cls(
            kind,
            own_id,
            name,
            birth_date(resource),
            us_core_label(resource, "race"),
            us_core_label(resource, "ethnicity"),
            next((Reference.of(child(link, "other")) for link in merged), None),
            is_found=True,
        )


def contained_actor(resource: Element, *, named: bool) -> tuple[Reference, Actor]:
    """One who is described inside an Appointment. Their id there keeps its ``#``."""
    identifier = child(resource, "identifier")
    actor = Actor.of(resource, text(identifier, "value") or f"#{text(resource, 'id')}", named=named)
    return Reference(actor.kind, "", _token(identifier) if identifier else ""), actor


class Directory:
    """The actors of an export, in their latest versions. Names are kept only if `named`."""

    def __init__(self, *, named: bool) -> None:
        self._named = named
        self._actors: dict[tuple[str, str], tuple[Actor, Version]] = {}
        self._ids: dict[tuple[str, str], str] = {}

    def add(self, resource: Element, url: str) -> None:
        """Take in a resource, with its URL in a Bundle if it has one."""
        identifiers = children(resource, "identifier")
        own_id = text(resource, "id") or parse_reference(url).id
        own_id = own_id or text(child(resource, "identifier"), "value")
        actor, version = Actor.of(resource, own_id, named=self._named), Version.of(resource)
        known = self._actors.get((actor.kind, own_id))
        if known is None or version.compare(known[1]) >= 0:
            self._actors[actor.kind, own_id] = actor, version
        for alias in filter(None, [parse_reference(url).alias, *map(_token, identifiers)]):
            self._ids[actor.kind, alias] = own_id

    def find(self, reference: Reference, contained: Actor | None = None) -> Actor:
        """Whom a reference means. Of one who is not in the export, only what it says is known."""
        actor = self._named_by(reference) or contained or Actor(reference.kind, reference.id)
        for _ in range(_MOST_LINKS):  # links may form a loop
            if actor.same_as is None or not actor.same_as.id:
                break
            actor = self._named_by(actor.same_as) or actor._replace(
                kind=actor.same_as.kind or actor.kind, id=actor.same_as.id, same_as=None
            )
        return actor

    def _named_by(self, reference: Reference) -> Actor | None:
        # An identifier's value may equal another's id by chance, and a UUID cannot.
        fallback = "" if "|" in reference.alias else reference.id
        for kind in (reference.kind,) if reference.kind else KINDS:
            own_id = self._ids.get((kind, reference.alias), fallback)
            if own_id and (found := self._actors.get((kind, own_id))):
                return found[0]
        return None


def _token(identifier: Element) -> str:
    value = text(identifier, "value")
    return value and f"{text(identifier, 'system')}|{value}"


def _name(resource: Element) -> str:
    names = children(resource, "name")
    name = min(names, key=lambda own: own.get("use") not in ("usual", "official"), default={})
    given = name.get("given")
    parts = [*(given if isinstance(given, list) else [given]), name.get("family")]
    return text(name, "text") or " ".join(part for part in parts if isinstance(part, str))
