"""Writing xlsx: users' text stays text, and numbers, dates and times are real ones."""

import datetime as dt
import io
import math
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import pandas as pd
import xlsxwriter

from fairsched._base.errors import InputError
from fairsched._base.files import FilePath, decoded
from fairsched.records import names
from fairsched.records.text import cell_text, quoted

# Excel shows longer whole numbers rounded, and keeps only 15 digits of any.
_SHORT_NUMBER = re.compile(r"(-?[1-9]\d{0,10}|0|-0(?=\.))(\.\d*[1-9])?")
_EXCEL_ROWS, _EXCEL_DIGITS, _EXCEL_CHARACTERS = 1_048_575, 15, 32_767

Sheet = Any
"""An xlsxwriter worksheet, whose own methods set up printing. The library has no types."""


class Workbook:
    """A workbook in memory. `path` is only for messages: write :meth:`to_bytes` there."""

    def __init__(self, path: FilePath) -> None:
        self._path, self._data = path, io.BytesIO()
        self._book = xlsxwriter.Workbook(self._data, {"in_memory": True, "remove_timezone": True})
        self._formats: dict[frozenset[tuple[str, object]], object] = {}

    def add_sheet(self, title: str | None = None) -> Sheet:
        """An empty sheet, after the others."""
        return self._book.add_worksheet(title)

    def add_table(
        self, frame: pd.DataFrame, title: str | None = None, shown_as: Mapping[str, str] = {}
    ) -> Sheet:
        """A sheet that holds one table, with its header frozen and its columns fitted."""
        sheet = self.add_sheet(title)
        self.write_table(sheet, frame, shown_as=shown_as)
        sheet.freeze_panes(1, 0)
        sheet.autofit()
        return sheet

    def write_table(
        self, sheet: Sheet, frame: pd.DataFrame, top: int = 0, shown_as: Mapping[str, str] = {}
    ) -> None:
        """Write a header in row `top`, from 0, and the rows below it.

        `shown_as` gives columns a number format, such as ``"0%"``.
        """
        if top + len(frame) > _EXCEL_ROWS:
            raise InputError(
                f"cannot write {self._path}: Excel holds {_EXCEL_ROWS:,} rows; write a .csv"
            )
        for j, (label, column) in enumerate(frame.items()):
            name, cells = str(label), plain_cells(column)
            self.write_cell(sheet, top, j, name, bold=True)
            if _is_numeric_text(name, cells):
                cells = [float(cell) if cell else None for cell in cells]
            style = {"num_format": shown_as[name]} if name in shown_as else {}
            for i, cell in enumerate(cells, top + 1):
                if isinstance(cell, str) and len(cell) > _EXCEL_CHARACTERS:
                    raise InputError(
                        f"cannot write {self._path}: row {i + 1} of {quoted(name)} has more than "
                        f"the {_EXCEL_CHARACTERS:,} characters that Excel holds; write a .csv"
                    )
                self.write_cell(sheet, i, j, cell, **style)

    def write_cell(self, sheet: Sheet, row: int, column: int, cell: Any, **style: object) -> None:
        """Write one value as what it is, with any of xlsxwriter's format properties."""
        if isinstance(cell, dt.date | dt.time):
            style = {"num_format": _date_format(cell)} | style
        look = self._format(style)
        if isinstance(cell, bool):
            sheet.write_boolean(row, column, cell, look)
        elif isinstance(cell, dt.date | dt.time):
            sheet.write_datetime(row, column, cell, look)
        elif _fits_a_cell(cell):
            sheet.write_number(row, column, float(cell), look)
        elif text := decoded(cell) if isinstance(cell, str) else cell_text(cell):
            if text.startswith("<r>") and text.endswith("</r>"):
                # Older xlsxwriters take such text for their own markup, unless it comes in parts.
                parts = text[0], text[1], text[2:]
                sheet.write_rich_string(row, column, *parts, *([look] if look else []))
            else:
                sheet.write_string(row, column, text, look)

    def to_bytes(self) -> bytes:
        """Close the workbook, and give its file."""
        self._book.close()
        return self._data.getvalue()

    def _format(self, style: Mapping[str, object]) -> object:
        key = frozenset(style.items())
        if style and key not in self._formats:
            self._formats[key] = self._book.add_format(dict(style))
        return self._formats.get(key)


def plain_cells(column: "pd.Series[Any]") -> list[Any]:
    """A column as Python values, with None for any kind of missing one."""
    return [None if pd.isna(cell) is True else cell for cell in column.tolist()]


def _date_format(cell: dt.date | dt.time) -> str:
    if isinstance(cell, dt.datetime) and cell.time() != dt.time():
        return "yyyy-mm-dd hh:mm"
    return "yyyy-mm-dd" if isinstance(cell, dt.date) else "hh:mm"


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
