"""Writing tables that spreadsheets will not run, and that read back the same."""

import gzip
import re
from collections.abc import Collection, Iterable
from pathlib import Path

import pandas as pd

from fairsched._base.errors import InputError
from fairsched._base.files import FilePath, as_path, atomic_write, check_output
from fairsched.records.delimited import FORMULA
from fairsched.records.fhir.bundle import Booking, bundle_bytes
from fairsched.records.text import cell_text
from fairsched.records.workbook import Workbook, plain_cells

_SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": "\t"}
_ENDINGS = "the name must end in .csv, .tsv or .xlsx"
_NEGATIVE = re.compile(r"-\d+([.,]\d+)?([eE][+-]?\d+)?%?")
_NEEDS_QUOTES = re.compile(r'^ |[",;\t|\r\n]')


def check_table_output(path: FilePath, inputs: Iterable[object] = ()) -> Path:
    """Refuse a path that :func:`write_table` could not write, before any long work."""
    target = check_output(path, inputs)
    if not is_table_name(target):
        raise InputError(f"cannot write {path}: {_ENDINGS}")
    return target


def check_plan_output(path: FilePath, inputs: Collection[Path] = ()) -> Path:
    """The same for a plan, which may also be written as FHIR."""
    target = check_output(path, inputs)
    if not is_fhir_name(target):
        if not is_table_name(target):
            raise InputError(f"cannot write {path}: {_ENDINGS}, or for FHIR in .json or .ndjson")
    elif any(folder.resolve() in target.resolve().parents for folder in inputs):
        raise InputError(
            f"cannot write {path}: its folder is an input, and would then hold each Appointment "
            "twice; choose another"
        )
    return target


def is_fhir_name(path: Path) -> bool:
    """Whether a plan is written there as FHIR."""
    return _text_suffix(path) in (".json", ".ndjson")


def write_bookings(bookings: Iterable[Booking], path: FilePath) -> None:
    """Write a Bundle, or NDJSON if the name says so, whole or not at all."""
    _write(bundle_bytes(bookings, as_lines=_text_suffix(as_path(path)) == ".ndjson"), path)


def write_table(frame: pd.DataFrame, path: FilePath, inputs: Iterable[object] = ()) -> None:
    """Write a frame, without its index, as CSV, TSV or xlsx according to the file's name.

    The file is written whole or not at all, and never over one of ``inputs``. In CSV and TSV,
    text that a spreadsheet would run as a formula gets an apostrophe, which reading removes.
    """
    target = check_table_output(path, inputs)
    if target.suffix.lower() == ".xlsx":
        book = Workbook(path)
        book.add_table(frame)
        data = book.to_bytes()
    else:
        rows = zip(*(plain_cells(column) for _, column in frame.items()), strict=True)
        data = _delimited([map(str, frame.columns), *rows], _SEPARATORS[_text_suffix(target)])
    _write(data, path)


def _write(data: bytes, path: FilePath) -> None:
    is_packed = as_path(path).suffix.lower() == ".gz"
    with atomic_write(path) as scratch:
        scratch.write_bytes(gzip.compress(data, mtime=0) if is_packed else data)


def is_table_name(path: Path) -> bool:
    """Whether :func:`write_table` knows the format of this name."""
    return path.suffix.lower() == ".xlsx" or _text_suffix(path) in _SEPARATORS


def _text_suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def _delimited(rows: Iterable[Iterable[object]], separator: str) -> bytes:
    text = "".join(separator.join(map(_field, row)) + "\r\n" for row in rows)
    # Without the mark, Excel would garble every accent.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _field(cell: object) -> str:
    text = cell if isinstance(cell, str) else cell_text(cell)
    if FORMULA.match(text) and not _NEGATIVE.fullmatch(text):
        text = "'" + text
    # More is quoted than the csv module would, so that no reader mistakes the separator.
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
