"""Who is booked where in one day, and where there is room."""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from fairsched import _core
from fairsched._base import inputs
from fairsched._base.errors import InputError
from fairsched.scheduling.errors import InfeasibleError
from fairsched.scheduling.problem import Problem
from fairsched.scheduling.visit import Visit


class Booking(NamedTuple):
    """One booked patient."""

    slot: int
    show_prob: float
    group: Hashable | None


class Patient(NamedTuple):
    """A caller. They have a visit if the day is in minutes."""

    show_prob: float
    group: Hashable | None
    visit: Visit | None = None


@dataclass
class Bookings:
    """Each booking's slot and patient by key, in order of calling, in a day that began empty."""

    empty_day: Problem
    by_key: dict[Hashable, tuple[int, Patient]] = field(default_factory=dict)
    n_calls: int = 0
    is_closed: bool = False

    @property
    def slots(self) -> list[int]:
        return [slot for slot, _ in self.by_key.values()]

    @property
    def patients(self) -> list[Patient]:
        return [patient for _, patient in self.by_key.values()]

    def copy(self) -> Self:
        return replace(self, by_key=dict(self.by_key))

    def problem(self, *callers: Patient) -> Problem:
        """The booked, and then these callers. It has groups if they all have one."""
        patients = [*self.patients, *callers]
        groups = [patient.group for patient in patients]
        return replace(
            self.empty_day,
            show_prob=np.array([patient.show_prob for patient in patients]),
            groups=None if None in groups else tuple(groups),
            visits=tuple(own.visit for own in patients if own.visit is not None) or None,
        )

    def suitable(self, allowed: ArrayLike | None, slot: int | None = None) -> list[int]:
        """The slots that a caller can come in: only `slot`, if they chose one."""
        n_slots = self.empty_day.n_slots
        slots = list(range(n_slots))
        if allowed is not None:
            flags = inputs.as_flags("allowed", allowed)
            inputs.check_shape("allowed", flags.shape, "a boolean for each slot", (n_slots,))
            slots = np.flatnonzero(flags).tolist()
        if slot is None:
            return slots
        chosen = inputs.as_integer("slot", slot, 0, n_slots - 1)
        return [chosen] if chosen in slots else []

    def with_room(self, slots: Iterable[int]) -> list[int]:
        capacity, taken = self.empty_day.capacity, Counter(self.slots)
        breaks = set(self.empty_day.breaks or ())
        is_free = (slot for slot in slots if slot not in breaks)
        return [slot for slot in is_free if capacity is None or taken[slot] < capacity[slot]]

    def no_room(self, slots: list[int]) -> InfeasibleError:
        """The error for a caller whom only these slots suit."""
        rivals = [i for i, taken in enumerate(self.slots) if taken in slots]
        in_break = bool(slots) and set(slots) <= set(self.empty_day.breaks or ())
        return InfeasibleError([*rivals, len(self.by_key)], slots, len(rivals), in_break=in_break)

    def check_open(self) -> None:
        if self.is_closed:
            raise InputError("the day is closed, so its bookings cannot change")

    def check_takes_more(self) -> None:
        self.check_open()
        if len(self.by_key) == _core.MAX_PATIENTS:
            raise InputError(f"the day has {_core.MAX_PATIENTS} bookings, which is the limit")

    def new_key(self, key: Hashable | None) -> Hashable:
        if key is None:
            numbers = range(self.n_calls, self.n_calls + len(self.by_key) + 1)
            return next(number for number in numbers if number not in self.by_key)
        if not isinstance(key, Hashable) or key in self.by_key:
            raise inputs.invalid("key", (), key, "a name that no other booking has")
        return key
