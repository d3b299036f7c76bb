"""The best schedules for many problems of one size."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fairsched import _core
from fairsched._base import inputs
from fairsched._base.errors import InputError
from fairsched._base.inputs import Flags, Floats, Progress, check_shape
from fairsched.scheduling.frozen import Frozen
from fairsched.scheduling.groups import as_label_array, encode_rows
from fairsched.scheduling.problem import DEFAULT_COSTS, Costs, Problem
from fairsched.scheduling.solution import as_settings


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class BatchSolution(Frozen):
    """The fields of :class:`Solution` and :class:`Evaluation`, with a row for each problem.

    `slots` and `waits` have shape (problems, patients); the others have one entry a problem.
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
) -> BatchSolution:
    """Solve many problems of one size in parallel, in one call into the core.

    Parameters
    ----------
    show_prob
        Shape (problems, patients).
    n_slots, costs, capacity
        As in :class:`Problem`, and shared by all the problems.
    groups, allowed, weights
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
    )
    slots, value, lower_bound, optimal, cost, waits, idle, overtime = _core.solve_many(
        template._compiled,
        m,
        show_prob,
        (codes, each_allowed, each_weights),
        as_settings(objective, time_limit, effort, seed),
        inputs.as_threads(threads),
        inputs.as_progress(progress),
    )
    slots, waits = slots.reshape(m, n), waits.reshape(m, n)
    return BatchSolution(slots, value, lower_bound, optimal, cost, waits, idle, overtime)
