"""Features as a matrix that any classifier takes, by rules that are plain data."""

import math
from dataclasses import asdict, dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Matrix = NDArray[np.float64]
Outcomes = NDArray[np.bool_]

# Rarer categories count as unseen. That also keeps anything like a name out of model files.
FEWEST_ROWS = 5
MOST_INDICATORS = 8
# A category's rate is shrunk as if it had this many more rows at the overall rate.
PRIOR_ROWS = 50
_PARTS = 5
_HUGE = 1e100


@dataclass(frozen=True)
class Number:
    """An amount: clipped to its usual range, logged if it has a long tail, and standardised."""

    name: str
    low: float
    high: float
    logged: bool
    mean: float
    scale: float
    marks_missing: bool

    def __post_init__(self) -> None:
        amounts = self.low, self.high, self.mean, self.scale
        if not all(map(math.isfinite, amounts)) or self.scale <= 0:
            raise ValueError(f"the feature {self.name!r} has an impossible scale")

    @classmethod
    def fit(cls, name: str, values: Matrix) -> Self:
        known = values[np.isfinite(values)].clip(-_HUGE, _HUGE)
        if not len(known):
            return cls(name, 0, 0, False, 0, 1, False)
        low, middle, high = np.quantile(known, [0.001, 0.5, 0.999], method="nearest").tolist()
        logged = high - middle > 4 * (middle - low) and high - low > 2
        varies, low, high = high > low, _rounded(low, ROUND_FLOOR), _rounded(high, ROUND_CEILING)
        shaped = _shaped(known, low, high, logged)
        marks_missing = len(values) - len(known) >= FEWEST_ROWS
        scale = float(shaped.std()) if varies else 0
        return cls(name, low, high, logged, float(shaped.mean()), scale or 1, marks_missing)

    @property
    def width(self) -> int:
        return 1 + self.marks_missing

    def encode(self, column: "pd.Series[Any]") -> Matrix:
        values = column.to_numpy(float, na_value=np.nan)
        missing = np.isnan(values)
        shaped = (_shaped(values, self.low, self.high, self.logged) - self.mean) / self.scale
        return np.column_stack([np.where(missing, 0, shaped), missing][: self.width])


@dataclass(frozen=True)
class Category:
    """A name of something. Each known value has a row of `codes`; any other is typical."""

    name: str
    values: list[str]
    codes: list[list[float]]

    def __post_init__(self) -> None:
        codes = np.array(self.codes, dtype=float).reshape(len(set(self.values)), self.width)
        if not np.isfinite(codes).all():
            raise ValueError(f"the feature {self.name!r} has an impossible code")

    @classmethod
    def fit(cls, name: str, column: "pd.Series[Any]", showed: Outcomes) -> Self:
        positions, distinct = _texts(column)
        sizes = np.bincount(positions, minlength=len(distinct))
        kept = sorted(np.flatnonzero(sizes >= FEWEST_ROWS), key=lambda i: distinct[i])
        if len(kept) <= MOST_INDICATORS:
            codes = np.eye(len(kept)) - sizes[kept] / len(column)
        else:
            codes = _shifts(positions, showed, len(distinct))[kept, None]
        return cls(name, [distinct[i] for i in kept], codes.tolist())

    @property
    def width(self) -> int:
        return len(self.codes[0]) if self.codes else 1

    def encode(self, column: "pd.Series[Any]") -> Matrix:
        positions, distinct = _texts(column)
        table = np.array([*self.codes, [0.0] * self.width])
        return table[pd.Index(self.values, dtype=object).get_indexer(pd.Index(distinct))[positions]]

    def encode_own_rows(self, column: "pd.Series[Any]", showed: Outcomes) -> Matrix:
        """Encode the rows that were fitted, with rates that leave each row's own outcome out."""
        if len(self.values) <= MOST_INDICATORS:
            return self.encode(column)
        positions, distinct = _texts(column)
        part = np.arange(len(column)) % _PARTS
        encoded = np.empty((len(column), 1))
        for own in (part == index for index in range(_PARTS)):
            encoded[own, 0] = _shifts(positions[~own], showed[~own], len(distinct))[positions[own]]
        return encoded


@dataclass(frozen=True)
class Encoding:
    """The rule for each feature."""

    rules: tuple[Number | Category, ...]

    @classmethod
    def fit(cls, features: pd.DataFrame, showed: Outcomes) -> tuple[Self, Matrix]:
        """The rules, and the matrix to train on."""
        rules: list[Number | Category] = []
        blocks = []
        for name, column in features.items():
            if pd.api.types.is_numeric_dtype(column):
                rules.append(Number.fit(str(name), column.to_numpy(float, na_value=np.nan)))
                blocks.append(rules[-1].encode(column))
            else:
                rules.append(category := Category.fit(str(name), column, showed))
                blocks.append(category.encode_own_rows(column, showed))
        return cls(tuple(rules)), _matrix(blocks, len(features))

    @property
    def spans(self) -> dict[str, slice]:
        """Each feature's columns of the matrix."""
        ends = np.cumsum([rule.width for rule in self.rules]).tolist()
        return {r.name: slice(end - r.width, end) for r, end in zip(self.rules, ends, strict=True)}

    def encode(self, features: pd.DataFrame) -> Matrix:
        """The matrix for new rows. A feature that is absent is typical in every row."""
        blocks = [
            rule.encode(features[rule.name])
            if rule.name in features
            else np.zeros((len(features), rule.width))
            for rule in self.rules
        ]
        return _matrix(blocks, len(features))

    def to_data(self) -> list[dict[str, Any]]:
        return [{"kind": type(rule).__name__.lower(), **asdict(rule)} for rule in self.rules]

    @classmethod
    def from_data(cls, data: list[dict[str, Any]]) -> Self:
        kinds: dict[str, Any] = {"number": Number, "category": Category}
        return cls(tuple(kinds[rule.pop("kind")](**rule) for rule in map(dict, data)))


def _matrix(blocks: list[Matrix], n_rows: int) -> Matrix:
    # scikit-learn's trees compare in single precision, so ours must see the same numbers.
    single = np.hstack(blocks or [np.zeros((n_rows, 1))], dtype=np.float32)
    return single.astype(np.float64)


def _rounded(bound: float, rounding: str) -> float:
    """To four digits, since a bound is some patient's own value, such as where they live."""
    return float(Context(prec=4, rounding=rounding).create_decimal(repr(bound)))


def _shaped(values: Matrix, low: float, high: float, logged: bool) -> Matrix:
    above = values.clip(low, high) - low
    return np.asarray(np.log1p(above) if logged else above)


def _texts(column: "pd.Series[Any]") -> tuple[NDArray[np.intp], list[str]]:
    """Each row's position among the distinct texts, of which a missing value is the empty one."""
    codes, values = pd.factorize(column)
    positions, distinct = pd.factorize(np.array([*map(str, values), ""], dtype=object))
    return positions[codes], list(distinct)


def _shifts(positions: NDArray[np.intp], showed: Outcomes, n_values: int) -> Matrix:
    """How far each value's show rate lies from the overall one, in tenths."""
    excess = np.bincount(positions, showed - showed.mean(), n_values)
    return 10 * excess / (np.bincount(positions, minlength=n_values) + PRIOR_ROWS)
