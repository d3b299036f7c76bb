"""From what happened in each session to the rows of the audit's tables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fairsched._base.inputs import Floats
from fairsched.auditing.groups import Comparison
from fairsched.auditing.pooling import Trials
from fairsched.auditing.resampling import Estimate, Figure, Independent, Row
from fairsched.scheduling import Costs
from fairsched.scheduling.simulation import Outcomes, shares_slot

NOT_BOOKED = -1


@dataclass(frozen=True, eq=False)
class Played:
    """One policy's `slots` for its sessions, and the outcome of each of its trials."""

    slots: NDArray[np.int64]
    trials: Trials
    outcomes: Outcomes

    def waits(self, sides: Comparison) -> tuple[Figure, Figure]:
        """A group's wait, and everyone else's."""
        waits = self.outcomes.waits
        return self.trials.per_visit(waits, sides.own), self.trials.per_visit(waits, sides.others)


@dataclass(frozen=True, eq=False)
class Scorer:
    """Scores policies beside the efficient one, on one basis."""

    efficient: Played
    comparisons: Sequence[Comparison]
    n_tests: int
    resampler: Independent
    costs: Costs

    def policy_row(self, played: Played) -> Row:
        """The whole clinic's figures."""

        def cost_of(own: Played) -> Floats:
            return own.outcomes.cost(self.costs)

        cost, usual = self._mean(played, cost_of), self._mean(self.efficient, cost_of)
        visits = self._mean(played, lambda own: own.trials.shows.sum(axis=1))
        figures = {
            "cost": cost,
            "overtime": self._mean(played, lambda own: own.outcomes.overtime),
            "idle": self._mean(played, lambda own: own.outcomes.idle),
            "wait": self._mean(played, lambda own: own.outcomes.waits.sum(axis=1)) / visits,
            "extra_cost": (cost - usual) / usual,
        }
        n_patients = sum(own.n_patients for own in self.comparisons)
        row: Row = {}
        for name, figure in figures.items():
            estimate = self.resampler.judge(figure, n_patients)
            row |= estimate.columns(name, tested=name == "extra_cost")
        return row | {"visits": visits.value, "draws": played.trials.n_sessions}

    def group_rows(self, plays: Sequence[Played]) -> list[list[Row]]:
        """For each policy, a row for each group."""
        rows: list[list[Row]] = [[] for _ in plays]
        sharing = [shares_slot(own.slots - NOT_BOOKED) for own in plays]
        for sides in self.comparisons:
            usual = self.efficient.waits(sides)
            for own, played, shared in zip(rows, plays, sharing, strict=True):
                wait, others = usual if played is self.efficient else played.waits(sides)
                change = wait / others - usual[0] / usual[1]
                booked = played.slots != NOT_BOOKED
                own.append(
                    gap_row(wait, others, sides, self.resampler, self.n_tests)
                    | judged(change, sides, self.resampler, self.n_tests).columns(
                        "disparity_change", tested=True
                    )
                    | {
                        "overbooked": played.trials.per_booking(shared, booked, sides.own),
                        "others_overbooked": played.trials.per_booking(
                            shared, booked, sides.others
                        ),
                    }
                )
        return rows

    def _mean(self, played: Played, by_day: Callable[[Played], Floats]) -> Figure:
        """A policy with fewer sessions is corrected by the efficient one's luck in those."""
        own, efficient = played.trials.mean(by_day(played)), self.efficient.trials
        if played.trials.n_sessions == efficient.n_sessions or (played.slots == NOT_BOOKED).any():
            return own
        usual = by_day(self.efficient)
        return own + efficient.mean(usual) - efficient.mean(usual, played.trials.n_sessions)


def judged(figure: Figure, sides: Comparison, judge: Independent, n_tests: int = 1) -> Estimate:
    """A group's figure, with an interval unless the group is too small."""
    return (
        judge.judge(figure, sides.n_fewer, n_tests) if sides.is_judged else Estimate(figure.value)
    )


def gap_row(
    wait: Figure, others: Figure, sides: Comparison, judge: Independent, n_tests: int
) -> Row:
    """A group's wait, and how far it is from everyone else's."""
    # On the log scale, "a waits longer than b" and "b waits shorter than a" are one test.
    gap = judged((wait / others).log(), sides, judge, n_tests).as_growth()
    return {
        "group": sides.label,
        "patients": sides.n_patients,
        "too_small": not sides.is_judged,
        **judged(wait, sides, judge).columns("wait"),
        "others_wait": others.value,
        **gap.columns("disparity", tested=True),
        "disparity": (wait / others).value - 1,
        **judged(wait - others, sides, judge, n_tests).columns("extra_wait"),
    }
