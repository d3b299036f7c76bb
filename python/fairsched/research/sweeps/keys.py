"""The keys of a spec: where each belongs, and how its values are written."""

import difflib
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from fairsched._base import inputs
from fairsched._base.errors import InputError
from fairsched.scheduling import Costs

DEFAULTS = {
    "objectives": ["efficient", "group-fair"],
    "seed": 0,
    "per_problem": False,
    "effort": 1.0,
    "visit_runs": 20,
}
TOP_KEYS = ("problems", *DEFAULTS)
# How deeply one value of each axis nests, to tell it from a list of values.
AXES = {
    **dict.fromkeys(["size", "means", "shares", "costs"], 1),
    **dict.fromkeys(["variance", "visit_cv", "patients", "hours", "slot_minutes"], 0),
    **dict.fromkeys(["visit_minutes", "visit_types", "visit_shares"], 0),
}
_LIST = list, tuple, range, np.ndarray


def with_defaults(
    given: Mapping[str, Any],
    defaults: Mapping[str, Any],
    required: list[str],
    where: str,
    elsewhere: Collection[str] = (),
) -> dict[str, Any]:
    """A table's keys, of which none is unknown or missing."""
    known = [*required, *defaults]
    for key in given:
        if key in elsewhere:
            place = "under [grid]" if key in AXES else "at the top, above [grid]"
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


def values(name: str, given: Any, depth: int) -> list[Any]:
    """An axis as a list of values, though it may be written as just one."""
    given = given.tolist() if isinstance(given, np.ndarray) else given
    if not isinstance(given, _LIST):
        return [given]
    if not len(given):
        raise InputError(f"{name} is an empty list, but needs at least one value")
    is_one = depth == 1 and not any(isinstance(part, (*_LIST, Mapping, Costs)) for part in given)
    return [given] if is_one else list(given)


def numbers(name: str, value: Any) -> Any:
    """A number or a list of them, in which true and false are typing mistakes."""
    for entry in value if isinstance(value, list | tuple) else [value]:
        if isinstance(entry, bool | Mapping):
            raise inputs.invalid(name, (), entry, "a number")
    numbers = inputs.as_floats(name, value)
    return numbers if numbers.ndim else float(numbers)
