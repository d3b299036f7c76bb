"""One caller's chance of showing, from a model and what the desk was told."""

import datetime as dt
from dataclasses import replace
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from fairsched._base.files import FilePath
from fairsched.planning.desk.day import Setup
from fairsched.planning.sources import open_sources
from fairsched.records import Requests
from fairsched.records.reading import Source
from fairsched.records.remarks import Remarks, noted, warned
from fairsched.records.roles import find_roles
from fairsched.records.text import listed, quoted

if TYPE_CHECKING:
    from fairsched.prediction import Model

TYPED = "the caller"
"""The source of a row that was made of fields alone."""


def predicted(
    row: Requests, setup: Setup, model: "Model | FilePath", history: Source
) -> tuple[float, Remarks]:
    """A file must have the model's columns, but a desk may not have asked for them all."""
    # Only now, since scikit-learn takes a second to load.
    from fairsched.prediction.features import DERIVED
    from fairsched.prediction.model import predict_and_check

    sources = open_sources(row, history, model, replace(setup.clinic, group=row.group), {})
    assert sources.model is not None
    row, remarks = _dated(sources.requests, setup)
    lacking = [own for own in sources.model.features if own not in DERIVED and not row.find(own)]
    blank = lacking if row.source == TYPED else []
    row = replace(row, cells=row.cells.assign(**dict.fromkeys(blank, "")))
    show_prob, checks = predict_and_check(sources.model, row, sources.history)
    notes = [note for note in checks.notes if not any(quoted(own) in note for own in blank)]
    if blank:
        notes.append(f"Not given, so the model takes them as unknown: {listed(blank, 8)}.")
    roles = {column: role for role, column in find_roles(row, row.named).items()}
    remarks += Remarks(tuple(notes), {**roles, **checks.columns})
    return show_prob.item(), remarks + noted(*row.notes)


def _dated(row: Requests, setup: Setup) -> tuple[Requests, Remarks]:
    """The request with the day's date, and as booked today, unless it says otherwise."""
    roles, remarks = find_roles(row, row.named), Remarks()
    if setup.date is None:
        return row, remarks
    if "date" not in roles:
        row = _with_date(row, "date", setup.date)
    elif (own := row.days(roles["date"])[0]) != setup.date.isoformat():
        remarks += warned(f"the caller's chance is for {own}, but the day is {setup.date}.")
    today = dt.datetime.now(ZoneInfo(row.time_zone) if row.time_zone else None).date()
    if not {"booked", "lead"} & roles.keys() and today <= setup.date:
        row = _with_date(row, "booked", today)
        remarks += noted(f"The lead time counts from today, {today}.")
    return row, remarks


def _with_date(row: Requests, role: str, day: dt.date) -> Requests:
    column = f"desk's {role}"
    return replace(row.with_column(column, day.isoformat()), named={**row.named, role: column})
