"""What a given schedule is expected to do."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fairsched._base import inputs
from fairsched._base.inputs import Floats
from fairsched.scheduling.frozen import Frozen, FrozenDict
from fairsched.scheduling.problem import Problem, check_problem

if TYPE_CHECKING:
    from fairsched._core import _Evaluation


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Evaluation(Frozen):
    """The exact expected outcome of a schedule. Times are in slots.

    Attributes
    ----------
    cost
        All waiting, idle time and overtime, at the problem's costs.
    waits
        Each patient's wait, counting zero when they do not show.
    conditional_waits
        Each patient's wait, given that they show.
    group_waits
        For each label, the mean wait of those who show; NaN if nobody of the group can show.
        Empty for a problem without groups.
    idle
        The provider's time without a patient, during the open slots.
    overtime
        The provider's work after the last slot, and in breaks.
    """

    cost: float
    waits: Floats
    conditional_waits: Floats
    group_waits: Mapping[Hashable, float]
    idle: float
    overtime: float

    def __repr__(self) -> str:
        groups = ", ".join(f"{label!r}: {wait:.4g}" for label, wait in self.group_waits.items())
        return (
            f"Evaluation(cost={self.cost:.6g}, total wait={self.waits.sum():.4g}, "
            f"group_waits={{{groups}}}, idle={self.idle:.4g}, overtime={self.overtime:.4g})"
        )


def evaluate(problem: Problem, slots: ArrayLike) -> Evaluation:
    """Work out a schedule's expected waits, idle time and overtime, exactly.

    The distribution of the queue is carried from slot to slot, so nothing is sampled.

    Parameters
    ----------
    problem
        The session. Its `allowed` and `capacity` are not enforced, so that a schedule which
        breaks them can be compared with those that keep them.
    slots
        Each patient's slot, from 0. None may be a break.

    Examples
    --------
    >>> evaluate(Problem([0.5, 0.5], n_slots=1), slots=[0, 0]).overtime
    0.25
    """
    check_problem(problem)
    return evaluation_of(problem, problem._compiled.evaluate(as_slots(problem, slots)))


def as_slots(problem: Problem, slots: ArrayLike) -> list[int]:
    """A slot of `problem` for each of its patients."""
    listed: Any = slots.tolist() if isinstance(slots, np.ndarray) else slots
    n, n_slots = problem.n_patients, problem.n_slots
    # Plain integers are the usual case, and checking them without NumPy takes a fifth as long.
    plain = type(listed) is list and len(listed) == n
    if not (plain and all(type(slot) is int and 0 <= slot < n_slots for slot in listed)):
        array = inputs.as_counts("slots", slots, most=n_slots - 1)
        inputs.check_shape("slots", array.shape, "one slot for each patient", (n,))
        listed = array.astype(np.int64).tolist()
    return list(listed)


def evaluation_of(problem: Problem, found: "_Evaluation") -> Evaluation:
    """The core's result, with labels in place of group codes."""
    cost, waits, conditional_waits, by_code, idle, overtime = found
    group_waits = FrozenDict(zip(problem._labels, by_code, strict=True))
    return Evaluation(cost, waits, conditional_waits, group_waits, idle, overtime)
