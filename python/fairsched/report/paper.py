"""The paper's figures beside ours."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from rich.console import Group, RenderableType

from fairsched.report.terminal import figure, table
from fairsched.research.paper import rough_seconds
from fairsched.research.paper.tables import table1_means

_SYNTHETIC = "Ours are of a synthetic clinic, as the paper's data is not public."
_TITLES = {
    "table1": "Table 1, as paper | ours. Times are minutes.",
    "table3": f"Table 3, as paper | ours. {_SYNTHETIC}",
    "table4": f"Table 4, as paper | ours. Times are minutes. {_SYNTHETIC}",
    "appendix-c": f"Tables C1 to C3, as paper | ours. Times are minutes. {_SYNTHETIC}",
    "proposition5": "Proposition 5: Black patients' gaps by accuracy, on synthetic days.",
}
_FORMATS = {"auc": ".3f", "brier": ".4f", "disparity": "+z.1%", "overbooking_gap": "+z.1%"}
_HEADINGS = {"n_patients": "N", "n_slots": "F", "mean_g1": "mean 1", "mean_g2": "mean 2"}


def forecast(parts: Sequence[str], problems: int | None) -> list[str]:
    """What these parts will take, and on what machine."""
    seconds = {part: rough_seconds(part, problems) for part in parts}
    whole = f"This takes about {_duration(sum(seconds.values()))} on two slow, idle cores"
    if len(parts) == 1:
        return [f"{whole}."]
    return [
        f"{whole}:",
        *(f"  {part:14}{_duration(own)}" for part, own in seconds.items()),
        f"To run only some, name them: fairsched reproduce {parts[0]}",
    ]


def _duration(seconds: float) -> str:
    return f"{max(seconds, 1):.0f} s" if seconds < 90 else f"{seconds / 60:.0f} min"


def part_tables(part: str, rows: pd.DataFrame) -> RenderableType:
    """One of the paper's tables, and any headline means."""
    headlines = (
        f"{source.capitalize()}: group-fair cuts the disparity by "
        f"{mean['disparity_reduction']:.1%} and costs {mean['cost_increase']:.2%} more."
        for source, mean in _means(part, rows).items()
    )
    return Group(_comparison(rows, _TITLES[part]), *headlines)


def part_data(part: str, rows: pd.DataFrame) -> dict[str, Any]:
    """The same as plain data."""
    return {"title": _TITLES[part], "rows": rows.to_dict("records"), **_means(part, rows)}


def _means(part: str, rows: pd.DataFrame) -> dict[str, dict[str, float]]:
    return table1_means(rows) if part == "table1" else {}


def _comparison(rows: pd.DataFrame, title: str) -> RenderableType:
    """A column for each figure, whose cells read ``paper | ours +- se``."""
    keys = [column for column in rows.columns if column not in ("figure", "paper", "ours", "se")]
    lines: dict[tuple[object, ...], list[str]] = {}
    for row in rows.to_dict("records"):
        spec = _FORMATS.get(row["figure"], ".2f")
        ours = f"{figure(row['ours'], spec)} \u00b1{figure(row['se'], spec.lstrip('+z'))}"
        cell = f"{figure(row['paper'], spec)} | {ours}" if "paper" in row else ours
        lines.setdefault(tuple(row[key] for key in keys), []).append(cell)
    header = [
        _HEADINGS.get(name, name).replace("_", " ") for name in (*keys, *rows["figure"].unique())
    ]
    return table(header, ([*key, *cells] for key, cells in lines.items()), title, labels=len(keys))
