"""Columns that give the outcome away, and so cannot have been known at booking."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.metrics import roc_auc_score

from fairsched.prediction.features import PAST

# No honest column comes near this: whole models of attendance reach 0.6 to 0.8.
TELLING_AUC = 0.95
# A value is pure if the other outcome is this many times rarer with it than overall.
PURITY = 30
# The purity must be this unlikely to be chance, in nats, and cover this share of one outcome.
SURPRISE = 14
COVERAGE = 0.03

_FEWEST_OF_EACH = 8


def find_leaks(
    features: pd.DataFrame, showed: NDArray[np.bool_], trusted: Collection[str] = ()
) -> dict[str, str]:
    """The reason to leave out each feature that leaks, unless it is `trusted`."""
    leaks: dict[str, str] = {}
    if min(showed.sum(), (~showed).sum()) < _FEWEST_OF_EACH:
        return leaks
    for name in features.columns.difference([*PAST, *trusted], sort=False):
        values = features[name]
        if _tells(values.isna().to_numpy().astype(np.intp), showed):
            leaks[name] = "whether it is filled in gives the outcome away"
        elif _tells(pd.factorize(values)[0] + 1, showed) or _ranks(values, showed):
            leaks[name] = "its values give the outcome away"
    return leaks


def _tells(codes: NDArray[np.intp], showed: NDArray[np.bool_]) -> bool:
    """Whether some values go with one outcome only, or all values sort the outcomes too well."""
    sizes = np.bincount(codes)
    for outcome in showed, ~showed:
        rate, agreeing = outcome.mean(), np.bincount(codes, outcome)
        pure = (sizes - agreeing <= sizes * (1 - rate) / PURITY) & (
            -sizes * np.log(rate) > SURPRISE
        )
        if agreeing[pure].sum() >= COVERAGE * outcome.sum():
            return True
    # Each half is scored by the other's rates, so that rare values cannot score themselves.
    scores = np.empty(len(codes))
    for half in 0, 1:
        own, other = slice(half, None, 2), slice(1 - half, None, 2)
        shows = np.bincount(codes[other], showed[other], len(sizes)) + showed.mean()
        scores[own] = (shows / (np.bincount(codes[other], minlength=len(sizes)) + 1))[codes[own]]
    return bool(roc_auc_score(showed, scores) >= TELLING_AUC)


def _ranks(values: "pd.Series[Any]", showed: NDArray[np.bool_]) -> bool:
    if values.dtype != float:
        return False
    ranks = values.rank().fillna(0)
    return bool(abs(roc_auc_score(showed, ranks) - 0.5) >= TELLING_AUC - 0.5)
