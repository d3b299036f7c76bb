"""From the bytes of a workbook to the table in one of its sheets."""

import io
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from xml.etree.ElementTree import ParseError

import pandas as pd
from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from fairsched._base.errors import InputError, option
from fairsched.records.layout import Merged, Row, check_size, find_cells
from fairsched.records.names import is_known_name
from fairsched.records.text import (
    UNCALCULATED,
    cell_text,
    counted,
    is_spreadsheet_error,
    label_key,
    listed,
    quoted,
)
from fairsched.records.xlsx import Mended, mend

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_TOP_ROWS = 40
_MAX_PARTS = 10_000
_RECALCULATE = "open the file in Excel and save it"


def is_workbook(data: bytes) -> bool:
    """Whether a file starts as a workbook does."""
    return data.startswith((_ZIP, _OLD_EXCEL))


def sheet_titles(data: bytes, name: str) -> list[str]:
    """The names of a workbook's sheets."""
    with _opening(name):
        return _open(data, name).sheet_names


def sheet_cells(data: bytes, name: str, wanted: str | None) -> tuple[pd.DataFrame, list[str]]:
    """The table in the `wanted` sheet, or in the one most like a list of appointments."""
    with _opening(name):
        titles = _candidates(_open(data, name), name, wanted)
        data, found = mend(data, titles, name) if data.startswith(_ZIP) else (data, {})
        book = _open(data, name)
        sheets = {title: book.get_sheet_by_name(title) for title in titles}
    filled = {title: sheet for title, sheet in sheets.items() if sheet.height}
    if not filled:
        raise InputError(f"{name} is empty")
    title = max(filled, key=lambda title: _known_names(filled[title]))
    sheet, mended, notes = filled[title], found.get(title, Mended()), []
    if others := [other for other in filled if other != title]:
        notes.append(
            f"Read the sheet {quoted(title)}, and not {listed(others)}; "
            f"{option('sheet')} picks another."
        )

    numbered = zip(mended.rows or count(1), sheet.to_python(skip_empty_area=False), strict=False)
    errors_only: list[int] = []
    cells, skipped = find_cells(
        _without_error_rows(numbered, errors_only),
        name,
        escaped=False,
        merged=_merged(sheet, mended),
    )
    if errors_only and cells.empty:
        raise InputError(f"{name} holds only errors and formulas without results; {_RECALCULATE}")
    warnings = {
        "hidden, and read like the rest": sorted(mended.hidden_rows.intersection(cells.index)),
        "skipped for holding only errors or formulas without results": errors_only,
        f"with formulas that were never calculated ({_RECALCULATE})": list(
            cells.index[(cells == UNCALCULATED).any(axis="columns")]
        ),
    }
    return cells, notes + skipped + [
        f"Warning: the sheet {quoted(title)} has {counted(len(rows), 'row')} {what}, "
        f"first row {rows[0]}."
        for what, rows in warnings.items()
        if rows
    ]


@contextmanager
def _opening(name: str) -> Iterator[None]:
    try:
        yield
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        ParseError,
        OSError,
        EOFError,
        UnicodeError,
        LookupError,  # of the encoding that some XML declares
        RuntimeError,  # zipfile's, for a password or an unknown compression
    ) as error:
        raise InputError(
            f"{name} cannot be opened as an Excel workbook; it may be damaged, protected by a "
            f"password, or a zip archive that needs unpacking ({error})"
        ) from None


def _open(data: bytes, name: str) -> CalamineWorkbook:
    if data.startswith(_ZIP):
        _check_archive(zipfile.ZipFile(io.BytesIO(data)), name)
    return CalamineWorkbook.from_filelike(io.BytesIO(data))


def _check_archive(archive: zipfile.ZipFile, name: str) -> None:
    parts = archive.infolist()
    if len(parts) > _MAX_PARTS:
        raise InputError(f"{name} has {len(parts):,} parts, and the limit is {_MAX_PARTS:,}")
    check_size(sum(part.file_size for part in parts), name)
    # calamine would unpack past a size that is stated wrongly, which zipfile reports as damage.
    if damaged := archive.testzip():
        raise zipfile.BadZipFile(f"its part {quoted(damaged)} is not as its index says")


def _candidates(book: CalamineWorkbook, name: str, wanted: str | None) -> list[str]:
    sheets = [about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet]
    if wanted is None:
        return [about.name for about in sheets if about.visible == SheetVisibleEnum.Visible]
    alike = [about.name for about in sheets if label_key(about.name) == label_key(wanted)]
    if not alike:
        raise InputError(f"{name} has no sheet {quoted(wanted)}; it has {listed(book.sheet_names)}")
    return [wanted] if wanted in alike else alike


def _known_names(sheet: CalamineSheet) -> int:
    top = sheet.to_python(nrows=_TOP_ROWS)
    return max(sum(is_known_name(cell_text(cell)) for cell in row) for row in top)


def _without_error_rows(
    rows: Iterable[tuple[int, Row]], skipped: list[int]
) -> Iterator[tuple[int, Row]]:
    """Formulas are often filled down beyond the table, and such rows are no appointments."""
    for number, row in rows:
        if any(row) and all(isinstance(c, str) and (not c or is_spreadsheet_error(c)) for c in row):
            skipped.append(number)
        else:
            yield number, row


def _merged(sheet: CalamineSheet, mended: Mended) -> list[Merged]:
    columns = mended.columns or range(sheet.end[1] + 1 if sheet.end else 0)
    return [
        Merged(columns.index(left), top + 1, bottom + 1)
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or ()
        if bottom > top and left in columns
    ]
