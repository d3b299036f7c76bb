"""An audit's result in plain sentences."""

import math

from fairsched.auditing import Audit
from fairsched.auditing.backtest import EXPECTED
from fairsched.auditing.groups import FEWEST_PATIENTS
from fairsched.auditing.lookup import (
    by_group,
    by_policy,
    evidence_of,
    group_figures,
    judge_of,
    settings_of,
)
from fairsched.auditing.policies import EFFICIENT, GROUP_FAIR, LABELLED
from fairsched.auditing.verdict import UNFAIR, WITHIN_TOLERANCE
from fairsched.records.text import counted, listed
from fairsched.report.wording import (
    day_text,
    defined,
    interval,
    longer,
    longer_share,
    named,
    percent,
)

_MOST_NAMED = 3
# Predictions are called noisy, or too timid, if their slope is clearly this far from 1.
_SLOPE_ERROR = 0.25


def findings(audit: Audit) -> list[str]:
    """Whether the efficient policy leaves a gap, and what the fair ones do about it."""
    focus, small = audit.focus, _small_groups(audit)
    if focus is None:
        is_small = judge_of(audit).rows()["too_small"].all()
        why = "the groups are too small to judge" if is_small else "a group never waits at all"
        return [
            f"This audit cannot say whether overbooking would be unfair, because {why}.",
            "That is not evidence that it would be fair.",
            *small,
        ]
    verdict = _verdict(audit, focus)
    opening = [*verdict, *small] if audit.verdict == UNFAIR else [*small, *verdict]
    advice = _cure(audit, focus) if audit.verdict == UNFAIR else _needless_cure(audit, focus)
    return [*opening, *advice, _assumed(audit)]


def caveats(audit: Audit) -> list[str]:
    """What the reader must know before trusting the findings."""
    rows, evidence = by_group(audit, EFFICIENT), evidence_of(audit)
    notes = [*evidence.warnings, *evidence.test.warnings, *_miscalibration(audit)]
    if judge_of(audit).is_close_call:
        notes.append("The verdict is close, so another seed may change it; more draws settle it.")
    if small := rows.index[rows["too_small"]].tolist():
        notes.append(
            f"Too small to judge in {evidence.group_column}: {listed(small)}. A group and everyone "
            f"else each need {FEWEST_PATIENTS} held-out patients who came."
        )
    if "patient" not in evidence.test.held_out:
        notes.append(
            "Without patient ids, each appointment counts as a patient, so intervals may be "
            "too narrow."
        )
    return notes


def simulation_text(audit: Audit) -> str:
    """How much of the headline interval is the luck of the draws; empty if that is not known."""
    row = group_figures(audit, EFFICIENT, audit.focus) if audit.focus else {}
    if not row.get("disparity_simulation_se", math.nan) >= 0 or not row["disparity_se"] > 0:
        return ""
    margin = 100 * (row["disparity_high"] - row["disparity_low"]) / 2
    of_draws = margin * row["disparity_simulation_se"] / row["disparity_se"]
    return (
        f"The efficient policy's gap is known to within {margin:.2f} points. Simulation alone "
        f"would give {of_draws:.2f}, which is {(of_draws / margin) ** 2:.1%} of the variance; only "
        "more patients can narrow the rest."
    )


def _verdict(audit: Audit, focus: str) -> list[str]:
    judge, settings = judge_of(audit), settings_of(audit)
    rows, tolerance = judge.rows(), f"the tolerance of {percent(settings.tolerance)}"
    row, minutes = rows.loc[focus].to_dict(), settings.slot_minutes
    waits = (
        f"patients with {named(audit, focus)} would have waited {row['wait'] * minutes:.1f} "
        f"minutes against {row['others_wait'] * minutes:.1f} for everyone else, which is "
        f"{longer_share(row)} ({interval(audit, row)})"
    )
    if audit.verdict == UNFAIR:
        beyond = f", and beyond {tolerance}" * bool(settings.tolerance)
        return [f"The cheapest overbooking would be unfair here: {waits}{beyond}."]
    among = "Among the larger groups, the" if judge.striking else "The"
    doubtful = rows.index[~rows["small"] & ~rows["too_small"]].tolist()
    if not doubtful:
        return [f"{among} cheapest overbooking keeps waits within {tolerance}: {waits}."]
    found = "leaves a small gap" if row["clear"] else "shows no gap beyond what chance explains"
    whose = "" if focus in doubtful else f" for {named(audit, doubtful[0])}"
    sentences = [
        f"{among} cheapest overbooking {found}: {waits}.",
        f"These appointments are too few to rule out a gap beyond {tolerance}{whose}.",
    ][: 1 + bool(settings.tolerance)]
    expected = group_figures(audit, EFFICIENT, focus, EXPECTED)
    if not row["clear"] and 0 < expected["disparity_low"] < row["disparity_high"]:
        sentences.append(f"The model does expect them to wait {longer(audit, expected)}.")
    return sentences


def _small_groups(audit: Audit) -> list[str]:
    judge = judge_of(audit)
    rows, labels = judge.rows().to_dict("index"), judge.striking
    sentences = [
        f"Patients with {named(audit, label)} seem to wait {longer(audit, rows[label])} than "
        f"everyone else under the cheapest overbooking, but {rows[label]['patients']:,} tested "
        "patients are too few to judge."
        for label in labels[:_MOST_NAMED]
    ]
    if more := len(labels[_MOST_NAMED:]):
        sentences.append(f"So it is with {counted(more, 'other small group')}.")
    return sentences


def _cure(audit: Audit, focus: str) -> list[str]:
    judge = judge_of(audit)
    name = judge.cure or judge.closest
    if name is None:
        none = "None of the fair policies that were tried narrows it."
        return [none] * bool(judge.tried)
    row = group_figures(audit, name, focus)
    waits = (row[own] * settings_of(audit).slot_minutes for own in ("wait", "others_wait"))
    effect = "they would wait {:.1f} minutes against {:.1f}, ".format(*waits)
    effect += f"which is {longer_share(row)} ({interval(audit, row)})"
    if judge.cure:
        sentences = [f"{defined(audit, name)} is the cheapest that is shown to cure it: {effect}."]
    else:
        sentences = [
            "No policy is shown to bring the gap within the tolerance.",
            f"{defined(audit, name)} comes closest: {effect}.",
        ]
    sentences.append(_side_effects(audit, name, focus))
    if name in LABELLED:
        sentences[-1] += " It decides by group labels, which the law may restrict."
        if other := judge.cheapest([own for own in judge.cures if own not in LABELLED]):
            sentences.append(
                f"{defined(audit, other)} is a cure that reads none, and {_price(audit, other)}."
            )
    return sentences + (_needless_cure(audit, focus) if name != GROUP_FAIR else [])


def _side_effects(audit: Audit, name: str, focus: str) -> str:
    minutes, totals = settings_of(audit).slot_minutes, by_policy(audit)["overtime"]
    before, after = (group_figures(audit, own, focus) for own in (EFFICIENT, name))
    waits = _moves(before["others_wait"] * minutes, after["others_wait"] * minutes)
    overtime = _moves(totals[EFFICIENT] * minutes, totals[name] * minutes)
    return (
        f"Beside the cheapest schedule, it {_price(audit, name)}. They are double-booked "
        f"{after['overbooked']:.0%} of the time, where they were {before['overbooked']:.0%}. "
        f"Everyone else's wait {waits}, and a session's overtime {overtime}."
    )


def _moves(before: float, after: float) -> str:
    old, new = f"{before:.1f}", f"{after:.1f}"
    return f"stays at {new} minutes" if old == new else f"goes from {old} to {new} minutes"


def _needless_cure(audit: Audit, focus: str) -> list[str]:
    """The policy that a plan takes by default may open a gap the other way."""
    judge = judge_of(audit)
    sentences = ["No cure is needed."] * (audit.verdict == WITHIN_TOLERANCE)
    if GROUP_FAIR in judge.tried:
        row = judge.rows(GROUP_FAIR).loc[focus].to_dict()
        if row["unfair"] and row["disparity"] * judge.rows()["disparity"].loc[focus] < 0:
            sentences.append(
                f"{defined(audit, GROUP_FAIR)} overshoots: they would wait {longer(audit, row)} "
                "than everyone else."
            )
    return sentences


def _assumed(audit: Audit) -> str:
    settings, day = settings_of(audit), evidence_of(audit).day
    if day is not None:
        visits = f"visits of {day.means.mean():.0f} minutes on average"
    else:
        varies = settings.visit_cv or settings.visit_lengths is not None
        visits = f"visits of {'one slot on average' if varies else 'exactly one slot'}"
    return f"This assumes a session of {day_text(audit)}, with {visits}."


def _price(audit: Audit, name: str) -> str:
    extra = by_policy(audit)["extra_cost"].loc[name]
    amount = f"{abs(extra):.1%} {'more' if extra > 0 else 'less'}"
    return f"costs the clinic {amount if abs(extra) >= 5e-4 else 'the same'}"


def _miscalibration(audit: Audit) -> list[str]:
    rows = audit.calibration_by_group
    is_clear = (rows["slope_high"] < 1) | (rows["slope_low"] > 1)
    off = rows[is_clear & ((rows["slope"] - 1).abs() > _SLOPE_ERROR)]
    return [
        f"The predictions for {named(audit, row['group'])} are "
        f"{'noisy' if row['slope'] < 1 else 'too alike'}: of two patients predicted 10 points "
        f"apart, the real difference in attendance is {10 * row['slope']:z.0f}. Their expected "
        "waits will be off, and so will a ledger that is not told who came."
        for row in off.to_dict("records")[:_MOST_NAMED]
    ]
