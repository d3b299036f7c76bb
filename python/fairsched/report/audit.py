"""An audit as rows of text, which the terminal and the page share, and as plain data."""

import dataclasses
import math
from typing import Any

from rich.console import Group, RenderableType
from rich.text import Text

from fairsched.auditing import Audit
from fairsched.auditing.lookup import (
    EXPECTED,
    by_group,
    by_policy,
    evidence_of,
    group_figures,
    settings_of,
)
from fairsched.auditing.policies import EFFICIENT
from fairsched.report.findings import caveats, findings
from fairsched.report.terminal import figure, printable, table
from fairsched.report.training import model_notes

Rows = list[list[str]]
TOO_SMALL = "too small to judge"


def policy_rows(audit: Audit) -> Rows:
    """A header and a row for each policy."""
    minutes, expected = settings_of(audit).slot_minutes, by_policy(audit, EXPECTED)
    header = [
        "Policy",
        "Overtime",
        "Idle",
        "Wait",
        "Cost",
        "Against efficient",
        "p",
        "Expected cost",
    ]
    return [header] + [
        [
            str(name),
            *(figure(row[time] * minutes) for time in ("overtime", "idle", "wait")),
            figure(row["cost"], ".2f"),
            *(
                ("", "")
                if name == EFFICIENT
                else (_share(row, "extra_cost"), _p_value(row["extra_cost_p_value"]))
            ),
            figure(expected["cost"].loc[str(name)], ".2f"),
        ]
        for name, row in by_policy(audit).iterrows()
    ]


def group_rows(audit: Audit, label: str) -> Rows:
    """A header and a row for each policy, for one group."""
    minutes = settings_of(audit).slot_minutes
    rows = [
        [
            "Policy",
            "Wait",
            "Overbooked",
            "Gap to others",
            "p of change",
            "Expected wait",
            "Expected gap",
        ]
    ]
    for name in by_policy(audit).index:
        row = group_figures(audit, name, label)
        expected = group_figures(audit, name, label, EXPECTED)
        rows.append(
            [
                name,
                figure(row["wait"] * minutes),
                figure(row["overbooked"], ".0%"),
                TOO_SMALL if row["too_small"] else _share(row, "disparity"),
                "" if name == EFFICIENT else _p_value(row["disparity_change_p_value"]),
                figure(expected["wait"] * minutes),
                figure(expected["disparity"], "+z.1%"),
            ]
        )
    return rows


def audit_notes(audit: Audit) -> list[str]:
    """How the history was read, how its model did, and any warnings."""
    return [*model_notes(evidence_of(audit).test), *(f"Warning: {text}" for text in caveats(audit))]


def audit_tables(audit: Audit) -> RenderableType:
    """The findings, and each policy's cost, gap and waits."""
    minutes, focus = settings_of(audit).slot_minutes, audit.focus
    totals, small = by_policy(audit), by_group(audit, EFFICIENT)["too_small"]
    header = ["Policy", "Cost", "Extra cost", "Overtime", "Idle"]
    header += [f"Gap of {focus}", "Expected gap"] if focus else []
    rows = [
        [
            name,
            figure(row["cost"], ".2f"),
            figure(row["extra_cost"], "+z.1%"),
            *(figure(row[time] * minutes) for time in ("overtime", "idle")),
        ]
        for name, row in totals.iterrows()
    ]
    if focus:
        for row, cells in zip(rows, group_rows(audit, focus)[1:], strict=True):
            row += [cells[3], cells[6]]
    waits = [
        [
            f"{label} ({TOO_SMALL})" if small[label] else label,
            *(figure(by_group(audit, name)["wait"].loc[label] * minutes) for name in totals.index),
        ]
        for label in small.index
    ]
    size = f"{audit.draws:,} sessions of {audit.n_patients} patients in {audit.n_slots} slots"
    return Group(
        Text(printable(" ".join(findings(audit))) + "\n"),
        table(header, rows, f"{size}, by who really came. Times are minutes."),
        table(["Group", *totals.index], waits, "Wait of those who came"),
    )


def audit_data(audit: Audit) -> dict[str, Any]:
    """The audit under Python's names and in its units."""
    settings, test = settings_of(audit), evidence_of(audit).test
    return {
        **{
            name: getattr(audit, name)
            for name in ("flagged", "focus", "n_patients", "n_slots", "draws")
        },
        "findings": findings(audit),
        "caveats": caveats(audit),
        **{name: getattr(audit, name).to_dict("records") for name in ("policies", "groups")},
        **{name: getattr(settings, name) for name in ("slot_minutes", "visit_cv", "level", "seed")},
        "costs": dataclasses.asdict(settings.costs),
        **{
            name: getattr(test, name)
            for name in ("rows_used", "show_rate", "auc", "brier", "baseline_brier")
        },
        "calibration_by_group": test.calibration_by_group.to_dict("records"),
        **vars(test.account),
    }


def _share(row: Any, name: str) -> str:
    value, low, high = (figure(row[name + end], "+z.1%") for end in ("", "_low", "_high"))
    return value if math.isnan(row[f"{name}_low"]) else f"{value} ({low} to {high})"


def _p_value(p: float) -> str:
    return "<0.001" if p < 0.001 else figure(p, ".3f")
