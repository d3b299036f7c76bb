"""The best schedules for many problems of one size."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fairsched import _core
from fairsched._base import inputs
from fairsched._base.errors import InputError
from fairsched._base.inputs import Flags, Floats, check_shape
from fairsched._base.progress import Progress, as_progress
from fairsched.scheduling.frozen import Frozen
from fairsched.scheduling.groups import MAX_CODE, as_label_array, encode, encode_rows
from fairsched.scheduling.problem import DEFAULT_COSTS, Costs, Problem, with_visits
from fairsched.scheduling.solution import as_settings
from fairsched.scheduling.visit import Visit, as_visits


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class BatchSolution(Frozen):
    """The fields of :class:`Solution` and :class:`Evaluation`, with a row for each problem.

    Attributes
    ----------
    slots, waits
        Arrays of shape (problems, patients).
    value, lower_bound, optimal, cost, idle, overtime
        Arrays with an entry for each problem.
    """

    slots: NDArray[np.int64]
    value: Floats
    lower_bound: Floats
    optimal: Flags
    cost: Floats
    waits: Floats
    idle: Floats
    overtime: Floats

    def __len__(self) -> int:
        return len(self.value)

    def __repr__(self) -> str:
        summary = f"{len(self)} problems of {self.slots.shape[1]} patients"
        if len(self):
            summary += f", {self.optimal.sum()} optimal, mean cost={self.cost.mean():.6g}"
        return f"BatchSolution({summary})"


def solve_many(
    show_prob: ArrayLike,
    n_slots: int,
    groups: ArrayLike | None = None,
    *,
    costs: Costs = DEFAULT_COSTS,
    allowed: ArrayLike | None = None,
    capacity: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    objective: str = "group-fair",
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    effort: float = 1.0,
    visits: Visit | Iterable[Visit] | Iterable[Iterable[Visit]] | None = None,
    slot_minutes: int | None = None,
    breaks: Iterable[int] | None = None,
) -> BatchSolution:
    """Solve many problems of one size in parallel, in one call into the core.

    Parameters
    ----------
    show_prob
        Shape (problems, patients).
    n_slots, costs, capacity, slot_minutes, breaks
        As in :class:`Problem`, and shared by all the problems.
    groups, allowed, weights, visits
        As in :class:`Problem` to share them, or with a leading axis of problems.
    objective, threads, progress
        As in :func:`solve`.
    time_limit, effort
        As in :func:`solve`, for each problem.
    seed
        Each problem shuffles in its own way, and the first as :func:`solve` does with this seed.

    Examples
    --------
    >>> solve_many([[0.9, 0.5, 0.4], [0.3, 0.8, 0.6]], n_slots=2).slots
    array([[1, 0, 0],
           [0, 1, 0]])
    """
    show_prob = inputs.as_floats("show_prob", show_prob)
    if show_prob.ndim != 2:
        raise InputError(
            f"show_prob has shape {show_prob.shape}, but must have a row for each problem and a "
            "column for each patient"
        )
    m, n = show_prob.shape
    n_slots = inputs.as_integer("n_slots", n_slots, 1, _core.MAX_SLOTS)
    labels = None if groups is None else as_label_array(groups, m, n)
    if allowed is not None:
        allowed = inputs.as_flags("allowed", allowed)
        meaning = "a row for each patient and a column for each slot"
        check_shape("allowed", allowed.shape, meaning, (n, n_slots), (m, n, n_slots))
    if weights is not None:
        weights = inputs.as_floats("weights", weights)
        check_shape("weights", weights.shape, "one weight for each patient", (n,), (m, n))

    # What the problems share goes in a template, and the rest to the core row by row.
    codes = encode_rows(labels) if labels is not None and labels.ndim == 2 else None
    each_allowed = allowed if allowed is not None and allowed.ndim == 3 else None
    each_weights = weights if weights is not None and weights.ndim == 2 else None
    template = Problem(
        np.zeros(n),
        n_slots,
        groups=labels if codes is None else None,
        costs=costs,
        allowed=allowed if each_allowed is None else None,
        capacity=capacity,
        weights=weights if each_weights is None else None,
        slot_minutes=slot_minutes,
        breaks=breaks,
    )
    compiled, each_visits = template._compiled, None
    if visits is not None:
        kinds, distinct = _encode_visits(visits, m, n)
        each_visits = kinds if kinds.ndim == 2 else None
        shared = kinds.tolist() if each_visits is None else [0] * n
        compiled = with_visits(compiled, shared, distinct, template.slot_minutes)
    slots, value, lower_bound, optimal, cost, waits, idle, overtime = _core.solve_many(
        compiled,
        m,
        show_prob,
        (codes, each_allowed, each_weights, each_visits),
        as_settings(objective, time_limit, effort, seed),
        inputs.as_threads(threads),
        as_progress(progress),
    )
    slots, waits = slots.reshape(m, n), waits.reshape(m, n)
    return BatchSolution(slots, value, lower_bound, optimal, cost, waits, idle, overtime)


def _encode_visits(
    visits: Any, n_problems: int, n_patients: int
) -> tuple[NDArray[np.uint16], tuple[Visit, ...]]:
    """Codes, shared or with a row for each problem, and the visits that they stand for."""
    given = list(visits) if isinstance(visits, Iterable) else visits
    if isinstance(given, list) and given and np.iterable(given[0]):
        check_shape("visits", (len(given),), "a row for each problem", (n_problems,))
        rows = (as_visits(row, n_patients, (index,)) for index, row in enumerate(given))
        shape: tuple[int, ...] = (n_problems, n_patients)
        codes, distinct = encode(visit for row in rows for visit in row)
    else:
        shape, (codes, distinct) = (n_patients,), encode(as_visits(given, n_patients))
    if len(distinct) > MAX_CODE:
        raise InputError(f"visits has {len(distinct):,} kinds, but the limit is {MAX_CODE:,}")
    return np.array(codes, dtype=np.uint16).reshape(shape), distinct
