"""Each request's chance of showing and the reasons for it, in one call."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fairsched._base import inputs
from fairsched._base.errors import InputError, option
from fairsched._base.files import FilePath, files_among
from fairsched._base.progress import Progress, as_progress, part_of
from fairsched.planning import review
from fairsched.planning.call_list import Prediction
from fairsched.planning.clinic import ClinicSource, read_clinic
from fairsched.planning.columns import CHANCE, free_name, own_index, renaming_notes
from fairsched.planning.intake import Roster, find_roster, role_uses
from fairsched.planning.sources import Sources, check_reading, find_model, open_sources
from fairsched.planning.timetable import Calendar
from fairsched.records import names
from fairsched.records.reading import Source
from fairsched.records.remarks import Remarks, noted, used
from fairsched.records.text import quoted
from fairsched.records.writing import check_table_output
from fairsched.scheduling.frozen import FrozenDict, read_only

if TYPE_CHECKING:
    from fairsched.prediction import Model
    from fairsched.prediction.reasons import Explanation

_PHONE = names.any_word(r"\w*phone|mobile|tel|telefon[eo]?")


def predict(
    requests: Source,
    *,
    history: Source = None,
    model: "Model | FilePath | None" = None,
    clinic: ClinicSource = None,
    group: str | None = None,
    time_zone: str | None = None,
    output: FilePath | None = None,
    by_risk: bool = False,
    threads: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    **reading: Any,
) -> Prediction:
    """Give each request its chance of showing, and the things that most moved it.

    The chances are those that :func:`plan` uses. The reasons are associations, not causes.

    Parameters
    ----------
    requests
        A path, or a pandas or polars frame, with a row for each appointment.
    history, model
        Past appointments to learn from, or a model and the history for its past attendance.
    clinic
        A ``clinic.toml``, or a mapping with its keys. Any argument here overrules it.
    group
        The column of group labels, which is kept out of the chances and the reasons. The
        requests need not have it.
    time_zone
        The clinic's, such as ``"Europe/Lisbon"``, for files whose times are in another.
    output, by_risk
        A file for :meth:`Prediction.write`, and whether the least likely to come are first in it.
    threads, seed, progress
        As in :func:`train`.
    **reading
        Options of :func:`read_history`. Those that name a column or a sheet serve the requests too.

    Raises
    ------
    InputError
        For a bad argument or file. Nothing is written.
    """
    check_reading(reading)
    if history is None and model is None:
        raise InputError(
            f"say what to predict from: pass {option('history')} with past appointments, or "
            f"{option('model')}"
        )
    settings = read_clinic(clinic, group=group, time_zone=time_zone)
    threads, seed, progress = (
        inputs.as_threads(threads),
        inputs.as_seed(seed),
        as_progress(progress),
    )
    paths = files_among(requests, history, model, clinic)
    if output is not None:
        check_table_output(output, paths)

    # Only now, since scikit-learn takes a second to load.
    from fairsched.prediction.reasons import explain
    from fairsched.prediction.threads import at_most

    sources = open_sources(requests, history, model, settings, reading, needs_group=False)
    settings = replace(settings, by=tuple(filter(sources.requests.find, settings.by)))
    calendar = Calendar.without_hours(settings)
    roster = find_roster(sources, settings, calendar, fills_blanks=True, job="predict")
    found, on_model = find_model(sources, roster.patients, seed, threads, part_of(progress, 0, 1))
    with at_most(threads):
        explained = explain(found, roster.patients, sources.history, settings.group)
    remarks = _on_group(sources, settings.group) + explained.remarks
    result = _assemble(roster, explained, on_model + remarks, requests, paths)
    if output is not None:
        result.write(output, by_risk=by_risk)
    return result


def _on_group(sources: Sources, group: str | None) -> Remarks:
    if group and not sources.requests.group and sources.history is None:
        return noted(f"{sources.requests.source} has no column {quoted(group)}, and needs none.")
    return used(sources.requests.group, "group, never a reason")


def _assemble(
    roster: Roster,
    explained: "Explanation",
    remarks: Remarks,
    source: Source,
    paths: tuple[Path, ...],
) -> Prediction:
    from fairsched.prediction.reasons import MOST_REASONS

    requests = roster.sources.requests
    show_prob = np.full(len(requests), np.nan)
    show_prob[roster.positions] = explained.show_prob
    found = dict(zip(roster.positions.tolist(), explained.reasons, strict=True))
    reasons = tuple(found.get(row, ()) for row in range(len(requests)))
    added: dict[str, Any] = {CHANCE: show_prob}
    for rank in range(MOST_REASONS):
        added[f"reason_{rank + 1}"] = [own[rank] if rank < len(own) else None for own in reasons]
    ours = {name: free_name(requests, name) for name in added}

    index = own_index(source, len(requests))
    contributions = explained.contributions.set_axis(roster.positions).reindex(range(len(index)))
    contacts, on_contacts = _contacts(roster)
    remarks = roster.remarks + role_uses(roster) + remarks + on_contacts + renaming_notes(ours)
    remarks = review.account_for(roster, remarks)
    return Prediction(
        read_only(show_prob),
        reasons,
        explained.baseline,
        remarks.notes,
        FrozenDict(remarks.columns),
        FrozenDict({row: why for row, why in enumerate(roster.reasons) if why}),
        contributions.set_axis(index),
        requests.cells.assign(**{ours[name]: values for name, values in added.items()}).set_axis(
            index
        ),
        ours[CHANCE],
        contacts,
        paths,
    )


def _contacts(roster: Roster) -> tuple[Mapping[str, list[str]], Remarks]:
    """What it takes to ring each patient: who they are, their number and their day."""
    requests = roster.sources.requests
    contacts = {"Patient": requests.patient_names()}
    remarks = used(requests.name_column(), "patient's name")
    phones = (
        c for c in requests.columns if names.mentions(c, _PHONE) and c not in requests.ignored
    )
    if phone := next((c for c in phones if requests.mostly(c, _is_phone_number)), None):
        contacts["Phone"] = requests.texts([phone])[phone].tolist()
        remarks += used(phone, "phone")
    if "date" in roster.roles and len(set(days := roster.patients.days(roster.roles["date"]))) > 1:
        contacts["Date"] = pd.Series(days, roster.positions).reindex(range(len(requests))).tolist()
    return contacts, remarks


def _is_phone_number(text: str) -> bool:
    return sum(map(str.isdigit, text)) >= 6
