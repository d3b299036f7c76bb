"""Places at their times, and what a day that fills them is expected to do."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fairsched._base.inputs import Floats
from fairsched.planning.templates.kinds import Kind
from fairsched.planning.templates.mix import MAX_PLACES
from fairsched.planning.timetable import Timetable
from fairsched.records.text import counted
from fairsched.scheduling import Costs, Evaluation, Problem, evaluate
from fairsched.scheduling.frozen import Frozen, read_only


@dataclass(frozen=True, eq=False, repr=False)
class Layout(Frozen):
    """A day's places, in time order.

    Attributes
    ----------
    name
        How the times were chosen.
    visit_types, slots
        Each place's type, and its slot from 0.
    problem, evaluation
        The day with a patient in each place, and its exact outcome. Their times are in slots.
    """

    name: str
    visit_types: tuple[str, ...]
    slots: NDArray[np.int64]
    problem: Problem
    evaluation: Evaluation
    timetable: Timetable

    @property
    def times(self) -> list[str]:
        """Each place's time, as ``08:05``."""
        return [self.timetable.time(slot) for slot in self.slots.tolist()]

    @property
    def visit_minutes(self) -> Floats:
        """The mean length of each place's visit."""
        return np.array([visit.mean for visit in self.problem.visits or ()])

    @property
    def expected_wait_minutes(self) -> Floats:
        """How long the patient in each place can expect to wait, if they come."""
        return self.evaluation.conditional_waits * self.timetable.slot_minutes

    @property
    def wait_minutes(self) -> float:
        """The mean wait of those who come."""
        shows = self.problem.show_prob.sum()
        return (
            float(self.evaluation.waits.sum() / shows * self.timetable.slot_minutes)
            if shows
            else 0.0
        )

    @property
    def overtime_minutes(self) -> float:
        """The expected work after closing, and in breaks."""
        return self.evaluation.overtime * self.timetable.slot_minutes

    @property
    def idle_minutes(self) -> float:
        """The expected open time without a patient."""
        return self.evaluation.idle * self.timetable.slot_minutes

    @property
    def cost(self) -> float:
        """All waiting, idle time and overtime, at the clinic's costs."""
        return self.evaluation.cost

    def __len__(self) -> int:
        return len(self.slots)

    def __repr__(self) -> str:
        return (
            f"<{self.name}: {counted(len(self), 'place')}, wait {self.wait_minutes:.0f} min, "
            f"overtime {self.overtime_minutes:.0f} min, idle {self.idle_minutes:.0f} min>"
        )


@dataclass(frozen=True)
class EmptyDay:
    """The hours, costs and capacity in which places are laid out."""

    timetable: Timetable
    costs: Costs
    capacity: int | None

    @property
    def room(self) -> int:
        """The most places that it can hold."""
        open_slots = int(self.timetable.is_open.sum())
        return min(open_slots * (self.capacity or MAX_PLACES), MAX_PLACES)

    def problem(self, places: Sequence[Kind]) -> Problem:
        """The day with a patient in each place."""
        return Problem(
            [kind.show_prob for kind in places],
            self.timetable.n_slots,
            costs=self.costs,
            capacity=self.capacity,
            visits=[kind.visit for kind in places],
            slot_minutes=self.timetable.whole_minutes,
            breaks=self.timetable.breaks,
        )

    def layout(self, name: str, places: Sequence[Kind], slots: ArrayLike) -> Layout:
        """These places at these slots, sorted and evaluated."""
        order = np.argsort(slots, kind="stable")
        in_order = [places[position] for position in order]
        problem, rising = self.problem(in_order), read_only(np.asarray(slots, np.int64)[order])
        types = tuple(kind.name for kind in in_order)
        return Layout(name, types, rising, problem, evaluate(problem, rising), self.timetable)


def cheapest(layouts: Iterable[Layout]) -> Layout:
    """The first of least cost."""
    return min(layouts, key=lambda layout: layout.cost)
