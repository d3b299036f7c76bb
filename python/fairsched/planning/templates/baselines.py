"""The rules of thumb that a template is set beside, each at its best."""

from collections.abc import Callable, Sequence

import numpy as np

from fairsched._base.inputs import Floats
from fairsched.planning.templates.kinds import Kind
from fairsched.planning.templates.layout import EmptyDay, Layout, cheapest

EVEN, TWO_AT_START = "even_spacing", "two_at_start"
_TITLES = {EVEN: "Even spacing", TWO_AT_START: "Two at the start"}
# Places come with their types spread evenly, so a sort by nothing keeps them mixed.
_ORDERS: dict[str, Callable[[Kind], float]] = {
    "types mixed": lambda kind: 0,
    "short visits first": lambda kind: kind.visit.mean,
    "long visits first": lambda kind: -kind.visit.mean,
}


def baselines(day: EmptyDay, places: Sequence[Kind]) -> dict[str, Layout]:
    """Even spacing, and Bailey and Welch's two at the start, each in its cheapest order."""
    orders = list(_ORDERS) if len({kind.visit.mean for kind in places}) > 1 else [None]
    return {rule: cheapest(by_rule(day, places, rule, own) for own in orders) for rule in _TITLES}


def by_rule(day: EmptyDay, places: Sequence[Kind], rule: str, order: str | None = None) -> Layout:
    """Share the places among the open periods, and each period among its places, by length.

    With two at the start, all but the first of a period come earlier by the first one's share.
    """
    open_slots = np.flatnonzero(day.timetable.is_open)
    ends = np.append(np.flatnonzero(np.diff(open_slots) > 1) + 1, len(open_slots))
    edges = _edges(places, len(open_slots))
    periods = np.searchsorted(ends, (edges[:-1] + edges[1:]) / 2)
    in_order: list[Kind] = []
    steps: list[int] = []
    for period in np.unique(periods):
        start, end = ends[period - 1] if period else 0, ends[period]
        own = [kind for kind, where in zip(places, periods, strict=True) if where == period]
        in_order += (own := sorted(own, key=_ORDERS[order]) if order else own)
        edges = _edges(own, end - start)
        offsets = np.maximum(edges[:-1] - (edges[1] if rule == TWO_AT_START else 0), 0)
        steps += np.minimum(start + np.floor(offsets + 0.5 - 1e-9), end - 1).astype(int).tolist()
    if day.capacity is not None:
        steps = _within_capacity(steps, day.capacity, len(open_slots))
    return day.layout(_TITLES[rule] + (f", {order}" if order else ""), in_order, open_slots[steps])


def _edges(places: Sequence[Kind], span: int) -> Floats:
    """Where each place begins, and the last ends, when their mean lengths are scaled to `span`."""
    edges = np.cumsum([0.0, *(kind.visit.mean for kind in places)])
    return np.asarray(edges * (span / edges[-1]))


def _within_capacity(steps: list[int], capacity: int, n_steps: int) -> list[int]:
    """Move a place that finds its slot full to the next, or earlier if the day would run out."""
    moved: list[int] = []
    for index, step in enumerate(steps):
        earliest = max([step, *moved[-1:]])
        earliest += index >= capacity and moved[-capacity] == earliest
        moved.append(min(earliest, n_steps - 1 - (len(steps) - 1 - index) // capacity))
    return moved
