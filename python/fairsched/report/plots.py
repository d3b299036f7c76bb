"""The audit's plots. Each draws on the axis that it is given, or on a new figure's."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.ticker import PercentFormatter

from fairsched._base.errors import InputError
from fairsched.auditing import Audit
from fairsched.auditing.lookup import (
    by_group,
    by_policy,
    evidence_of,
    group_figures,
    settings_of,
)
from fairsched.auditing.policies import EFFICIENT
from fairsched.prediction.metrics import calibration
from fairsched.records.text import listed
from fairsched.report.drawing import COLOURS, add_legend, label_text, plain_axis
from fairsched.report.wording import named

MARKERS = "osD^vPX*"
_OTHERS = "#BBBBBB"


def plot_waits(audit: Audit, ax: Axes | None = None) -> Axes:
    """Each group's realised wait under each policy, with its interval. At most eight groups.

    Draws on the matplotlib axis `ax`, or on a new figure's, and returns it.
    """
    ax, labels, minutes = plain_axis(ax), shown_groups(audit), settings_of(audit).slot_minutes
    policies, handles = by_policy(audit).index, []
    for index, label in enumerate(labels):
        rows = [group_figures(audit, policy, label) for policy in policies]
        wait, low, high = (
            np.array([row[c] for row in rows], float) * minutes
            for c in ("wait", "wait_low", "wait_high")
        )
        places = np.arange(len(rows)) + 0.7 * ((index + 0.5) / len(labels) - 0.5)
        style: dict[str, Any] = {
            "color": COLOURS[index],
            "marker": MARKERS[index],
            "linestyle": "none",
        }
        face = "white" if rows[0]["too_small"] else COLOURS[index]
        errors = np.array([wait - low, high - wait])
        handles.append(ax.errorbar(wait, places, xerr=errors, mfc=face, **style))
    ax.set_yticks(range(len(policies)), [textwrap.fill(label_text(name), 16) for name in policies])
    ax.set_ylim(len(policies) - 0.5, -0.5)
    for band in range(0, len(policies), 2):
        ax.axhspan(band - 0.5, band + 0.5, color="#F3F3F3", zorder=0)
    ax.set_xlabel("Mean wait in minutes")
    small = by_group(audit, EFFICIENT)["too_small"]
    names = [label_text(label) + (" (too small)" if small[label] else "") for label in labels]
    add_legend(ax, handles, names, evidence_of(audit).group_column)
    return ax


def plot_tradeoff(audit: Audit, ax: Axes | None = None) -> Axes:
    """Each policy's extra cost against the gap of the group that `audit.focus` names.

    Draws on the matplotlib axis `ax`, or on a new figure's, and returns it.
    """
    ax, totals, handles = plain_axis(ax), by_policy(audit), []
    label = audit.focus or shown_groups(audit)[-1]
    for index, (name, total) in enumerate(totals.iterrows()):
        row = group_figures(audit, str(name), label)
        x, y = total["extra_cost"], row["disparity"]
        handles.append(
            ax.errorbar(
                x,
                y,
                [[y - row["disparity_low"]], [row["disparity_high"] - y]],
                [[x - total["extra_cost_low"]], [total["extra_cost_high"] - x]],
                color=COLOURS[index % len(COLOURS)],
                marker=MARKERS[index % len(MARKERS)],
                markersize=8,
                markeredgecolor="#222222",
                elinewidth=1,
                linestyle="none",
            )
        )
    tolerance = settings_of(audit).tolerance
    ax.axhspan(1 / (1 + tolerance) - 1, tolerance, color="#EEF5FA", zorder=0)
    ax.axhline(0, color="#222222", linewidth=0.8)
    ax.set_xlabel("Cost above the efficient policy's")
    ax.set_ylabel(f"How much longer {label_text(named(audit, label), 36)} waits")
    for axis in ax.xaxis, ax.yaxis:
        axis.set_major_formatter(PercentFormatter(1))
    add_legend(ax, handles, [label_text(name) for name in totals.index])
    return ax


def plot_day(audit: Audit, ax: Axes | None = None, *, policy: str = EFFICIENT) -> Axes:
    """The audit's example session under one policy: a row a slot, and a box a patient.

    Draws on the matplotlib axis `ax`, or on a new figure's, and returns it.
    """
    day, policies = audit.example, by_policy(audit).index
    if policy not in policies:
        raise InputError(f"policy is {policy!r}, but must be one of {listed(policies)}")
    ax, labels = plain_axis(ax), shown_groups(audit)
    colours = dict(zip(labels, COLOURS, strict=False))
    # By the clock, most slots are empty, so only those in use get a row.
    clock = evidence_of(audit).day
    slots = list(range(audit.n_slots)) if clock is None else np.unique(day[policy]).tolist()
    for slot, patients in day.sort_values("show_prob").groupby(policy):
        for place, (group, show_prob) in enumerate(patients[["group", "show_prob"]].to_numpy()):
            top = slots.index(int(str(slot))) + 0.56
            ax.add_patch(
                Rectangle(
                    (place, top), 0.94, 0.88, color=colours.get(group, _OTHERS), alpha=0.45, lw=0
                )
            )
            caption = f"{label_text(group, longest=12)}\n{show_prob:.0%}"
            ax.text(
                place + 0.47,
                top + 0.44,
                caption,
                ha="center",
                va="center",
                fontsize=8,
                clip_on=True,
            )
    ax.set_xlim(-0.05, max(day[name].value_counts().max() for name in policies))
    ax.set_ylim(day_rows(audit) + 0.5, 0.5)
    ax.set_xticks([])
    ticks = [clock.timetable.time(slot) if clock else str(slot + 1) for slot in slots]
    ax.set_yticks(range(1, len(slots) + 1), ticks)
    ax.set_ylabel("" if clock else "Slot")
    ax.set_title(label_text(policy))
    ax.spines[:].set_visible(False)
    return ax


def plot_calibration(audit: Audit, ax: Axes | None = None) -> Axes:
    """Predicted against observed show rates of each group's held-out appointments.

    Draws on the matplotlib axis `ax`, or on a new figure's, and returns it.
    """
    ax, held_out = plain_axis(ax), evidence_of(audit).test.held_out
    handles: list[Any] = []
    names = []
    for index, label in enumerate(shown_groups(audit)):
        if len(own := held_out[held_out["group"] == label]):
            parts = calibration(own)
            handles += ax.plot(
                parts["predicted"], parts["observed"], color=COLOURS[index], marker=MARKERS[index]
            )
            names.append(label_text(label))
    ax.autoscale_view()
    ax.set_autoscale_on(False)
    ax.axline((0, 0), (1, 1), color="#222222", linewidth=0.8, linestyle="--")
    ax.set_xlabel("Predicted to come")
    ax.set_ylabel("Came")
    for axis in ax.xaxis, ax.yaxis:
        axis.set_major_formatter(PercentFormatter(1, decimals=0))
    add_legend(ax, handles, names, evidence_of(audit).group_column)
    return ax


def day_rows(audit: Audit) -> int:
    """The rows that the example session takes under any policy."""
    if evidence_of(audit).day is None:
        return audit.n_slots
    return int(audit.example[by_policy(audit).index].nunique().max())


def shown_groups(audit: Audit) -> list[str]:
    """The largest groups, with the one in focus among them."""
    labels = list(evidence_of(audit).labels[: len(COLOURS)])
    return labels if audit.focus in (None, *labels) else [*labels[:-1], str(audit.focus)]
