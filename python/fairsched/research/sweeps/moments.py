"""Means and their standard errors, from summaries that merge and do not grow."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from fairsched._base import inputs
from fairsched._base.inputs import Floats


@dataclass(frozen=True, slots=True, eq=False)
class Moments:
    """The means of named measures over some problems, and their centred sums of products."""

    names: tuple[str, ...]
    count: int
    means: Floats
    products: Floats

    @classmethod
    def of(cls, measures: Mapping[str, ArrayLike]) -> Self:
        values = np.array(list(measures.values()), dtype=np.float64)
        means = values.mean(axis=1)
        values -= means[:, None]
        products = np.empty((len(values), len(values)))
        # Not `values @ values.T`: BLAS rounds by its thread count, and starts threads of its own.
        for index, row in enumerate(values):
            products[index, index:] = np.einsum("ij,j->i", values[index:], row)
            products[index:, index] = products[index, index:]
        return cls(tuple(measures), values.shape[1], means, products)

    def merge(self, other: "Moments") -> "Moments":
        """Both sets of problems together, by the update of Chan, Golub and LeVeque."""
        count = self.count + other.count
        step = other.means - self.means
        between = np.outer(step, step) * (self.count * other.count / count)
        means = self.means + step * (other.count / count)
        return Moments(self.names, count, means, self.products + other.products + between)

    def to_data(self) -> dict[str, Any]:
        return {
            "names": self.names,
            "count": self.count,
            "means": self.means.tolist(),
            "products": self.products.tolist(),
        }

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        names, count = tuple(data["names"]), inputs.as_integer("count", data["count"], 1, 2**63)
        means, products = (inputs.as_floats(key, data[key]) for key in ("means", "products"))
        return cls(
            names, count, means.reshape(len(names)), products.reshape(len(names), len(names))
        )

    def mean(self, name: str) -> "Estimate":
        index = self.names.index(name)
        gradient = np.zeros(len(self.names))
        gradient[index] = 1
        return Estimate(float(self.means[index]), gradient, self)


@dataclass(frozen=True, slots=True, eq=False)
class Estimate:
    """A smooth function of the means, which carries its gradient for the delta method.

    Measures of the same problems are correlated, so differences and ratios come out paired.
    """

    value: float
    gradient: Floats
    moments: Moments

    @property
    def standard_error(self) -> float:
        count = self.moments.count
        if count < 2 or math.isnan(self.value):
            return math.nan
        spread = np.einsum("i,ij,j->", self.gradient, self.moments.products, self.gradient)
        return math.sqrt(max(spread, 0) / (count * (count - 1)))

    def __add__(self, other: "Estimate") -> "Estimate":
        return Estimate(self.value + other.value, self.gradient + other.gradient, self.moments)

    def __sub__(self, other: "Estimate") -> "Estimate":
        return Estimate(self.value - other.value, self.gradient - other.gradient, self.moments)

    def __truediv__(self, other: "Estimate") -> "Estimate":
        if other.value == 0:
            return Estimate(math.nan, self.gradient, self.moments)
        ratio = self.value / other.value
        return Estimate(ratio, (self.gradient - ratio * other.gradient) / other.value, self.moments)
