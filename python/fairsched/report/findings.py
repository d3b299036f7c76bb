"""An audit's result in plain sentences."""

from typing import Any

from fairsched.auditing import Audit
from fairsched.auditing.lookup import (
    EXPECTED,
    by_group,
    by_policy,
    evidence_of,
    group_figures,
    settings_of,
)
from fairsched.auditing.policies import EFFICIENT, GROUP_FAIR
from fairsched.auditing.scores import FEWEST_PATIENTS
from fairsched.records.text import listed

_CURES = GROUP_FAIR, "patient-fair", "risk-fair", "long-run"


def findings(audit: Audit) -> list[str]:
    """Whether the efficient policy leaves a gap, and what the fair ones do about it."""
    focus = audit.focus
    if focus is None:
        is_small = by_group(audit, EFFICIENT)["too_small"].all()
        why = "the groups are too small to judge" if is_small else "a group never waits at all"
        return [
            f"This audit cannot say whether overbooking would be unfair, because {why}.",
            "That is not evidence that it would be fair.",
        ]
    row, minutes = group_figures(audit, EFFICIENT, focus), settings_of(audit).slot_minutes
    waits = (
        f"patients with {evidence_of(audit).group_column} \u201c{focus}\u201d would have waited "
        f"{row['wait'] * minutes:.1f} minutes against {row['others_wait'] * minutes:.1f} for "
        f"everyone else, which is {_longer(row['disparity'])} ({settings_of(audit).level * 100:g}% "
        f"interval {row['disparity_low']:+z.1%} to {row['disparity_high']:+z.1%})"
    )
    if audit.flagged:
        sentences = [f"The cheapest overbooking would be unfair here: {waits}."]
    else:
        sentences = [f"The cheapest overbooking shows no gap beyond what chance explains: {waits}."]
        expected = group_figures(audit, EFFICIENT, focus, EXPECTED)
        if 0 < expected["disparity_low"] < row["disparity_high"]:
            sentences.append(
                f"The model does expect them to wait {_longer(expected['disparity'])}, which these "
                "appointments can neither confirm nor rule out."
            )
    cures = [name for name in _CURES if name in by_policy(audit).index]
    # Of the cures that leave no clear gap, the cheapest is the one worth naming.
    even = [name for name in cures if not _is_clear(audit, name, focus)]
    cheapest = min(even, key=by_policy(audit)["extra_cost"].to_dict().__getitem__, default=None)
    shown = dict.fromkeys([*cures[:1], *([cheapest] if cheapest and audit.flagged else [])])
    return sentences + [_cure(audit, name, focus, row["disparity"]) for name in shown]


def caveats(audit: Audit) -> list[str]:
    """What the reader must know before trusting the findings."""
    rows = by_group(audit, EFFICIENT)
    notes = list(evidence_of(audit).test.warnings)
    if small := rows.index[rows["too_small"]].tolist():
        notes.append(
            f"Too small to judge: {listed(small)}. A group and everyone else each need "
            f"{FEWEST_PATIENTS} held-out patients who came."
        )
    if "patient" not in evidence_of(audit).test.held_out:
        notes.append(
            "Without patient ids, each appointment counts as a patient, so intervals may be "
            "too narrow."
        )
    return notes


def _is_clear(audit: Audit, name: str, focus: str) -> bool:
    return bool(
        group_figures(audit, name, focus)["disparity_p_value"] < 1 - settings_of(audit).level
    )


def _cure(audit: Audit, name: str, focus: str, efficient_gap: Any) -> str:
    row, extra = group_figures(audit, name, focus), by_policy(audit)["extra_cost"].loc[name]
    gap = _longer(row["disparity"])
    if not _is_clear(audit, name, focus):
        effect = f"leaves them waiting {gap}, which is within chance"
    elif row["disparity"] * (efficient_gap if audit.flagged else 1) < 0:
        effect = f"overshoots: they would wait {gap} than everyone else"
    else:
        effect = f"{'still ' if audit.flagged else ''}leaves them waiting {gap}"
    price = (
        f"{abs(extra):.1%} {'more' if extra > 0 else 'less'}" if abs(extra) >= 5e-4 else "the same"
    )
    return f"The {name} policy {effect}, and costs the clinic {price}."


def _longer(disparity: Any) -> str:
    return f"{abs(disparity):.1%} {'shorter' if disparity < 0 else 'longer'}"
