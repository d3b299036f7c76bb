"""A template: its places, the rules of thumb beside it, and what was assumed."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from fairsched._base.files import FilePath, atomic_write
from fairsched.planning.columns import CHANCE, TIME, WAIT
from fairsched.planning.hours import Period
from fairsched.planning.templates.layout import Layout
from fairsched.planning.workbook import template_bytes
from fairsched.records import check_table_output, write_table
from fairsched.records.dates import clock_text
from fairsched.records.remarks import WARNING
from fairsched.records.text import counted
from fairsched.scheduling import Sizing

FIGURES = {
    "wait_minutes": "Wait (min)",
    "overtime_minutes": "Overtime (min)",
    "idle_minutes": "Idle (min)",
    "cost": "Cost",
}


@dataclass(frozen=True, eq=False, repr=False)
class Template(Layout):
    """The time and the type of each place in a day, in time order. Get one from :func:`template`.

    Attributes
    ----------
    times, visit_types, slots, visit_minutes, expected_wait_minutes
        For each place: its time as ``08:05``, its type, its slot from 0, the mean length of its
        visit, and the wait of a patient who comes.
    wait_minutes, overtime_minutes, idle_minutes, cost
        What the day is expected to do when every place is booked.
    problem, evaluation
        The same day for :func:`evaluate` and :func:`simulate`, with times in slots.
    optimal
        Whether no times are cheaper for these places, by proof.
    baselines
        Under ``"even_spacing"`` and ``"two_at_start"``, the same places as those rules lay them
        out, each with a `name` and the attributes from `times` to `evaluation`.
    sizing
        If the number of places was left to choose, the curve around it, with times in slots.
    notes
        What was recognised, assumed and left out, as sentences.
    """

    optimal: bool
    baselines: Mapping[str, Layout]
    sizing: Sizing | None
    notes: tuple[str, ...]
    _inputs: tuple[Path, ...]

    @property
    def mix(self) -> dict[str, int]:
        """The number of places of each type, with the commonest first."""
        return dict(Counter(self.visit_types).most_common())

    @property
    def table(self) -> pd.DataFrame:
        """A row for each place."""
        return pd.DataFrame(
            {
                TIME: self.times,
                "visit_type": self.visit_types,
                "visit_minutes": self.visit_minutes,
                CHANCE: self.problem.show_prob,
                WAIT: self.expected_wait_minutes,
            }
        )

    @property
    def figures(self) -> pd.DataFrame:
        """A row for the template and for each baseline: its expected minutes, and its cost."""
        layouts = {"template": self, **self.baselines}
        rows = [
            {name: getattr(own, name) for name in ("name", *FIGURES)} for own in layouts.values()
        ]
        return pd.DataFrame(rows, list(layouts))

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes on what may be wrong. Clean inputs have none."""
        return tuple(note for note in self.notes if note.startswith(WARNING))

    def write(self, path: FilePath) -> None:
        """Write the `table`, whole or not at all, as CSV, TSV, or xlsx with a summary."""
        table = self.table.round({"visit_minutes": 1, CHANCE: 3, WAIT: 1})
        if check_table_output(path, self._inputs).suffix.lower() != ".xlsx":
            write_table(table, path)
            return
        figures = self.figures.rename(columns={"name": "Expected", **FIGURES})
        data = template_bytes(table, figures, self.notes, path)
        with atomic_write(path) as scratch:
            scratch.write_bytes(data)

    def __str__(self) -> str:
        times, waits, width = self.times, self.expected_wait_minutes, max(map(len, self.mix))
        places = (
            f"{times[own]}  {self.visit_types[own]:<{width}}  waits {waits[own]:.0f} min"
            if isinstance(own, int)
            else f"{clock_text(own[0])}  (break to {clock_text(own[1])})"
            for own in in_time_order(self)
        )
        return "\n".join([title(self), *places, *outcome_lines(self), *self.warnings])


def title(template: Template) -> str:
    """How many places, in which hours."""
    return f"{counted(len(template), 'place')}, {template.timetable.hours()}"


def outcome_lines(template: Template) -> Iterator[str]:
    """What the template and each baseline are expected to do, a line each."""
    for own in template, *template.baselines.values():
        yield (
            f"{own.name}: wait {own.wait_minutes:.1f} min, overtime {own.overtime_minutes:.1f} "
            f"min, idle {own.idle_minutes:.0f} min, cost {own.cost:.1f}"
        )


def in_time_order(template: Template) -> list[int | Period]:
    """Each place's position and each break's period, from the first of the day."""
    return template.timetable.in_time_order(template.timetable.starts[template.slots])
