"""What all terminal tables share."""

import math
from collections.abc import Iterable, Sequence

from rich import box
from rich.table import Table
from rich.text import Text


def table(
    header: Sequence[str], rows: Iterable[Sequence[object]], title: str = "", labels: int = 1
) -> Table:
    """A plain table whose first `labels` columns are text, and the others figures."""
    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, title_justify="left")
    if title:
        grid.title, grid.min_width = Text(printable(title), "bold"), min(len(title), 78)
    for position, name in enumerate(header):
        justify = position >= labels
        grid.add_column(
            Text(printable(name)), justify="right" if justify else "left", overflow="fold"
        )
    for row in rows:
        grid.add_row(*(Text(printable(str(cell))) for cell in row))
    return grid


def printable(text: str) -> str:
    """Users' text without the control characters that a terminal would obey."""
    return "".join(char if char.isprintable() else " " for char in text)


def figure(value: float, spec: str = ".1f") -> str:
    """A number, or a dash where there is none."""
    return format(value, "z" + spec if spec[0] == "." else spec) if math.isfinite(value) else "-"
