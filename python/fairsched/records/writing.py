"""Writing tables that spreadsheets will not run, and that read back the same."""

import datetime as dt
import gzip
import io
import math
import re
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from fairsched._base.errors import InputError
from fairsched._base.files import FilePath, atomic_write, check_output
from fairsched.records import names
from fairsched.records.delimited import FORMULA
from fairsched.records.text import cell_text, quoted

_SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": "\t"}
_NEGATIVE = re.compile(r"-\d+([.,]\d+)?([eE][+-]?\d+)?%?")
_NEEDS_QUOTES = re.compile(r'^ |[",;\t|\r\n]')
# Excel shows longer whole numbers rounded, and keeps only 15 digits of any.
_SHORT_NUMBER = re.compile(r"(-?[1-9]\d{0,10}|0|-0(?=\.))(\.\d*[1-9])?")
_EXCEL_ROWS, _EXCEL_DIGITS, _EXCEL_CHARACTERS = 1_048_575, 15, 32_767


def check_table_output(path: FilePath, inputs: Iterable[object] = ()) -> Path:
    """Refuse a path that :func:`write_table` could not write, before any long work."""
    target = check_output(path, inputs)
    if target.suffix.lower() != ".xlsx" and _text_suffix(target) not in _SEPARATORS:
        raise InputError(f"cannot write {path}: the name must end in .csv, .tsv or .xlsx")
    return target


def write_table(frame: pd.DataFrame, path: FilePath, inputs: Iterable[object] = ()) -> None:
    """Write a frame, without its index, as CSV, TSV or xlsx according to the file's name.

    The file is written whole or not at all, and never over one of ``inputs``. In CSV and TSV,
    text that a spreadsheet would run as a formula gets an apostrophe, which reading removes.
    """
    target = check_table_output(path, inputs)
    header = [str(name) for name in frame.columns]
    columns = [
        [None if pd.isna(cell) is True else cell for cell in column.tolist()]
        for _, column in frame.items()
    ]
    if target.suffix.lower() == ".xlsx":
        data = _workbook(header, columns, path)
    else:
        data = _delimited([header, *zip(*columns, strict=True)], _SEPARATORS[_text_suffix(target)])
    with atomic_write(path) as scratch:
        scratch.write_bytes(
            gzip.compress(data, mtime=0) if target.suffix.lower() == ".gz" else data
        )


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


def _workbook(header: list[str], columns: list[list[Any]], path: FilePath) -> bytes:
    rows = len(columns[0]) if columns else 0
    if rows > _EXCEL_ROWS:
        raise InputError(f"cannot write {path}: Excel holds {_EXCEL_ROWS:,} rows; write a .csv")
    data = io.BytesIO()
    book = xlsxwriter.Workbook(data, {"in_memory": True, "remove_timezone": True})
    sheet = book.add_worksheet()
    bold = book.add_format({"bold": True})
    stamp, day, clock = (
        book.add_format({"num_format": code})
        for code in ("yyyy-mm-dd hh:mm", "yyyy-mm-dd", "hh:mm")
    )
    for j, (name, cells) in enumerate(zip(header, columns, strict=True)):
        sheet.write_string(0, j, name, bold)
        numeric = _is_numeric_text(name, cells)
        for i, cell in enumerate(cells, 1):
            text = cell if isinstance(cell, str) else cell_text(cell)
            if len(text) > _EXCEL_CHARACTERS:
                raise InputError(
                    f"cannot write {path}: row {i + 1} of {quoted(name)} has more than the "
                    f"{_EXCEL_CHARACTERS:,} characters that Excel holds; write a .csv"
                )
            if isinstance(cell, bool):
                sheet.write_boolean(i, j, cell)
            elif isinstance(cell, dt.datetime):
                sheet.write_datetime(i, j, cell, stamp if cell.time() != dt.time() else day)
            elif isinstance(cell, dt.date | dt.time):
                sheet.write_datetime(i, j, cell, day if isinstance(cell, dt.date) else clock)
            elif text and (numeric or _fits_a_cell(cell)):
                sheet.write_number(i, j, float(cell))
            elif text:
                sheet.write_string(i, j, text)
    sheet.freeze_panes(1, 0)
    sheet.autofit()
    book.close()
    return data.getvalue()


def _fits_a_cell(cell: object) -> bool:
    if isinstance(cell, int):
        return len(str(abs(cell))) <= _EXCEL_DIGITS
    return isinstance(cell, float | Decimal) and math.isfinite(cell)


def _is_numeric_text(name: str, cells: list[Any]) -> bool:
    """Whether text from a CSV file can be numbers in Excel and still read back unchanged."""
    if any(names.is_named(name, kind) for kind in (names.CODE, names.PERSONAL, names.ROW_ID)):
        return False
    return all(
        isinstance(cell, str)
        and len(cell) <= _EXCEL_DIGITS
        and _SHORT_NUMBER.fullmatch(cell)
        and cell_text(float(cell)) == cell
        for cell in cells
        if cell not in (None, "")
    )
