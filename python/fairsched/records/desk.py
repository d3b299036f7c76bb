"""The sheets of the workbook that a plan writes, and reading them back after a day at the desk."""

import pandas as pd

from fairsched.records.reading import Source, has_sheet, read_table
from fairsched.records.table import Table
from fairsched.records.text import cell_text

SCHEDULE, REQUESTS, SUMMARY = "Schedule", "Requests", "Summary"
# The requests' sheet in a plan in slots, whose programs may open it by this name.
FIRST_SHEET = "Sheet1"
TIME, CHANCE, WAIT, ROW = "Time", "Show chance", "Expected wait (min)", "Request row"
BREAK = "Break until "


def read_sheets(source: Source) -> tuple[Table, pd.DataFrame] | None:
    """Of a plan's workbook, the requests and the lines that were added to its schedule."""
    if not has_sheet(source, SCHEDULE):
        return None
    title = next((own for own in (REQUESTS, FIRST_SHEET) if has_sheet(source, own)), None)
    lines = title and read_table(source, sheet=SCHEDULE).cells
    if not isinstance(lines, pd.DataFrame) or ROW not in lines:
        return None
    texts = lines.map(cell_text)
    is_break = texts.map(lambda text: text.startswith(BREAK)).any(axis="columns")
    return read_table(source, sheet=title), lines[(texts[ROW] == "") & ~is_break]
