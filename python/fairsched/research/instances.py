"""Random problems, many at a time, in the shape that :func:`fairsched.solve_many` takes."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fairsched._base import inputs
from fairsched._base.errors import InputError
from fairsched._base.inputs import Flags, Floats
from fairsched.scheduling.frozen import Frozen
from fairsched.scheduling.groups import as_labels, encode

MAX_DRAWN_PATIENTS = 10**9
# Published shares are rounded: three thirds may come to 0.99.
_SHARE_TOLERANCE = 0.0101


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Instances(Frozen):
    """Problems of one size: a row for each problem and a column for each patient.

    Attributes
    ----------
    show_prob
        Each patient's chance of showing.
    groups
        Each patient's group, as an index into `labels`.
    labels
        The groups' names.
    showed
        What each patient really did, if the problems came from a table that says.
    """

    show_prob: Floats
    groups: NDArray[np.intp]
    labels: tuple[Hashable, ...]
    showed: Flags | None = None

    def __len__(self) -> int:
        return len(self.show_prob)

    def __repr__(self) -> str:
        size = f"{len(self)} problems of {self.show_prob.shape[1]} patients"
        return f"Instances({size}, labels={self.labels})"


def beta_instances(
    n_problems: int,
    n_patients: int,
    means: ArrayLike,
    variance: ArrayLike,
    *,
    shares: ArrayLike | None = None,
    seed: int = 0,
) -> Instances:
    """Draw problems from the beta model of Samorani et al., section 5.

    Each patient joins a group at random, and then draws a chance of showing from that group's
    beta distribution. The groups are labelled 1, 2, and so on.

    Parameters
    ----------
    n_problems, n_patients
        The shape of the result.
    means
        Each group's mean chance of showing.
    variance
        Of the chance of showing within a group: one number, or one for each group. It must be
        below ``mean * (1 - mean)``. With 0, everyone in the group has its mean.
    shares
        The chance of joining each group. They sum to 1, and are equal by default.
    seed
        The same seed gives the same problems.

    Examples
    --------
    >>> beta_instances(1000, 8, means=[0.65, 0.85], variance=0.05)
    Instances(1000 problems of 8 patients, labels=(1, 2))
    """
    return _draw(BetaModel.checked(means, variance, shares), n_problems, n_patients, seed)


def sample_instances(
    n_problems: int,
    n_patients: int,
    show_prob: ArrayLike,
    groups: Iterable[Hashable] | None = None,
    *,
    showed: ArrayLike | None = None,
    frequency: ArrayLike | None = None,
    seed: int = 0,
) -> Instances:
    """Draw problems from a table of predictions, a row for each patient, with replacement.

    Parameters
    ----------
    n_problems, n_patients
        The shape of the result.
    show_prob, groups, showed
        The table's columns: each row's predicted chance of showing, its group's label, and
        whether the patient came. Without `groups`, everyone is in the group ``"all"``.
    frequency
        How often to draw each row, relative to the others. Equally often by default.
    seed
        The same seed gives the same problems.
    """
    table = PredictionTable.checked(show_prob, groups, showed, frequency)
    return _draw(table, n_problems, n_patients, seed)


@dataclass(frozen=True, slots=True)
class BetaModel:
    """The patients of :func:`beta_instances`."""

    means: tuple[float, ...]
    variances: tuple[float, ...]
    shares: tuple[float, ...]

    @classmethod
    def checked(cls, means: ArrayLike, variance: ArrayLike, shares: ArrayLike | None) -> Self:
        centres = inputs.as_amounts(
            "means", np.atleast_1d(inputs.as_floats("means", means)), most=1
        )
        n_groups = len(centres)
        spreads = inputs.as_floats("variance", variance)
        inputs.check_shape("variance", spreads.shape, "one, or one a mean", (), (n_groups,))
        spreads = np.broadcast_to(spreads, n_groups)
        for mean, spread in zip(centres, spreads, strict=True):
            _check_variance(mean, spread)

        parts = (
            np.full(n_groups, 1 / n_groups)
            if shares is None
            else inputs.as_amounts("shares", shares)
        )
        if len(parts) != n_groups:
            raise InputError(f"shares {parts.tolist()} must have one share for each of the means")
        check_sum("shares", parts.tolist())
        return cls(tuple(centres.tolist()), tuple(spreads.tolist()), tuple(parts.tolist()))

    @property
    def labels(self) -> tuple[Hashable, ...]:
        return tuple(range(1, len(self.means) + 1))

    def draw(self, shape: tuple[int, int], rng: np.random.Generator) -> Instances:
        groups = choose(np.array(self.shares), shape, rng)
        show_prob = np.empty(groups.size)
        for group, (mean, variance) in enumerate(zip(self.means, self.variances, strict=True)):
            members = np.flatnonzero(groups == group)
            precision = mean * (1 - mean) / variance - 1 if variance else math.inf
            if precision == math.inf:
                show_prob[members] = mean
            else:
                alpha, beta = mean * precision, (1 - mean) * precision
                show_prob[members] = rng.beta(alpha, beta, len(members))
        return Instances(show_prob.reshape(shape), groups, self.labels)


@dataclass(frozen=True, slots=True, eq=False)
class PredictionTable:
    """The patients of :func:`sample_instances`."""

    show_prob: Floats
    groups: NDArray[np.intp]
    labels: tuple[Hashable, ...]
    showed: Flags | None
    frequency: Floats | None

    @classmethod
    def checked(
        cls,
        show_prob: ArrayLike,
        groups: Iterable[Hashable] | None,
        showed: ArrayLike | None,
        frequency: ArrayLike | None,
    ) -> Self:
        chances = inputs.as_amounts("show_prob", show_prob, most=1)
        codes, labels = encode(["all"] * len(chances) if groups is None else as_labels(groups))
        outcomes = None if showed is None else inputs.as_flags("showed", showed)
        counts = None if frequency is None else inputs.as_amounts("frequency", frequency)
        for name, column in [("groups", codes), ("showed", outcomes), ("frequency", counts)]:
            if column is not None:
                inputs.check_shape(name, np.shape(column), "one for each show_prob", chances.shape)
        if counts is not None and not 0 < counts.sum() < math.inf:
            raise InputError(f"frequency sums to {counts.sum():g}, so no row can be drawn")
        # Sorted, so that a group's number does not depend on which row comes first.
        ordered = tuple(sorted(labels, key=str))
        rank = {label: place for place, label in enumerate(ordered)}
        recoded = np.array([rank[label] for label in labels], dtype=np.intp)[codes]
        return cls(chances, recoded, ordered, outcomes, counts)

    def draw(self, shape: tuple[int, int], rng: np.random.Generator) -> Instances:
        if self.frequency is None:
            rows = rng.integers(len(self.show_prob), size=shape, dtype=np.intp)
        else:
            rows = choose(self.frequency, shape, rng)
        showed = None if self.showed is None else self.showed[rows]
        return Instances(self.show_prob[rows], self.groups[rows], self.labels, showed)


Population = BetaModel | PredictionTable


def _draw(population: Population, n_problems: int, n_patients: int, seed: int) -> Instances:
    n_patients = inputs.as_integer("n_patients", n_patients, 0, MAX_DRAWN_PATIENTS)
    most = MAX_DRAWN_PATIENTS // max(n_patients, 1)
    n_problems = inputs.as_integer("n_problems", n_problems, 0, most)
    rng = np.random.default_rng(inputs.as_seed(seed))
    return population.draw((n_problems, n_patients), rng)


def check_sum(name: str, shares: list[float]) -> None:
    """Refuse shares that are not those of a whole."""
    if abs(sum(shares) - 1) > _SHARE_TOLERANCE:
        raise InputError(f"{name} {shares} sum to {sum(shares):g}, but must sum to 1")


def choose(weights: Floats, shape: tuple[int, ...], rng: np.random.Generator) -> NDArray[np.intp]:
    """Positions in `weights`, each as likely as its weight."""
    edges = np.cumsum(weights)
    return np.searchsorted(edges / edges[-1], rng.random(shape), side="right")


def _check_variance(mean: float, variance: float) -> None:
    limit = mean * (1 - mean)
    # The margin refuses the limit itself, however `mean * (1 - mean)` was rounded.
    if variance != 0 and not 0 < variance < limit * (1 - 1e-12):
        allowed = f"from 0 to below mean * (1 - mean) = {limit:g}" if limit else "0"
        raise InputError(
            f"no beta distribution has mean {mean:g} and variance {variance:g}: "
            f"with that mean, the variance must be {allowed}"
        )
