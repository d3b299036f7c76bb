"""One provider's day once it is scheduled, and its figures as a clinic reads them."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fairsched._base.inputs import Floats
from fairsched.planning.drafts import session_title
from fairsched.planning.grouping import group_name, in_order
from fairsched.planning.hours import Period
from fairsched.planning.timetable import Timetable
from fairsched.records.dates import clock_text
from fairsched.records.text import counted
from fairsched.scheduling import Evaluation, Problem, Solution
from fairsched.scheduling.frozen import Frozen

EVERYONE, OVERTIME = "Wait of everyone", "Overtime"
# A bound further below the value than this says nothing of how good the schedule is.
_TELLING_GAP = 0.1


@dataclass(frozen=True, eq=False, repr=False)
class Session(Frozen):
    """The requests that share a provider and a day, with their schedule.

    Attributes
    ----------
    by
        The values that tell it from the plan's other sessions.
    rows
        Its patients' positions in the plan's table, in the order of `problem`.
    problem, solution, efficient
        What was solved, the schedule, and the efficient one. Their times are in slots.
    minutes, names, visit_types
        Each patient's time in minutes after midnight, name, and kind of visit, if known.
    ledger_name
        Its name in the ledger, for :meth:`Ledger.record` once it is known who came.
    """

    by: Mapping[str, str]
    rows: NDArray[np.intp]
    problem: Problem
    solution: Solution
    efficient: Solution
    timetable: Timetable
    minutes: Floats
    names: tuple[str, ...]
    visit_types: tuple[str, ...] | None
    ledger_name: str | None

    @property
    def times(self) -> list[str]:
        """Each patient's time, as ``08:05``."""
        return [clock_text(minutes) for minutes in self.minutes]

    @property
    def expected_waits(self) -> Floats:
        """The minutes that each patient can expect to wait, if they come."""
        return self.solution.evaluation.conditional_waits * self.timetable.slot_minutes

    def in_time_order(self) -> list[int | Period]:
        """Each patient's position and each break's period, from the first of the day."""
        return self.timetable.in_time_order(self.minutes)

    def title(self) -> str:
        """Whose session it is, and how large."""
        patients = counted(self.problem.n_patients, "patient")
        size = f"{patients}, {self.timetable.hours()}"
        if self.problem.visits is None:
            size = f"{patients} in {counted(self.problem.n_slots, 'slot')}"
        return f"{session_title(self.by)}: {size}" if self.by else size

    def __repr__(self) -> str:
        return f"<Session of {self.title()}>"


def outcomes(
    sessions: Sequence[Session], group: str | None, *, efficient: bool = False
) -> dict[str, float]:
    """The expected minutes of waiting, overtime and idle time over these sessions, by name."""
    minutes = sessions[0].timetable.slot_minutes
    found = evaluations(sessions, efficient=efficient)
    shows = sum(session.problem.show_prob.sum() for session in sessions)
    in_slots = {
        **{
            f"Wait of group {group_name(group, label)}": wait
            for label, wait in group_waits(sessions, efficient=efficient).items()
        },
        EVERYONE: sum(own.waits.sum() for own in found) / shows if shows else 0.0,
        OVERTIME: sum(own.overtime for own in found),
        "Idle time": sum(own.idle for own in found),
    }
    return {name: float(value * minutes) for name, value in in_slots.items()}


def evaluations(sessions: Sequence[Session], *, efficient: bool = False) -> list[Evaluation]:
    """What each session's schedule, or its efficient one, is expected to do."""
    return [(own.efficient if efficient else own.solution).evaluation for own in sessions]


def total_cost(sessions: Sequence[Session], *, efficient: bool = False) -> float:
    """The cost of the sessions' schedules, or of their efficient ones."""
    return sum(own.cost for own in evaluations(sessions, efficient=efficient))


def price_of_fairness(sessions: Sequence[Session]) -> float:
    """By what share the schedules cost more than the efficient ones; NaN if those are free."""
    least = total_cost(sessions, efficient=True)
    return max(total_cost(sessions) / least - 1, 0.0) if least else math.nan


def group_waits(sessions: Sequence[Session], *, efficient: bool = False) -> dict[Hashable, float]:
    """Each group's wait per visit over these sessions, in slots; NaN if none of it can show."""
    labels = [label for session in sessions for label in session.problem.groups or ()]
    waits = np.concatenate([own.waits for own in evaluations(sessions, efficient=efficient)])
    shows = np.concatenate([session.problem.show_prob for session in sessions])
    members = {label: np.array([own == label for own in labels]) for label in in_order(labels)}
    return {
        label: float(waits[own].sum() / shows[own].sum()) if shows[own].any() else math.nan
        for label, own in members.items()
    }


def proof(solutions: Sequence[Solution]) -> str:
    """Whether schedules are proven best, and if not how near they are, where that is known."""
    if all(solution.optimal for solution in solutions):
        return "yes"
    value = sum(solution.value for solution in solutions)
    gap = 1 - sum(solution.lower_bound for solution in solutions) / value if value else math.inf
    return f"no, but within {max(gap, 0.001):.1%}" if gap <= _TELLING_GAP else "no"
