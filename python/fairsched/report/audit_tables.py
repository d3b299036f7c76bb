"""An audit as rows of text, a header first. A cell's further lines are its small print.

The columns that matter most come first, as a narrow screen shows only four.
"""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from fairsched.auditing import Audit
from fairsched.auditing.as_booked import AS_BOOKED
from fairsched.auditing.backtest import EXPECTED, NO_OVERBOOKING, REALISED
from fairsched.auditing.lookup import evidence_of, settings_of
from fairsched.auditing.policies import EFFICIENT
from fairsched.report.terminal import figure
from fairsched.report.wording import extra_minutes

Rows = list[list[str]]
TOO_SMALL = "too small to judge"
BASELINES = {
    NO_OVERBOOKING: "A baseline: each patient gets a whole visit's time, so fewer are booked.",
    AS_BOOKED: "A baseline: the clinic's real days, at the times that were really given.",
}


def policy_rows(audit: Audit) -> Rows:
    """A row for each policy and baseline."""
    minutes = settings_of(audit).slot_minutes
    header = ["Policy", "Cost against efficient", "Cost (min)", "Patients seen"]
    rows = [[*header, "Overtime", "Idle", "Wait", "p", "Expected cost"]]
    for name, row, expected in _on_both_bases(audit.policies, audit.baselines):
        is_compared = name != EFFICIENT and name not in BASELINES
        rows.append(
            [
                name,
                _with_interval(row, "extra_cost", "+z.1%") * is_compared,
                figure(row["cost"] * minutes, ",.0f"),
                figure(row.get("visits", math.nan)),
                *(figure(row[time] * minutes) for time in ("overtime", "idle", "wait")),
                _p_value(row["extra_cost_p_value"]) * is_compared,
                figure(expected["cost"] * minutes, ",.0f"),
            ]
        )
    return rows


def group_rows(audit: Audit, label: str) -> Rows:
    """A row for each policy and baseline, for one group."""
    minutes = settings_of(audit).slot_minutes
    header = ["Policy", "Gap to others", "Wait (min)", "Double-booked"]
    rows = [[*header, "Expected gap", "Expected wait", "p of change"]]
    own = (table[table["group"] == label] for table in (audit.groups, audit.baseline_groups))
    for name, row, expected in _on_both_bases(*own):
        is_compared = name != EFFICIENT and name not in BASELINES
        rows.append(
            [
                name,
                _gap(audit, row),
                figure(row["wait"] * minutes),
                figure(row["overbooked"], ".0%"),
                figure(expected["disparity"], "+z.1%"),
                figure(expected["wait"] * minutes),
                _p_value(row["disparity_change_p_value"]) * is_compared,
            ]
        )
    return rows


def lead_rows(audit: Audit) -> Rows:
    """Each group's days from request to appointment; empty if the history does not tell."""
    if (table := audit.lead_times) is None:
        return []
    header = ["Mean days", "Against others", "Median", "Same day", "Appointments"]
    return [[evidence_of(audit).group_column, *header]] + [
        [
            row["group"],
            _with_interval(row, "days", ".1f"),
            TOO_SMALL if row["too_small"] else _with_interval(row, "extra_days", "+z.1f"),
            figure(row["median_days"], "g"),
            figure(row["same_day"], ".0%"),
            f"{row['appointments']:,}",
        ]
        for row in table.to_dict("records")
    ]


def calibration_rows(audit: Audit) -> Rows:
    """How each group's predictions hold, on average and from patient to patient."""
    header = ["Predicted to come", "Came", "Slope", "Appointments"]
    return [[evidence_of(audit).group_column, *header]] + [
        [
            row["group"],
            *(figure(row[name], ".1%") for name in ("predicted", "observed")),
            _with_interval(row, "slope", ".2f") if row["slope_se"] >= 0 else "-",
            f"{row['rows']:,}",
        ]
        for row in audit.calibration_by_group.to_dict("records")
    ]


def _on_both_bases(*tables: pd.DataFrame) -> Iterator[tuple[str, Any, Any]]:
    """Each policy's realised row and its expected one, which is blank if it has none."""
    for table in tables:
        rows = {(row["policy"], row["basis"]): row for row in table.to_dict("records")}
        blank = dict.fromkeys(table.columns, math.nan)
        for name in table["policy"].unique():
            yield name, rows[name, REALISED], rows.get((name, EXPECTED), blank)


def _gap(audit: Audit, row: Any) -> str:
    if math.isnan(row["disparity"]):
        return "-"
    share, *rest = _with_interval(row, "disparity", "+z.1%").splitlines()
    rest = [TOO_SMALL] if row["too_small"] else rest
    return "\n".join([f"{share}, {extra_minutes(audit, row):+z.1f} min", *rest])


def _with_interval(row: Any, name: str, spec: str) -> str:
    value, low, high = (figure(row[name + end], spec) for end in ("", "_low", "_high"))
    return value if math.isnan(row[f"{name}_low"]) else f"{value}\n({low} to {high})"


def _p_value(p: float) -> str:
    return "<0.001" if p < 0.001 else figure(p, ".3f")
