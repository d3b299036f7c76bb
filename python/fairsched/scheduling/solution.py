"""The best schedule for one problem."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fairsched._base import inputs
from fairsched._base.progress import Progress, as_progress
from fairsched.scheduling.evaluation import Evaluation, evaluation_of
from fairsched.scheduling.frozen import Frozen
from fairsched.scheduling.problem import Problem, check_problem

OBJECTIVES = ("efficient", "group-fair", "patient-fair", "risk-fair")
_NAMES = {name: name for name in OBJECTIVES} | {"tof": "efficient", "uof": "group-fair"}


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Solution(Frozen):
    """A schedule, and what is known of how good it is.

    Attributes
    ----------
    slots
        Each patient's slot, from 0.
    value
        The objective's value for this schedule.
    lower_bound
        No schedule has a lower value. Equal to `value` when `optimal`.
    optimal
        Whether the schedule is proven best.
    evaluation
        Its cost, waits, idle time and overtime.
    """

    slots: NDArray[np.int64]
    value: float
    lower_bound: float
    optimal: bool
    evaluation: Evaluation

    def __repr__(self) -> str:
        proof = "optimal" if self.optimal else f"lower_bound={self.lower_bound:.6g}"
        return (
            f"Solution(slots={self.slots.tolist()}, value={self.value:.6g}, {proof}, "
            f"cost={self.evaluation.cost:.6g})"
        )


def solve(
    problem: Problem,
    objective: str = "group-fair",
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    *,
    effort: float = 1.0,
) -> Solution:
    """Find the schedule of least value; among those, the one of least cost.

    The value is ``costs.wait * W + costs.idle * idle + costs.overtime * overtime``, where the
    objective sets ``W``. The GIL is released meanwhile, and Ctrl-C stops the call.

    Parameters
    ----------
    problem
        The session to schedule.
    objective
        ``"efficient"`` (or ``"tof"``): ``W`` is the total wait. ``"group-fair"`` (or ``"uof"``):
        the total if everyone waited like the group that waits longest; without groups, the same
        as efficient. ``"patient-fair"``: as if each patient were a group. ``"risk-fair"``: as if
        the less and the more reliable patients were two groups. Only group-fair reads labels.
    time_limit
        Seconds; ``math.inf`` runs to a proof, or to the memory cap. Without one the solver does
        a fixed amount of work, a second or two on a real day, and a seed gives the same result
        at any number of threads.
    threads
        The most threads to use; by default one for each core.
    seed
        Decides between patients whom the objective cannot tell apart, and drives the annealing.
    progress
        Called on this thread with the share done, from 0 to 1. An exception from it stops the call.
    effort
        Scales the fixed amount of work, for a quicker or a longer search that still repeats.

    Examples
    --------
    >>> solve(Problem([0.9, 0.5, 0.4], n_slots=2), "efficient")
    Solution(slots=[1, 0, 0], value=2.58, optimal, cost=2.58)
    """
    check_problem(problem)
    slots, value, lower_bound, optimal, evaluation = problem._compiled.solve(
        as_settings(objective, time_limit, effort, seed),
        inputs.as_threads(threads),
        as_progress(progress),
    )
    return Solution(slots, value, lower_bound, optimal, evaluation_of(problem, evaluation))


def as_objective(objective: object) -> str:
    """An objective's full name."""
    if isinstance(objective, str) and objective in _NAMES:
        return _NAMES[objective]
    raise inputs.invalid("objective", (), objective, f"one of {', '.join(OBJECTIVES)}")


def as_settings(
    objective: str, time_limit: float | None, effort: float, seed: int
) -> tuple[str, float | None, float, int]:
    """The options of a solve, in the types that the core takes."""
    seconds = None if time_limit is None else inputs.as_number("time_limit", time_limit)
    effort = inputs.as_number("effort", effort)
    return as_objective(objective), seconds, effort, inputs.as_seed(seed)
