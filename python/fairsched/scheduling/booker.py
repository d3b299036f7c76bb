"""Booking patients one at a time, as they call."""

import dataclasses
import secrets
import sys
import threading
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from fairsched import _core
from fairsched._base import inputs
from fairsched._base.errors import InputError
from fairsched._base.files import FilePath
from fairsched._base.stored import Format
from fairsched.scheduling.callers import Callers
from fairsched.scheduling.entries import as_slot_minutes
from fairsched.scheduling.errors import InfeasibleError
from fairsched.scheduling.evaluation import Evaluation, evaluate
from fairsched.scheduling.groups import as_label, label_from_data, label_to_data
from fairsched.scheduling.ledger import Ledger
from fairsched.scheduling.problem import DEFAULT_COSTS, Costs, Problem
from fairsched.scheduling.solution import as_objective, as_settings


def _with_slot_minutes(content: dict[str, Any]) -> dict[str, Any]:
    return content | {"settings": content["settings"] | {"slot_minutes": None}}


BOOKINGS_FILE = Format("bookings", 2, [_with_slot_minutes])


class Booking(NamedTuple):
    """One booked patient."""

    slot: int
    show_prob: float
    group: Hashable | None


class Offer(NamedTuple):
    """A slot for a caller, and the objective's value that the finished day would then expect."""

    slot: int
    value: float


class Booker:
    """Gives each caller a slot at once, looking ahead to later callers. Nobody is ever moved.

    Parameters
    ----------
    n_slots, costs, capacity
        As in :class:`Problem`.
    expected_calls
        How many patients the day is expected to hold in the end. More may be booked.
    caller_show_prob, caller_groups
        A sample of past callers: their chances of showing, and their groups. Without groups,
        later callers count as one group of their own.
    objective
        As in :func:`solve`.
    ledger
        Steers the efficient objective by its weights. :meth:`close` records the day in it.
    session
        The day's name in the ledger.
    visit_value
        What a visit is worth, in the units of `costs`. Only :attr:`is_full` reads it.
    seed
        The same seed and the same calls give the same slots.
    slot_minutes
        The length of a slot, by which the ledger pools the day with others.

    Examples
    --------
    >>> desk = Booker(n_slots=6, expected_calls=8, caller_show_prob=[0.3, 0.6, 0.8, 0.9, 0.95])
    >>> slot = desk.book(0.62, key="first caller")
    >>> desk.cancel("first caller").slot == slot
    True
    """

    def __init__(
        self,
        n_slots: int,
        expected_calls: int,
        caller_show_prob: ArrayLike,
        objective: str = "efficient",
        *,
        caller_groups: Iterable[Hashable] | None = None,
        costs: Costs = DEFAULT_COSTS,
        capacity: ArrayLike | None = None,
        ledger: Ledger | None = None,
        session: str | None = None,
        visit_value: float = 0.0,
        seed: int = 0,
        slot_minutes: float | None = None,
    ) -> None:
        self._empty_day = Problem([], n_slots, costs=costs, capacity=capacity)
        self._expected = inputs.as_integer("expected_calls", expected_calls, 0, _core.MAX_PATIENTS)
        self._callers = Callers.summarised(caller_show_prob, caller_groups, "caller_")
        self._objective = as_objective(objective)
        self._visit_value = inputs.as_amount("visit_value", visit_value, _core.MAX_RATE)
        self._seed = inputs.as_seed(seed)
        self._slot_minutes = None if slot_minutes is None else as_slot_minutes(slot_minutes)
        if ledger is not None and not isinstance(ledger, Ledger):
            raise inputs.invalid("ledger", (), ledger, "a fairsched.Ledger")
        if ledger is not None and self._objective != "efficient":
            raise inputs.invalid("objective", (), objective, "'efficient' when there is a ledger")
        self._ledger = ledger
        # A name of its own keeps a day that is closed twice from counting twice.
        self._session = secrets.token_hex(8) if session is None else session
        self._bookings: dict[Hashable, Booking] = {}
        self._n_calls = 0
        self._lock = threading.RLock()

    def offer(
        self,
        show_prob: float,
        group: Hashable | None = None,
        allowed: ArrayLike | None = None,
        count: int = 3,
    ) -> list[Offer]:
        """The best `count` slots for a caller, best first, without booking one.

        `allowed` has a boolean for each slot. If none of them has room, the list is empty.
        """
        count = inputs.as_integer("count", count, 1, _core.MAX_SLOTS)
        with self._lock:
            caller = self._caller(show_prob, group)
            return self._ranked(caller, self._open_slots(self._suitable(allowed)))[:count]

    def book(
        self,
        show_prob: float,
        group: Hashable | None = None,
        allowed: ArrayLike | None = None,
        *,
        slot: int | None = None,
        key: Hashable | None = None,
    ) -> int:
        """Book a caller, and return the slot.

        Parameters
        ----------
        show_prob, group, allowed
            As in :meth:`offer`.
        slot
            Book this slot: one that the caller chose, or one of a part-filled day.
        key
            The booking's name in :attr:`bookings`; by default the number of the call, from 0.

        Raises
        ------
        InfeasibleError
            If no slot that suits the caller has room.
        """
        with self._lock:
            caller, suitable = self._caller(show_prob, group), self._suitable(allowed)
            if slot is not None:
                slot = inputs.as_integer("slot", slot, 0, self._empty_day.n_slots - 1)
                suitable = [slot] if slot in suitable else []
            key = self._new_key(key)
            if not (open_slots := self._open_slots(suitable)):
                rivals = [i for i, taken in enumerate(self.slots) if taken in suitable]
                raise InfeasibleError([*rivals, len(self._bookings)], suitable, len(rivals))
            chosen = self._ranked(caller, open_slots)[0].slot if slot is None else slot
            self._bookings[key] = caller._replace(slot=chosen)
            self._n_calls += 1
            return chosen

    def cancel(self, key: Hashable) -> Booking:
        """Free the place of the booking with this key, and expect another caller for it."""
        with self._lock:
            if key not in self._bookings:
                raise inputs.invalid("key", (), key, "the key of a booking")
            return self._bookings.pop(key)

    def close(self) -> Evaluation:
        """Record the day in the ledger, if there is one. Closing again replaces the entry."""
        with self._lock:
            if self._ledger is not None and self._bookings:
                self._ledger.record(
                    self.problem, self.slots, self._session, slot_minutes=self._slot_minutes
                )
            elif self._ledger is not None:
                self._ledger.forget(self._session)
            return evaluate(self.problem, self.slots)

    @property
    def bookings(self) -> dict[Hashable, Booking]:
        """The ``slot``, ``show_prob`` and ``group`` of each booking by key, in order of calling."""
        with self._lock:
            return dict(self._bookings)

    @property
    def slots(self) -> list[int]:
        """The slot of each booking, in order of calling."""
        return [booking.slot for booking in self.bookings.values()]

    @property
    def problem(self) -> Problem:
        """The patients booked so far, for :func:`evaluate`. It has groups if they all have one."""
        return self._day(list(self.bookings.values()))

    @property
    def is_full(self) -> bool:
        """Whether there is no room, or a typical caller would add more cost than value.

        It does not depend on who calls next, so nobody is turned away for being likely to miss.
        """
        with self._lock:
            open_slots, slots = self._open_slots(self._suitable(None)), self.slots
            if not open_slots or len(slots) == _core.MAX_PATIENTS:
                return True
            typical = float(self._callers.show_prob.mean())
            longer = self._day([*self._bookings.values(), Booking(0, typical, None)])
            least = min(evaluate(longer, [*slots, slot]).cost for slot in open_slots)
            added = least - evaluate(self.problem, slots).cost
            return added > self._visit_value * typical + 1e-12 * least

    def save(self, path: FilePath) -> None:
        """Write the settings and the bookings, whole or not at all. A ledger is saved by itself."""
        day, groups = self._empty_day, self._callers.groups
        settings = {
            "n_slots": day.n_slots,
            "expected_calls": self._expected,
            "caller_show_prob": self._callers.show_prob.tolist(),
            "objective": self._objective,
            "capacity": None if day.capacity is None else day.capacity.tolist(),
            "session": self._session,
            "visit_value": self._visit_value,
            "seed": self._seed,
            "slot_minutes": self._slot_minutes,
        }
        with self._lock:
            content = {
                "settings": settings,
                "costs": dataclasses.asdict(day.costs),
                "caller_groups": groups and [label_to_data(label) for label in groups],
                "has_ledger": self._ledger is not None,
                "n_calls": self._n_calls,
                "bookings": [label_to_data((key, *rest)) for key, rest in self._bookings.items()],
            }
        BOOKINGS_FILE.save(path, content)

    @classmethod
    def load(cls, path: FilePath, ledger: Ledger | None = None) -> Self:
        """Restore a saved desk. One that had a ledger needs it again."""
        with BOOKINGS_FILE.load(path) as content:
            groups, had_ledger = label_from_data(content["caller_groups"]), content["has_ledger"]
            settings = {**content["settings"], "costs": Costs(**content["costs"])}
            # Booking everyone again puts the file through the checks that they once passed.
            saved = cls(caller_groups=groups, ledger=Ledger() if had_ledger else None, **settings)
            for key, slot, show_prob, group in label_from_data(content["bookings"]):
                slot = inputs.as_integer("slot", slot, 0, saved._empty_day.n_slots - 1)
                saved.book(show_prob, group, slot=slot, key=key)
            n_calls = inputs.as_integer("n_calls", content["n_calls"], 0, sys.maxsize)
        if had_ledger and ledger is None:
            raise InputError(f"{path} was booked with a ledger: pass it as ledger=")
        desk = cls(caller_groups=groups, ledger=ledger, **settings)
        desk._bookings, desk._n_calls = saved._bookings, n_calls
        return desk

    def __repr__(self) -> str:
        booked = f"{len(self._bookings)} of {self._expected} expected calls booked"
        return f"Booker({self._empty_day.n_slots} slots, {booked}, {self._objective})"

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            return vars(self) | {"_lock": None, "_bookings": self.bookings}

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        self._slot_minutes = None  # which pickles of version 0.1 lack
        vars(self).update(state, _lock=threading.RLock())

    def _caller(self, show_prob: float, group: Hashable | None) -> Booking:
        if len(self._bookings) == _core.MAX_PATIENTS:
            raise InputError(f"the day has {_core.MAX_PATIENTS} bookings, which is the limit")
        unlabelled = {booking.group is None for booking in self._bookings.values()}
        if self._objective == "group-fair" and unlabelled == {group is not None}:
            raise InputError("with 'group-fair', either every caller has a group or none has")
        label = None if group is None and self._ledger is None else as_label(group, "group")
        return Booking(0, inputs.as_amount("show_prob", show_prob, 1), label)

    def _new_key(self, key: Hashable | None) -> Hashable:
        if key is None:
            numbers = range(self._n_calls, self._n_calls + len(self._bookings) + 1)
            return next(number for number in numbers if number not in self._bookings)
        if not isinstance(key, Hashable) or key in self._bookings:
            raise inputs.invalid("key", (), key, "a name that no other booking has")
        return key

    def _suitable(self, allowed: ArrayLike | None) -> list[int]:
        n_slots = self._empty_day.n_slots
        if allowed is None:
            return list(range(n_slots))
        flags = inputs.as_flags("allowed", allowed)
        inputs.check_shape("allowed", flags.shape, "a boolean for each slot", (n_slots,))
        return [int(slot) for slot in np.flatnonzero(flags)]

    def _open_slots(self, suitable: list[int]) -> list[int]:
        capacity, taken = self._empty_day.capacity, self.slots
        return [slot for slot in suitable if capacity is None or taken.count(slot) < capacity[slot]]

    def _day(self, bookings: list[Booking], weights: ArrayLike | None = None) -> Problem:
        day, groups = self._empty_day, [booking.group for booking in bookings]
        show_prob = [booking.show_prob for booking in bookings]
        labels = None if None in groups else groups
        return Problem(show_prob, day.n_slots, labels, day.costs, None, day.capacity, weights)

    def _ranked(self, caller: Booking, open_slots: list[int]) -> list[Offer]:
        if not open_slots:
            return []
        bookings, callers = [*self._bookings.values(), caller], self._callers
        labels = callers.labels or (None,)
        weights = np.ones(len(bookings) + len(labels))
        if self._ledger is not None:
            groups = (*(booking.group for booking in bookings), *labels)
            weights = self._ledger._patient_weights(groups, self._session)
        day = self._day(bookings, weights[: len(bookings)])
        code_of = {label: code for code, label in enumerate(dict.fromkeys((*day._labels, *labels)))}
        codes = np.array([code_of[label] for label in labels], dtype=np.uint16)
        sample = callers.show_prob, codes[callers.codes], weights[len(bookings) :][callers.codes]
        n_later = max(self._expected - len(bookings), 0)
        settings = as_settings(self._objective, None, 1.0, self._seed ^ len(bookings))
        ranked = _core.rank_slots(day._compiled, self.slots, open_slots, sample, n_later, settings)
        return [Offer(*pair) for pair in ranked]
