"""Opening a table, whatever it was saved as. The content decides, not the file's extension."""

import gzip
import io
import os
import zlib
from typing import Any

import pandas as pd

from fairsched._base.errors import InputError
from fairsched._base.files import as_path
from fairsched.records.delimited import split_rows, to_utf8
from fairsched.records.layout import check_size, check_width, distinct_names, find_cells
from fairsched.records.sheets import is_workbook, sheet_cells, sheet_titles
from fairsched.records.table import Table
from fairsched.records.text import label_key

Source = Any
"""A path, or a pandas or polars frame. polars is optional, so its types cannot be named."""

_GZIP, _PARQUET = b"\x1f\x8b", b"PAR1"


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
    if is_workbook(data):
        return Table(name, *sheet_cells(data, name, sheet), day_first=day_first)
    text_rows, separator = split_rows(to_utf8(data, name), name)
    cells, skipped = find_cells(enumerate(text_rows, 1), name, escaped=True)
    return Table(name, cells, skipped, day_first=day_first, separator=separator)


def has_sheet(source: Source, sheet: str) -> bool:
    """Whether a source is a workbook with this sheet, for a job that reads several sources."""
    # A pipe could not be read a second time.
    if not isinstance(source, str | os.PathLike) or not as_path(source).is_file():
        return False
    name = os.fspath(source)
    data = _read_bytes(name)
    return is_workbook(data) and label_key(sheet) in map(label_key, sheet_titles(data, name))


def _read_bytes(name: str) -> bytes:
    path = as_path(name)
    check_size(path.stat().st_size, name)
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
        check_size(data.tell(), name)
    return data.getvalue()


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
    except InputError:
        raise
    # A damaged description of the columns fails in pandas, with any of the last three.
    except (pyarrow.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"{name} is a damaged or incomplete Parquet file: {error}") from None
    return cells.set_axis(cells.index + 1)
