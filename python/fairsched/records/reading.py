"""Opening a table, whatever it was saved as. The content decides, not the file's extension."""

import os
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from fairsched._base.errors import InputError
from fairsched._base.files import as_path
from fairsched.records import fhir
from fairsched.records.delimited import split_rows, to_utf8
from fairsched.records.frames import frame_cells, is_parquet, parquet_cells
from fairsched.records.json_tables import json_records, record_cells
from fairsched.records.json_values import head_text, is_json, json_values
from fairsched.records.layout import check_size, find_cells
from fairsched.records.opening import Opened, open_file, streamed_limit
from fairsched.records.sheets import is_workbook, sheet_cells, sheet_titles
from fairsched.records.table import Table
from fairsched.records.text import label_key

Source = Any
"""A path, or a pandas or polars frame. polars is optional, so its types cannot be named."""


def read_table(source: Source, *, day_first: bool | None = None, sheet: str | None = None) -> Table:
    """Read a table with every cell as it was written.

    Parameters
    ----------
    source
        A pandas or polars frame; the path of a CSV, TSV, Excel, Parquet, JSON or FHIR file, which
        may be gzipped; or a folder of FHIR files.
    day_first
        Whether 01/02/2024 is in February. Needed only if no date in the table settles it.
    sheet
        The worksheet of an Excel file; by default, the one most like a list of appointments.
    """
    return _read(source, day_first, sheet, to_book=False)


def read_table_to_book(source: Source, day_first: bool | None, sheet: str | None) -> Table:
    """Like :func:`read_table`, but of FHIR Appointments only those that are still to come."""
    return _read(source, day_first, sheet, to_book=True)


def has_sheet(source: Source, sheet: str) -> bool:
    """Whether a source is a workbook with this sheet, for a job that reads several sources."""
    # A pipe could not be read a second time.
    if not isinstance(source, str | os.PathLike) or not as_path(source).is_file():
        return False
    with open_file(os.fspath(source)) as opened:
        titles = sheet_titles(opened.whole(), opened.name) if is_workbook(opened.head) else []
    return label_key(sheet) in map(label_key, titles)


def _read(source: Source, day_first: bool | None, sheet: str | None, *, to_book: bool) -> Table:
    if isinstance(source, Table):
        return source
    if not isinstance(source, str | os.PathLike):
        return Table("the data frame", frame_cells(source), day_first=day_first)
    name = os.fspath(source)
    if not name:
        raise InputError("the name of the file to read is empty")
    if as_path(name).is_dir():
        return fhir.read_folder(name, to_book=to_book)
    with open_file(name) as opened:
        table = _json_table(opened, to_book) if is_json(opened) else _whole_table(opened, sheet)
    return replace(table, day_first=day_first)


def _json_table(opened: Opened, to_book: bool) -> Table:
    most = streamed_limit(opened.packed_size)
    check_size(opened.size(most), opened.name, most)
    first, records = _peeked(json_values(opened))
    if not fhir.is_fhir(first):
        first, records = _peeked(json_records(records))
    if fhir.is_fhir(first):
        return fhir.read_values(records, opened.name, to_book=to_book)
    return Table(opened.name, record_cells(records, opened.name))


def _peeked(values: Iterator[Any]) -> tuple[Any, Iterator[Any]]:
    first = list(islice(values, 1))
    return next(iter(first), None), chain(first, values)


def _whole_table(opened: Opened, sheet: str | None) -> Table:
    name, start = opened.name, head_text(opened).lstrip()
    if start.startswith("<") and "http://hl7.org/fhir" in start:
        raise InputError(f"{name} is FHIR in XML; export it as JSON, with _format=json")
    if is_parquet(opened.head):
        return Table(name, parquet_cells(opened.whole(), name))
    if is_workbook(opened.head):
        return Table(name, *sheet_cells(opened.whole(), name, sheet))
    text_rows, separator = split_rows(to_utf8(opened.whole(), name), name)
    cells, skipped = find_cells(enumerate(text_rows, 1), name, escaped=True)
    return Table(name, cells, skipped, separator=separator)
