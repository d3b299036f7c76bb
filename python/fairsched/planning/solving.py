"""Each session's schedule, and the efficient one to compare it with."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairsched._base.progress import Progress, part_of
from fairsched.planning.parallel import in_parallel
from fairsched.scheduling import Problem, Solution, solve

# A file in minutes gets the work of this many full searches, down to a least share for each.
_FULL_SEARCHES, _LEAST_EFFORT = 80, 0.2


def search_effort(n_searches: int) -> float:
    """The effort of each of a file's searches in minutes."""
    return min(max(_FULL_SEARCHES / n_searches, _LEAST_EFFORT), 1.0)


@dataclass(frozen=True)
class Search:
    """How hard to search, and with what."""

    time_limit: float | None
    threads: int | None
    seed: int
    effort: float = 1.0

    def for_file(self, problems: Sequence[Problem], objective: str) -> "Search":
        """The search for each session. With many, each gets less, so that a week takes a minute."""
        if problems[0].visits is None:
            return self
        n_searches = len(problems) * (1 if objective == "efficient" else 2)
        return replace(self, effort=search_effort(n_searches))

    @property
    def options(self) -> dict[str, Any]:
        return dict(vars(self))


NO_SEARCH = Search(None, threads=1, seed=0, effort=1e-6)
"""For a `pinned` problem."""


@dataclass(frozen=True)
class Pair:
    """A schedule for the chosen objective, and the efficient one."""

    solution: Solution
    efficient: Solution

    def cheapest_as_efficient(self) -> "Pair":
        """Unproven searches can cross. A fair schedule that costs less is the efficient one too."""
        cost = self.solution.evaluation.cost
        if self.efficient.optimal or cost >= self.efficient.evaluation.cost:
            return self
        return replace(self, efficient=improved(self.efficient, self.solution, cost))


def solve_sessions(
    problems: Sequence[Problem], objective: str, search: Search, progress: Progress
) -> list[Pair]:
    """Solve the sessions side by side. Without a time limit, the threads change no result."""

    def solve_one(problem: Problem, threads: int | None, progress: Progress) -> Pair:
        return _solve(problem, objective, replace(search, threads=threads), progress)

    # A proof may take a gigabyte, and keeps every thread busy by itself.
    is_proof = search.time_limit == math.inf
    return in_parallel(solve_one, problems, search.threads, progress, one_at_a_time=is_proof)


def pinned(problem: Problem, slots: NDArray[np.int64]) -> Problem:
    """The problem that has this one schedule, whose solution gives its value."""
    return replace(problem, allowed=slots[:, None] == np.arange(problem.n_slots))


def improved(found: Solution, better: Solution, value: float) -> Solution:
    """An unproven result with a better schedule, of this value. Its bound still holds."""
    return Solution(better.slots, value, min(found.lower_bound, value), False, better.evaluation)


def _solve(problem: Problem, objective: str, search: Search, progress: Progress) -> Pair:
    if objective == "efficient":
        efficient = solve(problem, objective, progress=progress, **search.options)
        return Pair(efficient, efficient)
    efficient = solve(problem, "efficient", progress=part_of(progress, 0, 2), **search.options)
    fair = solve(problem, objective, progress=part_of(progress, 1, 2), **search.options)
    if not fair.optimal:
        rival = solve(pinned(problem, efficient.slots), objective, **NO_SEARCH.options)
        if rival.value < fair.value:
            fair = improved(fair, rival, rival.value)
    return Pair(fair, efficient).cheapest_as_efficient()
