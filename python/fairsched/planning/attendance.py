"""Who came, read from a plan's output with a column of outcomes added."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fairsched._base.errors import InputError
from fairsched._base.inputs import Floats
from fairsched.planning.columns import CHANCE
from fairsched.planning.sources import Sources
from fairsched.records import History, Requests, checks, statuses
from fairsched.records.decisions import IGNORE, OPTIONS, Reading, asked_for
from fairsched.records.outcomes import find_outcomes
from fairsched.records.remarks import Remarks, noted, rows_text, warned
from fairsched.records.text import quoted
from fairsched.records.windows import read_times

_USUAL_COLUMN = "came"
_UNDECIDED = statuses.UNRECORDED, statuses.PENDING, checks.CONTRADICTED


@dataclass(frozen=True, eq=False)
class Attendance:
    """The `rows` that have a time, and by row number what each one's outcome means."""

    rows: Requests
    column: str
    meanings: "pd.Series[Any]"
    remarks: Remarks

    def came(self, patients: Requests) -> "pd.Series[bool]":
        """Whether each came. A blank is no no-show, as it may not have been filled in yet."""
        meanings = self.meanings.loc[patients.cells.index]
        if (open_rows := meanings.isin(_UNDECIDED)).any():
            problem = "does not say whether the patient came; write yes, no or cancelled"
            raise patients.error(open_rows.to_numpy(), self.column, problem)
        return meanings == statuses.CAME


def read_attendance(sources: Sources, reading: Mapping[str, Any]) -> Attendance:
    """The day's outcomes. Options that describe a history serve only a column of the same name."""
    day, history = sources.requests, sources.history
    if (time := day.time_column()) is None:
        raise InputError(
            f"{day.source} has no column of times; give the file that the schedule was written to"
        )
    found, others = find_outcomes(day, _day_reading(day, history, reading))
    meanings, _ = checks.outcomes_agree(day, found, others, found.meanings, [])

    timed, remarks = ~np.isnan(read_times(day, time).minutes), noted(found.summary)
    if not timed.any():
        raise InputError(f"{day.source} has no time in {quoted(time)}")
    if (untimed := ~timed & (meanings == statuses.CAME)).any():
        rows = rows_text(day.cells.index[untimed])
        remarks += warned(f"not counted, as they came but have no time in {quoted(time)}: {rows}.")
    rows_timed = replace(day.subset(timed), ignored=(*day.ignored, found.column))
    return Attendance(rows_timed, found.column, pd.Series(meanings, day.cells.index), remarks)


def _day_reading(day: Requests, history: History | None, options: Mapping[str, Any]) -> Reading:
    named = options.get("outcome") if history is None else history.roles["outcome"]
    column = named if history is None else day.find(_USUAL_COLUMN, str(named))
    column = day.column(column) if column else day.find(_USUAL_COLUMN)
    is_described = history is None or (column is not None and column == day.find(str(named)))
    meanings = {meaning: options.get(name) for meaning, name in OPTIONS.items() if is_described}
    asked = asked_for({"outcome": column}, {IGNORE: day.ignored}, meanings, ())
    past = history.statuses if history is not None and is_described else ()
    known = {own.text: own.meaning for own in past if own.text and own.meaning}
    return Reading(statuses=known).overruled_by(asked)


def planned_chances(patients: Requests) -> tuple[Floats, Remarks]:
    """The chances that the day was planned with. A patient added by hand gets the others' mean."""
    ours = patients.latest(CHANCE)
    is_renamed = ours is not None and ours not in patients.chance_columns()
    columns = [str(ours)] if is_renamed else patients.chance_columns()
    filled = (patients.texts(columns) != "").any(axis="columns").to_numpy()
    if not filled.any():
        raise InputError(
            f"{patients.source} has no {CHANCE!r}; give the file that the schedule was written to"
        )
    known = patients.subset(filled)
    given = known.probabilities(columns[0]) if is_renamed else known.show_prob()
    chances = np.full(len(patients), np.mean(given))
    chances[filled] = given
    if filled.all():
        return chances, Remarks()
    rows = rows_text(patients.cells.index[~filled])
    return chances, noted(f"There is no chance of showing in {rows}, so it is taken as typical.")
