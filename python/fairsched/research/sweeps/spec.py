"""A sweep's specification, checked in full before any work starts."""

import dataclasses
import itertools
import math
import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from fairsched._base import inputs
from fairsched._base.errors import InputError
from fairsched._base.files import FilePath, as_path
from fairsched.records.delimited import to_utf8
from fairsched.research.sweeps.grid import MAX_CELLS, Cell, cells_of
from fairsched.research.sweeps.keys import AXES, DEFAULTS, numbers, values, with_defaults
from fairsched.scheduling.solution import as_objective

MAX_PROBLEMS = 10**12
_MAX_SPEC_BYTES = 1 << 24


@dataclass(frozen=True, slots=True)
class Spec:
    """What to run. `problems` is for each cell."""

    cells: tuple[Cell, ...]
    problems: int
    objectives: tuple[str, ...]
    seed: int
    per_problem: bool
    effort: float
    visit_runs: int

    @classmethod
    def read(cls, source: FilePath | Mapping[str, Any]) -> Self:
        """From a TOML file, or from what one would hold."""
        if isinstance(source, Mapping):
            return cls._checked(source)
        if not isinstance(source, str | os.PathLike):
            raise inputs.invalid("spec", (), source, "a path or a dict")
        with as_path(source).open("rb") as file:
            data = file.read(_MAX_SPEC_BYTES + 1)
        if len(data) > _MAX_SPEC_BYTES:
            raise InputError(f"{source} is over the limit of {_MAX_SPEC_BYTES >> 20} MB for a spec")
        text = to_utf8(data, str(source)).decode().replace("\xa0", " ")
        try:
            return cls._checked(tomllib.loads("\n".join([*text.splitlines(), ""])))
        except (ValueError, RecursionError) as error:
            raise InputError(f"{source}: {error}") from error

    @property
    def in_minutes(self) -> bool:
        """Whether the cells have hours. They all do, or none."""
        return self.cells[0].day is not None

    def to_data(self) -> dict[str, Any]:
        """As a spec with one grid a cell, which :meth:`read` turns back into this one."""
        data = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        data["grid"] = [cell.to_data() for cell in data.pop("cells")]
        return data

    @classmethod
    def _checked(cls, given: Mapping[str, Any]) -> Self:
        settings = with_defaults(given, DEFAULTS, ["problems", "grid"], "the spec", AXES)
        grids = values("grid", settings["grid"], 0)
        cells = tuple(
            dict.fromkeys(
                itertools.islice((c for grid in grids for c in cells_of(grid)), MAX_CELLS + 1)
            )
        )
        if len(cells) > MAX_CELLS:
            raise InputError(f"the grids have more cells than the limit of {MAX_CELLS:,}")
        if len({cell.day is None for cell in cells}) > 1:
            raise InputError(
                "grids with size give results in slots, and grids with hours in minutes, so they "
                "cannot share a table; run them as two sweeps"
            )
        if not isinstance(settings["per_problem"], bool):
            raise inputs.invalid("per_problem", (), settings["per_problem"], "true or false")
        effort = inputs.as_number("effort", numbers("effort", settings["effort"]))
        if not 0 < effort < math.inf:
            raise inputs.invalid("effort", (), effort, "a finite number above 0")
        return cls(
            cells,
            inputs.as_integer("problems", settings["problems"], 1, MAX_PROBLEMS),
            tuple(
                dict.fromkeys(map(as_objective, values("objectives", settings["objectives"], 0)))
            ),
            inputs.as_seed(settings["seed"]),
            settings["per_problem"],
            float(effort),
            inputs.as_integer("visit_runs", settings["visit_runs"], 1, 10**6),
        )
