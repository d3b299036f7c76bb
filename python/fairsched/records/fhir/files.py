"""Telling FHIR from other JSON, and reading a file or a folder of it."""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from fairsched._base.errors import InputError
from fairsched._base.files import as_path
from fairsched.records.fhir.actors import KINDS
from fairsched.records.fhir.elements import child, text
from fairsched.records.fhir.export import APPOINTMENT, Export, is_manifest
from fairsched.records.fhir.tables import as_table
from fairsched.records.json_values import head_text, is_json, json_values
from fairsched.records.layout import check_size
from fairsched.records.opening import Opened, open_file, streamed_limit
from fairsched.records.table import Table
from fairsched.records.text import counted, listed

MAX_FILES, MAX_FOLDER_DEPTH = 100_000, 4

_WANTED = frozenset({APPOINTMENT, "Bundle", "OperationOutcome", *KINDS})
_SIGN = re.compile(r'"(resourceType|transactionTime|entry)"\s*:')
_FIRST_KIND = re.compile(r'\s*\{\s*"resourceType"\s*:\s*"(\w+)"')


def is_fhir(value: Any) -> bool:
    """Whether a file's first value is FHIR, and not a flat row with a ``resourceType`` column."""
    if not isinstance(value, dict):
        return False
    resource = child(value, "resource") or value
    kind = text(resource, "resourceType")
    is_nested = any(isinstance(own, dict | list) for own in resource.values())
    return kind in _WANTED or (bool(kind) and is_nested) or is_manifest(value)


def read_values(values: Iterable[Any], name: str, *, to_book: bool) -> Table:
    """The Appointments among a file's values: as requests if `to_book`, and else as a history."""
    export = Export(to_book=to_book)
    for value in values:
        export.add(value)
    return as_table(export, name)


def read_folder(name: str, *, to_book: bool) -> Table:
    """The same for all the FHIR files in a folder and in those below it."""
    wanted, skipped, packed_size = [], [], 0
    for file in sorted(_files(as_path(name), name)):
        with open_file(file) as opened:
            if not (is_json(opened) and _SIGN.search(head_text(opened))):
                skipped += [Path(file).name] if opened.head.strip() else []
            elif not _holds_another_kind(opened):
                wanted.append(file)
                packed_size += opened.packed_size
    if not wanted:
        found = f", but {listed(skipped, 5)}" if skipped else ""
        raise InputError(
            f"{name} is a folder with no FHIR Appointments in JSON{found}; a table is read by the "
            "name of its file"
        )
    most, size = streamed_limit(packed_size), 0
    check_size(packed_size, name, most)
    for file in wanted:
        with open_file(file) as opened:
            size += opened.size(most - size)
        check_size(size, name, most)
    export = Export(to_book=to_book)
    for file in wanted:
        with open_file(file) as opened:
            for value in json_values(opened):
                export.add(value)
    table = as_table(export, name)
    if skipped:
        table.note(f"Skipped {counted(len(skipped), 'file')}, not FHIR: {listed(skipped, 5)}.")
    return table


def _files(top: Path, name: str) -> Iterator[str]:
    folders, seen, n_entries = [(top, 0)], {top.resolve()}, 0
    while folders:
        folder, depth = folders.pop()
        if depth > MAX_FOLDER_DEPTH:
            raise InputError(
                f"{name} has folders nested deeper than the limit of {MAX_FOLDER_DEPTH}; "
                "name the export's own folder"
            )
        with os.scandir(folder) as entries:
            for entry in entries:
                if (n_entries := n_entries + 1) > MAX_FILES:
                    raise InputError(
                        f"{name} holds more than the limit of {MAX_FILES:,} files; "
                        "name the export's own folder, or export NDJSON"
                    )
                if entry.name.startswith((".", "__MACOSX")):
                    continue
                if entry.is_file():
                    yield entry.path
                elif entry.is_dir() and (real := Path(entry).resolve()) not in seen:
                    seen.add(real)
                    folders.append((Path(entry), depth + 1))


def _holds_another_kind(opened: Opened) -> bool:
    """Whether both its name and its first resource say that a file is of Observations, say."""
    first = _FIRST_KIND.match(head_text(opened))
    if first is None or first[1] in _WANTED:
        return False
    return first[1].lower() in re.findall("[a-z]+", Path(opened.name).name.lower())
