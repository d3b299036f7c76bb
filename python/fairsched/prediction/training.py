"""Training a model on a history, and testing it honestly."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairsched._base.errors import InputError, option
from fairsched._base.inputs import as_threads
from fairsched.prediction import metrics
from fairsched.prediction.candidates import named_candidates
from fairsched.prediction.features import DERIVED, socioeconomic_features
from fairsched.prediction.leaks import SUSPECT_AUC, UNLIKELY_AUC, least_auc
from fairsched.prediction.model import (
    Model,
    new_model,
    read_request_roles,
    request_features,
    request_roles,
)
from fairsched.prediction.screening import screen
from fairsched.prediction.selection import Predictor, Selection, select
from fairsched.prediction.splitting import hold_out
from fairsched.prediction.threads import at_most
from fairsched.records import Account, History, Requests, read_history, read_requests
from fairsched.records.history import with_notes
from fairsched.records.reading import Source
from fairsched.records.text import counted, listed

# A change in the show rate is drift if it is this large, and also three standard errors.
DRIFT = 0.02
_FEWEST_TO_DOUBT = 15
_PROTOCOLS = {"default": 3, "paper": 10}


@dataclass(frozen=True, eq=False, repr=False)
class HeldOutTest:
    """How a model did on appointments that it had not seen. :class:`Training` has the details."""

    source: str
    name: str
    account: Account
    rows_used: int
    show_rate: float
    training_show_rate: float
    test: str
    auc: float
    brier: float
    baseline_brier: float
    candidates: pd.DataFrame
    held_out: pd.DataFrame
    calibration: pd.DataFrame
    calibration_by_group: pd.DataFrame
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Training(HeldOutTest):
    """A model, and how it did on appointments that it had not seen.

    Attributes
    ----------
    model
        The chosen candidate, fitted again to every row once it had been tested.
    source, name
        The history's name, and the chosen candidate's.
    account
        The columns' roles, the rows left out and the notes.
    rows_used, show_rate
        Of the whole history.
    test
        How the held-out rows were chosen, in words.
    auc, brier, baseline_brier
        On the held-out rows. The baseline gives everyone `training_show_rate`, that of the others.
    candidates
        Each candidate's cross-validated ``auc`` and ``brier``, with their ``_se``.
    held_out
        Each held-out row's ``show_prob`` and ``showed``, with its ``group`` and ``patient``.
    calibration, calibration_by_group
        The ``predicted`` and ``observed`` show rates of the held-out rows.
    importance
        The rise in the Brier score when each feature is shuffled.
    warnings
        Reasons to distrust the model, and the reading of the history.
    """

    model: Model
    importance: pd.DataFrame

    def __repr__(self) -> str:
        return (
            f"<Training: {self.model.name} on {counted(self.rows_used, 'row')}, "
            f"AUC {self.auc:.3f}, Brier {self.brier:.4f} against {self.baseline_brier:.4f}>"
        )


def train(
    history: Source,
    *,
    requests: Source = None,
    protocol: str = "default",
    candidates: Any = None,
    use_socioeconomic: bool = True,
    seed: int = 0,
    progress: Callable[[float], object] | None = None,
    threads: int | None = None,
    **reading: Any,
) -> Training:
    """Learn calibrated show probabilities from past appointments.

    Parameters
    ----------
    history
        A path, a pandas or polars frame, or the result of :func:`read_history`.
    requests
        The requests that the model is for. It then uses only columns that they have too, and
        only outcomes from before their first day.
    protocol
        ``"default"``: logistic regression and gradient boosting, three folds, and a test on the
        last fifth by date. ``"paper"``: the paper's five classifiers, ten folds, a random fifth.
    candidates
        scikit-learn classifiers to try in place of the protocol's: one, a list, or a dict by name.
    use_socioeconomic
        Whether to use the columns that were marked as socio-economic.
    seed
        Seeds the folds, any random split, and the classifiers.
    progress
        Called with the share done, from 0 to 1.
    threads
        The most threads. By default, a random forest has one a core, and other models one.
    **reading
        Options of :func:`read_history`, such as ``group`` and ``clinic``.
    """
    threads = as_threads(threads)
    history = as_history(history, reading)
    if requests is not None:
        requests = requests if isinstance(requests, Requests) else read_requests(requests)
        history = _known_before(history, requests)
    report = progress or (lambda share: None)
    trial = try_on_held_out(
        history,
        requests,
        protocol,
        candidates,
        use_socioeconomic,
        seed,
        lambda s: report(0.75 * s),
        threads,
    )
    showed, tested = history.rows["showed"].to_numpy(bool), trial.tested
    matrix = tested.encoding.encode(trial.features[trial.held])
    with at_most(threads):
        importance = metrics.importance(
            tested.from_matrix, matrix, tested.encoding.spans, showed[trial.held], seed
        )
        report(0.85)
        model = new_model(trial.selection.fit(trial.features, showed), history)
    report(1.0)
    return Training(**vars(trial.test), model=model, importance=importance)


@dataclass(frozen=True, eq=False)
class Trial:
    """A test, and what it takes to go on from it to a model of every row."""

    test: HeldOutTest
    selection: Selection
    tested: Predictor
    features: pd.DataFrame
    held: NDArray[np.bool_]


def try_on_held_out(
    history: History,
    requests: Requests | None,
    protocol: str,
    candidates: Any,
    use_socioeconomic: bool,
    seed: int,
    progress: Callable[[float], object],
    threads: int | None = None,
) -> Trial:
    """Choose and fit a model on part of the history, and predict the rest."""
    if protocol not in _PROTOCOLS:
        raise InputError(f"protocol is {protocol!r}, but must be 'default' or 'paper'")
    estimators = named_candidates(protocol if candidates is None else candidates, seed, threads)
    showed = history.rows["showed"].to_numpy(bool)
    held, how, patients = hold_out(history, at_random=protocol == "paper", seed=seed)
    screening = screen(history, _unwanted(history, requests, use_socioeconomic))
    features, folds = screening.features, _PROTOCOLS[protocol]

    earlier, theirs = (
        (features[~held], showed[~held]),
        None if patients is None else patients[~held],
    )
    with at_most(threads):
        selection = select(*earlier, estimators, folds, seed, lambda s: progress(0.8 * s), theirs)
        tested = selection.fit(*earlier)
        show_prob, came = tested.show_prob(features[held]), showed[held]
    auc = metrics.auc(came, show_prob)
    warnings = _warnings(showed[~held], came, show_prob) + _too_good(auc, came, screening.aucs)
    held_out = history.rows[held].filter(["showed", "group", "patient"]).assign(show_prob=show_prob)
    training_show_rate = float(showed[~held].mean())
    test = HeldOutTest(
        source=history.source,
        name=selection.name,
        account=screening.account,
        rows_used=len(history),
        show_rate=history.show_rate,
        training_show_rate=training_show_rate,
        test=how,
        auc=auc,
        brier=metrics.brier(came, show_prob),
        baseline_brier=metrics.brier(came, training_show_rate),
        candidates=selection.scores,
        held_out=held_out,
        calibration=metrics.calibration(held_out),
        calibration_by_group=metrics.calibration_by_group(held_out),
        warnings=(*warnings, *screening.warnings),
    )
    return Trial(test, selection, tested, features, held)


def as_history(history: Source, reading: dict[str, Any]) -> History:
    """A history, read with these options unless it has been read already."""
    if not isinstance(history, History):
        return read_history(history, **reading)
    if reading:
        raise InputError(f"the history is read already; pass {listed(reading)} to read_history")
    return history


def _known_before(history: History, requests: Requests) -> History:
    rows = read_request_roles(requests, request_roles(history.roles))
    if "date" not in history.rows or "date" not in rows or rows["date"].isna().all():
        note = "Without dates in both files, the whole history is taken to precede the requests."
        return with_notes(history, [note])
    day = rows["date"].min()
    earlier, dropped = history.before(day), history.account.dropped
    if not len(earlier):
        raise InputError(
            f"{history.source} has no appointments before {day:%Y-%m-%d}, the day being scheduled"
        )
    if later := len(history) - len(earlier):
        dropped = dropped | {f"on or after {day:%Y-%m-%d}, the day being scheduled": later}
    return replace(earlier, account=replace(history.account, dropped=dropped))


def _unwanted(
    history: History, requests: Requests | None, use_socioeconomic: bool
) -> dict[str, str]:
    """The features that this model is not to have, each with the reason."""
    reasons = {}
    if requests is not None:
        derived = request_features(requests, history, request_roles(history.roles))
        absent = [name for name in DERIVED if name not in derived]
        absent += [name for name in history.details.columns if not requests.find(name)]
        reasons = dict.fromkeys(absent, "not in the requests")
    if not use_socioeconomic:
        if not history.socioeconomic:
            raise InputError(
                f"no column is marked as socio-economic; mark some with {option('socioeconomic')}"
            )
        reasons |= dict.fromkeys(socioeconomic_features(history), "socio-economic")
    return reasons


def _too_good(auc: float, came: NDArray[np.bool_], aucs: Mapping[str, float]) -> list[str]:
    if not (auc >= UNLIKELY_AUC and least_auc(auc, came) >= SUSPECT_AUC):
        return []
    if min(came.sum(), (~came).sum()) < _FEWEST_TO_DOUBT:
        return []
    strongest = sorted(aucs, key=aucs.__getitem__, reverse=True)[:3]
    hint = f" The columns that tell most are {listed(strongest)}." if strongest else ""
    return [
        f"An AUC of {auc:.2f} is too good to be true, as attendance allows 0.6 to 0.8. Leave out "
        f"whatever is filled in after booking with {option('ignore')}.{hint}"
    ]


def _warnings(
    earlier: NDArray[np.bool_], later: NDArray[np.bool_], show_prob: NDArray[np.float64]
) -> list[str]:
    warnings = []
    before, after = float(earlier.mean()), float(later.mean())
    gains = (later - before) ** 2 - (later - show_prob) ** 2
    if gains.mean() <= 1e-12 + 1.645 * gains.std() / math.sqrt(len(gains)):
        warnings.append(
            "The model is no better than the baseline, the plain show rate, beyond what chance "
            "explains: its differences between patients should not be relied on."
        )
    error = math.sqrt(before * (1 - before) * (1 / len(earlier) + 1 / len(later)))
    if abs(after - before) > max(DRIFT, 3 * error):
        warnings.append(
            f"The show rate has drifted, from {before:.1%} in training to {after:.1%} in the test."
        )
    return warnings
