"""How good predicted probabilities are."""

import math
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from fairsched.prediction.encoding import Matrix, Outcomes

_CALIBRATION_BINS = 10
_ROWS_PER_BIN = 50
_IMPORTANCE_ROWS = 10_000


def brier(showed: Outcomes, show_prob: Matrix | float) -> float:
    """The mean squared error."""
    return float(np.mean((showed - show_prob) ** 2))


def auc(showed: Outcomes, show_prob: Matrix) -> float:
    """The chance that a show is ranked above a no-show; NaN if either is absent."""
    return float(roc_auc_score(showed, show_prob)) if 0 < showed.mean() < 1 else math.nan


def calibration(held_out: pd.DataFrame) -> pd.DataFrame:
    """Predicted against observed show rates, in equal parts by predicted probability."""
    bins = min(_CALIBRATION_BINS, max(len(held_out) // _ROWS_PER_BIN, 1))
    part = (held_out["show_prob"].rank(method="min") - 1) * bins // len(held_out)
    return _rates(held_out.assign(part=part), "part").drop(columns="part")


def calibration_by_group(held_out: pd.DataFrame) -> pd.DataFrame:
    """Predicted against observed show rates in each group; empty without groups."""
    if "group" not in held_out:
        return _rates(held_out.head(0).assign(group=""), "group")
    return _rates(held_out, "group")


def importance(
    predict: Callable[[Matrix], Matrix],
    matrix: Matrix,
    spans: Mapping[str, slice],
    showed: Outcomes,
    seed: int,
) -> pd.DataFrame:
    """How much the Brier score rises when each feature is shuffled, largest first."""
    rng = np.random.default_rng(seed)
    rows = rng.permutation(len(matrix))[:_IMPORTANCE_ROWS]
    matrix, showed = matrix[rows], showed[rows]
    intact, rises = brier(showed, predict(matrix)), []
    for name, span in spans.items():
        shuffled = matrix.copy()
        # The rows are in random order already, so a shift by one is a shuffle.
        shuffled[:, span] = np.roll(matrix[:, span], 1, axis=0)
        rises.append((name, brier(showed, predict(shuffled)) - intact))
    table = pd.DataFrame(rises, columns=["feature", "brier_increase"])
    return table.sort_values("brier_increase", ascending=False, kind="stable", ignore_index=True)


def _rates(held_out: pd.DataFrame, by: str) -> pd.DataFrame:
    return (
        held_out.groupby(by)
        .agg(rows=("showed", "size"), predicted=("show_prob", "mean"), observed=("showed", "mean"))
        .reset_index()
    )
