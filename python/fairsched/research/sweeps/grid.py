"""A grid's cells: every combination of the values on its axes."""

import dataclasses
import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fairsched import _core
from fairsched._base import inputs
from fairsched._base.errors import InputError
from fairsched.planning.timetable import DEFAULT_GRID
from fairsched.planning.visits import DEFAULT_CV
from fairsched.research.instances import BetaModel
from fairsched.research.sweeps.day import Day, all_days
from fairsched.research.sweeps.keys import AXES, TOP_KEYS, numbers, values, with_defaults
from fairsched.scheduling import Costs
from fairsched.scheduling.simulation import MAX_CV

MAX_CELLS = 100_000
MAX_GROUPS = 20
_NEEDED = "means", "variance"
_IN_SLOTS: dict[str, Any] = {"shares": None, "costs": {}, "visit_cv": 0.0}
_IN_MINUTES = _IN_SLOTS | {
    "slot_minutes": DEFAULT_GRID,
    "visit_cv": DEFAULT_CV,
    **dict.fromkeys(["visit_minutes", "visit_types", "visit_shares"]),
}


@dataclass(frozen=True, slots=True)
class Cell:
    """One point of the grid. It is in minutes if it has a `day`, and otherwise in slots.

    `visit_cv` is the spread with which a schedule in slots is played. A day has its own.
    """

    n_patients: int
    n_slots: int
    patients: BetaModel
    costs: Costs
    visit_cv: float = 0.0
    day: Day | None = None

    def to_data(self) -> dict[str, Any]:
        """A grid that has this cell alone."""
        shared = {
            "means": self.patients.means,
            "variance": [self.patients.variances],
            "shares": self.patients.shares,
            "costs": dataclasses.asdict(self.costs),
        }
        if self.day:
            return {"patients": self.n_patients, **shared, **self.day.to_data()}
        return {"size": [self.n_patients, self.n_slots], **shared, "visit_cv": self.visit_cv}


def cells_of(grid: object) -> list[Cell]:
    """Check one grid, and return its cells."""
    axes = {name: values(name, given, AXES[name]) for name, given in _settings(grid).items()}
    if (count := math.prod(map(len, axes.values()))) > MAX_CELLS:
        raise InputError(f"a grid has {count:,} cells, and the limit is {MAX_CELLS:,}")
    models = [
        _model(*each) for each in itertools.product(axes["means"], axes["variance"], axes["shares"])
    ]
    costs = list(map(_costs, axes["costs"]))
    cvs = [inputs.as_amount("visit_cv", numbers("visit_cv", cv), MAX_CV) for cv in axes["visit_cv"]]
    if "size" in axes:
        in_slots = itertools.product(map(_size, axes["size"]), models, costs, cvs)
        return [Cell(*size, model, rates, cv) for size, model, rates, cv in in_slots]
    counts = [inputs.as_integer("patients", n, 1, _core.MAX_PATIENTS) for n in axes["patients"]]
    in_minutes = itertools.product(counts, all_days(axes | {"visit_cv": cvs}), models, costs)
    return [
        Cell(n, day.timetable.n_slots, model, rates, day=day) for n, day, model, rates in in_minutes
    ]


def _settings(grid: object) -> dict[str, Any]:
    if not isinstance(grid, Mapping):
        raise inputs.invalid("grid", (), grid, "a table with size, means and variance")
    if "breaks" in grid:
        raise InputError('breaks are the gaps in hours, as in hours = "08:00-12:00,13:00-17:00"')
    of_a_day = [key for key in grid if key in AXES.keys() - {*_IN_SLOTS, "size", *_NEEDED}]
    if not of_a_day:
        return with_defaults(grid, _IN_SLOTS, ["size", *_NEEDED], "a grid", TOP_KEYS)
    if "size" in grid:
        raise InputError(
            f"size takes every visit to last one slot, so it cannot go with {of_a_day[0]}; for a "
            "day by the clock, give patients and hours in its place"
        )
    required = ["patients", "hours", *_NEEDED]
    return with_defaults(grid, _IN_MINUTES, required, "a grid in minutes", TOP_KEYS)


def _size(size: Any) -> tuple[int, int]:
    if not isinstance(size, list | tuple | np.ndarray) or len(size) != 2:
        raise inputs.invalid("size", (), size, "[patients, slots]")
    return (
        inputs.as_integer("the patients of a size", size[0], 1, _core.MAX_PATIENTS),
        inputs.as_integer("the slots of a size", size[1], 1, _core.MAX_SLOTS),
    )


def _model(means: Any, variance: Any, shares: Any) -> BetaModel:
    shares = None if shares is None else numbers("shares", shares)
    model = BetaModel.checked(numbers("means", means), numbers("variance", variance), shares)
    if len(model.means) > MAX_GROUPS:
        raise InputError(
            f"means has {len(model.means)} groups, and a sweep's limit is {MAX_GROUPS}"
        )
    return model


def _costs(costs: Any) -> Costs:
    if isinstance(costs, Costs):
        return costs
    if isinstance(costs, Mapping):
        costs = list(with_defaults(costs, dataclasses.asdict(Costs()), [], "costs").values())
    if np.shape(rates := numbers("costs", costs)) != (3,):
        raise inputs.invalid("costs", (), costs, "[wait, idle, overtime]")
    return Costs(*rates)
