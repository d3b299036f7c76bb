"""The classifiers that training chooses between."""

from collections.abc import Mapping
from typing import Any

from sklearn import ensemble
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.neural_network import MLPClassifier

from fairsched._base.errors import InputError


def named_candidates(candidates: Any, seed: int | None) -> dict[str, Any]:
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
    return {name: _seeded(clone(candidate), seed) for name, candidate in candidates.items()}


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
    logistic = LogisticRegression(C=0.1, max_iter=500)
    return {"logistic regression": logistic, "gradient boosting": boosting}


def _paper() -> dict[str, Any]:
    return {
        "random forest": ensemble.RandomForestClassifier(n_jobs=-1),
        "Gaussian naive Bayes": GaussianNB(),
        "logistic regression": LogisticRegression(),
        "AdaBoost": ensemble.AdaBoostClassifier(),
        "multilayer perceptron": MLPClassifier(),
    }


_SETS = {"default": _default, "paper": _paper}


def _seeded(estimator: Any, seed: int | None) -> Any:
    settings = estimator.get_params()
    unset = [name for name in settings if name.endswith("random_state") and settings[name] is None]
    return estimator.set_params(**dict.fromkeys(unset, seed))
