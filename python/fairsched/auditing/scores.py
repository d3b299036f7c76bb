"""From what happened in each session to the audit's two tables."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairsched._base.inputs import Floats
from fairsched.auditing.policies import EFFICIENT
from fairsched.auditing.resampling import Figure, Resampler, Verdict
from fairsched.scheduling import Costs
from fairsched.scheduling.simulation import Outcomes, shares_slot

# A group is judged only if it, and everyone else, has this many held-out patients who came.
FEWEST_PATIENTS = 30

Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Scorer:
    """Scores policies on the same sessions. `sizes` counts each group's patients who came."""

    groups: NDArray[np.intp]
    labels: tuple[str, ...]
    sizes: NDArray[np.intp]
    resampler: Resampler
    costs: Costs
    level: float

    @property
    def judged(self) -> NDArray[np.bool_]:
        return np.asarray(np.minimum(self.sizes, self.sizes.sum() - self.sizes) >= FEWEST_PATIENTS)

    def tables(
        self,
        basis: str,
        shows: Floats,
        outcomes: Mapping[str, Outcomes],
        slots: Mapping[str, NDArray[np.int64]],
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """A row for each policy, and a row for each policy and group."""
        policies, groups = [], []
        for name, outcome in outcomes.items():
            key = {"policy": name, "basis": basis}
            policies.append(key | self._policy_row(shows, outcome, outcomes[EFFICIENT]))
            shared = shares_slot(slots[name])
            for code, label in enumerate(self.labels):
                row = self._group_row(code, shows, outcome, outcomes[EFFICIENT], shared)
                groups.append(key | {"group": label} | row)
        return pd.DataFrame(policies), pd.DataFrame(groups)

    def _policy_row(self, shows: Floats, outcome: Outcomes, efficient: Outcomes) -> Row:
        n_patients, cost = int(self.sizes.sum()), self._cost(outcome)
        figures = {
            "cost": cost,
            "overtime": Figure.mean(outcome.overtime),
            "idle": Figure.mean(outcome.idle),
            "wait": _ratio(outcome.waits, shows),
            "extra_cost": (cost - self._cost(efficient)) / self._cost(efficient),
        }
        row: Row = {}
        for name, figure in figures.items():
            verdict = self.resampler.judge(figure, n_patients, self.level)
            row |= _columns(name, figure.value, verdict, tested=name == "extra_cost")
        return row

    def _group_row(
        self,
        code: int,
        shows: Floats,
        outcome: Outcomes,
        efficient: Outcomes,
        shared: NDArray[np.bool_],
    ) -> Row:
        own, size = self.groups == code, int(self.sizes[code])
        # With two groups, one's gap is the other's, so there is one test and not two.
        n_tests = int(self.judged.sum()) if len(self.labels) > 2 else 1

        def judge(figure: Figure, n_tests: int = 1) -> Verdict:
            if not self.judged[code]:
                return Verdict()
            return self.resampler.judge(
                figure, min(size, self.sizes.sum() - size), self.level, n_tests
            )

        def waits(of: Outcomes) -> tuple[Figure, Figure]:
            return _ratio(of.waits * own, shows * own), _ratio(of.waits * ~own, shows * ~own)

        (wait, others), (wait_before, others_before) = waits(outcome), waits(efficient)
        ratio, change = wait / others, wait / others - wait_before / others_before
        # On the log scale, "a waits longer than b" and "b waits shorter than a" are one test.
        gap = judge(ratio.log(), n_tests)
        gap = Verdict(gap.se * ratio.value, math.expm1(gap.low), math.expm1(gap.high), gap.p_value)
        return {
            "patients": size,
            "too_small": not self.judged[code],
            **_columns("wait", wait.value, judge(wait)),
            "others_wait": others.value,
            "overbooked": _ratio(shared * own, own).value,
            **_columns("disparity", ratio.value - 1, gap, tested=True),
            **_columns("disparity_change", change.value, judge(change, n_tests), tested=True),
        }

    def _cost(self, outcome: Outcomes) -> Figure:
        return Figure.mean(outcome.cost(self.costs))


def _ratio(part: NDArray[Any], whole: NDArray[Any]) -> Figure:
    return Figure.mean(part.sum(axis=1)) / Figure.mean(whole.sum(axis=1))


def _columns(name: str, value: float, verdict: Verdict, tested: bool = False) -> Row:
    row = {
        name: value,
        f"{name}_se": verdict.se,
        f"{name}_low": verdict.low,
        f"{name}_high": verdict.high,
    }
    return row | ({f"{name}_p_value": verdict.p_value} if tested else {})
