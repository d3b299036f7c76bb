"""An audit's result."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from fairsched._base.errors import InputError
from fairsched._base.progress import Progress
from fairsched.auditing import descriptions
from fairsched.auditing.as_booked import AS_BOOKED
from fairsched.auditing.backtest import NO_OVERBOOKING, REALISED, Backtest
from fairsched.auditing.evidence import Evidence
from fairsched.auditing.policies import Policy, chosen_policies
from fairsched.auditing.resampling import Row
from fairsched.auditing.settings import Settings
from fairsched.auditing.verdict import Judge

_SET_BY_THE_DAY = "n_slots", "slot_minutes", "visit_cv", "visit_lengths"


@dataclass(frozen=True, eq=False, repr=False)
class Audit:
    """What each policy would have done to a clinic's held-out patients. Times are in slots.

    In the tables, ``basis`` is ``"realised"`` (by who really came) or ``"expected"`` (by the
    model). A figure's standard error and interval are in the columns that end in ``_se``, ``_low``
    and ``_high``, and the part of the error that more draws would remove in ``_simulation_se``.

    Attributes
    ----------
    policies
        By policy: ``cost``, ``overtime``, ``idle``, ``wait``, and ``extra_cost`` as a share of the
        efficient policy's, with its paired ``extra_cost_p_value``; the ``visits`` of a session,
        and the policy's ``draws``.
    groups
        By policy and group: ``wait``; the share ``overbooked``; ``disparity``, which is its wait
        over ``others_wait`` less one; ``extra_wait``, their difference; and ``disparity_change``
        from the efficient policy's. Disparities have a ``_p_value``. A group that is ``too_small``
        has no intervals or tests.
    example
        One drawn session: each patient's ``group`` and ``show_prob``, and their slot by policy.
    n_patients, n_slots, draws
        The size of the sessions, and the number that the efficient policy got.
    baselines, baseline_groups
        As `policies` and `groups`, for ``"no overbooking"`` and, where the history tells,
        ``"as booked"``. They are kept apart because their sessions hold other patients.
    """

    policies: pd.DataFrame
    groups: pd.DataFrame
    example: pd.DataFrame
    n_patients: int
    n_slots: int
    draws: int
    _settings: Settings
    _evidence: Evidence
    _policies: Sequence[Policy]
    baselines: pd.DataFrame
    baseline_groups: pd.DataFrame

    @classmethod
    def _of(
        cls,
        evidence: Evidence,
        policies: Sequence[Policy],
        settings: Settings,
        threads: int | None,
        progress: Progress | None,
    ) -> Self:
        backtest = Backtest.drawn(evidence, settings, threads)
        totals, groups, example = backtest.run(policies, progress)
        draws, n_patients = backtest.rows.shape
        baselines = [row for row in totals if row["policy"] is None]
        baseline_groups = [row for row in groups if row["policy"] is None]
        return cls(
            pd.DataFrame([row for row in totals if row["policy"] is not None]),
            pd.DataFrame([row for row in groups if row["policy"] is not None]),
            example,
            n_patients,
            backtest.n_slots,
            draws,
            settings,
            evidence,
            policies,
            *_baselines(baselines, baseline_groups, evidence, settings),
        )

    @property
    def verdict(self) -> str:
        """``"unfair"``, ``"within tolerance"`` or ``"unclear"``, of the efficient policy.

        It is unfair if a realised gap is beyond both chance and the tolerance, and within
        tolerance if the whole interval of every group that can be judged is.
        """
        return self._judge.verdict

    @property
    def flagged(self) -> bool:
        """Whether the efficient policy leaves a realised gap beyond chance, however small."""
        return bool(self._judge.rows()["clear"].any())

    @property
    def focus(self) -> str | None:
        """The group that the efficient policy treats worst; None if all are too small to judge."""
        return self._judge.focus

    @property
    def cure(self) -> str | None:
        """If unfair, the cheapest policy whose intervals show the gaps within the tolerance."""
        return self._judge.cure

    @property
    def lead_times(self) -> pd.DataFrame | None:
        """By group, the mean ``days`` from request to appointment, if the history tells.

        ``extra_days`` is how many more than ``others_days``. This describes, and claims no cause.
        """
        rows, level = self._evidence.lead_days, self._settings.level
        return None if rows is None else descriptions.lead_times(rows, self._evidence.groups, level)

    @property
    def calibration_by_group(self) -> pd.DataFrame:
        """The ``predicted`` and ``observed`` show rates, their ``error``, and the ``slope``.

        The slope is below 1 where predictions differ more than patients do, as noisy ones do.
        """
        evidence, level = self._evidence, self._settings.level
        return descriptions.calibration(evidence.test.held_out, evidence.groups, level)

    def rerun(
        self,
        *,
        policies: Iterable[str | Policy] | None = None,
        threads: int | None = None,
        progress: Progress | None = None,
        **settings: Any,
    ) -> "Audit":
        """Audit again without training again, with other policies or options for the sessions.

        The arguments are as in :func:`audit`. Policies and settings that are not given are kept.
        """
        evidence, chosen = self._evidence, self._policies
        in_minutes = evidence.day is not None
        for name in (name for name in _SET_BY_THE_DAY if in_minutes and name in settings):
            raise InputError(
                f"{name} is set by this audit's hours and visits; audit anew for another"
            )
        if policies is not None:
            chosen = chosen_policies(policies, evidence.plain_show_prob is not None, in_minutes)
        return self._of(evidence, chosen, self._settings.changed(**settings), threads, progress)

    @property
    def _judge(self) -> Judge:
        return Judge(self.policies, self.groups, self._evidence.groups.sides, self._settings)

    def __repr__(self) -> str:
        size = f"{self.draws} sessions of {self.n_patients} patients in {self.n_slots} slots"
        return f"<Audit by {self._evidence.group_column}: {size}, flagged={self.flagged}>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickles of version 0.1 have no baselines.
        empty = {"baselines": state["policies"][:0], "baseline_groups": state["groups"][:0]}
        vars(self).update(empty | state)


def _baselines(
    totals: list[Row], groups: list[Row], evidence: Evidence, settings: Settings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of no overbooking under its name, and those of the days as they were booked."""
    totals, groups = ([row | {"policy": NO_OVERBOOKING} for row in own] for own in (totals, groups))
    if (booked := evidence.booked) is not None:
        key: Row = {"policy": AS_BOOKED, "basis": REALISED}
        total, by_group = booked.scores(evidence.groups, settings.slot_minutes, settings.level)
        totals.append(key | total)
        groups += (key | row for row in by_group)
    return pd.DataFrame(totals), pd.DataFrame(groups)
