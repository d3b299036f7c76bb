"""The times that patients were given before this plan."""

from collections.abc import Sequence

import numpy as np

from fairsched._base.errors import option
from fairsched.planning.intake import Intake
from fairsched.planning.timetable import Calendar, Timetable
from fairsched.records import Requests
from fairsched.records.dates import clock_minutes, clock_text, is_utc
from fairsched.records.remarks import Remarks, noted, rows_text, used, warned
from fairsched.records.text import counted, quoted
from fairsched.records.windows import Times, find_end, holds_times, read_times


def earlier_times(intake: Intake, *, keep: bool) -> tuple[Times | None, Remarks]:
    """The times to keep. If there are some and they are not to be kept, a warning instead."""
    patients, column = intake.as_written, intake.sources.requests.time_column()
    date = intake.roles.get("date")
    if column is None and date is not None and any(_clocks(intake, date)):
        column = date
    if column is None or column in intake.windows.values():
        return None, noted("No request has a time to keep yet.") if keep else Remarks()
    if keep:
        times = read_times(patients, column)
        n_kept = int(np.count_nonzero(~np.isnan(times.minutes)))
        kept = noted(
            f"Kept {counted(n_kept, 'time')} in {quoted(column)}, and gave a time to "
            f"{counted(len(patients) - n_kept, 'new request')}."
        )
        return times, used(column, "time to keep") + kept + _stale_ends(patients, times)
    flag = option("keep_times", "True")
    if column == date:
        return None, noted(f"The times of day in {quoted(column)} are not kept; {flag} keeps them.")
    if not (n_timed := sum(map(bool, _clocks(intake, column)))):
        return None, used(column if intake.blocks else None, "start of blocked time")
    return None, used(column, "not used: earlier times") + warned(
        f"{quoted(column)} has a time for {counted(n_timed, 'patient')}, who may now be "
        f"moved; {flag} keeps them, and fits the others around them."
    )


def check_time_zone(intake: Intake, calendar: Calendar) -> Remarks:
    """Warn of times in UTC that miss the clinic's hours, since their dates may be a day off."""
    patients, remarks = intake.as_written, Remarks()
    timetables = [own for own in calendar.timetables.values() if own is not None]
    columns = [intake.roles.get("date"), patients.time_column(), *intake.windows.values()]
    for column in () if patients.time_zone else filter(None, columns):
        if not (patients.mostly(column, is_utc) and holds_times(patients, column, dated=True)):
            continue
        clocks = _clocks(intake, column)
        outside = [clock for clock in clocks if not _is_within(clock, timetables)]
        if any(clocks) and outside:
            remarks += warned(
                f"{quoted(column)} is in UTC, and hours such as {clock_text(outside[0])} look "
                "wrong for this clinic, so a day may be split in two; give its zone with "
                f"{option('time_zone', repr('Area/City'))}."
            )
    return remarks


def _stale_ends(patients: Requests, times: Times) -> Remarks:
    """Warn of the user's own end of a visit that is about to get a new start."""
    moved = patients.subset(np.isnan(times.minutes))
    if (column := find_end(patients)) is None:
        return Remarks()
    ends = moved.texts([column])[column]
    if not (stale := [row for row, text in ends.items() if clock_minutes(text) is not None]):
        return Remarks()
    return warned(
        f"{quoted(column)} is left as it was, so it may not fit the new time in {rows_text(stale)}."
    )


def _clocks(intake: Intake, column: str) -> list[float]:
    """The times of day in a column. Midnight, which is 0, may be a date without one."""
    patients = intake.as_written
    texts = patients.texts([column])[column]
    minutes = {text: clock_minutes(text, patients.time_zone) for text in set(texts)}
    return [own for text in texts if (own := minutes[text]) is not None]


def _is_within(minutes: float, timetables: Sequence[Timetable]) -> bool:
    return any(own.start <= own.within_session(np.array(minutes)) <= own.end for own in timetables)
