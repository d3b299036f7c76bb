"""Workbooks that a front desk can print: a plan's or a template's times, and a summary."""

import datetime as dt
import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import accumulate
from typing import TYPE_CHECKING, Any

import pandas as pd

from fairsched._base.files import FilePath
from fairsched.planning.columns import CHANCE, TIME, WAIT, Booked
from fairsched.planning.session import Session, outcomes, price_of_fairness, total_cost
from fairsched.records import desk
from fairsched.records.dates import clock_text
from fairsched.records.workbook import Sheet, Workbook, plain_cells

if TYPE_CHECKING:
    from fairsched.planning.result import Plan

# Widths are in characters, and heights in points. A landscape page is shrunk to hold this many.
_WIDEST, _NOTE_WIDTH, _LANDSCAPE_WIDTH = 40, 115, 180
_LINE_HEIGHT, _DESK_LINE_HEIGHT = 15, 20
_SHOWN_AS = {desk.CHANCE: "0%", desk.WAIT: "0"}
_FOOTER = "&L&A&RPage &P of &N"
_FIRST_ROW, _LONGEST_NOTE, _LAST_COLUMN = 2, 2000, 5


@dataclass(frozen=True)
class DeskColumns:
    """The requests' columns for a patient's name, kind of visit and day, where they have them."""

    name: str | None
    visit_type: str | None
    day: str | None


def workbook_bytes(plan: "Plan", booked: Booked, columns: DeskColumns, path: FilePath) -> bytes:
    """The workbook's file. `path` is only for messages."""
    book = Workbook(path)
    if plan.sessions[0].problem.visits is None:
        # Programs read a plan in slots from the first sheet, with its times as text.
        _set_wide_page(book.add_table(booked.cells, desk.FIRST_SHEET), booked.cells)
        _add_schedule(book, plan, columns)
    else:
        _add_schedule(book, plan, columns)
        _add_requests(book, booked)
    _add_summary(book, plan)
    return book.to_bytes()


def template_bytes(
    places: pd.DataFrame, figures: pd.DataFrame, notes: Iterable[str], path: FilePath
) -> bytes:
    """The file of a template's workbook."""
    book, cells = Workbook(path), places.assign(**{TIME: places[TIME].map(_real_time)})
    sheet = book.add_sheet("Template")
    book.write_table(sheet, cells, shown_as={CHANCE: "0%", WAIT: "0.0"})
    _fit(sheet, cells)
    sheet.fit_to_pages(1, 0)
    _set_page(sheet)
    summary = book.add_sheet(desk.SUMMARY)
    book.write_table(summary, figures, shown_as=dict.fromkeys(figures.columns[1:], "0.0"))
    _end_summary(book, summary, len(figures) + 2, notes)
    return book.to_bytes()


def _add_schedule(book: Workbook, plan: "Plan", columns: DeskColumns) -> None:
    """Each session on a page of its own. Groups are left off, as the page lies on a counter."""
    by_day = sorted(plan.sessions, key=lambda own: str(_day(own.by.get(columns.day or ""), "")))
    pages = [[_line(own, entry, columns) for entry in own.in_time_order()] for own in by_day]
    lines = pd.DataFrame([line for page in pages for line in page], dtype=object)
    sheet = book.add_sheet(desk.SCHEDULE)
    for column, (name, cells) in enumerate(lines.items()):
        book.write_cell(sheet, 0, column, name, bold=True, bottom=1)
        shown_as = {"num_format": _SHOWN_AS[str(name)]} if name in _SHOWN_AS else {}
        for row, cell in enumerate(plain_cells(cells), 1):
            book.write_cell(sheet, row, column, cell, align="left", **shown_as)
    sheet.set_default_row(_DESK_LINE_HEIGHT)
    _fit(sheet, lines)
    sheet.fit_to_pages(1, 0)
    sheet.set_h_pagebreaks([end + 1 for end in accumulate(map(len, pages[:-1]))])
    _set_page(sheet)


def _line(session: Session, entry: Any, columns: DeskColumns) -> dict[str, object]:
    by = {column: _day(value, value) for column, value in session.by.items()}
    is_patient, name = isinstance(entry, int), columns.name or "Patient"
    start = session.minutes[entry] if is_patient else entry[0]
    line: dict[str, object] = {**by, desk.TIME: dt.time.fromisoformat(clock_text(start))}
    line[name] = session.names[entry] if is_patient else desk.BREAK + clock_text(entry[1])
    if session.visit_types and columns.visit_type:
        line[columns.visit_type] = session.visit_types[entry] if is_patient else None
    if not is_patient:
        return line
    return line | {
        desk.CHANCE: session.problem.show_prob[entry].item(),
        desk.WAIT: round(session.expected_waits[entry].item(), 1),
        desk.ROW: session.rows[entry].item() + _FIRST_ROW,
    }


def _add_requests(book: Workbook, booked: Booked) -> None:
    cells, time = booked.cells.copy(), booked.columns[TIME]
    cells[time] = cells[time].map(_real_time)
    if CHANCE in cells:
        chances = booked.table[CHANCE].astype(object)
        cells[CHANCE] = chances.where(chances.notna(), cells[CHANCE])
    formats = {CHANCE: "0%", booked.columns.get(CHANCE, CHANCE): "0%"}
    formats[booked.columns.get(WAIT, WAIT)] = "0.0"
    sheet = book.add_sheet(desk.REQUESTS)
    book.write_table(sheet, cells, shown_as=formats)
    _set_wide_page(sheet, cells)


def _add_summary(book: Workbook, plan: "Plan") -> None:
    sheet, sessions = book.add_sheet(desk.SUMMARY), plan.sessions
    schedules = {plan.objective: False} | {"efficient": plan.objective != "efficient"}
    for column, (name, efficient) in enumerate(schedules.items(), 1):
        found = outcomes(sessions, plan.group, efficient=efficient)
        figures = {f"{label} (min)": minutes for label, minutes in found.items()}
        figures["Cost"] = total_cost(sessions, efficient=efficient)
        book.write_cell(sheet, 0, column, name.capitalize(), bold=True, align="right")
        for row, (label, value) in enumerate(figures.items(), 1):
            book.write_cell(sheet, row, 0, label)
            book.write_cell(sheet, row, column, None if pd.isna(value) else value, num_format="0.0")
    book.write_cell(sheet, 0, 0, "Expected; waits are of those who come", bold=True)
    row = len(figures) + 1
    if len(schedules) > 1 and pd.notna(price := price_of_fairness(sessions)):
        book.write_cell(sheet, row, 0, "Price of fairness")
        book.write_cell(sheet, row, 1, price, num_format="0.0%")
    row += 2
    if len(sessions) > 1:
        by_session = _by_session(plan)
        formats = dict.fromkeys(by_session.columns[2:], "0.0")
        book.write_table(sheet, by_session, row, formats)
        for column, title in enumerate(by_session.columns[1:], 1):
            book.write_cell(sheet, row, column, title, bold=True, align="right")
        row += len(by_session) + 2
    _end_summary(book, sheet, row, plan.notes)


def _end_summary(book: Workbook, sheet: Sheet, row: int, notes: Iterable[str]) -> None:
    book.write_cell(sheet, row, 0, "Notes", bold=True)
    for own, note in enumerate(notes, row + 1):
        text = note[:_LONGEST_NOTE]
        sheet.merge_range(own, 0, own, _LAST_COLUMN, "")
        book.write_cell(sheet, own, 0, text, text_wrap=True, valign="top")
        sheet.set_row(own, _LINE_HEIGHT * (len(text) // _NOTE_WIDTH + 1))
    sheet.set_column(0, 0, 48)
    sheet.set_column(1, _LAST_COLUMN, 15)
    sheet.fit_to_pages(1, 0)
    sheet.set_footer(_FOOTER)


def _by_session(plan: "Plan") -> pd.DataFrame:
    titles = {
        "patients": "Patients",
        "wait_minutes": "Wait (min)",
        "overtime_minutes": "Overtime (min)",
        "idle_minutes": "Idle (min)",
        "cost": "Cost",
    }
    figures = plan.figures[list(titles)].rename(columns=titles)
    figures.insert(0, "Session", [", ".join(own.by.values()) for own in plan.sessions])
    return figures


def _day(value: str | None, otherwise: str) -> dt.date | str:
    with suppress(ValueError):
        if value and value.count("-") == 2:
            return dt.date.fromisoformat(value)
    return otherwise


def _real_time(cell: object) -> object:
    with suppress(ValueError):
        if isinstance(cell, str) and len(cell) == len("09:30") and cell[2] == ":":
            return dt.time.fromisoformat(cell)
    return cell


def _fit(sheet: Sheet, table: pd.DataFrame) -> int:
    """Set widths from the text as shown, which autofit cannot know of dates, and add them up."""
    total = 0
    for position, (name, cells) in enumerate(table.items()):
        shown = [str(cell) for cell in cells if not isinstance(cell, float)]
        width = min(max(map(len, [str(name), *shown])) + 2, _WIDEST)
        sheet.set_column(position, position, width)
        total += width
    return total


def _set_wide_page(sheet: Sheet, table: pd.DataFrame) -> None:
    sheet.set_landscape()
    sheet.repeat_columns(0)
    sheet.fit_to_pages(math.ceil(_fit(sheet, table) / _LANDSCAPE_WIDTH), 0)
    _set_page(sheet)


def _set_page(sheet: Sheet) -> None:
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.hide_gridlines(0)
    sheet.set_footer(_FOOTER)
