"""One clinic session to schedule."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, fields

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fairsched import _core
from fairsched._base import inputs
from fairsched._base.errors import InputError
from fairsched._base.inputs import Flags, Floats, check_shape
from fairsched.scheduling.frozen import Frozen, read_only
from fairsched.scheduling.groups import as_labels, encode


@dataclass(frozen=True, slots=True)
class Costs:
    """What one slot's length of lost time costs. The defaults are the paper's.

    Parameters
    ----------
    wait
        Of a patient waiting.
    idle
        Of the provider having nobody to see.
    overtime
        Of the provider working past the last slot.
    """

    wait: float = 1.0
    idle: float = 2.0
    overtime: float = 8.0

    def __post_init__(self) -> None:
        for rate in fields(self):
            value = inputs.as_amount(f"costs.{rate.name}", getattr(self, rate.name), _core.MAX_RATE)
            object.__setattr__(self, rate.name, value)


DEFAULT_COSTS = Costs()


@dataclass(frozen=True, slots=True, init=False, eq=False, repr=False)
class Problem(Frozen):
    """One provider's session: the patients to book, and the slots to book them in.

    Parameters
    ----------
    show_prob
        Each patient's chance of showing, from 0 to 1. At most 1,000 patients.
    n_slots
        The number of slots, from 1 to 1,000. A visit takes one slot.
    groups
        Each patient's group: any labels, and any number of groups.
    costs
        The costs of waiting, idle time and overtime.
    allowed
        Booleans, a row a patient and a column a slot: when each patient can come.
    capacity
        The most patients in a slot: one number, or one for each slot.
    weights
        The priority of each patient's wait in the objective, 0 or more. Never alters `cost`.

    Raises
    ------
    InputError
        For a bad argument, naming it with the position and the value.
    InfeasibleError
        If no schedule meets `allowed` and `capacity`.
    """

    show_prob: Floats
    n_slots: int
    groups: tuple[Hashable, ...] | None
    costs: Costs
    allowed: Flags | None
    capacity: NDArray[np.int64] | None
    weights: Floats | None
    _labels: tuple[Hashable, ...] = field(init=False)
    _compiled: _core.Problem = field(init=False)

    def __init__(
        self,
        show_prob: ArrayLike,
        n_slots: int,
        groups: Iterable[Hashable] | None = None,
        costs: Costs = DEFAULT_COSTS,
        allowed: ArrayLike | None = None,
        capacity: ArrayLike | None = None,
        weights: ArrayLike | None = None,
    ) -> None:
        show_prob = read_only(_as_show_prob(show_prob))
        n = len(show_prob)
        n_slots = inputs.as_integer("n_slots", n_slots, 1, _core.MAX_SLOTS)
        if not isinstance(costs, Costs):
            raise inputs.invalid("costs", (), costs, "a fairsched.Costs")
        codes: list[int] | None = None
        labels: tuple[Hashable, ...] = ()
        if groups is not None:
            groups = as_labels(groups)
            check_shape("groups", (len(groups),), "one label for each patient", (n,))
            codes, labels = encode(groups)
        if allowed is not None:
            allowed = read_only(_as_allowed(allowed, n, n_slots))
        if capacity is not None:
            capacity = read_only(_as_capacity(capacity, n_slots))
        if weights is not None:
            weights = read_only(inputs.as_floats("weights", weights))
            check_shape("weights", weights.shape, "one weight for each patient", (n,))

        rates = costs.wait, costs.idle, costs.overtime
        places = None if capacity is None else capacity.tolist()
        compiled = _core.Problem(show_prob, n_slots, rates, codes, allowed, places, weights)
        values = show_prob, n_slots, groups, costs, allowed, capacity, weights, labels, compiled
        for name, value in zip(Problem.__slots__, values, strict=True):
            object.__setattr__(self, name, value)

    @property
    def n_patients(self) -> int:
        """The number of patients."""
        return len(self.show_prob)

    def __repr__(self) -> str:
        parts = [f"{self.n_patients} patients", f"{self.n_slots} slots"]
        if self.groups is not None:
            parts.append(f"groups={list(self._labels)}")
        parts.append(repr(self.costs))
        rules = "allowed", "capacity", "weights"
        parts += [f"with {rule}" for rule in rules if getattr(self, rule) is not None]
        return f"Problem({', '.join(parts)})"


def check_problem(problem: object) -> None:
    """Refuse anything but a :class:`Problem`."""
    if not isinstance(problem, Problem):
        raise inputs.invalid("problem", (), problem, "a fairsched.Problem")


def _as_show_prob(values: ArrayLike) -> Floats:
    show_prob = inputs.as_floats("show_prob", values)
    if show_prob.ndim != 1:
        raise InputError(
            f"show_prob has shape {show_prob.shape}, but must have one number for each patient"
        )
    if len(show_prob) > _core.MAX_PATIENTS:
        raise InputError(
            f"show_prob has {len(show_prob)} patients, but the limit is {_core.MAX_PATIENTS}"
        )
    return show_prob


def _as_allowed(values: ArrayLike, n_patients: int, n_slots: int) -> Flags:
    allowed = inputs.as_flags("allowed", values)
    if n_patients == allowed.size == 0:
        return allowed.reshape(0, n_slots)
    meaning = "a row for each patient and a column for each slot"
    check_shape("allowed", allowed.shape, meaning, (n_patients, n_slots))
    return allowed


def _as_capacity(values: ArrayLike, n_slots: int) -> NDArray[np.int64]:
    capacity = inputs.as_counts("capacity", values)
    check_shape("capacity", capacity.shape, "one number, or one for each slot", (), (n_slots,))
    # Clipping lets infinity stand for no limit.
    limited = np.minimum(capacity.astype(np.float64), _core.MAX_PATIENTS).astype(np.int64)
    return np.broadcast_to(limited, n_slots)
