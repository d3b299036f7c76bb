"""Intervals that count the held-out patients, and not the draws, as the evidence.

Every figure is a smooth function of means over the drawn sessions, so each session has an
influence on it. Giving one patient more weight moves the figure by the summed influence of the
sessions that hold them. The squares of those moves add up to the variance that resampling
patients would find: Efron's infinitesimal jackknife, which needs no schedule to be solved again.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats

from fairsched._base.inputs import Floats


@dataclass(frozen=True, slots=True, eq=False)
class Figure:
    """A value, and each session's influence on it."""

    value: float
    influence: Floats

    @classmethod
    def mean(cls, by_session: ArrayLike) -> Self:
        values = np.asarray(by_session, dtype=float)
        return cls(float(values.mean()), (values - values.mean()) / len(values))

    def __sub__(self, other: "Figure") -> "Figure":
        return Figure(self.value - other.value, self.influence - other.influence)

    def __truediv__(self, other: "Figure") -> "Figure":
        if not other.value > 0:
            return Figure(math.nan, self.influence)
        ratio = self.value / other.value
        return Figure(ratio, (self.influence - ratio * other.influence) / other.value)

    def log(self) -> "Figure":
        if not self.value > 0:
            return Figure(math.nan, self.influence)
        return Figure(math.log(self.value), self.influence / self.value)


@dataclass(frozen=True, slots=True, eq=False)
class Resampler:
    """The patient in each place of each session, as a number from 0."""

    patients: NDArray[np.intp]

    def standard_error(self, figure: Figure) -> float:
        if math.isnan(figure.value):
            return math.nan
        n_places = self.patients.shape[1]
        moves = np.bincount(self.patients.ravel(), np.repeat(figure.influence, n_places))
        # The luck of the draws enters the moves once for each place, and should count once.
        of_draws = float(np.square(figure.influence).sum())
        return math.sqrt(max(float(np.square(moves).sum()) - (n_places - 1) * of_draws, of_draws))

    def judge(self, figure: Figure, n_patients: int, level: float, n_tests: int = 1) -> "Verdict":
        """The interval, and the p-value against zero, both widened for `n_tests` at once."""
        error = self.standard_error(figure)
        margin = error * stats.t.ppf(1 - (1 - level) / 2 / n_tests, n_patients - 1)
        if error == 0:
            p_value = float(figure.value == 0)
        else:
            p_value = float(
                np.minimum(2 * n_tests * stats.t.sf(abs(figure.value) / error, n_patients - 1), 1)
            )
        return Verdict(error, figure.value - margin, figure.value + margin, p_value)


@dataclass(frozen=True, slots=True)
class Verdict:
    """What the data says of one figure. The default says nothing."""

    se: float = math.nan
    low: float = math.nan
    high: float = math.nan
    p_value: float = math.nan
