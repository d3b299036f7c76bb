"""From the figures to a verdict, and to a cure."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fairsched.auditing.backtest import EXPECTED, REALISED
from fairsched.auditing.policies import EFFICIENT, GROUP_FAIR
from fairsched.auditing.settings import Settings
from fairsched.planning.clinic import LONG_RUN

UNFAIR, WITHIN_TOLERANCE, UNCLEAR = "unfair", "within tolerance", "unclear"
# Of cures that cost about the same, the first is named: those that read no labels lead.
CURES = "risk-fair", "patient-fair", LONG_RUN, GROUP_FAIR
_SAME_COST = 0.001
# A group too small to judge is pointed out from this gap, or from twice the tolerance if more.
_STRIKING = 0.1
# A verdict is a close call within this many simulation errors of changing.
_CLOSE = 2


@dataclass(frozen=True, eq=False)
class Judge:
    """Reads an audit's tables. `sides` are the labels that the verdict is about."""

    policies: pd.DataFrame
    groups: pd.DataFrame
    sides: tuple[str, ...]
    settings: Settings

    def rows(self, policy: str = EFFICIENT, basis: str = REALISED) -> pd.DataFrame:
        """The sides' figures, with whether each gap is ``clear``, ``unfair`` or shown ``small``.

        A gap counts alike in both directions: 5% longer mirrors 4.8% shorter.
        """
        groups, limit = self.groups, math.log1p(self.settings.tolerance)
        chosen = (groups["policy"] == policy) & (groups["basis"] == basis)
        rows = groups[chosen & groups["group"].isin(self.sides)].set_index("group")
        with np.errstate(divide="ignore"):
            sizes = np.abs(np.log1p(rows[["disparity", "disparity_low", "disparity_high"]]))
        clear = (rows["disparity_low"] > 0) | (rows["disparity_high"] < 0)
        reach = np.asarray(sizes)[:, 1:].max(axis=1)
        unfair = clear & (np.asarray(sizes)[:, 0] > limit)
        return rows.assign(clear=clear, unfair=unfair, reach=reach, small=reach <= limit)

    @property
    def verdict(self) -> str:
        rows = self.rows()
        if rows["unfair"].any():
            return UNFAIR
        small = rows["small"][~rows["too_small"]]
        return WITHIN_TOLERANCE if len(small) and small.all() and not self.striking else UNCLEAR

    @property
    def is_close_call(self) -> bool:
        """Whether the luck of the draws may have decided the verdict."""
        if "disparity_simulation_se" not in self.groups:
            return False
        gaps = self.groups[["disparity", "disparity_low", "disparity_high"]]
        luck = (
            _CLOSE * self.groups["disparity_simulation_se"].fillna(0) * np.sign(gaps["disparity"])
        )
        moved = (gaps.add(way * luck, axis=0).clip(lower=-1) for way in (1, -1))
        judges = (replace(self, groups=self.groups.assign(**own)) for own in moved)
        return any(judge.verdict != self.verdict for judge in judges)

    @property
    def focus(self) -> str | None:
        rows = self.rows()
        for marked in rows["unfair"], rows["clear"]:
            if marked.any():
                return str(rows["disparity"][marked].idxmax())
        expected = self.rows(basis=EXPECTED)["disparity"][rows["disparity_p_value"].notna()]
        return str(expected.idxmax()) if expected.notna().any() else None

    @property
    def striking(self) -> list[str]:
        """The groups too small to judge that seem to wait much longer, the worst first."""
        rows = self.rows().sort_values("disparity", ascending=False)
        # Beside a small group, everyone else is too small to judge too, and is only its mirror.
        is_fewer = 2 * rows["patients"] <= rows["patients"].sum()
        is_long = rows["disparity"] > max(_STRIKING, 2 * self.settings.tolerance)
        is_unjudged = rows["too_small"] & (is_fewer | rows["too_small"].all())
        return list(rows.index[is_unjudged & is_long & (rows["patients"] > 0)])

    @property
    def tried(self) -> list[str]:
        return [name for name in CURES if (self.policies["policy"] == name).any()]

    @property
    def cures(self) -> list[str]:
        """The policies shown to bring every unfair gap within the tolerance, and to open none."""
        unfair = self.rows()["unfair"]
        afterwards = {name: self.rows(name) for name in self.tried if unfair.any()}
        return [
            name
            for name, rows in afterwards.items()
            if rows["small"][unfair].all() and not rows["unfair"].any()
        ]

    @property
    def cure(self) -> str | None:
        return self.cheapest(self.cures)

    def cheapest(self, names: list[str]) -> str | None:
        realised = self.policies[self.policies["basis"] == REALISED].set_index("policy")
        costs = realised["extra_cost"].loc[names].fillna(0)
        return next(iter(costs.index[costs <= costs.min() + _SAME_COST]), None)

    @property
    def closest(self) -> str | None:
        """The policy whose intervals keep the unfair gaps nearest to none, if any helps."""
        before = self.rows()
        reach = {
            name: self.rows(name)["reach"][before["unfair"]].max()
            for name in [EFFICIENT, *self.tried]
        }
        best = min(reach, key=reach.__getitem__)
        return None if best == EFFICIENT else best
