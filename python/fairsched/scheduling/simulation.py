"""A schedule played out at random, with visits of varying length."""

import dataclasses
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fairsched import _core
from fairsched._base import inputs
from fairsched._base.errors import InputError
from fairsched._base.inputs import Floats
from fairsched._base.progress import Progress, as_progress
from fairsched.scheduling.evaluation import as_slots
from fairsched.scheduling.frozen import Frozen, FrozenDict, read_only
from fairsched.scheduling.groups import encode
from fairsched.scheduling.problem import Costs, Problem, check_problem, with_visits
from fairsched.scheduling.visit import MAX_CV as MAX_CV
from fairsched.scheduling.visit import Visit

MAX_RUNS = 10**10
MAX_VISIT_SLOTS = 1000


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Simulation(Frozen):
    """The mean outcome of a schedule over many runs. Times are in slots.

    Attributes
    ----------
    runs
        How many days were played.
    cost, idle, overtime, waits, group_waits
        As in :class:`Evaluation`. Each has its standard error under the same name with ``_se``.
    group_tails
        For each label, the waits that 0.5, 0.9, 0.95 and 0.99 of its visits do not exceed.
    """

    runs: int
    cost: float
    cost_se: float
    idle: float
    idle_se: float
    overtime: float
    overtime_se: float
    waits: Floats
    waits_se: Floats
    group_waits: Mapping[Hashable, float]
    group_waits_se: Mapping[Hashable, float]
    group_tails: Mapping[Hashable, Mapping[float, float]]

    def __repr__(self) -> str:
        figures = ", ".join(
            f"{name}={getattr(self, name):.4g} (se {getattr(self, name + '_se'):.2g})"
            for name in ("cost", "idle", "overtime")
        )
        return f"Simulation({self.runs} runs, {figures})"


def simulate(
    problem: Problem,
    slots: ArrayLike,
    *,
    runs: int = 10_000,
    showed: ArrayLike | None = None,
    visit_cv: float = 0.0,
    visit_lengths: ArrayLike | None = None,
    visit_mean: float = 1.0,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Play a schedule many times, in parallel. A seed gives the same numbers at any thread count.

    Nobody is seen before their slot. Overtime is the work done in breaks and past closing, and
    idle time is the open slots and the overtime less the time worked. Lengths are drawn from the
    problem's `visits`; the three ``visit_`` options are for a problem without them.

    Parameters
    ----------
    problem, slots
        As in :func:`evaluate`.
    runs
        The number of days to play.
    showed
        Whether each patient comes, the same in every run. By default it is drawn for each run.
    visit_cv
        The standard deviation of a visit over its mean. Above 0, lengths are lognormal.
    visit_lengths
        Observed lengths to draw from instead, in any unit: they are scaled to `visit_mean`.
    visit_mean
        The mean length of a visit, in slots.
    seed, threads, progress
        As in :func:`solve`.

    Examples
    --------
    >>> problem = Problem([0.8, 0.8], n_slots=1, groups=["a", "a"])
    >>> simulate(problem, [0, 0]).group_tails["a"][0.9]
    1.0
    """
    check_problem(problem)
    if showed is not None:
        showed = inputs.as_flags("showed", showed)
        inputs.check_shape("showed", showed.shape, "one for each patient", (problem.n_patients,))
        problem = dataclasses.replace(problem, show_prob=showed.astype(float))
    runs = inputs.as_integer("runs", runs, 1, MAX_RUNS)
    variation = Visits.checked(visit_cv, visit_lengths, visit_mean)
    is_varied = variation.cv or variation.observed is not None or variation.mean != 1
    if is_varied and problem.visits is not None:
        raise InputError(
            "the problem has visits of its own, so visit_cv, visit_lengths and visit_mean do not "
            "apply; to try other lengths, play the schedule on a problem with those visits"
        )
    cost, idle, overtime, waits, group_waits, tails = _core.simulate(
        problem._compiled,
        as_slots(problem, slots),
        variation.trial(runs, seed),
        inputs.as_threads(threads),
        as_progress(progress),
    )

    def by_label(values: Any) -> FrozenDict[Hashable, Any]:
        return FrozenDict(zip(problem._labels, values, strict=True))

    return Simulation(
        runs,
        *cost,
        *idle,
        *overtime,
        read_only([mean for mean, _ in waits]),
        read_only([error for _, error in waits]),
        by_label(mean for mean, _ in group_waits),
        by_label(error for _, error in group_waits),
        by_label(FrozenDict(zip(_core.TAIL_LEVELS, tail, strict=True)) for tail in tails),
    )


@dataclass(frozen=True, slots=True, eq=False)
class Visits:
    """How long visits take, in slots."""

    cv: float = 0.0
    observed: Floats | None = None
    mean: float = 1.0

    @classmethod
    def checked(cls, cv: float, lengths: ArrayLike | None = None, mean: float = 1.0) -> Self:
        cv = inputs.as_amount("visit_cv", cv, MAX_CV)
        mean = inputs.as_amount("visit_mean", mean, MAX_VISIT_SLOTS)
        if lengths is None:
            return cls(cv, None, mean)
        if cv:
            raise InputError("give visit_cv or visit_lengths, not both")
        observed = inputs.as_amounts("visit_lengths", lengths)
        if not 0 < observed.mean() < np.inf:
            raise InputError(
                f"visit_lengths has mean {observed.mean():g}, but must have one above 0"
            )
        return cls(0.0, observed / observed.mean() * mean, mean)

    def trial(self, runs: int, seed: int) -> tuple[float, float, Floats | None, int, int]:
        return self.mean, self.cv, self.observed, runs, inputs.as_seed(seed)


@dataclass(frozen=True, slots=True, eq=False)
class Outcomes:
    """Each patient's mean wait, and each day's idle time and overtime, with a row for each day."""

    waits: Floats
    idle: Floats
    overtime: Floats

    def cost(self, costs: Costs) -> Floats:
        waiting: Floats = self.waits.sum(axis=1)
        return costs.wait * waiting + costs.idle * self.idle + costs.overtime * self.overtime


def play_many(
    show_prob: NDArray[Any],
    slots: NDArray[np.int64],
    n_slots: int,
    visits: Visits,
    runs: int,
    seed: int,
    threads: int | None,
) -> Outcomes:
    """Score many schedules: exactly if every visit takes one slot, and else over `runs` days."""
    waits, idle, overtime = _core.play_many(
        show_prob.astype(np.float64, copy=False),
        slots.astype(np.uintp),
        (slots.shape[1], n_slots),
        visits.trial(runs, seed),
        threads,
    )
    return Outcomes(waits.reshape(slots.shape), idle, overtime)


def evaluate_many(
    day: Problem,
    show_prob: Floats,
    slots: NDArray[np.int64],
    visits: Sequence[Visit],
    kinds: NDArray[np.intp],
) -> Outcomes:
    """Score many schedules in one `day`'s hours, exactly. `kinds` are positions in `visits`."""
    rules = None, None, np.isin(range(day.n_slots), day.breaks or ()).tolist()
    waits, idle, overtime = np.empty(slots.shape), np.empty(len(slots)), np.empty(len(slots))
    for row, (own, places, codes) in enumerate(zip(show_prob, slots, kinds, strict=True)):
        problem = _core.Problem(own, day.n_slots, (1, 1, 1), None, rules, None)
        codes, present = encode(codes.tolist())
        problem = with_visits(problem, codes, [visits[k] for k in present], day.slot_minutes)
        _, waits[row], _, _, idle[row], overtime[row] = problem.evaluate(places.tolist())
    return Outcomes(waits, idle, overtime)


def shares_slot(slots: NDArray[np.int64]) -> inputs.Flags:
    """Whether each patient of each schedule is overbooked."""
    places = slots + (slots.max() + 1) * np.arange(len(slots))[:, None]
    return np.asarray(np.bincount(places.ravel())[places] > 1)
