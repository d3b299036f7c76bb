"""A sweep's tidy table."""

import dataclasses
import functools
import operator
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from fairsched.research.sweeps.day import Day
from fairsched.research.sweeps.grid import Cell
from fairsched.research.sweeps.moments import Estimate, Moments
from fairsched.research.sweeps.spec import Spec


def tidy_table(spec: Spec, moments: Mapping[int, Moments]) -> pd.DataFrame:
    """A row for each cell that has results, and each objective."""
    n_groups = max(len(cell.patients.means) for cell in spec.cells)
    n_kinds = max(len(cell.day.kinds) if cell.day else 0 for cell in spec.cells)
    rows = [
        {
            "cell": number,
            **_parameters(spec.cells[number], n_groups, n_kinds),
            "objective": objective,
        }
        | _figures(totals, objective, spec.cells[number], n_groups, "efficient" in spec.objectives)
        for number, totals in moments.items()
        for objective in spec.objectives
    ]
    return pd.DataFrame(rows)


def _parameters(cell: Cell, n_groups: int, n_kinds: int) -> dict[str, Any]:
    model = cell.patients
    by_group = {"mean": model.means, "variance": model.variances, "share": model.shares}
    return {
        "n_patients": cell.n_patients,
        "n_slots": cell.n_slots,
        **_numbered(by_group, n_groups),
        **{f"{name}_cost": rate for name, rate in dataclasses.asdict(cell.costs).items()},
        **(_day(cell.day, n_kinds) if cell.day else {"visit_cv": cell.visit_cv}),
    }


def _day(day: Day, n_kinds: int) -> dict[str, Any]:
    fields = "visit_type", "visit_minutes", "visit_cv", "visit_share"
    by_kind = zip(fields, zip(*map(dataclasses.astuple, day.kinds), strict=True), strict=True)
    return {
        "hours": day.timetable.hours(),
        "slot_minutes": day.slot_minutes,
        **_numbered(dict(by_kind), n_kinds),
        "unit": "minutes",
    }


def _numbered(columns: Mapping[str, Sequence[Any]], count: int) -> dict[str, Any]:
    return {
        f"{name}_{index + 1}": values[index] if index < len(values) else float("nan")
        for name, values in columns.items()
        for index in range(count)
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
    if cell.day:
        row["proven"] = round(row["optimal_share"] * totals.count)
    for name, estimate in estimates.items():
        row[name] = estimate.value if estimate else float("nan")
        row[f"{name}_se"] = estimate.standard_error if estimate else float("nan")
    return row


def _total(estimates: Iterable[Estimate]) -> Estimate:
    return functools.reduce(operator.add, estimates)
