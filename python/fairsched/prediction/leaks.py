"""Columns that give the outcome away, and so cannot have been known at booking."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairsched.prediction.encoding import Outcomes
from fairsched.prediction.features import DERIVED, PAST

# Whole models of attendance reach an AUC of 0.6 to 0.8. A column that alone has the first of
# these is a leak, as is one that surely has the second; one that surely has the third is named.
TELLING_AUC, UNLIKELY_AUC, SUSPECT_AUC = 0.95, 0.85, 0.78
# A value is pure if the other outcome is this many times rarer with it than overall.
PURITY = 30
# The purity must be this unlikely to be chance, in nats, and cover this share of one outcome.
SURPRISE = 14
COVERAGE = 0.03
# Infusions and dialysis are attended 99% of the time. So values that go with shows must cover this
# share of them, or else have no exception in more rows than 99% explains once in a hundred times.
COVERAGE_OF_SHOWS = 1 / 3
FLAWLESS_ROWS = 460

_FEWEST_OF_EACH = 8
_BY_FILLING = "whether it is filled in gives the outcome away"
_BY_VALUES = "its values give the outcome away"

Codes = NDArray[np.intp]


@dataclass(frozen=True)
class Leaks:
    """The reason to leave out each feature that leaks, and each feature's AUC by itself.

    The `suspects` predict better than is likely, and short of proof.
    """

    reasons: dict[str, str]
    aucs: dict[str, float]
    suspects: list[str]


def find_leaks(
    features: pd.DataFrame,
    showed: Outcomes,
    trusted: Collection[str] = (),
    patients: Codes | None = None,
) -> Leaks:
    """Judge each feature that is not `trusted`."""
    leaks = Leaks({}, {}, [])
    if min(showed.sum(), (~showed).sum()) < _FEWEST_OF_EACH:
        return leaks
    # By patient, so that a column gains nothing by telling patients apart.
    halves = (np.arange(len(showed)) if patients is None else patients) % 2 == 0
    for name in features.columns.difference([*PAST, *trusted], sort=False):
        values = features[name]
        filling, codes = values.isna().to_numpy().astype(np.intp), pd.factorize(values)[0] + 1
        by_filling = _auc(filling, showed)
        auc = max(by_filling, _auc_by_rates(codes, showed, halves), _auc_by_size(values, showed))
        least, leaks.aucs[name] = least_auc(auc, showed), auc
        if by_filling >= TELLING_AUC or _is_pure(filling, showed):
            leaks.reasons[name] = _BY_FILLING
        elif auc >= TELLING_AUC or _is_pure(codes, showed):
            leaks.reasons[name] = _BY_VALUES
        elif name not in DERIVED and least >= SUSPECT_AUC:
            leaks.suspects.append(name)
            if least >= UNLIKELY_AUC:
                leaks.reasons[name] = _BY_FILLING if by_filling > auc - 0.02 else _BY_VALUES
    return leaks


def least_auc(auc: float, showed: Outcomes) -> float:
    """An AUC less two standard errors, by the formula of Hanley and McNeil (1982)."""
    few, many = sorted([int(showed.sum()), int((~showed).sum())])
    spreads = auc / (2 - auc) - auc**2, 2 * auc**2 / (1 + auc) - auc**2
    variance = auc * (1 - auc) + (few - 1) * spreads[0] + (many - 1) * spreads[1]
    return auc - 2 * math.sqrt(max(variance, 0) / max(few * many, 1))


def _is_pure(codes: Codes, showed: Outcomes) -> bool:
    """Whether some values go with one outcome only."""
    sizes, shows = np.bincount(codes), np.bincount(codes, showed)

    def pure(agreeing: NDArray[Any], rate: float) -> Outcomes:
        is_rare = sizes - agreeing <= sizes * (1 - rate) / PURITY
        return np.asarray(is_rare & (-sizes * np.log(rate) > SURPRISE))

    misses, rate = sizes - shows, float(showed.mean())
    if misses[pure(misses, 1 - rate)].sum() >= COVERAGE * misses.sum():
        return True
    with_shows = pure(shows, rate)
    flawless = shows[with_shows].sum() if not misses[with_shows].any() else 0
    # A flag that is never wrong is a tick at the desk, where one kind of visit among many is not.
    fewest = 0 if np.count_nonzero(sizes) == 2 else FLAWLESS_ROWS
    return bool(
        shows[with_shows].sum() >= COVERAGE_OF_SHOWS * shows.sum()
        or flawless >= max(COVERAGE * shows.sum(), fewest)
    )


def _auc_by_rates(codes: Codes, showed: Outcomes, halves: Outcomes) -> float:
    """Each half is scored by the other's rates, so that rare values cannot score themselves."""
    n, scores = codes.max() + 1, []
    for other in halves, ~halves:
        shows = np.bincount(codes[other], showed[other], n) + showed.mean()
        scores.append(shows / (np.bincount(codes[other], minlength=n) + 1))
    ranks = np.unique(np.concatenate(scores), return_inverse=True)[1]
    return _auc(ranks[codes + n * halves], showed, either_way=False)


def _auc_by_size(values: "pd.Series[Any]", showed: Outcomes) -> float:
    return _auc(pd.factorize(values, sort=True)[0] + 1, showed) if values.dtype == float else 0.5


def _auc(ranks: Codes, showed: Outcomes, *, either_way: bool = True) -> float:
    """From counts by rank, which is many times as fast as sorting the rows."""
    shows, misses = np.bincount(ranks, showed), np.bincount(ranks, ~showed)
    auc = float(shows @ (misses.cumsum() - misses / 2) / (shows.sum() * misses.sum()))
    return max(auc, 1 - auc) if either_way else auc
