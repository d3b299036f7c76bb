"""The model in plain Python, written for reading and for checking the Rust core against.

It shares no code and no algebra with the core: it plays out every pattern of shows and visit
lengths, and tries every assignment of patients to slots. So it is exponential twice over, and fit
for about six patients, or four whose visits have a few lengths each.
"""

from collections import Counter
from collections.abc import Container, Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from math import isclose, nan, prod
from typing import NamedTuple

from fairsched.scheduling import Problem


@dataclass(frozen=True)
class Outcome:
    """What a schedule is expected to do; the fields are those of ``fairsched.Evaluation``."""

    cost: float
    waits: list[float]
    conditional_waits: list[float]
    group_waits: dict[Hashable, float]
    idle: float
    overtime: float


@dataclass(frozen=True)
class Optimum:
    """A best schedule, and its value."""

    slots: tuple[int, ...]
    value: float
    evaluation: Outcome


class _Arrival(NamedTuple):
    chance: float
    came: bool
    minutes: int


def play(
    slots: Sequence[int],
    work: Sequence[int],
    n_slots: int,
    slot_minutes: int = 1,
    breaks: Container[int] = (),
) -> tuple[list[float], float, float]:
    """One day as it happens, given the minutes of work that each patient brings.

    Returns each patient's wait if they come, the idle time and the overtime, all in slots.
    """
    waits = [0.0] * len(slots)
    queue = idle = overtime = 0
    for slot in range(n_slots):
        booked = [patient for patient, own in enumerate(slots) if own == slot]
        arriving = sum(work[patient] for patient in booked)
        for patient in booked:
            # Of two who arrive together, each is as likely to be seen first.
            waits[patient] = (queue + (arriving - work[patient]) / 2) / slot_minutes
        busy = min(queue + arriving, slot_minutes)
        queue += arriving - busy
        if slot in breaks:
            overtime += busy
        else:
            idle += slot_minutes - busy
    return waits, idle / slot_minutes, (overtime + queue) / slot_minutes


def evaluate(problem: Problem, slots: Sequence[int]) -> Outcome:
    """Average :func:`play` over all that can happen."""
    show_prob: list[float] = problem.show_prob.tolist()
    slot_minutes = (problem.visits and problem.slot_minutes) or 1
    waits, conditional_waits = [0.0] * len(show_prob), [0.0] * len(show_prob)
    idle = overtime = 0.0
    for arrivals in product(*_arrivals(problem)):
        chance = prod(arrival.chance for arrival in arrivals)
        work = [arrival.minutes for arrival in arrivals]
        day = play(slots, work, problem.n_slots, slot_minutes, problem.breaks or ())
        day_waits, day_idle, day_overtime = day
        for patient, wait in enumerate(day_waits):
            conditional_waits[patient] += chance * wait
            waits[patient] += chance * wait * arrivals[patient].came
        idle += chance * day_idle
        overtime += chance * day_overtime

    costs = problem.costs
    cost = costs.wait * sum(waits) + costs.idle * idle + costs.overtime * overtime
    group_waits = {
        label: _wait_per_show(members, waits, show_prob)
        for label, members in _members(problem.groups or ()).items()
    }
    return Outcome(cost, waits, conditional_waits, group_waits, idle, overtime)


def value(problem: Problem, outcome: Outcome, objective: str) -> float:
    """The cost as if everyone waited like the objective's worst-off group."""
    show_prob: list[float] = problem.show_prob.tolist()
    weights = [1.0] * len(show_prob) if problem.weights is None else problem.weights.tolist()
    weighted = [weight * wait for weight, wait in zip(weights, outcome.waits, strict=True)]
    per_show = [
        _wait_per_show(members, weighted, show_prob)
        for members in _members(_judged_groups(problem, objective)).values()
        if any(show_prob[patient] for patient in members)
    ]
    costs = problem.costs
    waiting = sum(show_prob) * max(per_show, default=0.0)
    return costs.wait * waiting + costs.idle * outcome.idle + costs.overtime * outcome.overtime


def schedules(problem: Problem) -> Iterator[tuple[int, ...]]:
    """Every assignment that meets `allowed` and `capacity`, with nobody in a break."""
    allowed, capacity = problem.allowed, problem.capacity
    open_slots = [slot for slot in range(problem.n_slots) if slot not in (problem.breaks or ())]
    for slots in product(open_slots, repeat=problem.n_patients):
        can_come = allowed is None or all(allowed[pair] for pair in enumerate(slots))
        fits = capacity is None or all(n <= capacity[slot] for slot, n in Counter(slots).items())
        if can_come and fits:
            yield slots


def solve(problem: Problem, objective: str = "group-fair") -> Optimum:
    """The schedule of least value; among those, the one of least cost."""
    outcomes = ((slots, evaluate(problem, slots)) for slots in schedules(problem))
    tried = [Optimum(slots, value(problem, found, objective), found) for slots, found in outcomes]
    least = min(candidate.value for candidate in tried)
    tied = (candidate for candidate in tried if isclose(candidate.value, least, rel_tol=1e-13))
    return min(tied, key=lambda candidate: candidate.evaluation.cost)


def _arrivals(problem: Problem) -> Iterator[list[_Arrival]]:
    """What each patient may do. Without visits, a slot and every visit count as one minute."""
    for patient, p in enumerate(problem.show_prob.tolist()):
        chances = problem.visits[patient].chances.tolist() if problem.visits else [0.0, 1.0]
        visits = [_Arrival(p * chance, True, minutes) for minutes, chance in enumerate(chances)]
        yield [*(visit for visit in visits if visit.chance), _Arrival(1 - p, False, 0)]


def _judged_groups(problem: Problem, objective: str) -> Sequence[Hashable]:
    everyone = [0] * problem.n_patients
    match objective:
        case "efficient" | "tof":
            return everyone
        case "group-fair" | "uof":
            return problem.groups or everyone
        case "patient-fair":
            return range(problem.n_patients)
        case "risk-fair":
            return _risk_groups(problem.show_prob.tolist())
    raise ValueError(f"unknown objective {objective!r}")


def _risk_groups(show_prob: list[float]) -> list[bool]:
    """The split by probability with the least sum of squares; of equals, the lowest."""

    def spread(threshold: float) -> float:
        parts = [p for p in show_prob if p < threshold], [p for p in show_prob if p >= threshold]
        return sum((p - sum(part) / len(part)) ** 2 for part in parts for p in part)

    thresholds = sorted(set(show_prob))[1:] or [0.0]
    least = min(map(spread, thresholds))
    threshold = next(t for t in thresholds if isclose(spread(t), least, rel_tol=1e-9))
    return [p >= threshold for p in show_prob]


def _members(labels: Sequence[Hashable]) -> dict[Hashable, list[int]]:
    return {label: [i for i, own in enumerate(labels) if own == label] for label in labels}


def _wait_per_show(members: list[int], waits: list[float], show_prob: list[float]) -> float:
    shows = sum(show_prob[patient] for patient in members)
    return sum(waits[patient] for patient in members) / shows if shows else nan
