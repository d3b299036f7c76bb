"""How many patients to book."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fairsched import _core
from fairsched._base import inputs
from fairsched._base.errors import InputError
from fairsched._base.inputs import Floats, Progress
from fairsched.scheduling.batch import solve_many
from fairsched.scheduling.frozen import Frozen, FrozenDict, read_only
from fairsched.scheduling.groups import as_labels, encode
from fairsched.scheduling.problem import DEFAULT_COSTS, Costs, Problem

MAX_DRAWS = 10_000
# The curve runs this many patients to each side of the recommendation.
MARGIN = 3
# The solver's effort for each size, shared between its draws.
_EFFORT = 0.2


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Sizing(Frozen):
    """The number of patients to book, and the curve around it. Times are in slots.

    Attributes
    ----------
    recommended
        The size of least `net_cost`; of equal ones, the largest.
    sizes
        The numbers of patients. Each array below has an entry for each.
    visits, cost, overtime, idle, wait, group_waits
        What the day's schedule is expected to do; waits are per visit.
    net_cost
        `cost` less the value of the visits.
    """

    recommended: int
    sizes: NDArray[np.int64]
    visits: Floats
    cost: Floats
    overtime: Floats
    idle: Floats
    wait: Floats
    net_cost: Floats
    group_waits: Mapping[Hashable, Floats]

    def __repr__(self) -> str:
        curve = ", ".join(
            f"{n}: {net:.4g}" for n, net in zip(self.sizes, self.net_cost, strict=True)
        )
        return f"Sizing(recommended={self.recommended}, net_cost={{{curve}}})"


def size_day(
    show_prob: ArrayLike,
    n_slots: int,
    groups: Iterable[Hashable] | None = None,
    *,
    visit_value: float = 0.0,
    draws: int | None = None,
    costs: Costs = DEFAULT_COSTS,
    capacity: ArrayLike | None = None,
    objective: str = "group-fair",
    threads: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Sizing:
    """Recommend how many patients to book.

    Patients are admitted in order of request: the only choice is where the line is cut, so nobody
    is passed over for being likely to miss. Sizes are tried upwards from one patient a slot, until
    the net cost has risen three times since its lowest.

    Parameters
    ----------
    show_prob, groups
        The requests in order. One number stands for an endless line of patients alike.
    n_slots, costs, capacity
        As in :class:`Problem`.
    visit_value
        What a visit is worth, in the units of `costs`.
    draws
        Take the patients as a sample of typical callers instead, and average over this many
        random lines of them.
    objective, threads, seed, progress
        As in :func:`solve`.

    Examples
    --------
    >>> size_day(0.7, n_slots=6).recommended
    6
    >>> size_day(0.7, n_slots=6, visit_value=4).recommended
    7
    """
    day = Problem([], n_slots, costs=costs, capacity=capacity)
    visit_value = inputs.as_amount("visit_value", visit_value, _core.MAX_RATE)
    lines, codes, labels = _lines(show_prob, groups, draws, inputs.as_seed(seed))
    places = np.full(day.n_slots, _core.MAX_PATIENTS) if day.capacity is None else day.capacity
    most = min(lines.shape[1], int(places.sum()))
    report = inputs.as_progress(progress) or (lambda share: None)

    def point(size: int) -> list[float]:
        """The fields of `Sizing` from `visits` on, at one size."""
        chances, members = lines[:, :size], codes[:, :size]
        found = solve_many(
            chances,
            n_slots,
            members,
            costs=costs,
            capacity=capacity,
            objective=objective,
            threads=threads,
            seed=seed,
            effort=_EFFORT / len(lines),
        )
        visits, cost = chances.sum() / len(lines), found.cost.mean()
        parts = [members >= 0, *(members == code for code in range(len(labels)))]
        wait, *by_group = (_per_visit(found.waits[part], chances[part]) for part in parts)
        times = found.overtime.mean(), found.idle.mean()
        return [visits, cost, *times, wait, cost - visit_value * visits, *by_group]

    # Up to one patient a slot, nobody waits and each one more only saves idle time.
    best = size = min(int(np.count_nonzero(places)), most)
    curve = {n: point(n) for n in range(max(size - MARGIN, 0), size + 1)}
    rises = 0
    while rises < MARGIN and size < most:
        size += 1
        curve[size] = point(size)
        before, now, lowest = (curve[n][5] for n in (size - 1, size, best))
        if now <= lowest + 1e-12 * abs(lowest):
            best, rises = size, 0
        else:
            rises += now > before
        report(1 - 0.8 ** (len(curve) - MARGIN))
    report(1.0)
    sizes = [n for n in curve if abs(n - best) <= MARGIN]
    columns = [read_only(column) for column in zip(*(curve[n] for n in sizes), strict=True)]
    visits, cost, overtime, idle, wait, net_cost, *by_group = columns
    group_waits = FrozenDict(zip(labels, by_group, strict=True))
    return Sizing(best, read_only(sizes), visits, cost, overtime, idle, wait, net_cost, group_waits)


def _lines(
    show_prob: ArrayLike, groups: Iterable[Hashable] | None, draws: int | None, seed: int
) -> tuple[Floats, NDArray[np.uint16], tuple[Hashable, ...]]:
    """Lines of requests, a row for each: their probabilities and group codes, and the labels."""
    given = inputs.as_floats("show_prob", show_prob)
    chances = inputs.as_amounts("show_prob", np.atleast_1d(given), most=1)
    listed, labels = ([0] * len(chances), ()) if groups is None else encode(as_labels(groups))
    inputs.check_shape("groups", (len(listed),), "one label for each patient", chances.shape)
    if len(labels) > _core.MAX_PATIENTS:
        raise InputError(f"groups has {len(labels)} labels, but the limit is {_core.MAX_PATIENTS}")
    if given.ndim == 0:
        rows = np.zeros((1, _core.MAX_PATIENTS), dtype=np.intp)
    elif draws is None:
        rows = np.arange(min(len(chances), _core.MAX_PATIENTS))[None]
    else:
        draws = inputs.as_integer("draws", draws, 1, MAX_DRAWS)
        # Each place in the line sees the whole range of callers, which steadies the curve.
        rng, by_chance = np.random.default_rng(seed), np.argsort(chances, kind="stable")
        strata = rng.permuted(np.tile(np.arange(draws)[:, None], _core.MAX_PATIENTS), axis=0)
        rows = by_chance[((strata + rng.random(strata.shape)) / draws * len(chances)).astype(int)]
    return chances[rows], np.array(listed, dtype=np.uint16)[rows], labels


def _per_visit(waits: Floats, show_prob: Floats) -> float:
    return float(waits.sum() / show_prob.sum()) if show_prob.any() else math.nan
