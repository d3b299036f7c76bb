"""The curve of a day's sizes."""

from rich.console import RenderableType

from fairsched.planning.grouping import group_name
from fairsched.report.terminal import figure, table
from fairsched.scheduling import Sizing


def sizing_tables(sizing: Sizing, slot_minutes: float, group: str | None = None) -> RenderableType:
    """A row for each size, with the recommended one marked."""
    in_slots = {
        "Overtime": sizing.overtime,
        "Idle": sizing.idle,
        "Wait": sizing.wait,
        **{
            f"Wait of {group_name(group, label)}": waits
            for label, waits in sizing.group_waits.items()
        },
    }
    rows = [
        [
            f"{size}{' *' if size == sizing.recommended else ''}",
            figure(sizing.visits[index]),
            *(figure(times[index] * slot_minutes) for times in in_slots.values()),
            figure(sizing.net_cost[index], ".2f"),
        ]
        for index, size in enumerate(sizing.sizes)
    ]
    title = f"Book {sizing.recommended} patients. Times are expected minutes."
    return table(["Patients", "Visits", *in_slots, "Net cost"], rows, title)
