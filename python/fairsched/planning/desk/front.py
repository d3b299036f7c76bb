"""Offering, booking and cancelling in a day's file, which several desks may share."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from fairsched import _core
from fairsched._base import inputs
from fairsched._base.errors import InputError, option
from fairsched._base.files import FilePath, as_path
from fairsched._base.locks import Waiting, locked
from fairsched.planning.desk.caller import Call, Caller, take_call
from fairsched.planning.desk.day import Day
from fairsched.planning.desk.results import Appointment, DaySheet, Offers
from fairsched.planning.long_run import ledger_notes
from fairsched.records.reading import Source
from fairsched.records.remarks import Remarks, noted, warned
from fairsched.records.settings import as_name
from fairsched.records.text import counted, listed, quoted
from fairsched.scheduling import InfeasibleError, Ledger
from fairsched.scheduling.lookahead import Offer

if TYPE_CHECKING:
    from fairsched.prediction import Model

# Times closer than this are no real choice, so they are offered only for want of others.
_APART_MINUTES = 20


@dataclass(frozen=True, eq=False)
class Desk:
    """A day in a file, which :func:`start_day` or a :class:`Booker` wrote.

    Each method reads the file anew, and any change is made under its lock and written whole. So
    any number of desks may share it.

    Parameters
    ----------
    path
        The day's file.
    ledger, model, history
        In place of the files that the day was started with. A loaded :class:`Model` and
        :class:`History` spare reading them for each caller.
    waiting
        Is called with a sentence if another desk holds the file.
    """

    path: FilePath
    ledger: FilePath | None = field(default=None, kw_only=True)
    model: "Model | FilePath | None" = field(default=None, kw_only=True)
    # A frame would put patients' rows in any log that shows the desk.
    history: Source = field(default=None, kw_only=True, repr=False)
    waiting: Waiting | None = field(default=None, kw_only=True)

    def offer(self, caller: Caller, count: int = 3) -> Offers:
        """The best `count` times for a caller, some way apart. None of them is held."""
        count = inputs.as_integer("count", count, 1, _core.MAX_SLOTS)
        call, ledger = self._take(caller)
        day = self._still_open(ledger)
        call = _spelt_for(day, ledger, call)
        ranked = day.booker.offer(
            call.show_prob, call.group, call.allowed, _core.MAX_SLOTS, visit=call.visit
        )
        offers = _apart(ranked, count, _APART_MINUTES / (day.settings["slot_minutes"] or 60))
        remarks = call.remarks + _on_fullness(day, len(day.booker.slots) + 1)
        return Offers(
            tuple(day.clock.time(offer.slot) for offer in offers),
            tuple(offer.slot for offer in offers),
            tuple(offer.value for offer in offers),
            call.show_prob,
            remarks.notes,
        )

    def book(self, caller: Caller, time: str | None = None, key: str | None = None) -> Appointment:
        """Book a caller at this `time`, or else at the best one.

        `key` names the booking, by default with the number of the call. A booking that is sent
        again under the same key is refused, so it is safe to retry one.

        Raises
        ------
        InputError
            If the time has no room, the key is taken, or the day is closed. Nothing changes.
        """
        name = None if key is None else as_name(key, "key")
        call, ledger = self._take(caller)
        with self._changing(ledger) as day:
            if name is not None and (taken := day.find_key(name)) is not None:
                at = day.clock.time(day.booker.bookings[taken].slot)
                raise InputError(
                    f"{quoted(name)} is already booked, at {at}; cancel that first, or give this "
                    f"booking another {option('key')}"
                )
            call = _spelt_for(day, ledger, call)
            slot, on_time = (None, Remarks()) if time is None else day.clock.slot(time)
            try:
                slot = day.booker.book(
                    call.show_prob,
                    call.group,
                    call.allowed,
                    slot=slot,
                    key=_as_stored(name),
                    visit=call.visit,
                )
            except InfeasibleError as error:
                raise _no_room(day, slot, error) from None
            slots, remarks = day.booker.slots, call.remarks + on_time
            if (sharing := slots.count(slot)) > 1:
                remarks += noted(f"There are now {sharing} patients at {day.clock.time(slot)}.")
            *_, booked = day.appointments().values()
            return replace(booked, notes=(remarks + _on_fullness(day, len(slots))).notes)

    def cancel(self, key: str) -> Appointment:
        """Remove a booking, and expect another caller in its place."""
        with self._changing(None) as day:
            if (found := day.find_key(as_name(key, "key"))) is None:
                keys = listed(map(str, day.booker.bookings)) or "none"
                raise InputError(
                    f"{self.path} has no booking with the key {quoted(key)}; it has {keys}"
                )
            cancelled = day.appointments()[found]
            day.booker.cancel(found)
            return cancelled

    def show(self) -> DaySheet:
        """The day as it stands."""
        return Day.read(self.path).sheet()

    def close(self) -> DaySheet:
        """End the day's bookings for good, and record it in its ledger. Repeating this is safe."""
        file = self._ledger_file(Day.read(self.path))
        with locked(self.path, "day", self.waiting):
            # The ledger is written first: a kill between the two leaves a day to close again.
            with nullcontext() if file is None else Ledger.open(file, self.waiting) as ledger:
                day = Day.read(self.path, ledger)
                remarks = (
                    noted("The day was closed already.") if day.booker.is_closed else Remarks()
                )
                # The entry of a closed day may since have been told who came.
                if not day.booker.is_closed or day.settings["session"] not in (ledger or ()):
                    day.booker.close(final=True)
            day.booker.save(self.path)
        if ledger is not None and ledger.group_waits:
            in_minutes = day.setup.lengths is not None
            remarks += ledger_notes(
                ledger, day.setup.clinic.group or "group", in_minutes=in_minutes
            )
        return day.sheet(remarks.notes)

    def _take(self, caller: Caller) -> tuple[Call, Ledger | None]:
        """All the slow reading, so that the lock is held only for a moment."""
        day = self._still_open(None)
        file = self._ledger_file(day)
        call = take_call(caller, day, self._file("model", day), self._file("history", day))
        return call, None if file is None else Ledger.load(file)

    def _still_open(self, ledger: Ledger | None) -> Day:
        day = Day.read(self.path, ledger)
        if day.booker.is_closed:
            raise InputError(f"{self.path} is closed, so its bookings cannot change")
        return day

    @contextmanager
    def _changing(self, ledger: Ledger | None) -> Iterator[Day]:
        self._still_open(ledger)  # so that a file that is no day gets no lock beside it
        with locked(self.path, "day", self.waiting):
            day = self._still_open(ledger)
            yield day
            day.booker.save(self.path)

    def _file(self, name: str, day: Day) -> Any:
        return day.setup.files.get(name) if (own := getattr(self, name)) is None else own

    def _ledger_file(self, day: Day) -> FilePath | None:
        file: FilePath | None = self._file("ledger", day)
        if not day.has_ledger and file is not None:
            raise InputError(f"{self.path} was started without a ledger, so it cannot take one")
        if day.has_ledger and (file is None or not as_path(file).is_file()):
            lost = "" if file is None else f", and there is none at {file}"
            raise InputError(
                f"{self.path} is booked with a ledger{lost}; pass its file as {option('ledger')}"
            )
        return file


def _spelt_for(day: Day, ledger: Ledger | None, call: Call) -> Call:
    booked = (booking.group for booking in day.booker.bookings.values())
    return call.spelt_as([*day.labels, *(ledger.weights if ledger else ()), *booked])


def _as_stored(key: str | None) -> str | int | None:
    """A booker numbers its calls, and must know that "7" is taken when it comes to 7."""
    is_number = key is not None and key.isdecimal() and len(key) < 10 and str(int(key)) == key
    return int(str(key)) if is_number else key


def _apart(ranked: list[Offer], count: int, slots_apart: float) -> list[Offer]:
    chosen: list[Offer] = []
    for offer in ranked:
        if all(abs(offer.slot - other.slot) >= slots_apart for other in chosen):
            chosen.append(offer)
    others = [offer for offer in ranked if offer not in chosen]
    return sorted([*chosen, *others][:count], key=ranked.index)


def _on_fullness(day: Day, n_patients: int) -> Remarks:
    if n_patients <= (expected := day.settings["expected_calls"]):
        return Remarks()
    return warned(
        f"the day is planned for {counted(expected, 'patient')}; this makes {n_patients}."
    )


def _no_room(day: Day, slot: int | None, error: InfeasibleError) -> InputError:
    if slot is None:
        return InputError("every time that suits the caller is full")
    if not error.slots:
        return InputError(f"{day.clock.time(slot)} is outside the caller's earliest and latest")
    held = counted(error.places, "patient")
    return InputError(f"{day.clock.time(slot)} is full, with {held}; ask for new offers")
