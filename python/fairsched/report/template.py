"""A template, as a clinic reads it and as a program does."""

from dataclasses import fields
from typing import Any

from rich.console import Group, RenderableType

from fairsched.planning import Template
from fairsched.planning.templates.layout import Layout
from fairsched.planning.templates.result import FIGURES, in_time_order, title
from fairsched.records.dates import clock_text
from fairsched.report.sizing import sizing_tables
from fairsched.report.terminal import figure, table

_OF_A_LAYOUT = "name", "times", "visit_types", "slots", "visit_minutes", "expected_wait_minutes"
_EXPECTED = "Times are expected minutes, and waits are of those who come"
_IN_SLOTS = "waits", "conditional_waits", "idle", "overtime"


def template_tables(template: Template) -> RenderableType:
    """Each place, the day beside the rules of thumb, and the curve of any choice of size."""
    places = [
        [time, kind, figure(minutes, ".0f"), f"{chance:.0%}", figure(wait)]
        for time, kind, minutes, chance, wait in template.table.itertuples(index=False)
    ]
    rows = [
        places[own]
        if isinstance(own, int)
        else [clock_text(own[0]), f"(break to {clock_text(own[1])})"]
        for own in in_time_order(template)
    ]
    header = ["Time", "Visit", "Minutes", "Shows", "Wait (min)"]
    outcomes = [
        [name, *map(figure, own)] for name, *own in template.figures.itertuples(index=False)
    ]
    outcomes[0][0] += ", proven best" * template.optimal
    tables: list[RenderableType] = [
        table(header, rows, f"Template: {title(template)}", labels=2),
        table(["", "Wait", "Overtime", "Idle", "Cost"], outcomes, _EXPECTED),
    ]
    if template.sizing is not None:
        tables.append(sizing_tables(template.sizing, template.timetable.slot_minutes))
    return Group(*tables)


def template_data(template: Template) -> dict[str, Any]:
    """The template and its baselines, under Python's names and in its units."""
    sizing = template.sizing
    return _layout_data(template) | {
        "mix": template.mix,
        "slot_minutes": template.timetable.slot_minutes,
        "optimal": template.optimal,
        "baselines": {rule: _layout_data(own) for rule, own in template.baselines.items()},
        "sizing": sizing and {field.name: getattr(sizing, field.name) for field in fields(sizing)},
    }


def _layout_data(layout: Layout) -> dict[str, Any]:
    return {
        **{name: getattr(layout, name) for name in (*_OF_A_LAYOUT, *FIGURES)},
        "show_prob": layout.problem.show_prob,
        **{name: getattr(layout.evaluation, name) for name in _IN_SLOTS},
    }
