"""The classifiers that training chooses between."""

from collections.abc import Mapping
from typing import Any

from sklearn import ensemble
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.neural_network import MLPClassifier

from fairsched._base.errors import InputError


def named_candidates(
    candidates: Any, seed: int | None, threads: int | None = None
) -> dict[str, Any]:
    """Fresh copies by name, from ``"default"``, ``"paper"``, or one or several classifiers."""
    if isinstance(candidates, str):
        if candidates not in _SETS:
            raise InputError(f"candidates is {candidates!r}, but must be 'default' or 'paper'")
        candidates = _SETS[candidates]()
    if not isinstance(candidates, Mapping):
        listed = candidates if isinstance(candidates, list | tuple) else [candidates]
        names = [type(candidate).__name__ for candidate in listed]
        candidates = {
            name if names.count(name) == 1 else f"{name} {number}": candidate
            for number, (name, candidate) in enumerate(zip(names, listed, strict=True), 1)
        }
    if not candidates or not all(hasattr(each, "fit") for each in candidates.values()):
        raise InputError("candidates must be one or more scikit-learn classifiers")
    return {name: _set_up(clone(own), seed, threads) for name, own in candidates.items()}


def shrunk_logistic() -> LogisticRegression:
    """Logistic regression with ten times the usual penalty."""
    # scikit-learn 1.10 replaces C with its inverse, alpha.
    penalty = {"alpha": 10.0} if "alpha" in LogisticRegression().get_params() else {"C": 0.1}
    return LogisticRegression(max_iter=500, **penalty)


def _default() -> dict[str, Any]:
    # Attendance is mostly noise, so the trees are small and heavily shrunk.
    boosting = ensemble.HistGradientBoostingClassifier(
        learning_rate=0.1,
        max_iter=80,
        max_leaf_nodes=12,
        min_samples_leaf=50,
        l2_regularization=20,
        max_features=0.5,
        early_stopping=False,
    )
    return {"logistic regression": shrunk_logistic(), "gradient boosting": boosting}


def _paper() -> dict[str, Any]:
    return {
        "random forest": ensemble.RandomForestClassifier(n_jobs=-1),
        "Gaussian naive Bayes": GaussianNB(),
        "logistic regression": LogisticRegression(),
        "AdaBoost": ensemble.AdaBoostClassifier(),
        "multilayer perceptron": MLPClassifier(),
    }


_SETS = {"default": _default, "paper": _paper}


def _set_up(estimator: Any, seed: int | None, threads: int | None) -> Any:
    settings = estimator.get_params()
    unset = [name for name in settings if name.endswith("random_state") and settings[name] is None]
    jobs = {name: n for name, n in settings.items() if name.endswith("n_jobs") and n}
    greedy = [name for name, n in jobs.items() if threads and not 0 < n <= threads]
    return estimator.set_params(**dict.fromkeys(unset, seed), **dict.fromkeys(greedy, threads))
