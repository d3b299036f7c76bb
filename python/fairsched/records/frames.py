"""The cells of a data frame, or of a Parquet file that is not too large once unpacked."""

from typing import Any

import pandas as pd

from fairsched._base.errors import InputError
from fairsched.records.layout import check_length, check_size, check_width, distinct_names

# Text takes these bytes for its offset, besides its own.
_VALUE_BYTES = {"BOOLEAN": 1, "INT32": 4, "FLOAT": 4, "BYTE_ARRAY": 4}


def frame_cells(frame: Any, source: str = "the data frame") -> pd.DataFrame:
    """A pandas or polars frame's columns, with any named index among them."""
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


def is_parquet(head: bytes) -> bool:
    """Whether a file starts as Parquet does, and not with a column called PAR1."""
    return head.startswith(b"PAR1") and b"\0" in head


def parquet_cells(data: bytes, name: str) -> pd.DataFrame:
    """A Parquet file's columns, with rows numbered from 1."""
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            f'{name} is a Parquet file, which needs: pip install "fairsched[parquet]"'
        ) from None
    try:
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(data))
        _check_limits(data, file.metadata, name)
        table = file.read(use_threads=False)
        cells = frame_cells(table.to_pandas(integer_object_nulls=True, use_threads=False), name)
    except (InputError, MemoryError):
        raise
    # A damaged description of the columns fails in pandas, with any of the last three.
    except (pyarrow.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"{name} is a damaged or incomplete Parquet file: {error}") from None
    return cells.set_axis(cells.index + 1)


def _check_limits(data: bytes, metadata: Any, name: str) -> None:
    import pyarrow.parquet

    check_width(metadata.num_columns, name)
    size, coded = 0, set()
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        for i in range(group.num_columns):
            chunk = group.column(i)
            width = metadata.schema.column(i).length or _VALUE_BYTES.get(chunk.physical_type, 8)
            size += max(chunk.num_values * width, chunk.total_uncompressed_size)
            if chunk.physical_type == "BYTE_ARRAY" and chunk.has_dictionary_page:
                coded.add(chunk.path_in_schema)
    check_size(size, name)
    check_length(metadata.num_rows, name)
    # Text that repeats is stored once, so only its codes tell how much of it there is.
    file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(data), read_dictionary=sorted(coded))
    for path in coded:
        for column in file.read([path], use_threads=False).columns:
            size += sum(map(_repeated_bytes, column.chunks))
        check_size(size, name)


def _repeated_bytes(array: Any) -> int:
    """How many bytes an array gains when its codes become the text that they stand for."""
    import pyarrow.compute

    if isinstance(array, pyarrow.DictionaryArray):
        lengths = pyarrow.compute.binary_length(array.dictionary)
        total = lengths.take(array.indices).sum().as_py() or 0
        return int(max(total - array.dictionary.nbytes, 0))
    if isinstance(array, pyarrow.StructArray):
        return sum(map(_repeated_bytes, array.flatten()))
    return _repeated_bytes(array.values) if hasattr(array, "values") else 0
