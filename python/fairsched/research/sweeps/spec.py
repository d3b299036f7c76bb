"""A sweep's specification, checked in full before any work starts."""

import dataclasses
import difflib
import itertools
import math
import os
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from fairsched import _core
from fairsched._base import inputs
from fairsched._base.errors import InputError
from fairsched._base.files import FilePath, as_path
from fairsched.records.delimited import to_utf8
from fairsched.research.instances import BetaModel
from fairsched.scheduling import Costs
from fairsched.scheduling.simulation import MAX_CV
from fairsched.scheduling.solution import as_objective

MAX_CELLS = 100_000
MAX_GROUPS = 20
MAX_PROBLEMS = 10**12
_MAX_SPEC_BYTES = 1 << 24
_DEFAULTS = {
    "objectives": ["efficient", "group-fair"],
    "seed": 0,
    "per_problem": False,
    "effort": 1.0,
    "visit_runs": 20,
}
_GRID_DEFAULTS: dict[str, Any] = {"shares": None, "costs": {}, "visit_cv": 0.0}
_LIST = list, tuple, range, np.ndarray
# How deeply one value of each axis nests, to tell it from a list of values.
_AXES = {"size": 1, "means": 1, "variance": 0, "shares": 1, "costs": 1, "visit_cv": 0}


@dataclass(frozen=True, slots=True)
class Cell:
    """One point of the grid."""

    n_patients: int
    n_slots: int
    patients: BetaModel
    costs: Costs
    visit_cv: float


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

    def to_data(self) -> dict[str, Any]:
        """As a spec with one grid a cell, which :meth:`read` turns back into this one."""
        data = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        data["grid"] = [
            {
                "size": [cell.n_patients, cell.n_slots],
                "means": cell.patients.means,
                "variance": [cell.patients.variances],
                "shares": cell.patients.shares,
                "costs": dataclasses.asdict(cell.costs),
                "visit_cv": cell.visit_cv,
            }
            for cell in data.pop("cells")
        ]
        return data

    @classmethod
    def _checked(cls, given: Mapping[str, Any]) -> Self:
        settings = _with_defaults(given, _DEFAULTS, ["problems", "grid"], "the spec", _AXES)
        grids = _values("grid", settings["grid"], 0)
        cells = tuple(
            dict.fromkeys(
                itertools.islice((c for grid in grids for c in _cells(grid)), MAX_CELLS + 1)
            )
        )
        if len(cells) > MAX_CELLS:
            raise InputError(f"the grids have more cells than the limit of {MAX_CELLS:,}")
        if not isinstance(settings["per_problem"], bool):
            raise inputs.invalid("per_problem", (), settings["per_problem"], "true or false")
        effort = inputs.as_number("effort", _numbers("effort", settings["effort"]))
        if not 0 < effort < math.inf:
            raise inputs.invalid("effort", (), effort, "a finite number above 0")
        return cls(
            cells,
            inputs.as_integer("problems", settings["problems"], 1, MAX_PROBLEMS),
            tuple(
                dict.fromkeys(map(as_objective, _values("objectives", settings["objectives"], 0)))
            ),
            inputs.as_seed(settings["seed"]),
            settings["per_problem"],
            float(effort),
            inputs.as_integer("visit_runs", settings["visit_runs"], 1, 10**6),
        )


def _cells(grid: object) -> list[Cell]:
    if not isinstance(grid, Mapping):
        raise inputs.invalid("grid", (), grid, "a table with size, means and variance")
    given = _with_defaults(
        grid, _GRID_DEFAULTS, ["size", "means", "variance"], "a grid", ["problems", *_DEFAULTS]
    )
    axes = {name: _values(name, given[name], depth) for name, depth in _AXES.items()}
    if (count := math.prod(map(len, axes.values()))) > MAX_CELLS:
        raise InputError(f"a grid has {count:,} cells, and the limit is {MAX_CELLS:,}")
    models = [
        _model(*values)
        for values in itertools.product(axes["means"], axes["variance"], axes["shares"])
    ]
    visit_cvs = [
        inputs.as_amount("visit_cv", _numbers("visit_cv", cv), MAX_CV) for cv in axes["visit_cv"]
    ]
    values = itertools.product(
        map(_size, axes["size"]), models, map(_costs, axes["costs"]), visit_cvs
    )
    return [Cell(*size, model, costs, cv) for size, model, costs, cv in values]


def _with_defaults(
    given: Mapping[str, Any],
    defaults: Mapping[str, Any],
    required: list[str],
    where: str,
    elsewhere: Collection[str] = (),
) -> dict[str, Any]:
    known = [*required, *defaults]
    for key in given:
        if key in elsewhere:
            place = "under [grid]" if key in _AXES else "at the top, above [grid]"
            raise InputError(f"the key {key!r} belongs {place}")
        if key not in known:
            close = difflib.get_close_matches(str(key), known, n=1)
            hint = f" Did you mean {close[0]!r}?" if close else ""
            raise InputError(
                f"{where} has an unknown key {key!r}.{hint} Its keys are {', '.join(known)}."
            )
    for key in required:
        if key not in given:
            raise InputError(f"{where} needs the key {key!r}")
    return {**defaults, **given}


def _values(name: str, given: Any, depth: int) -> list[Any]:
    """An axis as a list of values, though it may be written as just one."""
    given = given.tolist() if isinstance(given, np.ndarray) else given
    if not isinstance(given, _LIST):
        return [given]
    if not len(given):
        raise InputError(f"{name} is an empty list, but needs at least one value")
    is_one = depth == 1 and not any(isinstance(part, (*_LIST, Mapping, Costs)) for part in given)
    return [given] if is_one else list(given)


def _numbers(name: str, value: Any) -> Any:
    """A number or a list of them, in which true and false are typing mistakes."""
    for entry in value if isinstance(value, list | tuple) else [value]:
        if isinstance(entry, bool | Mapping):
            raise inputs.invalid(name, (), entry, "a number")
    numbers = inputs.as_floats(name, value)
    return numbers if numbers.ndim else float(numbers)


def _size(size: Any) -> tuple[int, int]:
    if not isinstance(size, list | tuple | np.ndarray) or len(size) != 2:
        raise inputs.invalid("size", (), size, "[patients, slots]")
    return (
        inputs.as_integer("the patients of a size", size[0], 1, _core.MAX_PATIENTS),
        inputs.as_integer("the slots of a size", size[1], 1, _core.MAX_SLOTS),
    )


def _model(means: Any, variance: Any, shares: Any) -> BetaModel:
    shares = None if shares is None else _numbers("shares", shares)
    model = BetaModel.checked(_numbers("means", means), _numbers("variance", variance), shares)
    if len(model.means) > MAX_GROUPS:
        raise InputError(
            f"means has {len(model.means)} groups, and a sweep's limit is {MAX_GROUPS}"
        )
    return model


def _costs(costs: Any) -> Costs:
    if isinstance(costs, Costs):
        return costs
    if isinstance(costs, Mapping):
        costs = list(_with_defaults(costs, dataclasses.asdict(Costs()), [], "costs").values())
    if np.shape(rates := _numbers("costs", costs)) != (3,):
        raise inputs.invalid("costs", (), costs, "[wait, idle, overtime]")
    return Costs(*rates)
