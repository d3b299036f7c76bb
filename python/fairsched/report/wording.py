"""An audit's groups, gaps and day in words."""

from typing import Any

from fairsched.auditing import Audit
from fairsched.auditing.lookup import evidence_of, policies_of, settings_of
from fairsched.planning.grouping import group_name


def named(audit: Audit, label: str) -> str:
    """A group with its column: ``Scholarship = 1``."""
    return group_name(evidence_of(audit).group_column, label)


def percent(share: float) -> str:
    """A setting such as a level: ``95%``."""
    return f"{100 * share:g}%"


def longer(audit: Audit, row: Any) -> str:
    """A gap in minutes and as a share: ``1.8 minutes or 11.2% longer``."""
    return f"{abs(extra_minutes(audit, row)):.1f} minutes or {longer_share(row)}"


def longer_share(row: Any) -> str:
    """The same where the minutes have been given: ``11.2% longer``."""
    return f"{abs(row['disparity']):.1%} {'shorter' if row['disparity'] < 0 else 'longer'}"


def extra_minutes(audit: Audit, row: Any) -> float:
    """How much longer than everyone else a group waits."""
    return float((row["wait"] - row["others_wait"]) * settings_of(audit).slot_minutes)


def interval(audit: Audit, row: Any) -> str:
    """That of a gap: ``95% interval +2.0% to +3.8%``."""
    low, high = row["disparity_low"], row["disparity_high"]
    return f"{percent(settings_of(audit).level)} interval {low:+z.1%} to {high:+z.1%}"


def defined(audit: Audit, name: str) -> str:
    """A policy with what it does, to start a sentence: ``The x policy, which judges ...,``."""
    description = next(own.description for own in policies_of(audit) if own.name == name)
    what = description.split(".")[0]
    return f"The {name} policy{f', which {what[0].lower()}{what[1:]},' if what else ''}"


def day_text(audit: Audit) -> str:
    """The session that was played: ``7 patients in 5 slots of 30 minutes``."""
    if (day := evidence_of(audit).day) is not None:
        return f"{audit.n_patients} patients in {day.timetable.hours()}"
    minutes = settings_of(audit).slot_minutes
    return f"{audit.n_patients} patients in {audit.n_slots} slots of {minutes:g} minutes"


def visits_text(audit: Audit) -> str:
    """How long visits were taken to be, as sentences."""
    settings, day = settings_of(audit), evidence_of(audit).day
    if day is not None:
        return " ".join(day.notes)
    if settings.visit_lengths is not None:
        return "Visits vary as the observed ones do, and take one slot on average."
    if settings.visit_cv:
        return f"Visits take one slot on average, and vary by {settings.visit_cv:.0%} of that."
    return "Every visit takes exactly one slot."


def cost_text(audit: Audit) -> str:
    """The unit of cost, as a sentence."""
    costs = settings_of(audit).costs
    return (
        f"Cost is in weighted minutes a session: a minute of a patient's waiting counts "
        f"{costs.wait:g}, of idle time {costs.idle:g}, and of overtime {costs.overtime:g}."
    )
