"""Choosing a classifier by cross-validated Brier score, and calibrating it."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression

from fairsched.prediction.encoding import Encoding, Matrix, Outcomes
from fairsched.prediction.export import exported
from fairsched.prediction.metrics import auc, brier
from fairsched.prediction.scorers import Fitted, Scorer
from fairsched.prediction.splitting import Codes, Fold, folds_of


@dataclass(frozen=True, eq=False)
class Predictor:
    """Features to a matrix, the matrix to scores, and scores to probabilities by Platt's curve."""

    name: str
    encoding: Encoding
    scorer: Scorer
    slope: float
    intercept: float

    def show_prob(self, features: pd.DataFrame) -> Matrix:
        return self.from_matrix(self.encoding.encode(features))

    def from_matrix(self, matrix: Matrix) -> Matrix:
        scores = self.scorer.score(matrix) if len(matrix) else np.empty(0)
        return np.asarray(expit(self.slope * scores + self.intercept))


@dataclass(frozen=True, eq=False)
class Selection:
    """The best candidate with its calibration, and every candidate's cross-validated scores."""

    name: str
    estimator: Any
    curve: tuple[float, float]
    scores: pd.DataFrame

    def fit(self, features: pd.DataFrame, showed: Outcomes) -> Predictor:
        encoding, matrix = Encoding.fit(features, showed)
        scorer = exported(_fitted(self.estimator, matrix, showed), matrix)
        return Predictor(self.name, encoding, scorer, *self.curve)


def select(
    features: pd.DataFrame,
    showed: Outcomes,
    candidates: Mapping[str, Any],
    folds: int,
    seed: int | None,
    progress: Callable[[float], object] | None = None,
    patients: Codes | None = None,
) -> Selection:
    """Score each candidate on rows, or whole `patients`, that it has not met, and keep the best."""
    scores = {name: np.zeros(len(showed)) for name in candidates}
    silent: set[str] = set()
    splits = folds_of(showed, folds, seed, patients)
    for fold, (fit, held) in enumerate(splits):
        encoding, matrix = Encoding.fit(features.iloc[fit], showed[fit])
        held_matrix = encoding.encode(features.iloc[held])
        for done, (name, candidate) in enumerate(candidates.items(), 1):
            fitted = Fitted(_fitted(candidate, matrix, showed[fit]))
            # Naive Bayes divides by zero if no feature varies, and then has nothing to say.
            with np.errstate(divide="ignore", invalid="ignore"):
                own = fitted.score(held_matrix)
            scores[name][held] = np.nan_to_num(own)
            if np.isnan(own).any():
                silent.add(name)
            if progress:
                progress((fold + done / len(candidates)) / len(splits))

    curves = {name: _platt(score, showed) for name, score in scores.items()}
    predicted = {name: expit(a * scores[name] + b) for name, (a, b) in curves.items()}
    table = pd.DataFrame(
        {"candidate": name} | _scores(showed, p, splits) for name, p in predicted.items()
    )
    best = list(candidates)[int(np.argmin(table["brier"] + table["candidate"].isin(silent)))]
    return Selection(best, candidates[best], curves[best], table)


def _scores(showed: Outcomes, show_prob: Matrix, splits: list[Fold]) -> dict[str, Any]:
    """Each metric, and its standard error by how much it varies between the folds."""
    scores: dict[str, Any] = {}
    for metric in auc, brier:
        by_fold = pd.Series(
            [metric(showed[held], show_prob[held]) for _, held in splits], dtype=float
        )
        scores |= {
            metric.__name__: metric(showed, show_prob),
            f"{metric.__name__}_se": by_fold.sem(),
        }
    return scores


def _fitted(candidate: Any, matrix: Matrix, showed: Outcomes) -> Any:
    with warnings.catch_warnings():
        # The library never prints, and the cross-validated score shows what stopping early cost.
        warnings.simplefilter("ignore", ConvergenceWarning)
        return clone(candidate).fit(matrix, showed.astype(int))


def _platt(scores: Matrix, showed: Outcomes) -> tuple[float, float]:
    """The slope and intercept. Scores that say nothing, or worse, give the plain show rate."""
    if np.isfinite(scores).all() and (spread := float(scores.std())) > 1e-9:
        centre = float(scores.mean())
        curve = LogisticRegression(tol=1e-8).fit((scores[:, None] - centre) / spread, showed)
        if (slope := curve.coef_.item() / spread) > 0:
            return slope, curve.intercept_.item() - slope * centre
    return 0.0, float(np.log(showed.sum() / (~showed).sum()))
