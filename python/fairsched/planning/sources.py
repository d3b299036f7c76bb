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
from fairsched.records.remarks import Remarks
from fairsched.records.text import name_key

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
    *,
    needs_group: bool = True,
) -> Sources:
    """Read each source. An option that names a sheet or a column goes to those that have it.

    Unless the job `needs_group`, the requests may lack that column.
    """
    own_sheet, past_sheet = _sheets(requests, history, reading.get("sheet"))
    listed = read_requests(
        requests,
        group=clinic.group if needs_group else None,
        sheet=own_sheet,
        time_zone=clinic.time_zone,
        **{name: reading.get(name) for name in _FOR_REQUESTS},
    )
    if clinic.group and listed.find(clinic.group):
        listed = replace(listed, named=listed.named | {"group": listed.column(clinic.group)})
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
        history = _read_history(table, listed, clinic.group, options)
    roles = history.roles if loaded is None else models.model_roles(loaded)
    return Sources(listed.with_roles(models.request_roles(roles)), history, loaded)


def check_reading(reading: Mapping[str, Any]) -> None:
    """Refuse an argument that is no option of `read_history`, even where there is no history."""
    for unknown in reading.keys() - inspect.signature(read_history).parameters.keys():
        raise TypeError(f"unexpected keyword argument {unknown!r}")


def find_chances(
    sources: Sources, patients: Requests, seed: int, threads: int | None, progress: Progress
) -> tuple[Floats, Remarks]:
    """Each patient's chance of showing: from the model, the history, or else their own column."""
    if not sources.predicts:
        columns = dict.fromkeys(patients.chance_columns(), "chance of showing")
        return patients.show_prob(), Remarks(columns=columns)

    from fairsched.prediction.model import predict_and_check

    model, on_model = find_model(sources, patients, seed, threads, progress)
    show_prob, remarks = predict_and_check(model, patients, sources.history)
    return np.asarray(show_prob), on_model + remarks


def find_model(
    sources: Sources, patients: Requests, seed: int, threads: int | None, progress: Progress
) -> "tuple[Model, Remarks]":
    """The model that was given, or else one that is trained for these patients."""
    from fairsched.prediction import train
    from fairsched.prediction.notes import account_notes, training_notes

    history, model, notes = sources.history, sources.model, []
    if model is None:
        training = train(history, requests=patients, seed=seed, progress=progress, threads=threads)
        model, notes = training.model, training_notes(training)
    elif history is not None:
        notes = account_notes(history.account, len(history), history.show_rate)
    read = set(map(name_key, model.features))
    unused = [column for column in patients.chance_columns() if name_key(column) not in read]
    return model, Remarks(
        tuple(notes), dict.fromkeys(unused, "not used: the chances are predicted")
    )


def _as_the_clinic_writes(requests: Requests, stored: Reading) -> Requests:
    """The requests with the names of columns, and the order of dates, of the clinic's histories."""
    if stored.day_first is not None and requests.day_first is None and requests.date_order is None:
        requests = replace(requests, day_first=stored.day_first)
    return requests.with_roles({r: c for r, c in stored.roles.items() if r in _FOR_REQUESTS})


def _read_history(
    table: Table, requests: Requests, group: str | None, options: Mapping[str, Any]
) -> History:
    # A clinic may hold labels for today's patients and not for past ones.
    group = table.find(requests.group) if requests.group else group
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
