"""Finding the table in a sheet of rows: below any titles, above any totals."""

import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairsched._base.errors import InputError
from fairsched.records.dates import is_date
from fairsched.records.delimited import unescape
from fairsched.records.names import is_known_name
from fairsched.records.numbers import parse_number
from fairsched.records.text import cell_text, counted, is_spreadsheet_error, quoted

MAX_BYTES = 1 << 30
MAX_COLUMNS = 2_000
MAX_ROWS = 20_000_000
MAX_CELLS = 100_000_000
_TITLE_ROWS = 40
_SAMPLE_ROWS = 200
_CHUNK_ROWS = 20_000
_RULE = re.compile(r"```\w*|-{3,}|={3,}")
_FOOTER = re.compile(
    r"(grand )?totals?( \w+)?( ?:.*| \d+)?|sum|\(?\d[\d,]* (rows?|records?)\b.*|end of report.*"
    r"|(report )?(generated|printed|exported)[ :].*|page \d+.*|completion time:.*",
    re.IGNORECASE,
)
# Footers' words that may also start a patient's row: a surname, or a visit such as "Total knee".
_ALSO_DATA = re.compile(r"sum|total [^\W\d]+", re.IGNORECASE)

Row = Sequence[Any]


class Merged(NamedTuple):
    """Cells merged down a column: its position, and the numbers of the first and the last row."""

    column: int
    first: int
    last: int


def find_cells(
    rows: Iterable[tuple[int, Row]], source: str, *, escaped: bool, merged: Iterable[Merged] = ()
) -> tuple[pd.DataFrame, list[str]]:
    """The cells below the header, indexed by row number, and notes on what was skipped."""
    filled = ((number, row) for number, row in rows if not _is_empty(row))
    sample = []
    for number, row in islice(filled, _SAMPLE_ROWS):
        if len(row) > MAX_COLUMNS:
            check_width(len(row) - row.count(""), source)
        sample.append((number, row))
    if not sample:
        raise InputError(f"{source} is empty")
    start = header_position([row for _, row in sample])
    header_number, header = sample[start]
    check_width(len(header), source)
    notes = [f"The header is row {header_number}; the rows above it were skipped."] if start else []

    body = _even_rows(chain(sample[start + 1 :], filled), header, source, notes)
    numbers: list[int] = []
    chunks = [np.empty((0, len(header)), dtype=object)]
    while chunk := list(islice(body, _CHUNK_ROWS)):
        numbers.extend(number for number, _ in chunk)
        cells = np.array([row for _, row in chunk], dtype=object)
        chunks.append(_shared(cells) if escaped else cells)
    cells = np.concatenate(chunks)

    end = len(cells)
    while end and _is_footer(cells[end - 1]) and not _is_data(cells[end - 1], cells[: end - 1]):
        end -= 1
        notes.append(f"Row {numbers[end]} was skipped as a total or a footer.")
    if n_filled := _fill_merged(cells[:end], numbers[:end], merged):
        notes.append(f"Merged cells gave their value to {counted(n_filled, 'cell')} below them.")
    names = [unescape(cell) if escaped else cell for cell in header]
    used = [
        i for i, name in enumerate(names) if cell_text(name) or any(map(cell_text, cells[:, i]))
    ]
    frame = pd.DataFrame(cells[:end], index=numbers[:end], dtype=object, copy=False)
    frame.columns = pd.Index(distinct_names(names))
    return frame.iloc[:, used], notes


def header_position(rows: Sequence[Row]) -> int:
    """The row with the most names that we know, or else the first that spans the table."""
    texts = [[cell_text(cell) for cell in row] for row in rows]
    widths = [sum(map(bool, row)) for row in texts]
    widest = max(widths)

    def known_names(position: int) -> int:
        row = texts[position]
        if 2 * widths[position] < widest or not _is_wordy(row):
            return 0
        others = [other for other in texts if other != row]
        # A value such as "No show" recurs in its column, and a name does not.
        return sum(
            is_known_name(text) and all(other[i : i + 1] != [text] for other in others)
            for i, text in enumerate(row)
        )

    # Nothing below a full row of numbers or dates can be the header.
    data = (i for i, row in enumerate(texts) if widths[i] == widest > 2 and not _is_wordy(row))
    positions = range(min(next(data, len(rows)), _TITLE_ROWS) or 1)
    best = max(positions, key=known_names)
    if known_names(best):
        return best
    # A row index saved by pandas or R has no name, which is why one blank is forgiven.
    spans = (i for i in positions if widths[i] + (not texts[i][0]) >= 0.75 * widest)
    return next(spans, 0)


def distinct_names(header: Iterable[object]) -> list[str]:
    """Column names, with blank ones numbered and repeated ones marked."""
    names: dict[str, None] = {}
    for position, cell in enumerate(header, 1):
        name = base = " ".join(cell_text(cell).split()) or f"column {position}"
        copy = 1
        while name in names:
            copy += 1
            name = f"{base} ({copy})"
        names[name] = None
    return list(names)


def check_size(size: int, source: str, most: int = MAX_BYTES) -> None:
    """Refuse a file of too many bytes, once unpacked."""
    if size > most:
        raise InputError(
            f"{source} holds more than the limit of {most >> 20:,} MB; "
            "export fewer years or columns"
        )


def check_length(rows: int, source: str, columns: int = 1) -> None:
    """Refuse too many rows or cells, in a format whose bytes do not bound them."""
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        limit = f"{MAX_ROWS:,} rows" if rows > MAX_ROWS else f"{MAX_CELLS:,} cells"
        raise InputError(f"{source} holds more than the limit of {limit}; export fewer years")


def check_width(columns: int, source: str) -> None:
    """Refuse a table too wide to be one appointment a row."""
    if columns > MAX_COLUMNS:
        raise InputError(f"{source} has {columns:,} columns, and the limit is {MAX_COLUMNS:,}")


def _even_rows(
    rows: Iterable[tuple[int, Row]], header: Row, source: str, notes: list[str]
) -> Iterator[tuple[int, Row]]:
    width = len(header)
    short, repeats = [], []
    for number, row in rows:
        if len(row) > width:
            if extra := next(filter(cell_text, row[width:]), None):
                raise InputError(
                    f"{source}, row {number}: there are {len(row)} cells but the header has "
                    f"{width}, so {quoted(extra)} has no column; put quotation marks around any "
                    "value that contains the separator"
                )
            row = row[:width]
        elif len(row) < width:
            if any(map(cell_text, header[len(row) :])) and not _is_footer(row):
                short.append(number)
            row = [*row, *[""] * (width - len(row))]
        if row == header:
            repeats.append(number)
        else:
            yield number, row
    if short:
        notes.append(
            f"{counted(len(short), 'row')} ended early, first row {short[0]}; "
            "the last cells were taken as blank."
        )
    if repeats:
        notes.append(f"The header recurs in {counted(len(repeats), 'row')}, which were skipped.")


def _fill_merged(cells: NDArray[np.object_], numbers: list[int], merged: Iterable[Merged]) -> int:
    """Copy merged values down, and count the copies. Titles and headers are not among `cells`."""
    n_filled = 0
    for column, first, last in merged:
        top, end = bisect_left(numbers, first), bisect_right(numbers, last)
        if top < end and numbers[top] == first and cell_text(cells[top, column]):
            cells[top + 1 : end, column] = cells[top, column]
            n_filled += end - top - 1
    return n_filled


def _shared(cells: NDArray[np.object_]) -> NDArray[np.object_]:
    """The same text with one string for each distinct value, which saves most of the memory."""
    codes, distinct = pd.factorize(cells.ravel())
    texts = np.array([unescape(text) for text in distinct], dtype=object)
    return texts[codes].reshape(cells.shape)


def _is_empty(row: Row) -> bool:
    for cell in row:
        text = cell.strip() if isinstance(cell, str) else "x"
        if text and not (text[0] in "`-=" and _RULE.fullmatch(text)):
            return False
    return True


def _is_wordy(row: list[str]) -> bool:
    filled = [text for text in row if text]
    return 4 * sum(parse_number(text) is not None or is_date(text) for text in filled) < len(filled)


def _filled(row: Iterable[object]) -> dict[int, str]:
    texts = enumerate(map(cell_text, row))
    return {i: text for i, text in texts if text and not is_spreadsheet_error(text)}


def _is_footer(row: Iterable[object]) -> bool:
    first, *rest = list(_filled(row).values()) or [""]
    return bool(_FOOTER.fullmatch(first)) and all(parse_number(text) is not None for text in rest)


def _is_data(row: Iterable[object], above: NDArray[np.object_]) -> bool:
    """Whether a row that reads like a footer is a patient's, since it adds nothing up."""
    (_, word), *figures = _filled(row).items()
    if not len(above) or not _ALSO_DATA.fullmatch(word):
        return False
    is_sum = word.lower() == "sum"
    if not figures:
        return is_sum and len(_filled(above[-1])) == 1 and sum(map(bool, row)) == 1

    def is_total(column: int, text: str) -> bool:
        figure = parse_number(text) or 0.0
        parsed = (parse_number(cell_text(cell)) for cell in above[:, column])
        values = [value for value in parsed if value is not None]
        # A total may be out of date, but is still far above what it adds up.
        if not values or abs(figure) > 2 * max(map(abs, values)):
            return True
        totals = [sum(values), *([] if is_sum else [len(above), sum(values) / len(values)])]
        return any(math.isclose(figure, total, rel_tol=0.01) for total in totals)

    return not all(is_total(*figure) for figure in figures)
