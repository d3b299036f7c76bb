"""How long a visit takes."""

import math
from collections.abc import Iterable
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from fairsched import _core
from fairsched._base import inputs
from fairsched._base.errors import InputError
from fairsched._base.inputs import Floats
from fairsched.scheduling.frozen import read_only

MAX_MINUTES = _core.MAX_VISIT_MINUTES
MAX_CV = 10
# A lognormal visit ends this many standard deviations up, where one in ten million is longer.
_REACH = 5.2
# If more visits than this would pass the limit, cutting them off would change the model.
_MOST_CUT = 0.01


class Visit:
    """The length of a visit: a distribution on whole minutes, from 0 to 1,440.

    Parameters
    ----------
    minutes
        The mean. A length between two whole minutes is shared between them, which keeps the mean.
    cv
        The standard deviation over the mean. At 0 the visit is fixed, and above it lognormal.

    Examples
    --------
    >>> Visit(30, cv=0.4)
    Visit(mean 30 minutes, cv 0.4)
    >>> Visit.observed([10, 20], counts=[3, 1]).mean
    12.5
    """

    __slots__ = ("_chances",)
    _chances: Floats

    def __init__(self, minutes: float, cv: float = 0.0) -> None:
        minutes = inputs.as_amount("minutes", minutes, MAX_MINUTES)
        cv = inputs.as_amount("cv", cv, MAX_CV)
        # Any less spread than this is lost between one minute and the next.
        if minutes * cv < 1e-3:
            self.__setstate__(_on_whole_minutes(np.array([minutes]), np.ones(1)))
        else:
            self.__setstate__(_lognormal(minutes, cv))

    @classmethod
    def observed(cls, minutes: ArrayLike, counts: ArrayLike | None = None) -> Self:
        """A visit that is as long as one of those seen, drawn at random.

        Parameters
        ----------
        minutes
            The lengths, which may repeat and may be 0.
        counts
            How often each was seen, or any other weights. By default, once.
        """
        lengths = inputs.as_amounts("minutes", minutes, MAX_MINUTES)
        weights = np.ones(len(lengths)) if counts is None else inputs.as_amounts("counts", counts)
        inputs.check_shape("counts", weights.shape, "one count for each length", lengths.shape)
        if not weights.any():
            raise InputError("counts are all zero, but at least one length must have been seen")
        visit = cls.__new__(cls)
        visit.__setstate__(_on_whole_minutes(lengths, weights / weights.max()))
        return visit

    @property
    def chances(self) -> Floats:
        """The chance of lasting 0, 1, 2, ... minutes."""
        return self._chances

    @property
    def mean(self) -> float:
        """The mean length, in minutes."""
        return float(self._chances @ np.arange(len(self._chances)))

    @property
    def cv(self) -> float:
        """The standard deviation over the mean."""
        mean = self.mean
        variance = self._chances @ (np.arange(len(self._chances)) - mean) ** 2
        return math.sqrt(variance) / mean if mean else 0.0

    def __repr__(self) -> str:
        if self._chances[-1] == 1:
            return f"Visit({len(self._chances) - 1} minutes)"
        return f"Visit(mean {self.mean:.3g} minutes, cv {self.cv:.2g})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Visit):
            return NotImplemented
        return np.array_equal(self._chances, other._chances)

    def __hash__(self) -> int:
        return hash(self._chances.tobytes())

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Visit cannot be changed")

    def __getstate__(self) -> Floats:
        return self._chances

    def __setstate__(self, chances: Floats) -> None:
        object.__setattr__(self, "_chances", read_only(np.trim_zeros(chances, "b")))


def as_visits(visits: Any, n_patients: int, row: tuple[int, ...] = ()) -> tuple[Visit, ...]:
    """A visit for each patient, from one for all or one for each."""
    if isinstance(visits, Visit):
        return (visits,) * n_patients
    if isinstance(visits, str | dict | set) or not isinstance(visits, Iterable):
        raise inputs.invalid("visits", row, visits, "a fairsched.Visit, or one for each patient")
    listed = tuple(visits)
    for index, visit in enumerate(listed):
        if not isinstance(visit, Visit):
            raise inputs.invalid("visits", (*row, index), visit, "a fairsched.Visit")
    inputs.check_shape("visits", (len(listed),), "one visit for each patient", (n_patients,))
    return listed


def visit_from_data(chances: ArrayLike) -> Visit:
    """The visit with exactly these `chances`, which :meth:`Visit.observed` would round anew."""
    given = inputs.as_amounts("chances", chances, 1)
    if len(given) > MAX_MINUTES + 1 or not math.isclose(given.sum(), 1):
        raise InputError("a visit's chances are no distribution")
    visit = Visit.__new__(Visit)
    visit.__setstate__(given)
    return visit


def _on_whole_minutes(lengths: Floats, weights: Floats) -> Floats:
    below, size = lengths.astype(np.intp), int(lengths.max()) + 2
    later = weights * (lengths - below)
    counts = np.bincount(below, weights - later, size) + np.bincount(below + 1, later, size)
    return np.asarray(counts / counts.sum())


def _lognormal(mean: float, cv: float) -> Floats:
    spread = math.sqrt(math.log1p(cv * cv))
    median = mean / math.sqrt(1 + cv * cv)
    if _above(math.log(MAX_MINUTES / median) / spread) > _MOST_CUT:
        raise InputError(
            f"a visit of {mean:g} minutes with a cv of {cv:g} would often pass the limit of "
            f"{MAX_MINUTES:,} minutes"
        )
    longest = min(math.ceil(median * math.exp(_REACH * spread)), MAX_MINUTES)

    def excess(level: float, scale: float) -> float:
        """The mean of what a length with the mean `scale` has above `level`."""
        z = math.log(level / scale) / spread if level else -math.inf
        return scale * _above(z - spread / 2) - (level and level * _above(z + spread / 2))

    # The lengths are stretched by as much as the cut takes from their mean.
    scale = mean
    for _ in range(100):
        scale = mean + excess(longest, scale)
    # Sharing each length between its neighbours leaves the excess over whole minutes as it is.
    beyond = -np.diff([excess(level, scale) for level in range(longest + 1)])
    chances = -np.diff(beyond, prepend=1.0, append=0.0)
    chances[chances < 1e-12] = 0
    return np.asarray(chances / chances.sum())


def _above(z: float) -> float:
    return math.erfc(z / math.sqrt(2)) / 2
