"""Booking patients one at a time, as they call."""

import secrets
import sys
import threading
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from fairsched import _core
from fairsched._base import inputs
from fairsched._base.errors import InputError
from fairsched._base.files import FilePath, as_path
from fairsched._base.inputs import Floats
from fairsched._base.locks import Waiting, locked
from fairsched.scheduling import booking_file
from fairsched.scheduling.booking_file import BOOKINGS_FILE
from fairsched.scheduling.bookings import Booking, Bookings, Patient
from fairsched.scheduling.callers import Callers
from fairsched.scheduling.entries import as_slot_minutes
from fairsched.scheduling.evaluation import Evaluation, evaluate
from fairsched.scheduling.groups import as_label
from fairsched.scheduling.ledger import Ledger
from fairsched.scheduling.lookahead import Lookahead, Offer
from fairsched.scheduling.problem import DEFAULT_COSTS, Costs, Problem
from fairsched.scheduling.solution import as_objective
from fairsched.scheduling.visit import Visit

_Booker = TypeVar("_Booker", bound="Booker")


class Booker:
    """Gives each caller a slot at once, looking ahead to later callers. Nobody is ever moved.

    Parameters
    ----------
    n_slots, costs, capacity, breaks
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
        The length of a slot, by which the ledger pools the day with others. With `visits` it is
        needed, and whole.
    visits
        How long visits take: one :class:`Visit`, or one for each past caller, and then each new
        caller gives their own. Without them, each takes exactly one slot.

    Examples
    --------
    >>> booker = Booker(n_slots=6, expected_calls=8, caller_show_prob=[0.3, 0.6, 0.8, 0.9, 0.95])
    >>> slot = booker.book(0.62, key="first caller")
    >>> booker.cancel("first caller").slot == slot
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
        visits: Visit | Iterable[Visit] | None = None,
        breaks: Iterable[int] | None = None,
    ) -> None:
        self._slot_minutes = None if slot_minutes is None else as_slot_minutes(slot_minutes)
        minutes: dict[str, Any] = (
            {} if visits is None else {"visits": (), "slot_minutes": slot_minutes}
        )
        day = Problem([], n_slots, costs=costs, capacity=capacity, breaks=breaks, **minutes)
        self._booked = Bookings(day)
        self._ahead = Lookahead(
            Callers.summarised(caller_show_prob, caller_groups, "caller_", visits),
            inputs.as_integer("expected_calls", expected_calls, 0, _core.MAX_PATIENTS),
            as_objective(objective),
            inputs.as_amount("visit_value", visit_value, _core.MAX_RATE),
            inputs.as_seed(seed),
        )
        self._steer_by(ledger)
        # A name of its own keeps a day that is closed twice from counting twice.
        self._session = secrets.token_hex(8) if session is None else session
        # What a desk keeps in the file, which must outlast a booker's changes.
        self._desk: Any = None
        self._lock = threading.RLock()

    def offer(
        self,
        show_prob: float,
        group: Hashable | None = None,
        allowed: ArrayLike | None = None,
        count: int = 3,
        *,
        visit: Visit | None = None,
    ) -> list[Offer]:
        """The best `count` slots for a caller, best first, without booking one.

        Each has its ``slot``, and the objective's ``value`` that the finished day would expect.
        `allowed` has a boolean for each slot. If none of them has room, the list is empty.
        `visit` is the caller's own, which is needed unless all past callers had the same.
        """
        count = inputs.as_integer("count", count, 1, _core.MAX_SLOTS)
        with self._lock:
            caller, booked = self._caller(show_prob, group, visit), self._booked
            open_slots = booked.with_room(booked.suitable(allowed))
            return self._ahead.ranked(booked, caller, open_slots, self._weights)[:count]

    def book(
        self,
        show_prob: float,
        group: Hashable | None = None,
        allowed: ArrayLike | None = None,
        *,
        slot: int | None = None,
        key: Hashable | None = None,
        visit: Visit | None = None,
    ) -> int:
        """Book a caller, and return the slot.

        Parameters
        ----------
        show_prob, group, allowed, visit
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
            caller, booked = self._caller(show_prob, group, visit), self._booked
            suitable, key = booked.suitable(allowed, slot), booked.new_key(key)
            if not (slots := booked.with_room(suitable)):
                raise booked.no_room(suitable)
            if slot is None:
                slots = [self._ahead.ranked(booked, caller, slots, self._weights)[0].slot]
            booked.by_key[key] = slots[0], caller
            booked.n_calls += 1
            return slots[0]

    def cancel(self, key: Hashable) -> Booking:
        """Free the place of the booking with this key, and expect another caller for it."""
        with self._lock:
            self._booked.check_open()
            if key not in self._booked.by_key:
                raise inputs.invalid("key", (), key, "the key of a booking")
            slot, patient = self._booked.by_key.pop(key)
            return Booking(slot, patient.show_prob, patient.group)

    def close(self, *, final: bool = False) -> Evaluation:
        """Record the day in the ledger, if there is one. Closing again replaces the entry.

        If it is `final`, nobody can be booked or cancelled afterwards.
        """
        with self._lock:
            problem, slots = self.problem, self.slots
            if self._ledger is not None and slots:
                self._ledger.record(problem, slots, self._session, slot_minutes=self._slot_minutes)
            elif self._ledger is not None:
                self._ledger.forget(self._session)
            self._booked.is_closed |= bool(final)
            return evaluate(problem, slots)

    @property
    def bookings(self) -> dict[Hashable, Booking]:
        """The ``slot``, ``show_prob`` and ``group`` of each booking by key, in order of calling."""
        with self._lock:
            items = self._booked.by_key.items()
            return {key: Booking(slot, own.show_prob, own.group) for key, (slot, own) in items}

    @property
    def slots(self) -> list[int]:
        """The slot of each booking, in order of calling."""
        with self._lock:
            return self._booked.slots

    @property
    def problem(self) -> Problem:
        """The patients booked so far, for :func:`evaluate`. It has groups if they all have one."""
        with self._lock:
            return self._booked.problem()

    @property
    def is_full(self) -> bool:
        """Whether there is no room, or a typical caller would add more cost than value.

        It does not depend on who calls next, so nobody is turned away for being likely to miss.
        """
        with self._lock:
            return self._ahead.is_full(self._booked)

    @property
    def is_closed(self) -> bool:
        """Whether the day was closed for good, by :meth:`close` with `final`."""
        return self._booked.is_closed

    def save(self, path: FilePath) -> None:
        """Write the settings and the bookings, whole or not at all. A ledger is saved by itself.

        Processes that share a file use :meth:`open`.
        """
        with self._lock:
            own = {"session": self._session, "slot_minutes": self._slot_minutes}
            content = booking_file.to_data(self._booked, self._ahead, **own)
        content |= {"has_ledger": self._ledger is not None, "desk": self._desk}
        booking_file.save(path, content)

    @classmethod
    def load(cls, path: FilePath, ledger: Ledger | None = None) -> Self:
        """Restore a saved booker. One that had a ledger needs it again."""
        with BOOKINGS_FILE.load(path) as content:
            booker = booker_from_data(cls, content)
        if booker._ledger is not None and ledger is None:
            raise InputError(f"{path} was booked with a ledger: pass it as ledger=")
        booker._steer_by(ledger)
        return booker

    @classmethod
    @contextmanager
    def open(
        cls, path: FilePath, ledger: Ledger | None = None, waiting: Waiting | None = None
    ) -> Iterator[Self]:
        """Lock a saved booker's file, load it, and save it if the ``with`` block ends well.

        If another run holds the lock, `waiting` is called once, with a sentence that says so.
        """
        as_path(path).stat()  # so that a mistyped name gets no lock file
        with locked(path, "day", waiting):
            booker = cls.load(path, ledger)
            yield booker
            booker.save(path)

    def __repr__(self) -> str:
        day, ahead = self._booked.empty_day, self._ahead
        booked = f"{len(self._booked.by_key)} of {ahead.expected_calls} expected calls booked"
        return f"Booker({day.n_slots} slots, {booked}, {ahead.objective})"

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            return vars(self) | {"_lock": None, "_booked": self._booked.copy()}

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        current = state if "_booked" in state else booking_file.from_old_pickle(state)
        vars(self).update(current, _lock=threading.RLock())

    def _steer_by(self, ledger: Ledger | None) -> None:
        if ledger is not None and not isinstance(ledger, Ledger):
            raise inputs.invalid("ledger", (), ledger, "a fairsched.Ledger")
        if ledger is not None and (objective := self._ahead.objective) != "efficient":
            raise inputs.invalid("objective", (), objective, "'efficient' when there is a ledger")
        self._ledger = ledger

    def _weights(self, groups: Sequence[Hashable]) -> Floats:
        if self._ledger is None:
            return np.ones(len(groups))
        return self._ledger._patient_weights(groups, self._session)

    def _caller(self, show_prob: float, group: Hashable | None, visit: Visit | None) -> Patient:
        self._booked.check_takes_more()
        unlabelled = {patient.group is None for patient in self._booked.patients}
        if self._ahead.objective == "group-fair" and unlabelled == {group is not None}:
            raise InputError("with 'group-fair', either every caller has a group or none has")
        label = None if group is None and self._ledger is None else as_label(group, "group")
        chance = inputs.as_amount("show_prob", show_prob, 1)
        return Patient(chance, label, self._ahead.callers.visit_of_new(visit))


def booker_from_data(
    kind: type[_Booker], content: Mapping[str, Any], ledger: Ledger | None = None
) -> _Booker:
    """The booker of a file. If it had a ledger and is given none, an empty one stands in."""
    ledger = Ledger() if ledger is None and content["has_ledger"] else ledger
    booker = kind(ledger=ledger, **booking_file.settings_from_data(content))
    # Booking everyone again puts the file through the checks that they once passed.
    for key, slot, (show_prob, group, visit) in booking_file.bookings_from_data(content):
        booker.book(show_prob, group, slot=slot, key=key, visit=visit)
    booker._booked.n_calls = inputs.as_integer("n_calls", content["n_calls"], 0, sys.maxsize)
    booker._booked.is_closed, booker._desk = bool(content["is_closed"]), content["desk"]
    return booker


def keep_for_desk(booker: Booker, data: Mapping[str, Any]) -> None:
    """Have a booker save this plain data too."""
    booker._desk = data
