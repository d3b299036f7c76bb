"""Rows of blocked time, such as lunch or a meeting, as breaks in the sessions that they name."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fairsched._base.inputs import Floats
from fairsched.planning.hours import DAY_MINUTES, NOON, Period, parse_period, period_text
from fairsched.planning.splitting import Split, session_keys
from fairsched.planning.timetable import Calendar, Timetable
from fairsched.records import Requests, label_key, names
from fairsched.records.dates import clock_minutes
from fairsched.records.durations import parse_minutes, stated_unit
from fairsched.records.lengths import find_length_column
from fairsched.records.numbers import parse_number
from fairsched.records.remarks import Remarks, noted, used, warned
from fairsched.records.windows import find_end

_ASSUMED_MINUTES = 30
_MORNING = 7 * 60
_WORDS_BEFORE = re.compile(r"^\D+")


@dataclass(frozen=True)
class Block:
    """A period in which nobody is booked, in every session that has the values of `by`."""

    row: int
    by: Mapping[str, str]
    period: Period

    def applies_to(self, by: Mapping[str, str]) -> bool:
        return all(label_key(by[column]) == label_key(own) for column, own in self.by.items())

    def on(self, timetable: Timetable) -> Period:
        """The period on a session's clock, where 1:00 is after noon unless it is open at night."""
        start, end = self.period
        later = timetable.within_session(np.array(start)).item() - start
        if start + later < min(_MORNING, timetable.start) and end + later <= timetable.start:
            later = NOON
        return start + later, end + later


def find_blocks(
    rows: Requests, patients: Requests, windows: Mapping[str, str], split: Split, calendar: Calendar
) -> tuple[list[Block], Remarks]:
    """The periods of the `rows` of blocked time. A blank day or provider stands for all."""
    if not len(rows):
        return [], Remarks()
    times = [column for pattern in names.ROLES["time"] for column in rows.named_as(pattern)]
    starts = [windows.get("fixed"), *times, split.day, windows.get("earliest")]
    ends = [find_end(rows), windows.get("latest")]
    texts = rows.texts(rows.columns)
    lengths, remarks = _lengths(rows, patients)
    blocks, remarks = [], remarks + used(ends[0], "end of blocked time")
    for position, (row, cells) in enumerate(texts.to_dict("index").items()):
        start, end = _first_time(rows, cells, starts)
        if start is None:
            start, end = _period_in_words(cells)
        if start is None:
            remarks += warned(f"row {row} is blocked time without a time, so it blocks nothing.")
            continue
        end = end or _first_time(rows, cells, ends)[0] or start + lengths[position]
        if np.isnan(end):
            end = start + (_ASSUMED_MINUTES if calendar.in_minutes else calendar.slot_minutes)
            remarks += warned(
                f"row {row} is blocked time without an end or a length, so it is taken to last "
                f"{end - start:g} minutes."
            )
        period = start, end + NOON * np.ceil(max(start - end, 0) / NOON).item()
        own = rows.subset(np.arange(len(rows)) == position)
        by = {column: session_keys(own, column, split)[0] for column in split.by if cells[column]}
        blocks.append(Block(rows.cells.index[position], by, period))
    return blocks, remarks


def with_blocks(
    timetable: Timetable, blocks: list[Block], by: Mapping[str, str]
) -> tuple[Timetable, dict[int, Period]]:
    """A session's timetable with its blocks as breaks, and the period of each that falls in it."""
    periods = {block.row: block.on(timetable) for block in blocks if block.applies_to(by)}
    inside = {
        row: (start, end)
        for row, (start, end) in periods.items()
        if start < timetable.end and end > timetable.start
    }
    return timetable.with_breaks(inside.values()), inside


def block_notes(blocks: list[Block], applied: Mapping[int, Period]) -> Remarks:
    """Which rows became breaks, and which fall in no session."""
    breaks = [f"row {row}, {period_text(period)}" for row, period in sorted(applied.items())]
    idle = [f"row {b.row}, {period_text(b.period)}" for b in blocks if b.row not in applied]
    kinds = {"Blocked time, kept free": breaks, "Blocked time outside every session": idle}
    return noted(*(f"{kind}: {_some(rows)}." for kind, rows in kinds.items() if rows))


def _lengths(rows: Requests, patients: Requests) -> tuple[Floats, Remarks]:
    """Each block's minutes, or NaN. Alone, a half day of 240 would pass for a visit in seconds."""
    both = replace(rows, cells=pd.concat([rows.cells, patients.cells]))
    if (column := find_length_column(both, both.ignored)) is None:
        return np.full(len(rows), np.nan), Remarks()
    minutes = parse_minutes(both, column)[0].iloc[: len(rows)]
    if not patients.sample(column) and stated_unit(column) in (None, "minutes"):
        bare = rows.texts([column])[column].map(parse_number).astype(float)
        minutes = minutes.mask(bare >= 1, bare)
    known = minutes.where(minutes.between(0, DAY_MINUTES, "right"))
    return np.array(known, dtype=np.float64), used(column, "length of blocked time")


def _some(rows: list[str], most: int = 6) -> str:
    return "; ".join(rows[:most]) + (f" and {len(rows) - most:,} more" if rows[most:] else "")


def _first_time(
    rows: Requests, cells: Mapping[object, str], columns: list[str | None]
) -> tuple[float | None, float | None]:
    """The first time in these columns, and its end if it is written as a period."""
    for text in (cells[column] for column in columns if column and cells[column]):
        # Midnight is how a date without a time is stored.
        if minutes := clock_minutes(text, rows.time_zone):
            return minutes, None
        if period := parse_period(text):
            return period
    return None, None


def _period_in_words(cells: Mapping[object, str]) -> tuple[float | None, float | None]:
    """The period in the likes of ``Lunch (12:00-13:00)``."""
    timed = (text for text in cells.values() if ":" in text or text.lower().endswith(("am", "pm")))
    periods = (parse_period(_WORDS_BEFORE.sub("", text).rstrip(")")) for text in timed)
    return next(filter(None, periods), (None, None))
