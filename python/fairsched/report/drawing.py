"""What all plots share."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from rich.cells import cell_len, set_cell_size

from fairsched.report.terminal import printable

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#555555"
_LONGEST_LABEL = 28


def plain_axis(ax: Axes | None, inches: tuple[float, float] | None = None) -> Axes:
    """This axis, or a new figure's, without a frame above and to the right."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=inches, layout="constrained").add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def add_legend(
    ax: Axes, handles: Sequence[Any], names: Sequence[str], title: str = "", **style: Any
) -> None:
    """A legend above the axis."""
    columns = 2 if sum(sorted(map(cell_len, names))[-2:]) < 42 else 1
    place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": columns}
    # The names are set afterwards, as older matplotlibs leave out one that starts with "_".
    legend = ax.legend(
        handles, ["-"] * len(names), frameon=False, alignment="left", **place | style
    )
    legend.set_title(label_text(title))
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(name)


def label_text(label: object, longest: int = _LONGEST_LABEL) -> str:
    """A user's label, short enough to draw, and never read as mathematics."""
    text = printable(str(label))
    # By width, as a Chinese or Japanese character takes two letters' room.
    short = text if cell_len(text) <= longest else set_cell_size(text, longest - 1) + "\u2026"
    return short.replace("$", r"\$")
