"""The paper's figures beside ours."""

import pandas as pd
from rich.console import RenderableType

from fairsched.report.terminal import figure, table

_FORMATS = {"auc": ".3f", "brier": ".4f", "disparity": "+z.1%", "overbooking_gap": "+z.1%"}
_HEADINGS = {"n_patients": "N", "n_slots": "F", "mean_g1": "mean 1", "mean_g2": "mean 2"}


def comparison_table(rows: pd.DataFrame, title: str) -> RenderableType:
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
