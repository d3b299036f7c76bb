"""A trained model: predicting for requests, and its file."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairsched._base.errors import InputError
from fairsched._base.files import FilePath
from fairsched._base.stored import Format
from fairsched.prediction.encoding import Category, Encoding
from fairsched.prediction.features import DERIVED, PAST, TIME_OF_DAY, derived_features
from fairsched.prediction.scorers import scorer_from_data
from fairsched.prediction.selection import Predictor
from fairsched.records import History, Requests, read_history, read_requests
from fairsched.records.details import read_detail
from fairsched.records.reading import Source
from fairsched.records.roles import find_roles, read_roles
from fairsched.records.text import listed, quoted

MODEL_FILE = Format("model", 1)
# Roles that say what is known at booking. The time of day is left to the schedule.
_REQUEST_ROLES = ("date", "booked", "patient", "lead", "registered", "born")


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Predicts each request's chance of showing. Get one from :func:`train` or :func:`load_model`.

    It holds no patient ids and no rows: past attendance comes from the history given to `predict`.
    """

    _predictor: Predictor
    _roles: Mapping[str, str]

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
            The same for past appointments. Without it, past attendance is taken to be typical.
        """
        if not isinstance(requests, Requests):
            requests = read_requests(requests)
        if history is not None and not isinstance(history, History):
            history = read_history(history)
        features = request_features(requests, history, self._roles)
        for rule in self._predictor.encoding.rules:
            if rule.name in DERIVED:
                continue
            if (column := requests.find(rule.name)) is None:
                raise InputError(
                    f"{requests.source} has no column {quoted(rule.name)}, which the model uses; "
                    f"add it, or train again with --ignore {quoted(rule.name)}"
                )
            if column == requests.group:
                requests.note(f"The model's feature {quoted(column)} is the group, so is not used.")
            else:
                kind = isinstance(rule, Category)
                features[rule.name] = read_detail(
                    requests, column, "category" if kind else "number"
                )
        self._note_absent(requests, features)
        return self._predictor.show_prob(features)

    def save(self, path: FilePath) -> None:
        """Write the model as one JSON file, which every later release can load."""
        predictor = self._predictor
        content = {
            "name": predictor.name,
            "roles": dict(self._roles),
            "features": predictor.encoding.to_data(),
            "scorer": predictor.scorer.to_data(),
            "calibration": [predictor.slope, predictor.intercept],
        }
        MODEL_FILE.save(path, content)

    def _note_absent(self, requests: Requests, features: pd.DataFrame) -> None:
        absent = [n for n in self.features if n in DERIVED and n not in features]
        if any(name in PAST for name in absent):
            requests.note(
                "Past attendance needs --history and patient ids, so is taken as typical."
            )
        if others := [name for name in absent if name not in (*PAST, TIME_OF_DAY)]:
            requests.note(
                f"The requests do not give {listed(others)}, so that is taken as typical."
            )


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
        return Model(predictor, dict(content["roles"]))


def request_roles(roles: Mapping[str, str]) -> dict[str, str]:
    """Those of a history's `roles` that requests can have too."""
    return {role: column for role, column in roles.items() if role in _REQUEST_ROLES}


def read_request_roles(requests: Requests, roles: Mapping[str, str]) -> pd.DataFrame:
    """The requests' dates and ids, from columns named as in the history or else recognised."""
    alike = {role: found for role, name in roles.items() if (found := requests.find(name))}
    named = {role: column for role, column in requests.named.items() if role != "group"}
    requests.named |= {r: c for r, c in alike.items() if r not in named and c not in named.values()}
    named = request_roles(requests.named)
    return read_roles(requests, request_roles(find_roles(requests, named)))


def request_features(
    requests: Requests, history: History | None, roles: Mapping[str, str]
) -> pd.DataFrame:
    """The derived features that the requests' columns allow."""
    rows = read_request_roles(requests, roles)
    return derived_features(rows, None if history is None else history.visits)
