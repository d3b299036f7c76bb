"""Mends the XML of an xlsx file's sheets, where calamine would lose something or drown.

calamine gives error cells and formulas without a result as empty, says nothing of hidden rows,
and allocates the whole rectangle up to a sheet's farthest cell.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Collection
from dataclasses import dataclass, field
from xml.etree import ElementTree

from xlsxwriter.utility import xl_cell_to_rowcol, xl_col_to_name

from fairsched._base.errors import InputError
from fairsched.records.layout import MAX_CELLS
from fairsched.records.text import UNCALCULATED, quoted

# A sheet whose rectangle may be this large, and this many times its cells, loses its gaps.
_LARGE, _SPARSE = 500_000, 30

_WORKBOOK, _RELATIONS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_CELL = re.compile(rb"<(?P<ns>(?:\w+:)?)c(?P<attributes>\s[^>]*)?(?<!/)>(?P<body>.*?)</\1c>", re.S)
_EMPTY_CELL = re.compile(rb"<(?:\w+:)?c\s[^>]*/>")
_PLACE = re.compile(rb' r="([A-Z]{1,3})(\d+)"')
_LAST_ROW = re.compile(rb' r="[A-Z]*(\d+)"')
_PAST_Z, _PAST_ZZ = re.compile(rb' r="[A-Z]{2}'), re.compile(rb' r="[A-Z]{3}')
_TYPE = re.compile(rb' t="(\w+)"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^>]*)?(?<!/)>([^<]*)<")
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row(?=[^>]* hidden="(?:1|true)")[^>]* r="(\d+)"')
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')


@dataclass
class Mended:
    """What mending a sheet found. `rows` and `columns` are those left, if its gaps were closed."""

    hidden_rows: set[int] = field(default_factory=set)
    rows: list[int] | None = None
    columns: list[int] | None = None


def mend(data: bytes, titles: Collection[str], name: str) -> tuple[bytes, dict[str, Mended]]:
    """The workbook with these sheets mended, and what was found. Other formats stay as they are."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if not {_WORKBOOK, _RELATIONS} <= set(archive.namelist()):
        return data, {}
    is_stale = bool(_NEVER_CALCULATED.search(archive.read(_WORKBOOK)))
    found, changed = {}, {}
    for title, part in _parts(archive).items():
        if title in titles and part in archive.namelist():
            xml = archive.read(part)
            hidden = _HIDDEN_ROW.findall(xml) if b" hidden=" in xml else []
            found[title] = Mended(set(map(int, hidden)))
            new = _with_errors_as_text(xml, is_stale)
            new = _without_gaps(new, found[title], f"{name}, sheet {quoted(title)}")
            if new != xml:
                changed[part] = new
    if not changed:
        return data, found
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as mended:
        for part in dict.fromkeys(archive.namelist()):
            mended.writestr(part, changed.get(part) or archive.read(part))
    return copy.getvalue(), found


def _parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where each sheet is in the archive."""
    targets = {
        relation.get("Id"): posixpath.join("/xl", relation.get("Target", ""))
        for relation in ElementTree.fromstring(archive.read(_RELATIONS))
    }
    return {
        sheet.get("name", ""): posixpath.normpath(targets[value]).lstrip("/")
        for sheet in ElementTree.fromstring(archive.read(_WORKBOOK)).iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id") and value in targets
    }


def _with_errors_as_text(xml: bytes, is_stale: bool) -> bytes:
    if b' t="e"' not in xml and not _FORMULA.search(xml):
        return xml
    # Some libraries store 0 for every formula, and ask Excel to calculate on opening.
    results = (_value(cell) for cell in _CELL.finditer(xml) if _FORMULA.search(cell["body"]))
    no_result = (b"", b"0") if is_stale and all(r in (b"", b"0") for r in results) else (b"",)

    def as_text(cell: re.Match[bytes]) -> bytes:
        attributes = cell["attributes"] or b""
        if b' t="e"' in attributes:
            text = _value(cell)
        elif (
            _FORMULA.search(cell["body"])
            and _value(cell) in no_result
            and (is_stale or b' t="str"' not in attributes)  # a result of "" is a true blank
            and b' t="inlineStr"' not in attributes
        ):
            text = UNCALCULATED.encode()
        else:
            return cell[0]
        ns, others = cell["ns"], _TYPE.sub(b"", attributes)
        return b'<%bc%b t="str"><%bv>%b</%bv></%bc>' % (ns, others, ns, text, ns, ns)

    return _CELL.sub(as_text, xml)


def _value(cell: re.Match[bytes]) -> bytes:
    value = _VALUE.search(cell["body"])
    return value[1] if value else b""


def _without_gaps(xml: bytes, found: Mended, where: str) -> bytes:
    """The sheet without its empty rows and columns, if a stray cell makes it mostly those."""
    if _is_compact(xml):
        return xml
    xml = _EMPTY_CELL.sub(b"", xml)
    rows, letters = set(), set()
    for place in _PLACE.finditer(xml):
        letters.add(place[1])
        rows.add(int(place[2]))
    columns = {column: xl_cell_to_rowcol(f"{column.decode()}1")[1] for column in letters}
    if len(rows) * len(columns) > MAX_CELLS:
        raise InputError(
            f"{where} has cells in {len(rows):,} rows and {len(columns):,} columns, and the limit "
            f"is {MAX_CELLS:,} cells; delete what is not part of the table"
        )
    found.rows, found.columns = sorted(rows), sorted(columns.values())
    new_row = {row: b"%d" % number for number, row in enumerate(found.rows, 1)}
    new_column = {
        letters: xl_col_to_name(position).encode()
        for position, letters in enumerate(sorted(columns, key=columns.__getitem__))
    }
    return _PLACE.sub(lambda at: b' r="%b%b"' % (new_column[at[1]], new_row[int(at[2])]), xml)


def _is_compact(xml: bytes) -> bool:
    """Whether the sheet surely fills much of its rectangle, judged without visiting every cell."""
    last = _LAST_ROW.match(xml, max(xml.rfind(b' r="'), 0))
    if last is None:
        return True
    if _PAST_ZZ.search(xml):
        return False
    width = 26 * 27 if _PAST_Z.search(xml) else 26
    return int(last[1]) * width <= max(_LARGE, _SPARSE * xml.count(b' r="'))
