"""The requests, the history and the model, opened together under one set of options."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fairsched._base.errors import InputError
from fairsched._base.files import FilePath, as_path
from fairsched._base.inputs import Floats
from fairsched._base.progress import Progress
from fairsched.planning.clinic import Clinic
from fairsched.records import History, Requests, Table, read_history, read_requests
from fairsched.records.decisions import Reading
from fairsched.records.history_reader import open_history
from fairsched.records.reading import Source, has_sheet
from fairsched.records.remarks import Remarks, noted, used

if TYPE_CHECKING:
    from fairsched.prediction import Model

_FOR_REQUESTS = "date", "booked", "patient", "day_first"


@dataclass(frozen=True, eq=False)
class Sources:
    """The requests as they came, and what their chances can be predicted from."""

    requests: Requests
    history: History | None
    model: "Model | None"

    @property
    def predicts(self) -> bool:
        return self.history is not None or self.model is not None

    @property
    def trains(self) -> bool:
        return self.history is not None and self.model is None


def open_sources(
    requests: Source,
    history: Source,
    model: "Model | FilePath | None",
    clinic: Clinic,
    reading: Mapping[str, Any],
) -> Sources:
    """Read each source. An option that names a sheet or a column goes to those that have it."""
    for unknown in reading.keys() - inspect.signature(read_history).parameters.keys():
        raise TypeError(f"unexpected keyword argument {unknown!r}")
    own_sheet, past_sheet = _sheets(requests, history, reading.get("sheet"))
    listed = read_requests(
        requests,
        group=clinic.group,
        sheet=own_sheet,
        time_zone=clinic.time_zone,
        **{name: reading.get(name) for name in _FOR_REQUESTS},
    )
    listed = _as_the_clinic_writes(listed, clinic.history)
    if not len(listed):
        raise InputError(f"{listed.source} has no requests below its header")
    given = reading.get("ignore") or ()
    ignored = [given] if isinstance(given, str) else list(given)
    listed = replace(listed, ignored=tuple(filter(None, map(listed.find, ignored))))
    if history is None and model is None:
        return Sources(listed, None, None)

    # Only now, since scikit-learn takes a second to load.
    from fairsched.prediction import model as models

    loaded = model if model is None or isinstance(model, models.Model) else models.load_model(model)
    stored = clinic.history
    if loaded is not None:
        listed = models.in_models_zone(loaded, listed)
        if not stored.columns_from:
            stored = replace(
                models.model_reading(loaded).overruled_by(stored),
                statuses_from=stored.statuses_from,
            )
    if history is not None and not isinstance(history, History):
        table = open_history(history, stored, reading.get("day_first"), past_sheet)
        options = {name: value for name, value in reading.items() if value is not None}
        options |= {"clinic": stored, "time_zone": listed.time_zone}
        options["ignore"] = [own for own in ignored if table.find(own) or not listed.find(own)]
        history = _read_history(table, listed, options)
    roles = history.roles if loaded is None else models.model_roles(loaded)
    return Sources(listed.with_roles(models.request_roles(roles)), history, loaded)


def find_chances(
    sources: Sources, patients: Requests, seed: int, threads: int | None, progress: Progress
) -> tuple[Floats, Remarks]:
    """Each patient's chance of showing: from the model, the history, or else their own column."""
    given = patients.chance_columns()
    if not sources.predicts:
        columns = dict.fromkeys(given, "chance of showing")
        return patients.show_prob(), Remarks(columns=columns)

    from fairsched.prediction import train
    from fairsched.prediction.model import predict_and_check
    from fairsched.prediction.notes import account_notes, training_notes

    history, model, notes = sources.history, sources.model, []
    if model is None:
        training = train(history, requests=patients, seed=seed, progress=progress, threads=threads)
        model, notes = training.model, training_notes(training)
    elif history is not None:
        notes = account_notes(history.account, len(history), history.show_rate)
    show_prob, remarks = predict_and_check(model, patients, history)
    for column in given:
        remarks += used(column, "not used: the chances are predicted")
    return np.asarray(show_prob), noted(*notes) + remarks


def _as_the_clinic_writes(requests: Requests, stored: Reading) -> Requests:
    """The requests with the names of columns, and the order of dates, of the clinic's histories."""
    if stored.day_first is not None and requests.day_first is None and requests.date_order is None:
        requests = replace(requests, day_first=stored.day_first)
    return requests.with_roles({r: c for r, c in stored.roles.items() if r in _FOR_REQUESTS})


def _read_history(table: Table, requests: Requests, options: Mapping[str, Any]) -> History:
    # A clinic may hold labels for today's patients and not for past ones.
    group = requests.group and table.find(requests.group)
    return read_history(table, **{**options, "group": group})


def _sheets(requests: Source, history: Source, sheet: str | None) -> tuple[str | None, str | None]:
    """The sheet of the requests, and of the history. In a shared workbook, it is the latter's."""
    if sheet is None or history is None:
        return sheet, None
    own, past = has_sheet(requests, sheet), has_sheet(history, sheet)
    if not (own or past):
        return sheet, sheet  # so that whichever is a workbook says which sheets it has
    shared = own and past and as_path(requests).samefile(as_path(history))
    return sheet if own and not shared else None, sheet if past else None
