"""Finding the table in a sheet of rows: below any titles, above any totals."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairsched._base.errors import InputError
from fairsched.records.dates import is_date
from fairsched.records.delimited import unescape
from fairsched.records.names import is_known_name
from fairsched.records.numbers import parse_number
from fairsched.records.text import cell_text, counted, quoted

MAX_COLUMNS = 2_000
_TITLE_ROWS = 40
_SAMPLE_ROWS = 200
_CHUNK_ROWS = 20_000
_RULE = re.compile(r"```\w*|-{3,}|={3,}")
_FOOTER = re.compile(
    r"(grand )?totals?( \w+)?( ?:.*| \d+)?|sum|\(?\d[\d,]* (rows?|records?)\b.*|end of report.*"
    r"|(report )?(generated|printed|exported)[ :].*|page \d+.*|completion time:.*",
    re.IGNORECASE,
)

Row = Sequence[Any]


def find_cells(
    rows: Iterable[Row], source: str, *, escaped: bool
) -> tuple[pd.DataFrame, list[str]]:
    """The cells below the header, indexed by row number, and notes on what was skipped."""
    filled = ((number, row) for number, row in enumerate(rows, 1) if not _is_empty(row))
    sample = list(islice(filled, _SAMPLE_ROWS))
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
    while end and _is_footer(cells[end - 1]):
        end -= 1
        notes.append(f"Row {numbers[end]} was skipped as a total or a footer.")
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


def _is_footer(row: Iterable[object]) -> bool:
    first, *rest = [text for text in map(cell_text, row) if text] or [""]
    return bool(_FOOTER.fullmatch(first)) and all(parse_number(text) is not None for text in rest)
