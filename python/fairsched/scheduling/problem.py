"""One clinic session to schedule."""

from collections.abc import Hashable, Iterable, Iterator, Set
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fairsched import _core
from fairsched._base import inputs
from fairsched._base.errors import InputError
from fairsched._base.inputs import Flags, Floats, check_shape
from fairsched.scheduling.errors import InfeasibleError
from fairsched.scheduling.frozen import Frozen, read_only
from fairsched.scheduling.groups import as_labels, encode
from fairsched.scheduling.visit import MAX_MINUTES, Visit, as_visits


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
        Of the provider working past the last slot, or in a break.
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
        The number of slots, from 1 to 1,000, breaks included.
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
    visits
        How long visits take: one :class:`Visit`, or one for each patient. Without them, each
        takes exactly one slot. With them, the day has at most 2,880 minutes.
    slot_minutes
        The whole minutes from one slot to the next. Needed with `visits`. Results stay in slots.
    breaks
        The slots in which nobody is booked. Work that runs into them is overtime.

    Raises
    ------
    InputError
        For a bad argument, naming it with the position and the value.
    InfeasibleError
        If no schedule meets `allowed`, `capacity` and `breaks`.

    Examples
    --------
    >>> Problem([0.9, 0.6], 12, visits=Visit(20, cv=0.4), slot_minutes=5, breaks=[6, 7]).breaks
    (6, 7)
    """

    show_prob: Floats
    n_slots: int
    groups: tuple[Hashable, ...] | None
    costs: Costs
    allowed: Flags | None
    capacity: NDArray[np.int64] | None
    weights: Floats | None
    visits: tuple[Visit, ...] | None
    slot_minutes: int | None
    breaks: tuple[int, ...] | None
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
        visits: Visit | Iterable[Visit] | None = None,
        slot_minutes: int | None = None,
        breaks: Iterable[int] | None = None,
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
        if slot_minutes is not None:
            slot_minutes = inputs.as_integer("slot_minutes", slot_minutes, 1, MAX_MINUTES)
        if visits is not None:
            visits = as_visits(visits, n)
        if breaks is not None:
            breaks = _as_breaks(breaks, n_slots, allowed)

        rates = costs.wait, costs.idle, costs.overtime
        places = None if capacity is None else capacity.tolist()
        rules = allowed, places, np.isin(range(n_slots), breaks).tolist() if breaks else None
        compiled = _core.Problem(show_prob, n_slots, rates, codes, rules, weights)
        if visits is not None:
            compiled = with_visits(compiled, *encode(visits), slot_minutes)
        values = (
            *(show_prob, n_slots, groups, costs, allowed, capacity, weights),
            *(visits, slot_minutes, breaks, labels, compiled),
        )
        for name, value in zip(Problem.__slots__, values, strict=True):
            object.__setattr__(self, name, value)

    @property
    def n_patients(self) -> int:
        """The number of patients."""
        return len(self.show_prob)

    def __repr__(self) -> str:
        parts = [f"{self.n_patients} patients", f"{self.n_slots} slots"]
        if self.slot_minutes is not None:
            parts[-1] += f" of {self.slot_minutes} minutes"
        if self.groups is not None:
            parts.append(f"groups={list(self._labels)}")
        parts.append(repr(self.costs))
        rules = "allowed", "capacity", "weights", "visits", "breaks"
        parts += [f"with {rule}" for rule in rules if getattr(self, rule) is not None]
        return f"Problem({', '.join(parts)})"


def check_problem(problem: object) -> None:
    """Refuse anything but a :class:`Problem`."""
    if not isinstance(problem, Problem):
        raise inputs.invalid("problem", (), problem, "a fairsched.Problem")


def with_visits(
    compiled: _core.Problem, codes: list[int], distinct: Iterable[Visit], slot_minutes: int | None
) -> _core.Problem:
    """The core's problem, with each patient's visit given as a position in `distinct`."""
    if slot_minutes is None:
        raise InputError("visits are in minutes, so they need slot_minutes, such as 5")
    return compiled.with_visits(slot_minutes, [visit.chances for visit in distinct], codes)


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


def _as_breaks(values: Any, n_slots: int, allowed: Flags | None) -> tuple[int, ...] | None:
    is_lazy = isinstance(values, Iterator | Set)
    given = inputs.as_array("breaks", list(values) if is_lazy else values)
    if given.ndim != 1 or given.dtype == np.bool_:
        raise inputs.invalid("breaks", (), values, "a list of slots, such as range(48, 60)")
    breaks = np.unique(inputs.as_counts("breaks", given, most=n_slots - 1)).astype(np.intp)
    if len(breaks) == n_slots:
        raise InputError(f"breaks has all {n_slots} slots, but the day needs an open one")
    if allowed is not None:
        stranded = allowed.any(axis=1) & ~np.delete(allowed, breaks, axis=1).any(axis=1)
        for patient in np.flatnonzero(stranded).tolist():
            slots = np.flatnonzero(allowed[patient]).tolist()
            raise InfeasibleError([patient], slots, 0, in_break=True)
    return tuple(breaks.tolist()) or None
