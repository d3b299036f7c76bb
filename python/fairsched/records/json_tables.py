"""Plain JSON as a table: a record for each row, or a list for each column."""

import json
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

import pandas as pd

from fairsched._base.errors import InputError
from fairsched.records.layout import check_length, check_width, distinct_names


def json_records(values: Iterator[Any]) -> Iterator[Any]:
    """The records among a file's values, whatever a lone document wraps them in."""
    first = list(islice(values, 2))
    if len(first) == 1 and isinstance(first[0], dict):
        return iter(_unwrapped(first[0]))
    every = chain(first, values)
    return chain.from_iterable(value if _is_records(value) else [value] for value in every)


def record_cells(records: Iterable[Any], name: str) -> pd.DataFrame:
    """A column for each key, such as ``patient.id`` for a nested one. Rows count from 1."""
    columns: dict[str, list[Any]] = {}
    shared: dict[str, str] = {}
    n_rows = 0
    for record in records:
        if record == []:
            continue
        if not isinstance(record, dict):
            raise InputError(
                f"{name} is JSON, but its record {n_rows + 1} is not an object with a key for each "
                'column, such as {"patient_id": "007", "status": "attended"}'
            )
        for key, cell in _flat(record).items():
            if (column := columns.get(key)) is None:
                column = columns[key] = []
                check_width(len(columns), name)
            if len(column) < n_rows:
                column.extend([""] * (n_rows - len(column)))
            column.append(shared.setdefault(cell, cell) if isinstance(cell, str) else cell)
        n_rows += 1
        check_length(n_rows, name, len(columns))
    if not columns:
        raise InputError(f"{name} is JSON without any records")
    for column in columns.values():
        column.extend([""] * (n_rows - len(column)))
    named = dict(zip(distinct_names(columns), columns.values(), strict=True))
    return pd.DataFrame(named, index=pd.RangeIndex(1, n_rows + 1), dtype=object)


def _flat(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    cells: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            cells |= _flat(value, f"{prefix}{key}.")
        elif isinstance(value, list):
            cells[prefix + key] = json.dumps(value, ensure_ascii=False) if value else ""
        else:
            cells[prefix + key] = "" if value is None or value != value else value
    return cells


def _is_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _unwrapped(document: dict[str, Any]) -> Iterable[Any]:
    """The rows of an API's answer, or of any of the layouts that pandas writes with names."""
    parts = list(document.values())
    header, rows = document.get("columns"), document.get("data")
    if _lists([header, rows]) and _lists([header, *document["data"]], same_length=True):
        return (dict(zip(map(str, header or ()), row, strict=True)) for row in rows or ())
    if lists := list(_lists_of_records(document)):
        return max(lists, key=len)
    if parts and _lists(parts, same_length=True):
        return (dict(zip(document, row, strict=True)) for row in zip(*parts, strict=True))
    if parts and all(isinstance(part, dict) for part in parts):
        if not all(key.isdecimal() for key in parts[0]):
            return parts
        labels = dict.fromkeys(chain.from_iterable(parts))
        return ({key: part.get(label) for key, part in document.items()} for label in labels)
    return [document]


def _lists(values: list[Any], *, same_length: bool = False) -> bool:
    are_lists = all(isinstance(value, list) for value in values)
    return are_lists and (not same_length or len(set(map(len, values))) == 1)


def _lists_of_records(document: dict[str, Any]) -> Iterator[list[Any]]:
    for key, value in document.items():
        if _is_records(value):
            yield value
        elif isinstance(value, dict) and key != "schema":
            yield from _lists_of_records(value)
