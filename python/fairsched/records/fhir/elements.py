"""FHIR's elements. One that is absent or of the wrong shape reads as empty."""

import datetime as dt
from typing import Any, NamedTuple

Element = dict[str, Any]

TIME_ZONE = "http://hl7.org/fhir/StructureDefinition/tz-code"
COLUMN = "https://fairsched.invalid/fhir/StructureDefinition/column"
"""Our extension, for a cell that no element of an Appointment holds. The URL is only a name."""


def text(element: Element, key: str) -> str:
    """A string, a code or a number, as text."""
    value = element.get(key)
    if isinstance(value, str):
        return value.strip()
    return str(value) if isinstance(value, int | float) else ""


def child(element: Element, key: str) -> Element:
    """An element that occurs once, or the first of several."""
    value = element.get(key)
    if isinstance(value, list) and value:
        value = value[0]
    return value if isinstance(value, dict) else {}


def children(element: Element, key: str) -> list[Element]:
    """An element that may repeat."""
    value = element.get(key)
    if isinstance(value, list):
        return [item for item in value if isinstance(item, dict)]
    return [value] if isinstance(value, dict) else []


def extensions(element: Element, url: str) -> list[Element]:
    """The extensions with this URL."""
    return [own for own in children(element, "extension") if own.get("url") == url]


def instant(written: str) -> dt.datetime | None:
    """A date with a time of day; None for a bare date, or for anything else."""
    try:
        return dt.datetime.fromisoformat(written) if ":" in written else None
    except ValueError:
        return None


class Concept(NamedTuple):
    """A CodeableConcept's first code, and its words."""

    code: str
    words: str

    @classmethod
    def of(cls, element: Element) -> "Concept":
        coding = child(element, "coding")
        # The free text comes last, as it may be about one patient.
        return cls(text(coding, "code"), text(coding, "display") or text(element, "text"))


class Version(NamedTuple):
    """Which state of a resource this is."""

    number: str
    updated: str

    @classmethod
    def of(cls, resource: Element) -> "Version":
        meta = child(resource, "meta")
        return cls(text(meta, "versionId"), text(meta, "lastUpdated"))

    def compare(self, other: "Version") -> int:
        """Above 0 if this is the later one, below 0 if the other is, and 0 if they do not say."""
        mine, theirs = instant(self.updated), instant(other.updated)
        if mine and theirs and mine.tzinfo and theirs.tzinfo and mine != theirs:
            return 1 if mine > theirs else -1
        # A version's id need not be a number, and then it has no order.
        if all(number.isdecimal() and len(number) <= 64 for number in (self.number, other.number)):
            return int(self.number) - int(other.number)
        return 0
