"""Opening a table, whatever it was saved as. The content decides, not the file's extension."""

import gzip
import io
import os
import zipfile
import zlib
from pathlib import Path
from typing import Any

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from fairsched._base.errors import InputError
from fairsched.records.delimited import split_rows, to_utf8
from fairsched.records.layout import check_width, distinct_names, find_cells
from fairsched.records.names import is_known_name
from fairsched.records.table import Table
from fairsched.records.text import cell_text, label_key, listed, quoted

MAX_BYTES = 1 << 30

Source = Any
"""A path, or a pandas or polars frame. polars is optional, so its types cannot be named."""

_GZIP, _ZIP, _OLD_EXCEL, _PARQUET = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"


def read_table(source: Source, *, day_first: bool | None = None, sheet: str | None = None) -> Table:
    """Read a table with every cell as it was written.

    Parameters
    ----------
    source
        A pandas or polars frame, or the path of a CSV, TSV, Excel or Parquet file, which may
        be gzipped.
    day_first
        Whether 01/02/2024 is in February. Needed only if no date in the table settles it.
    sheet
        The worksheet of an Excel file; by default, the one most like a list of appointments.
    """
    if isinstance(source, Table):
        return source
    if not isinstance(source, str | os.PathLike):
        return Table("the data frame", _frame_cells(source), day_first=day_first)
    name = os.fspath(source)
    data = _read_bytes(name)
    if data.startswith(_PARQUET) and b"\0" in data:
        return Table(name, _parquet_cells(data, name), day_first=day_first)
    if data.startswith((_ZIP, _OLD_EXCEL)):
        rows, notes = _sheet_rows(data, name, sheet)
        cells, skipped = find_cells(rows, name, escaped=False)
        return Table(name, cells, notes + skipped, day_first=day_first)
    text_rows, separator = split_rows(to_utf8(data, name), name)
    cells, skipped = find_cells(text_rows, name, escaped=True)
    return Table(name, cells, skipped, day_first=day_first, separator=separator)


def _read_bytes(name: str) -> bytes:
    path = Path(name).expanduser()
    _check_size(path.stat().st_size, name)
    with path.open("rb") as file:
        data = _read_to_limit(file, name)
    if not data.startswith(_GZIP):
        return data
    try:
        return _read_to_limit(gzip.GzipFile(fileobj=io.BytesIO(data)), name)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name} is a damaged or incomplete gzip file: {error}") from None


def _read_to_limit(file: io.BufferedIOBase, name: str) -> bytes:
    data = io.BytesIO()
    while block := file.read(1 << 22):
        data.write(block)
        _check_size(data.tell(), name)
    return data.getvalue()


def _check_size(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{name} holds more than the limit of {MAX_BYTES >> 20:,} MB; "
            "export fewer years or columns"
        )


def _frame_cells(frame: Source, source: str = "the data frame") -> pd.DataFrame:
    if type(frame).__module__.startswith("polars") and hasattr(frame, "lazy"):
        # Through lists, because `to_pandas` needs pyarrow and rounds long ids that have gaps.
        columns = frame.lazy().collect().get_columns()
        frame = pd.DataFrame({c.name: pd.Series(c.to_list(), dtype=object) for c in columns})
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"expected a path, or a pandas or polars frame, not {type(frame).__name__}"
        )
    check_width(frame.shape[1], source)
    levels = [level for level in frame.index.names if level is not None and level not in frame]
    cells = (frame.reset_index(levels) if levels else frame).reset_index(drop=True)
    return cells.set_axis(distinct_names(cells.columns), axis="columns")


def _parquet_cells(data: bytes, name: str) -> pd.DataFrame:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            f'{name} is a Parquet file, which needs: pip install "fairsched[parquet]"'
        ) from None
    try:
        table = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(data)).read(use_threads=False)
        cells = _frame_cells(table.to_pandas(integer_object_nulls=True, use_threads=False), name)
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{name} is a damaged or incomplete Parquet file: {error}") from None
    return cells.set_axis(cells.index + 1)


def _sheet_rows(data: bytes, name: str, wanted: str | None) -> tuple[list[list[Any]], list[str]]:
    try:
        if data.startswith(_ZIP):
            _check_size(
                sum(i.file_size for i in zipfile.ZipFile(io.BytesIO(data)).infolist()), name
            )
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {
            about.name: book.get_sheet_by_name(about.name)
            for about in book.sheets_metadata
            if about.typ == SheetTypeEnum.WorkSheet
            and (
                about.visible == SheetVisibleEnum.Visible
                if wanted is None
                else label_key(about.name) == label_key(wanted)
            )
        }
    except (CalamineError, zipfile.BadZipFile, OSError) as error:
        raise InputError(
            f"{name} cannot be opened as an Excel workbook; it may be damaged, protected by a "
            f"password, or a zip archive that needs unpacking ({error})"
        ) from None
    if wanted is not None and not sheets:
        raise InputError(f"{name} has no sheet {quoted(wanted)}; it has {listed(book.sheet_names)}")
    filled = {title: sheet for title, sheet in sheets.items() if sheet.height}
    if not filled:
        raise InputError(f"{name} is empty")

    def known_names(title: str) -> int:
        top = filled[title].to_python(nrows=40)
        return max(sum(is_known_name(cell_text(cell)) for cell in row) for row in top)

    chosen = max(filled, key=known_names)
    others = [title for title in filled if title != chosen]
    notes = [f"Read the sheet {quoted(chosen)}, and not {listed(others)}."] if others else []
    return filled[chosen].to_python(skip_empty_area=False), notes
