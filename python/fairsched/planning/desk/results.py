"""What a desk answers. Slots count from 0, and lengths of time are in slots unless named."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Offers:
    """The times for a caller, best first. Get them from :meth:`Desk.offer`.

    Attributes
    ----------
    times, slots
        Each as ``"08:05"``, or as ``"slot 3"`` in a day without a clock; and as its slot.
    values
        The objective's value that the finished day would expect with each.
    show_prob
        The caller's chance of showing.
    notes
        What was recognised and assumed, as sentences.
    """

    times: tuple[str, ...]
    slots: tuple[int, ...]
    values: tuple[float, ...]
    show_prob: float
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Appointment:
    """One booking. Get it from :meth:`Desk.book`.

    Attributes
    ----------
    key, time, slot, show_prob, group
        Its name, its time as in :class:`Offers`, and the patient's chance and label.
    visit_minutes
        The mean length of the visit, or None if it takes one slot.
    conditional_wait
        The patient's expected wait in slots if they come, among those booked so far.
    notes
        What was recognised and assumed in booking it, as sentences. They are not kept.
    """

    key: str
    time: str
    slot: int
    show_prob: float
    group: Hashable | None
    visit_minutes: float | None
    conditional_wait: float
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, repr=False)
class DaySheet:
    """A day as it stands, from :meth:`Desk.show`. Its figures count only those booked so far.

    Attributes
    ----------
    date, hours, slot_minutes, group
        As the day was started, and None where that is not known.
    expected_calls, is_closed
        How many patients it is planned for, and whether it still takes any.
    appointments
        In order of time.
    cost, idle, overtime, group_waits
        As in :class:`Evaluation`, so times are in slots.
    notes
        What was recognised and assumed, as sentences.
    """

    date: str | None
    hours: str | None
    slot_minutes: float | None
    group: str | None
    expected_calls: int
    is_closed: bool
    appointments: tuple[Appointment, ...]
    cost: float
    idle: float
    overtime: float
    group_waits: Mapping[Hashable, float]
    notes: tuple[str, ...]

    def title(self) -> str:
        """The day and how full it is, in one line."""
        booked = f"{len(self.appointments)} of {self.expected_calls} booked"
        return ", ".join(filter(None, [self.date, self.hours, booked, "closed" * self.is_closed]))

    def __repr__(self) -> str:
        return f"<DaySheet: {self.title()}>"
