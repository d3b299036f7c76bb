"""Model choice and calibration as a scikit-learn estimator."""

from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import (
    check_consistent_length,
    check_is_fitted,
    column_or_1d,
    validate_data,
)

from fairsched._base.errors import InputError
from fairsched.prediction.candidates import named_candidates
from fairsched.prediction.selection import select
from fairsched.prediction.threads import at_most


class ShowClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Picks the candidate of least cross-validated Brier score, and calibrates it.

    This is the step that :func:`train` runs on a history's features, for pipelines of your own.
    It takes arrays, and pandas or polars frames with text columns and missing values.

    Parameters
    ----------
    candidates
        ``"default"`` for logistic regression and gradient boosting, ``"paper"`` for the paper's
        five classifiers, or scikit-learn classifiers: one, a list, or a dict by name.
    cv
        The number of folds.
    random_state
        Seeds the folds, and candidates that have no seed of their own.

    Attributes
    ----------
    best_candidate_
        The name of the candidate chosen.
    cv_results_
        Each candidate's cross-validated AUC and Brier score.
    """

    def __init__(self, candidates: Any = "default", cv: int = 5, random_state: int | None = 0):
        self.candidates = candidates
        self.cv = cv
        self.random_state = random_state

    def fit(self, X: Any, y: ArrayLike) -> Self:
        """Learn from features `X` and outcomes `y` of two classes, the greater of them a show."""
        features = self._features(X, reset=True)
        outcomes = column_or_1d(validate_data(self, y=y, reset=False), warn=True)
        check_consistent_length(features, outcomes)
        check_classification_targets(outcomes)
        self.classes_ = np.unique(outcomes)
        if len(self.classes_) != 2:
            raise InputError(
                "Only binary classification is supported. "
                f"y has {len(self.classes_)} class(es), and must have shows and no-shows."
            )
        showed = outcomes == self.classes_[1]
        candidates = named_candidates(self.candidates, self.random_state)
        with at_most(None):
            selection = select(features, showed, candidates, self.cv, self.random_state)
            self.predictor_ = selection.fit(features, showed)
        self.best_candidate_, self.cv_results_ = selection.name, selection.scores
        return self

    def predict_proba(self, X: Any) -> NDArray[np.float64]:
        """The probability of each class, a column for each of ``classes_``."""
        check_is_fitted(self)
        show_prob = self.predictor_.show_prob(self._features(X, reset=False))
        return np.column_stack([1 - show_prob, show_prob])

    def predict(self, X: Any) -> NDArray[Any]:
        """The likelier class."""
        likelier = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[likelier])

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        tags.input_tags.allow_nan = True
        return tags

    def _features(self, X: Any, reset: bool) -> pd.DataFrame:
        if hasattr(X, "columns"):
            validate_data(self, X, reset=reset, skip_check_array=True)
            if not isinstance(X, pd.DataFrame):
                X = pd.DataFrame({name: X[name].to_list() for name in X.columns})
        else:
            X = pd.DataFrame(validate_data(self, X, reset=reset, ensure_all_finite="allow-nan"))
        frame: pd.DataFrame = X.set_axis([f"x{i}" for i in range(X.shape[1])], axis="columns")
        return frame
