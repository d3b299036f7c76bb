"""A sweep's results, in short."""

from typing import Any, TypeAlias

import pandas as pd
from rich.console import RenderableType

from fairsched.report.terminal import figure, table

_MOST_ROWS = 60
_Row: TypeAlias = "pd.Series[Any]"


def sweep_table(results: pd.DataFrame) -> RenderableType:
    """The first rows' costs and waits. The file has the rest."""
    titles = []
    if len(results) > _MOST_ROWS:
        titles.append(f"The first {_MOST_ROWS} of {len(results):,} rows")
    if "hours" in results:
        titles.append("Mean visits, costs and waits are in minutes")
        labels, waits, describe = ["Cell", "Day", "Visit"], "Waits", _in_minutes
    else:
        labels, waits, describe = ["Cell", "Size"], "Waits, in slots", _in_slots
    header = [*labels, "Means", "Objective", "Cost", waits, "Proven"]
    rows = [describe(row) for _, row in results.head(_MOST_ROWS).iterrows()]
    return table(header, rows, ". ".join(titles), labels=len(labels) + 2)


def _in_slots(row: _Row) -> list[object]:
    size = f"{row['n_patients']} in {row['n_slots']}"
    return [row["cell"], size, *_shared(row, ".3f", ".3f"), f"{row['optimal_share']:.0%}"]


def _in_minutes(row: _Row) -> list[object]:
    kinds = zip(_numbered(row, "visit_share"), _numbered(row, "visit_minutes"), strict=True)
    return [
        row["cell"],
        f"{row['n_patients']} in {row['hours']}",
        f"{sum(share * minutes for share, minutes in kinds):.1f}",
        *_shared(row, ".0f", ".1f"),
        f"{row['proven']:,}/{row['problems']:,}",
    ]


def _shared(row: _Row, cost_spec: str, wait_spec: str) -> list[object]:
    return [
        " ".join(f"{mean:g}" for mean in _numbered(row, "mean")),
        row["objective"],
        f"{row['cost']:{cost_spec}} \u00b1 {figure(row['cost_se'], cost_spec)}",
        " ".join(format(wait, wait_spec) for wait in _numbered(row, "wait")),
    ]


def _numbered(row: _Row, name: str) -> list[float]:
    return list(row.filter(regex=rf"^{name}_\d+$").dropna())
