"""How many patients to book."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fairsched import _core
from fairsched._base import inputs
from fairsched._base.errors import InputError
from fairsched._base.inputs import Floats
from fairsched._base.progress import Progress, as_progress
from fairsched.scheduling.batch import solve_many
from fairsched.scheduling.frozen import Frozen, FrozenDict, read_only
from fairsched.scheduling.groups import as_labels, encode
from fairsched.scheduling.problem import DEFAULT_COSTS, Costs, Problem
from fairsched.scheduling.visit import Visit, as_visits

MAX_DRAWS = 10_000
# The curve runs this many patients to each side of the recommendation.
MARGIN = 3
# The solver's effort for each size, shared between its draws.
_EFFORT, _EFFORT_IN_MINUTES = 0.2, 0.5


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
    visits: Visit | Iterable[Visit] | None = None,
    slot_minutes: int | None = None,
    breaks: Iterable[int] | None = None,
) -> Sizing:
    """Recommend how many patients to book.

    Patients are admitted in order of request: the only choice is where the line is cut, so nobody
    is passed over for being likely to miss. Sizes are tried outwards from a day that is just
    full, until the net cost has risen three times to each side of its lowest.

    Parameters
    ----------
    show_prob, groups, visits
        The requests in order. One number stands for an endless line of patients alike.
    n_slots, costs, capacity, slot_minutes, breaks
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
    day = Problem(
        [], n_slots, costs=costs, capacity=capacity, slot_minutes=slot_minutes, breaks=breaks
    )
    visit_value = inputs.as_amount("visit_value", visit_value, _core.MAX_RATE)
    lines = _Lines.drawn(show_prob, groups, visits, draws, inputs.as_seed(seed))
    places = np.full(day.n_slots, _core.MAX_PATIENTS) if day.capacity is None else day.capacity
    places = np.delete(places, list(day.breaks or ()))
    n_lines, most = len(lines.show_prob), min(lines.show_prob.shape[1], int(places.sum()))
    report = as_progress(progress) or (lambda share: None)
    curve: dict[int, list[float]] = {}

    def net_cost_at(size: int) -> float:
        """Also keeps the fields of `Sizing`, from `visits` on, in the curve."""
        if size not in curve:
            chances, members = lines.show_prob[:, :size], lines.groups[:, :size]
            found = solve_many(
                chances,
                n_slots,
                members,
                costs=costs,
                capacity=capacity,
                objective=objective,
                threads=threads,
                seed=seed,
                effort=(_EFFORT if visits is None else _EFFORT_IN_MINUTES) / n_lines,
                visits=None if lines.visits is None else lines.visits[:, :size],
                slot_minutes=slot_minutes,
                breaks=day.breaks,
            )
            shows, cost = chances.sum() / n_lines, found.cost.mean()
            parts = [members >= 0, *(members == code for code in range(len(lines.labels)))]
            wait, *by_group = (_per_visit(found.waits[part], chances[part]) for part in parts)
            times = found.overtime.mean(), found.idle.mean()
            curve[size] = [shows, cost, *times, wait, cost - visit_value * shows, *by_group]
            report(1 - 0.8 ** len(curve))
        return curve[size][5]

    start = min(lines.just_fitting(int(np.count_nonzero(places)), day.slot_minutes), most)
    best = cheapest_size(net_cost_at, start, 0, most)
    report(1.0)
    sizes = [n for n in sorted(curve) if abs(n - best) <= MARGIN]
    columns = [read_only(column) for column in zip(*(curve[n] for n in sizes), strict=True)]
    shows, cost, overtime, idle, wait, net_cost, *by_group = columns
    group_waits = FrozenDict(zip(lines.labels, by_group, strict=True))
    return Sizing(best, read_only(sizes), shows, cost, overtime, idle, wait, net_cost, group_waits)


def cheapest_size(net_cost_at: Callable[[int], float], start: int, least: int, most: int) -> int:
    """Walk from `start` until the net cost has risen `MARGIN` times to each side of its lowest.

    `net_cost_at` is asked for a size many times, and so should remember its answers.
    """
    best = start
    net_cost_at(best)
    for step, end in (1, most), (-1, least):
        size, rises = best, 0
        while rises < MARGIN and size != end:
            size += step
            before, now, lowest = map(net_cost_at, (size - step, size, best))
            # Of equal sizes, the largest wins.
            if now <= lowest + step * 1e-12 * abs(lowest) and (step > 0 or now < lowest):
                best, rises = size, 0
            else:
                rises += now > before or step < 0
    return best


@dataclass(frozen=True)
class _Lines:
    """Lines of requests, a row for each. `groups` holds positions in `labels`."""

    show_prob: Floats
    groups: NDArray[np.uint16]
    labels: tuple[Hashable, ...]
    visits: NDArray[np.object_] | None

    @classmethod
    def drawn(
        cls,
        show_prob: ArrayLike,
        groups: Iterable[Hashable] | None,
        visits: Visit | Iterable[Visit] | None,
        draws: int | None,
        seed: int,
    ) -> Self:
        given = inputs.as_floats("show_prob", show_prob)
        chances = inputs.as_amounts("show_prob", np.atleast_1d(given), most=1)
        listed, labels = ([0] * len(chances), ()) if groups is None else encode(as_labels(groups))
        inputs.check_shape("groups", (len(listed),), "one label for each patient", chances.shape)
        if len(labels) > _core.MAX_PATIENTS:
            raise InputError(
                f"groups has {len(labels)} labels, but the limit is {_core.MAX_PATIENTS}"
            )
        if given.ndim == 0:
            rows = np.zeros((1, _core.MAX_PATIENTS), dtype=np.intp)
        elif draws is None:
            rows = np.arange(min(len(chances), _core.MAX_PATIENTS))[None]
        else:
            draws = inputs.as_integer("draws", draws, 1, MAX_DRAWS)
            # Each place in the line sees the whole range of callers, which steadies the curve.
            rng, by_chance = np.random.default_rng(seed), np.argsort(chances, kind="stable")
            strata = rng.permuted(np.tile(np.arange(draws)[:, None], _core.MAX_PATIENTS), axis=0)
            rows = by_chance[
                ((strata + rng.random(strata.shape)) / draws * len(chances)).astype(int)
            ]
        lengths = None if visits is None else np.array(as_visits(visits, len(chances)))[rows]
        return cls(chances[rows], np.array(listed, dtype=np.uint16)[rows], labels, lengths)

    def just_fitting(self, n_slots: int, slot_minutes: int | None) -> int:
        """How many patients fit the slots if all come, and their visits take the mean."""
        if self.visits is None or slot_minutes is None:
            return n_slots
        minutes = np.cumsum([visit.mean for visit in self.visits[0]])
        return int(np.searchsorted(minutes, n_slots * slot_minutes, side="right"))


def _per_visit(waits: Floats, show_prob: Floats) -> float:
    return float(waits.sum() / show_prob.sum()) if show_prob.any() else math.nan
