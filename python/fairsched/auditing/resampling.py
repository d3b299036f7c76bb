"""Intervals that count the held-out patients, and not the draws, as the evidence.

Every figure is a smooth function of means over the drawn sessions. Giving one patient more weight
moves it in two ways: through the sessions that hold them, and through the rates that their own
outcomes were pooled into. The squares of those moves add up to the variance that resampling
patients would find: Efron's infinitesimal jackknife, which needs no schedule to be solved again.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import sparse, special

from fairsched._base.inputs import Floats

Codes = NDArray[np.intp]
Row = dict[str, object]


@dataclass(frozen=True, slots=True, eq=False)
class Figure:
    """A value, and the influence on it of each piece of evidence."""

    value: float
    influence: Floats

    @classmethod
    def mean(cls, by_unit: ArrayLike) -> Self:
        values = np.asarray(by_unit, dtype=float)
        return cls(float(values.mean()), (values - values.mean()) / len(values))

    def __add__(self, other: "Figure") -> "Figure":
        return Figure(self.value + other.value, self.influence + other.influence)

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


@dataclass(frozen=True, slots=True)
class Estimate:
    """What the data says of one figure. The defaults say nothing beyond its value."""

    value: float
    se: float = math.nan
    simulation_se: float = math.nan
    low: float = math.nan
    high: float = math.nan
    p_value: float = math.nan

    def as_growth(self) -> "Estimate":
        """From the logarithm of a ratio to the ratio less one."""
        value, low, high = np.expm1(np.clip([self.value, self.low, self.high], -700, 700)).tolist()
        errors = self.se * (1 + value), self.simulation_se * (1 + value)
        return Estimate(value, *errors, low, high, self.p_value)

    def columns(self, name: str, *, tested: bool = False) -> Row:
        ends = ["se", "low", "high", *["p_value"] * tested, "simulation_se"]
        return {name: self.value} | {f"{name}_{end}": getattr(self, end) for end in ends}


@dataclass(frozen=True, eq=False)
class Independent:
    """Judges figures whose pieces of evidence, such as real days, are independent."""

    level: float
    n_pieces: int

    def errors(self, figure: Figure) -> tuple[float, float]:
        """The standard error, and the part of it that more draws would remove."""
        return math.sqrt(np.square(figure.influence).sum()), 0.0

    def judge(self, figure: Figure, n_units: int, n_tests: int = 1) -> Estimate:
        """The interval, and the p-value against zero, both widened for `n_tests` at once."""
        value, n_units = figure.value, min(n_units, self.n_pieces)
        if math.isnan(value) or n_units < 2:
            return Estimate(value)
        error, of_draws = self.errors(figure)
        margin = error * float(special.stdtrit(n_units - 1, 1 - (1 - self.level) / 2 / n_tests))
        if error == 0:
            p_value = float(value == 0)
        else:
            p_value = min(2 * n_tests * float(special.stdtr(n_units - 1, -abs(value) / error)), 1.0)
        return Estimate(value, error, of_draws, value - margin, value + margin, p_value)


@dataclass(frozen=True, eq=False)
class Resampler(Independent):
    """Judges figures whose influences are those of the sessions and then of the held-out rows."""

    holdings: sparse.csr_array
    n_places: int

    @classmethod
    def of(cls, rows: Codes, patients: Codes, level: float) -> Self:
        """`rows` has the held-out row in each place of each session, and `patients` whose it is."""
        n_sessions, n_places = rows.shape
        holders = np.r_[
            np.arange(n_sessions).repeat(n_places), n_sessions + np.arange(len(patients))
        ]
        held = np.r_[patients[rows].ravel(), patients]
        holdings = sparse.csr_array((np.ones(len(held)), (held, holders)))
        return cls(level, n_sessions, holdings, n_places)

    def errors(self, figure: Figure) -> tuple[float, float]:
        moves = self.holdings @ figure.influence
        # The luck of the draws enters the moves once for each place, and should count once.
        of_draws = float(np.square(figure.influence[: self.n_pieces]).sum())
        variance = float(np.square(moves).sum()) - (self.n_places - 1) * of_draws
        return math.sqrt(max(variance, of_draws)), math.sqrt(of_draws)


def patient_codes(rows: pd.DataFrame) -> Codes:
    """A number from 0 for each row's patient. A row without an id is a patient of its own."""
    own = np.arange(len(rows), dtype=np.intp)
    if "patient" not in rows:
        return own
    codes = pd.factorize(rows["patient"])[0]
    return np.asarray(pd.factorize(np.where(codes < 0, len(rows) + own, codes))[0])
