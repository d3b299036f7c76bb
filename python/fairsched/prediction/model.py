"""A trained model: predicting for requests, and its file."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairsched._base.errors import InputError, option
from fairsched._base.files import FilePath
from fairsched._base.stored import Format
from fairsched.prediction import checks
from fairsched.prediction.encoding import Category, Encoding
from fairsched.prediction.features import DERIVED, derived_features
from fairsched.prediction.scorers import scorer_from_data
from fairsched.prediction.selection import Predictor
from fairsched.prediction.threads import at_most
from fairsched.records import History, Requests, kept_reading, read_history, read_requests
from fairsched.records.decisions import IGNORE, OF_THE_OUTCOME, Reading
from fairsched.records.details import Kind, read_detail
from fairsched.records.reading import Source
from fairsched.records.remarks import Remarks, noted, used
from fairsched.records.roles import find_roles, read_roles
from fairsched.records.text import quoted

# Roles that say what is known at booking. The time of day is left to the schedule.
_NAMED_ROLES = ("date", "booked", "patient")
_REQUEST_ROLES = (*_NAMED_ROLES, "lead", "registered", "born")


def _with_reading(content: dict[str, Any]) -> dict[str, Any]:
    """Version 1 knew no more of its history than the roles."""
    reading = kept_reading.to_data(_by_roles(content["roles"]))
    return {**content, "reading": {"history": reading}}


MODEL_FILE = Format("model", 2, [_with_reading])


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Predicts each request's chance of showing. Get one from :func:`train` or :func:`load_model`.

    It holds no patient ids and no rows: past attendance comes from the history given to `predict`.
    """

    _predictor: Predictor
    _roles: Mapping[str, str]
    _reading: Reading | None = None

    @property
    def name(self) -> str:
        """The kind of classifier."""
        return self._predictor.name

    @property
    def features(self) -> tuple[str, ...]:
        """The columns that it reads and, in brackets, the features that it derives."""
        return tuple(self._predictor.encoding.spans)

    def __repr__(self) -> str:
        return f"<Model: {self.name} on {len(self.features)} features>"

    def predict(self, requests: Source, history: Source = None) -> NDArray[np.float64]:
        """Each request's chance of showing.

        Parameters
        ----------
        requests
            A path, a pandas or polars frame, or the result of :func:`read_requests`, whose
            ``notes`` then say what had to be assumed.
        history
            The same for past appointments, which are read as they were in training. Without
            them, past attendance is taken to be typical.
        """
        if not isinstance(requests, Requests):
            requests = read_requests(requests)
        if history is not None and not isinstance(history, History):
            history = read_history(history, clinic=model_reading(self))
        with at_most(None):
            show_prob, remarks = predict_and_check(self, in_models_zone(self, requests), history)
        for note in remarks.notes:
            requests.note(note)
        return show_prob

    def save(self, path: FilePath) -> None:
        """Write the model as one JSON file, which every later release can load."""
        predictor, reading = self._predictor, model_reading(self)
        zone = {"time_zone": reading.time_zone} if reading.time_zone else {}
        content = {
            "name": predictor.name,
            "roles": dict(self._roles),
            "reading": {**zone, "history": kept_reading.to_data(reading)},
            "features": predictor.encoding.to_data(),
            "scorer": predictor.scorer.to_data(),
            "calibration": [predictor.slope, predictor.intercept],
        }
        MODEL_FILE.save(path, content)


def load_model(path: FilePath) -> Model:
    """Read a file that :meth:`Model.save` or ``fairsched train`` wrote. No code in it is run."""
    with MODEL_FILE.load(path) as content:
        encoding = Encoding.from_data(content["features"])
        typical = encoding.encode(pd.DataFrame(index=[0]))
        scorer = scorer_from_data(content["scorer"], typical.shape[1])
        slope, intercept = map(float, content["calibration"])
        predictor = Predictor(content["name"], encoding, scorer, slope, intercept)
        if math.isnan(predictor.from_matrix(typical).item()):
            raise InputError("it does not predict a number")
        reading = kept_reading.as_hint(kept_reading.clinic_reading(dict(content["reading"])))
        return Model(predictor, dict(content["roles"]), reading)


def new_model(predictor: Predictor, history: History) -> Model:
    """A model that keeps as much of its history's reading as it takes to read the next."""
    reading = history.reading or _by_roles(history.roles)
    uses = {c: use for c, use in reading.uses.items() if use in (*OF_THE_OUTCOME, IGNORE)}
    roles = {role: column for role, column in reading.roles.items() if role != "group"}
    kept = replace(reading, roles=roles, uses=uses, socioeconomic=(), since=None, until=None)
    return Model(predictor, request_roles(history.roles), kept_reading.as_hint(kept))


def model_roles(model: Model) -> dict[str, str]:
    """The columns that had a role in the history that a model learnt from."""
    return dict(model._roles)


def model_reading(model: Model) -> Reading:
    """How the history was read in training."""
    return model._reading or _by_roles(model._roles)


def in_models_zone(model: Model, requests: Requests) -> Requests:
    """The requests on the clock that a model learnt by, unless they were given their own."""
    return replace(requests, time_zone=requests.time_zone or model_reading(model).time_zone)


def _by_roles(roles: Mapping[str, str]) -> Reading:
    return Reading({role: column for role, column in roles.items() if role in _NAMED_ROLES})


def predict_and_check(
    model: Model, requests: Requests, history: History | None
) -> tuple[NDArray[np.float64], Remarks]:
    """Each request's chance of showing, and where the requests differ from what was learnt."""
    features, remarks = read_features(model, requests, history)
    return model._predictor.show_prob(features), remarks


def read_features(
    model: Model, requests: Requests, history: History | None
) -> tuple[pd.DataFrame, Remarks]:
    """The features that the requests give a model, and where they differ from what it learnt."""
    rows, remarks = read_request_roles(requests, model._roles), Remarks()
    if history is not None and "patient" in rows and "patient" in history.visits:
        rows["patient"], remarks = checks.match_ids(rows["patient"], history)
    remarks += checks.check_dates(rows, history)
    features = derived_features(rows, None if history is None else history.visits)
    for rule in model._predictor.encoding.rules:
        if rule.name in DERIVED:
            continue
        if (column := requests.find(rule.name)) is None:
            raise InputError(
                f"{requests.source} has no column {quoted(rule.name)}, which the model uses; "
                f"add it, or train again with {option('ignore', quoted(rule.name))}"
            )
        if column == requests.group:
            remarks += noted(f"The model's feature {quoted(column)} is the group, so is not used.")
        else:
            kind: Kind = "category" if isinstance(rule, Category) else "number"
            features[rule.name] = read_detail(requests, column, kind)
            remarks += used(column, "feature")
    remarks += checks.check_features(requests, features, model._predictor.encoding, history)
    return features, remarks


def request_roles(roles: Mapping[str, str]) -> dict[str, str]:
    """Those of a history's `roles` that requests can have too."""
    return {role: column for role, column in roles.items() if role in _REQUEST_ROLES}


def read_request_roles(requests: Requests, roles: Mapping[str, str]) -> pd.DataFrame:
    """The requests' dates and ids, from columns named as in the history or else recognised."""
    named = request_roles(requests.with_roles(roles).named)
    return read_roles(requests, request_roles(find_roles(requests, named)))


def request_features(
    requests: Requests, history: History | None, roles: Mapping[str, str]
) -> pd.DataFrame:
    """The derived features that the requests' columns allow."""
    rows = read_request_roles(requests, roles)
    return derived_features(rows, None if history is None else history.visits)
