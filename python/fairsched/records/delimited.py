"""From the bytes of a CSV or TSV file to its rows."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from fairsched._base.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = ",;\t|"
_SEP_LINE = re.compile(rb'"?sep=([ -~\t])"?[,;\t]*(\r\n?|\n)', re.IGNORECASE)
_SAMPLE_BYTES = 1 << 18
_SAMPLE_ROWS = 200
_UNDECODED = re.compile("[\udc80-\udcff]+")
_LONGEST_ACCENT_RUN = 3

FORMULA = re.compile(r"'*(\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r])")
"""Text that a spreadsheet would run. We write it after an apostrophe, and read it without."""


def wide_encoding(data: bytes) -> str | None:
    """The kind of UTF-16 or UTF-32 that a byte-order mark or a pattern of zeros shows, if any."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if encoding is None and max(even, odd) > len(head) / 4 > 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return encoding


def to_utf8(data: bytes, source: str) -> bytes:
    """Re-encode by the byte-order mark, or else as UTF-8 with any stray bytes in cp1252."""
    head = data[:4096]
    if encoding := wide_encoding(data):
        try:
            data = data.decode(encoding).encode()
        except UnicodeDecodeError as error:
            raise InputError(
                f"{source} is damaged {encoding.upper()} text: {error.reason}"
            ) from None
    elif len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > len(head) / 50:
        raise InputError(f"{source} is not a table: expected CSV, TSV, xlsx, Parquet or JSON")
    elif not data.isascii():
        text = data.decode(errors="surrogateescape")
        data = _UNDECODED.sub(lambda run: _as_cp1252(run, source), text).encode()
    return data.removeprefix(codecs.BOM_UTF8).replace(b"\0", b"").removesuffix(b"\x1a")


def split_rows(data: bytes, source: str) -> tuple[Iterator[list[str]], str]:
    """The rows of UTF-8 text, and the separator that was found between their cells."""
    if declared := _SEP_LINE.match(data):
        # The line is emptied and not removed, so that row numbers stay those of the file.
        separator, data = declared[1].decode(), b"\n" + data[declared.end() :]
    else:
        sample = data[:_SAMPLE_BYTES].decode(errors="ignore")
        separator = max(_SEPARATORS, key=lambda candidate: _regularity(sample, candidate))
    return _rows(data, separator, source), separator


def unescape(cell: str) -> str:
    """Remove the apostrophe that kept a cell from being a formula."""
    return cell[1:] if cell[:1] == "'" and FORMULA.match(cell) else cell


def _as_cp1252(run: re.Match[str], source: str) -> str:
    text = run[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")
    # Western words have few accents in a row; any other script is nothing but such bytes.
    if "\ufffd" in text or len(set(text)) > _LONGEST_ACCENT_RUN:
        line = run.string.count("\n", 0, run.start()) + 1
        raise InputError(
            f"{source}, line {line}: the encoding is not UTF-8, UTF-16 or Windows-1252; "
            "save the file as CSV UTF-8"
        )
    return text


def _regularity(sample: str, separator: str) -> tuple[int, int]:
    """How many rows this separator cuts into one same number of cells, and that number."""
    reader = csv.reader(io.StringIO(sample, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        widths = Counter(len(row) for row in islice(reader, _SAMPLE_ROWS) if len(row) > 1)
    except csv.Error:
        return 0, 0
    return max(((count, width) for width, count in widths.items()), default=(0, 0))


def _rows(data: bytes, separator: str, source: str) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 0
    try:
        for row in reader:
            if reader.line_num > line + 1 and _swallows_rows(row, separator):
                raise csv.Error
            line = reader.line_num
            yield row
    except csv.Error:
        raise InputError(
            f'{source}, line {line + 1}: a quotation mark (") opens a cell and is not closed, '
            f"or the cell is longer than {csv.field_size_limit():,} characters"
        ) from None


def _swallows_rows(row: list[str], separator: str) -> bool:
    """Whether a cell of several lines holds what look like whole rows, and not just a note."""
    enough = max(len(row) - 1, 2)
    return any(
        cell.count(separator) >= enough and _even_lines(cell, separator, len(row))
        for cell in row
        if "\n" in cell or "\r" in cell
    )


def _even_lines(cell: str, separator: str, width: int) -> bool:
    """Whether rejoining the cell's first and last lines to their rows gives rows of one width."""
    first, *middle, last = (line.count(separator) for line in re.split(r"\r\n?|\n", cell))
    if cell[-1] in "\r\n":  # the quotation ran to the end of the file
        return len({*middle, first + width - 1}) == 1
    return len({*middle, first + last, width - 1}) == 1 or len({*middle, last}) == 1 < last
