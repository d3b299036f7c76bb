"""Which of a history's features a model may use, and what is said of the others."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fairsched._base.errors import option
from fairsched.prediction.encoding import FEWEST_ROWS, MOST_INDICATORS
from fairsched.prediction.features import history_features
from fairsched.prediction.leaks import Codes, find_leaks
from fairsched.prediction.splitting import patient_codes
from fairsched.records import Account, History
from fairsched.records.history import LEFT_OUT
from fairsched.records.identifiers import is_named_shared
from fairsched.records.remarks import WARNING, Remarks, noted, warned
from fairsched.records.text import quoted


@dataclass(frozen=True, eq=False)
class Screening:
    """The features that pass, the history's account of all, and each one's AUC by itself."""

    features: pd.DataFrame
    account: Account
    aucs: dict[str, float]
    leaks: list[str]

    @property
    def warnings(self) -> list[str]:
        """Those of the notes that doubt the file."""
        notes = self.account.notes
        return [note.removeprefix(WARNING) for note in notes if note.startswith(WARNING)]


def screen(history: History, unwanted: Mapping[str, str]) -> Screening:
    """Leave out the leaks, and the features that are `unwanted` for some reason."""
    features, patients = history_features(history), patient_codes(history)
    leaks = find_leaks(features, history.rows["showed"].to_numpy(bool), history.kept, patients)
    remarks, listed_in = Remarks(), history.reading and history.reading.columns_from
    for name, why in leaks.reasons.items():
        say = warned if name in leaks.suspects or listed_in else noted
        cure = f'"keep" in {listed_in}' if listed_in else option("keep")
        remarks += say(f"{quoted(name)} is left out: {why}; {cure} uses it.")
    reasons = {**unwanted, **leaks.reasons}
    for name in [name for name in leaks.suspects if name not in reasons]:
        remarks += warned(
            f"{quoted(name)} alone has an AUC of {leaks.aucs[name]:.2f}, more than whole models "
            f"reach. If it is filled in after booking, pass {option('ignore', quoted(name))}; if "
            f"not, {option('keep', quoted(name))}."
        )
    features = features.drop(columns=list(reasons), errors="ignore")
    if features.columns.empty:
        remarks += noted("No column can be a feature, so everyone gets the plain show rate.")
    if patients is not None:
        for name in features.columns.difference(list(history.kept)):
            features[name] = _without_personal_values(features[name], patients)
    columns = {
        column: LEFT_OUT + reasons[column]
        if column in reasons and column in history.details
        else role
        for column, role in history.account.columns.items()
    }
    notes = (*history.account.notes, *remarks.notes)
    aucs = {name: auc for name, auc in leaks.aucs.items() if name in features}
    account = replace(history.account, columns=columns, notes=notes)
    return Screening(features, account, aucs, list(leaks.reasons))


def _without_personal_values(values: "pd.Series[Any]", patients: Codes) -> "pd.Series[Any]":
    """Keep a value that is one patient's own out of the model, however often that patient came.

    Each of its rows gets a value of its own, and so too rare a one to be stored.
    """
    is_short_list = is_named_shared(str(values.name)) and values.nunique() <= MOST_INDICATORS
    if values.dtype == float or is_short_list:
        return values
    by_value = pd.Series(patients).groupby(pd.factorize(values)[0])
    is_own = (by_value.transform("min") == by_value.transform("max")) & (
        by_value.transform("size") >= FEWEST_ROWS
    )
    if not (hidden := is_own.to_numpy() & values.notna().to_numpy()).any():
        return values
    texts = values.to_numpy(object, copy=True)
    texts[hidden] = [f"row {row}" for row in np.flatnonzero(hidden)]
    return pd.Series(texts, values.index, dtype="category")
