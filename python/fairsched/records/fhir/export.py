"""An export's resources, gathered as they stream by, with the signs that some are missing."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from fairsched.records.fhir.actors import KINDS, PATIENT, Directory, parse_reference
from fairsched.records.fhir.appointments import CALLED_OFF, PAST, Appointment, read_appointment
from fairsched.records.fhir.elements import TIME_ZONE, Element, child, children, extensions, text
from fairsched.records.remarks import Remarks, noted, warned
from fairsched.records.text import counted

APPOINTMENT = "Appointment"


def is_manifest(value: Element) -> bool:
    """Whether a value is the list of files that a bulk export ends with."""
    return "transactionTime" in value and "output" in value


class Export:
    """The latest version of each Appointment, and the actors that they may point to."""

    def __init__(self, *, to_book: bool) -> None:
        self.to_book = to_book
        self.directory = Directory(named=to_book)
        self.counts: Counter[str] = Counter()
        self.time_zones: set[str] = set()
        self._appointments: dict[str | int, Appointment] = {}
        self._shared: dict[Any, Any] = {}
        self._deleted: set[str] = set()
        self._promised: Counter[str] = Counter()
        self._has_next: dict[str, set[bool]] = {}
        self._n_copies = self._n_unordered = self._n_errors = 0

    def add(self, value: Any, entry: Element | None = None) -> None:
        """Take in a resource, a Bundle's entry, a manifest, or a list of those."""
        if isinstance(value, list):
            for item in value:
                self.add(item)
        elif not isinstance(value, dict):
            self.counts[""] += 1
        elif is_manifest(value):
            self._add_manifest(value)
        elif kind := text(value, "resourceType"):
            self.counts[kind] += 1
            self._add_resource(kind, value, entry or {})
        elif text(request := child(value, "request"), "method") == "DELETE":
            gone = parse_reference(text(request, "url"))
            self._deleted.update([gone.id] if gone.kind == APPOINTMENT else [])
        elif "resource" in value:
            self.add(value["resource"], value)
        elif "response" not in value:
            self.counts[""] += 1

    def appointments(self) -> list[Appointment]:
        """In the order that they first came up."""
        return [own for key, own in self._appointments.items() if key not in self._deleted]

    def remarks(self) -> Remarks:
        """What was merged or deleted, and why the export may not be whole."""
        notes = {
            "repeated, or in an older version": self._n_copies,
            "marked as deleted": len(self._deleted & self._appointments.keys()),
        }
        return noted(
            *(f"Left out {counted(n, APPOINTMENT)}: {why}." for why, n in notes.items() if n)
        ) + warned(*self._problems())

    def _add_resource(self, kind: str, resource: Element, entry: Element) -> None:
        if kind == APPOINTMENT:
            self._add_appointment(resource, entry)
        elif kind in KINDS:
            self.directory.add(resource, text(entry, "fullUrl"))
        elif kind == "Bundle":
            entries = children(resource, "entry")
            self._add_page(resource, entries)
            self.add(entries)
        elif kind == "OperationOutcome":
            issues = children(resource, "issue")
            self._n_errors += any(text(own, "severity") in ("error", "fatal") for own in issues)

    def _add_appointment(self, resource: Element, entry: Element) -> None:
        url = text(entry, "fullUrl")
        own_id = text(resource, "id") or parse_reference(url).id
        new = read_appointment(resource, url, own_id, self._shared, to_book=self.to_book)
        for zone in extensions(child(resource, "_start"), TIME_ZONE):
            self.time_zones.add(text(zone, "valueCode"))
        old = self._appointments.setdefault(own_id or len(self._appointments), new)
        if old is new:
            return
        self._n_copies += 1
        # A server's history, whose entries have responses, runs from the newest to the oldest.
        order = new.version.compare(old.version) or -("response" in entry and "request" in entry)
        order = order or _is_settled(new) - _is_settled(old)
        self._n_unordered += not order and (new.status, new.start) != (old.status, old.start)
        if order >= 0:
            self._appointments[own_id] = new

    def _add_page(self, bundle: Element, entries: list[Element]) -> None:
        matches = (own for own in entries if text(child(own, "search"), "mode") in ("", "match"))
        kind = text(child(next(matches, {}), "resource"), "resourceType")
        has_next = any(own.get("relation") == "next" for own in children(bundle, "link"))
        self._has_next.setdefault(kind, set()).add(has_next)
        if isinstance(total := bundle.get("total"), int) and bundle.get("type") == "searchset":
            # Some servers count what they include beside the matches.
            self._promised[kind] = max(self._promised[kind], total * (total > len(entries)))

    def _add_manifest(self, manifest: Element) -> None:
        for file in children(manifest, "output"):
            if isinstance(count := file.get("count"), int):
                self._promised[text(file, "type")] += count

    def _problems(self) -> Iterator[str]:
        for kind in APPOINTMENT, PATIENT:
            if self._promised[kind] > self.counts[kind]:
                yield (
                    f"the export says that it has {counted(self._promised[kind], kind)}, and holds "
                    f"{self.counts[kind]:,}; pass a folder with all its files or pages."
                )
            # A last page may be empty, and so of no kind.
            elif self._has_next.get(kind) == {True} and False not in self._has_next.get("", ()):
                yield (
                    f"the Bundle of {kind}s links to a next page, which is not fetched; pass a "
                    "folder with all its pages."
                )
        if self._n_errors:
            yield (
                f"the server reported an error in {counted(self._n_errors, 'OperationOutcome')}, "
                "so the export may not be whole."
            )
        if self._n_unordered:
            yield (
                f"in {counted(self._n_unordered, 'case')}, Appointments with one id differ and do "
                "not say which is newer, so the last is taken."
            )
        if self.counts[""]:
            yield f"skipped {counted(self.counts[''], 'record')} without a resourceType."


def _is_settled(appointment: Appointment) -> int:
    """How far on it is. One who has arrived is yet to be seen."""
    return (appointment.status in PAST | CALLED_OFF) + (appointment.status == "fulfilled")
