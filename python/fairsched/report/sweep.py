"""A sweep's results, in short."""

import pandas as pd
from rich.console import RenderableType

from fairsched.report.terminal import figure, table

_MOST_ROWS = 60


def sweep_table(results: pd.DataFrame) -> RenderableType:
    """The first rows' costs and waits. The file has the rest."""

    def by_group(row: "pd.Series[float]", name: str, spec: str) -> str:
        return " ".join(
            format(value, spec) for value in row.filter(regex=rf"^{name}_\d+$").dropna()
        )

    rows = [
        [
            row["cell"],
            f"{row['n_patients']} in {row['n_slots']}",
            by_group(row, "mean", "g"),
            row["objective"],
            f"{row['cost']:.3f} \u00b1 {figure(row['cost_se'], '.3f')}",
            by_group(row, "wait", ".3f"),
            f"{row['optimal_share']:.0%}",
        ]
        for _, row in results.head(_MOST_ROWS).iterrows()
    ]
    title = f"The first {_MOST_ROWS} of {len(results):,} rows" if len(results) > _MOST_ROWS else ""
    return table(
        ["Cell", "Size", "Means", "Objective", "Cost", "Waits, in slots", "Proven"],
        rows,
        title,
        labels=4,
    )
