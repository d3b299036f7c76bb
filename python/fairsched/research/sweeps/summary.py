"""A sweep's tidy table."""

import dataclasses
import functools
import operator
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from fairsched.research.sweeps.moments import Estimate, Moments
from fairsched.research.sweeps.spec import Cell, Spec


def tidy_table(spec: Spec, moments: Mapping[int, Moments]) -> pd.DataFrame:
    """A row for each cell that has results, and each objective."""
    n_groups = max(len(cell.patients.means) for cell in spec.cells)
    rows = [
        {"cell": number, **_parameters(spec.cells[number], n_groups), "objective": objective}
        | _figures(totals, objective, spec.cells[number], n_groups, "efficient" in spec.objectives)
        for number, totals in moments.items()
        for objective in spec.objectives
    ]
    return pd.DataFrame(rows)


def _parameters(cell: Cell, n_groups: int) -> dict[str, Any]:
    model = cell.patients
    by_group = {"mean": model.means, "variance": model.variances, "share": model.shares}
    return {
        "n_patients": cell.n_patients,
        "n_slots": cell.n_slots,
        **{
            f"{name}_{index + 1}": values[index] if index < len(values) else float("nan")
            for name, values in by_group.items()
            for index in range(n_groups)
        },
        **{f"{name}_cost": rate for name, rate in dataclasses.asdict(cell.costs).items()},
        "visit_cv": cell.visit_cv,
    }


def _figures(
    totals: Moments, objective: str, cell: Cell, n_groups: int, has_efficient: bool
) -> dict[str, Any]:
    def own(name: str) -> Estimate:
        return totals.mean(f"{objective} {name}")

    groups = range(1, len(cell.patients.means) + 1)
    waiting, shows = (
        _total(own(f"waiting {g}") for g in groups),
        _total(totals.mean(f"shows {g}") for g in groups),
    )
    estimates: dict[str, Estimate | None] = {
        name: own(name) for name in ("value", "lower_bound", "cost", "idle", "overtime")
    }
    estimates["wait"] = waiting / shows
    if has_efficient:
        estimates["extra_cost"] = (own("cost") - totals.mean("efficient cost")) / totals.mean(
            "efficient cost"
        )
    for group in range(1, n_groups + 1):
        wait = session_wait = disparity = None
        if group in groups:
            wait = own(f"waiting {group}") / totals.mean(f"shows {group}")
            others = (waiting - own(f"waiting {group}")) / (shows - totals.mean(f"shows {group}"))
            session_wait = own(f"session wait {group}") / totals.mean(f"present {group}")
            disparity = (wait - others) / others
        estimates |= {
            f"wait_{group}": wait,
            f"session_wait_{group}": session_wait,
            f"disparity_{group}": disparity,
        }

    row = {"problems": totals.count, "optimal_share": own("optimal").value}
    for name, estimate in estimates.items():
        row[name] = estimate.value if estimate else float("nan")
        row[f"{name}_se"] = estimate.standard_error if estimate else float("nan")
    return row


def _total(estimates: Iterable[Estimate]) -> Estimate:
    return functools.reduce(operator.add, estimates)
