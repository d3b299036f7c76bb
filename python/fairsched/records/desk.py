"""The sheets of the workbook that a plan writes, and reading them back after a day at the desk."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fairsched.records.dates import clock_minutes
from fairsched.records.reading import Source, has_sheet, read_table
from fairsched.records.remarks import WARNING, rows_text
from fairsched.records.table import Table
from fairsched.records.text import cell_text, listed

if TYPE_CHECKING:
    from fairsched.records.requests import Requests

SCHEDULE, REQUESTS, SUMMARY = "Schedule", "Requests", "Summary"
# The requests' sheet in a plan in slots, whose programs may open it by this name.
FIRST_SHEET = "Sheet1"
TIME, CHANCE, WAIT, ROW = "Time", "Show chance", "Expected wait (min)", "Request row"
BREAK = "Break until "


def read_sheets(source: Source) -> tuple[Table, pd.DataFrame] | None:
    """Of a plan's workbook, the requests and the patients' lines on the schedule."""
    if not has_sheet(source, SCHEDULE):
        return None
    title = next((own for own in (REQUESTS, FIRST_SHEET) if has_sheet(source, own)), None)
    if title is None or ROW not in (lines := read_table(source, sheet=SCHEDULE).cells):
        return None
    is_break = lines.map(lambda cell: cell_text(cell).startswith(BREAK)).any(axis="columns")
    return read_table(source, sheet=title), lines[~is_break]


def with_changes(requests: "Requests", lines: pd.DataFrame) -> "Requests":
    """Take lines that were added to the schedule as requests, and warn of other changes to it."""
    is_added, name = lines[ROW].map(cell_text) == "", requests.name_column()
    added = lines[is_added]
    if name is not None and name in lines:
        _compare(requests, lines, name)
        # One that was added to both sheets counts once.
        planned = set(lines[name][~is_added].map(cell_text))
        added = added[~added[name].map(cell_text).isin(set(requests.patient_names()) - planned)]
    if added.empty:
        return requests
    numbers = int(max(requests.cells.index, default=1)) + 1 + np.arange(len(added))
    requests.note(
        f"What was added to the sheet {SCHEDULE!r} in {rows_text(added.index)} is read as "
        f"{rows_text(numbers)} of the requests."
    )
    meant = {TIME: requests.time_column(), CHANCE: requests.find("show_prob")}
    added = added.rename(columns={title: own for title, own in meant.items() if own})
    added = added.reindex(columns=requests.columns, fill_value="").set_axis(numbers)
    return replace(requests, cells=pd.concat([requests.cells, added.astype(object)]))


def _compare(requests: "Requests", lines: pd.DataFrame, name: str) -> None:
    """A time that was changed or a line that was deleted would otherwise be lost in silence."""
    time, wait = requests.time_column(), requests.latest("expected_wait_minutes")
    if time is None or wait is None or TIME not in lines:
        return
    shown = {(who, clock_minutes(when)) for who, when in lines[[name, TIME]].map(cell_text).values}
    differing = [
        who
        for who, when, planned in requests.texts([name, time, wait]).values
        if who and when and planned and (who, clock_minutes(when)) not in shown
    ]
    if differing:
        requests.note(
            f"{WARNING}the sheet {SCHEDULE!r} has another time, or none, for "
            f"{listed(differing, 5)}. The requests' own sheet counts, so make changes there."
        )
