"""An audit for the terminal, and as plain data."""

import dataclasses
from typing import Any

from rich.console import Group, RenderableType
from rich.text import Text

from fairsched.auditing import Audit
from fairsched.auditing.lookup import by_group, by_policy, evidence_of, settings_of
from fairsched.auditing.policies import EFFICIENT
from fairsched.prediction.notes import model_notes
from fairsched.report.audit_tables import TOO_SMALL, Rows, group_rows, lead_rows, policy_rows
from fairsched.report.findings import caveats, findings, simulation_text
from fairsched.report.next_steps import next_steps
from fairsched.report.terminal import figure, printable, table
from fairsched.report.wording import cost_text, named


def audit_notes(audit: Audit) -> list[str]:
    """How the history was read, how its model did, what was assumed, and any warnings."""
    evidence = evidence_of(audit)
    assumed = (note for own in (evidence.day, evidence.booked) if own for note in own.notes)
    warnings = (f"Warning: {text}" for text in caveats(audit))
    return [*model_notes(evidence.test), *dict.fromkeys(assumed), *warnings]


def audit_tables(audit: Audit) -> RenderableType:
    """The findings, each policy's cost, gap and waits, and the days until an appointment."""
    focus, minutes = audit.focus, settings_of(audit).slot_minutes
    names, small = by_policy(audit).index, by_group(audit, EFFICIENT)["too_small"]
    waits = [
        [
            f"{label} ({TOO_SMALL})" if small[label] else label,
            *(figure(by_group(audit, name)["wait"].loc[label] * minutes) for name in names),
        ]
        for label in small.index
    ]
    parts: list[RenderableType] = [Text(printable(" ".join(findings(audit))) + "\n")]
    if focus:
        parts.append(_table(group_rows(audit, focus), 5, f"{named(audit, focus)}, by who came"))
    parts += [
        _table(policy_rows(audit), 6, "Each session, in minutes"),
        table([evidence_of(audit).group_column, *names], waits, "Wait of those who came"),
    ]
    if leads := lead_rows(audit):
        parts.append(_table(leads, 5, "Days from request to appointment, with no claim of cause"))
    return Group(*parts, Text(f"{cost_text(audit)} {simulation_text(audit)}".strip()))


def audit_data(audit: Audit) -> dict[str, Any]:
    """The audit under Python's names and in its units."""
    settings, test, day = settings_of(audit), evidence_of(audit).test, evidence_of(audit).day
    scalars = "flagged", "verdict", "focus", "cure", "n_patients", "n_slots", "draws"
    frames = "policies", "groups", "baselines", "baseline_groups", "calibration_by_group"
    of_settings = "slot_minutes", "visit_cv", "level", "seed", "tolerance"
    of_test = "rows_used", "show_rate", "auc", "brier", "baseline_brier"
    leads = audit.lead_times
    return {
        **{name: getattr(audit, name) for name in scalars},
        "findings": findings(audit),
        "caveats": caveats(audit),
        "commands": [step.command for step in next_steps(audit)],
        **{name: getattr(audit, name).to_dict("records") for name in frames},
        "lead_times": None if leads is None else leads.to_dict("records"),
        **{name: getattr(settings, name) for name in of_settings},
        "hours": day and day.timetable.hours(),
        "costs": dataclasses.asdict(settings.costs),
        **{name: getattr(test, name) for name in of_test},
        **vars(test.account),
    }


def _table(rows: Rows, n_columns: int, title: str) -> RenderableType:
    header, *body = (row[:n_columns] for row in rows)
    return table(header, body, title)
