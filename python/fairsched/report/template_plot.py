"""A template as a picture: the clock across, and a row for each place."""

import io
import math
import warnings
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from fairsched._base import inputs
from fairsched._base.files import FilePath, as_path, atomic_write
from fairsched.planning import Template
from fairsched.planning.templates.result import outcome_lines
from fairsched.records.dates import clock_text
from fairsched.records.remarks import Remarks, warned
from fairsched.records.text import counted
from fairsched.report.drawing import COLOURS, add_legend, label_text, plain_axis
from fairsched.report.terminal import printable

_HATCHES = None, "////", "....", "xxxx"
_WAIT, _BREAK, _INK = "#C8C8C8", "#F0F0F0", "#222222"
_UPRIGHT: dict[str, Any] = {"rotation": 90, "ha": "center", "va": "top", "fontsize": 8}
# In inches. Beyond `_MOST_ROWS`, rows get thinner and only some are labelled.
_WIDTH, _ROW, _LEGEND_ROW, _TICK, _MARGINS = 9.0, 0.17, 0.22, 0.7, 1.5
_BESIDE_A_NAME = 1.9
# The most of an axis's width that names of rows take. The legend and the caption get the rest.
_ROW_SHARE = 0.22
_MOST_ROWS, _MOST_IN_LEGEND, _LONGEST_NAME, _POINTS = 100, 16, 120, 9
_TICK_MINUTES = 5, 10, 15, 30, 60, 120, 240, 360, 720


def plot_template(template: Template, ax: Axes | None = None) -> Axes:
    """Each place from its time: the expected wait in grey, and then a visit of the mean length.

    Breaks are shaded, and a dashed line marks closing time. Below are the day's figures, and
    those of the two rules of thumb. Draws on `ax`, or on a new figure's axis, and returns it.
    """
    if not isinstance(template, Template):
        raise inputs.invalid("template", (), template, "a fairsched.Template")
    ax, timetable = plain_axis(ax, _inches(template)), template.timetable
    starts, waits = timetable.starts[template.slots], template.expected_wait_minutes
    rows, lengths = np.arange(len(template)), template.visit_minutes

    room = (1 - _ROW_SHARE) * _width(ax)
    legend: list[tuple[object, str]] = []
    for index, (kind, count) in enumerate(template.mix.items()):
        own = np.array([name == kind for name in template.visit_types])
        round_, colour = divmod(index, len(COLOURS))
        bars = ax.barh(
            rows[own],
            lengths[own],
            left=(starts + waits)[own],
            color=COLOURS[colour],
            hatch=_HATCHES[round_ % len(_HATCHES)],
            linewidth=0,
        )
        if index < _MOST_IN_LEGEND:
            size = f"{counted(count, 'place')} of {lengths[own][0]:.0f} min"
            legend.append((bars, f"{_fitted(kind, room - _BESIDE_A_NAME)}: {size}"))
    legend.append((ax.barh(rows, waits, left=starts, color=_WAIT, linewidth=0), "Expected wait"))
    ax.vlines(starts, rows - 0.4, rows + 0.4, color=_INK, linewidth=1)
    for start, end in timetable.periods(is_open=False):
        ax.axvspan(start, end, color=_BREAK, linewidth=0, zorder=0)
        top = ax.get_xaxis_transform()
        ax.text((start + end) / 2, 0.99, "Break", transform=top, **_UPRIGHT)
    ax.axvline(timetable.end, color=_INK, linewidth=0.8, linestyle="--")

    _label_clock(ax, timetable.start, max(timetable.end, (starts + waits + lengths).max()))
    _label_rows(ax, template)
    caption = list(outcome_lines(template))
    points = _POINTS * min(room / max(map(_text_width, caption)), 1)
    ax.set_xlabel("\n".join(caption), loc="left", fontsize=points, labelpad=8)
    add_legend(ax, [handle for handle, _ in legend], [name for _, name in legend], fontsize=_POINTS)
    return ax


def write_picture(template: Template, path: FilePath) -> Remarks:
    """Write the plot, whole or not at all, in the format that the name says."""
    data, kind = io.BytesIO(), as_path(path).suffix.lower()[1:]
    with (
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "template"}),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.filterwarnings("always", "Glyph|Matplotlib currently does not support")
        canvas = Figure(figsize=_inches(template), dpi=120, layout="constrained")
        plot_template(template, canvas.add_subplot())
        canvas.savefig(data, format=kind, metadata={"Date": None})
    with atomic_write(path) as scratch:
        scratch.write_bytes(data.getvalue())
    # An SVG's text is drawn by its viewer, whose fonts have more glyphs than matplotlib's.
    if kind != "svg" and any("Glyph" in str(own.message) for own in caught):
        return warned(f"the font of {path} lacks some letters of the types; an .svg keeps them.")
    return Remarks()


def _inches(template: Template) -> tuple[float, float]:
    legend = _LEGEND_ROW * (min(len(template.mix), _MOST_IN_LEGEND) + 1)
    return _WIDTH, _MARGINS + legend + _ROW * min(max(len(template), 6), _MOST_ROWS)


def _width(ax: Axes) -> float:
    return ax.bbox.width / ax.figure.dpi


def _text_width(text: str) -> float:
    font = FontProperties(size=_POINTS)
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] / 72


def _fitted(name: str, inches: float) -> str:
    """A name that fits. It is cut in the middle, as long names often differ only at the end."""
    short = printable(name)
    for kept in range(min(len(name), _LONGEST_NAME) // 2, 2, -1):
        if _text_width(short) <= inches:
            break
        short = printable(f"{name[: kept - 1]}\u2026{name[1 - kept :]}")
    return label_text(short, _LONGEST_NAME)


def _label_clock(ax: Axes, start: float, end: float) -> None:
    # The labels of the rows will take some of the width.
    most = max((_width(ax) - 1) / _TICK, 2)
    step = next((own for own in _TICK_MINUTES if (end - start) / own <= most), _TICK_MINUTES[-1])
    ticks = np.arange(math.ceil(start / step) * step, end + 1, step)
    ax.set_xticks(ticks, map(clock_text, ticks))
    ax.set_xlim(start - 0.01 * (end - start), end + 0.01 * (end - start))
    ax.grid(axis="x", color="#E4E4E4", linewidth=0.6)
    ax.set_axisbelow(True)


def _label_rows(ax: Axes, template: Template) -> None:
    """Each row's time and type, or as many as there is room for."""
    names = {kind: _fitted(kind, _ROW_SHARE * _width(ax)) for kind in template.mix}
    labels = [
        f"{names[kind]}  {time}" if len(names) > 1 else time
        for kind, time in zip(template.visit_types, template.times, strict=True)
    ]
    room = max(ax.bbox.height / ax.figure.dpi / (0.75 * _ROW), 1)
    step = math.ceil(len(labels) / room)
    ax.set_yticks(range(0, len(labels), step), labels[::step], fontsize=8)
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(len(labels) - 0.3, -0.7)
    ax.spines["left"].set_visible(False)
