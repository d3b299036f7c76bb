"""A cell's day in minutes: its hours and its visits, which are written as in ``clinic.toml``."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from fairsched._base import inputs
from fairsched._base.errors import InputError, command_line
from fairsched.planning.clinic import VisitType, read_clinic
from fairsched.planning.hours import DAY_MINUTES, parse_hours
from fairsched.planning.timetable import Timetable
from fairsched.records.text import cell_text, listed, name_key, quoted
from fairsched.research.instances import check_sum
from fairsched.research.sweeps.keys import AXES, TOP_KEYS, numbers
from fairsched.scheduling import Visit

MAX_TYPES = 20
_ONLY_TYPE = "visit"
_visit = lru_cache(maxsize=1024)(Visit)


@dataclass(frozen=True, slots=True)
class Kind:
    """A type of visit, and the chance that a patient has it."""

    name: str
    minutes: float
    cv: float
    share: float

    def __post_init__(self) -> None:
        # A length past the limits is refused now, and not when its cell's turn comes.
        self.visit()

    def visit(self) -> Visit:
        return _visit(self.minutes, self.cv)


@dataclass(frozen=True, slots=True)
class Day:
    """The `kinds` are sorted by name, so that the order they were written in changes nothing."""

    timetable: Timetable
    kinds: tuple[Kind, ...]

    @property
    def slot_minutes(self) -> int:
        return int(self.timetable.slot_minutes)

    def to_data(self) -> dict[str, Any]:
        """The keys of a grid that has this day alone."""
        return {
            "hours": self.timetable.hours(),
            "slot_minutes": self.slot_minutes,
            "visit_types": {k.name: {"minutes": k.minutes, "cv": k.cv} for k in self.kinds},
            "visit_shares": {kind.name: kind.share for kind in self.kinds},
        }


def all_days(axes: Mapping[str, list[Any]]) -> list[Day]:
    """Every combination of a grid's hours and visits."""
    with command_line(flags=False):
        timetables = list(itertools.starmap(_timetable, _product(axes, "hours", "slot_minutes")))
        given = _product(axes, "visit_types", "visit_shares", "visit_minutes", "visit_cv")
        tables = [_types(types) for types in axes["visit_types"]]
        mixes = [_kinds(_types(types), *others) for types, *others in given]
    for key, field in ("visit_minutes", "minutes"), ("visit_cv", "cv"):
        own = (getattr(kind, field) for table in tables for kind in table.values())
        if len(axes[key]) > 1 and None not in own:
            raise InputError(
                f"{key} has several values, but none is used, as every type has its own {field}"
            )
    return list(itertools.starmap(Day, itertools.product(timetables, mixes)))


def _product(axes: Mapping[str, list[Any]], *names: str) -> list[tuple[Any, ...]]:
    return list(itertools.product(*(axes[name] for name in names)))


def _timetable(hours: object, slot_minutes: object) -> Timetable:
    periods = parse_hours(hours, "hours")
    if not periods or periods[0][0] % 1:
        raise inputs.invalid("hours", (), hours, "open periods in whole minutes, as in 08:00-12:00")
    grid = inputs.as_integer("slot_minutes", slot_minutes, 1, DAY_MINUTES)
    return Timetable.of_hours(periods, grid, "hours")


def _types(given: object) -> dict[str, VisitType]:
    for name in given if isinstance(given, Mapping) else ():
        if cell_text(name) in (*AXES, *TOP_KEYS):
            raise InputError(f"the key {name!r} belongs above the heading of visit_types")
    types = read_clinic(visit_types=given).visit_types or {_ONLY_TYPE: VisitType()}
    if any(own.show_rate for own in types.values()):
        raise InputError("visit_types has a show_rate, but a sweep draws each patient's chance")
    if len(types) > MAX_TYPES:
        raise InputError(f"visit_types has {len(types)} types, and a sweep's limit is {MAX_TYPES}")
    return {name: types[name] for name in sorted(types, key=name_key)}


def _kinds(
    types: Mapping[str, VisitType], shares: object, minutes: object, cv: float
) -> tuple[Kind, ...]:
    usual = read_clinic(visit_minutes=minutes).visit_minutes
    kinds = []
    for (name, own), share in zip(types.items(), _shares(shares, list(types)), strict=True):
        if (mean := own.minutes or usual) is None:
            which = "a visit" if name == _ONLY_TYPE else f"a visit of the type {quoted(name)}"
            raise InputError(
                f"nothing says how long {which} takes; give visit_minutes, or minutes in "
                "visit_types"
            )
        kinds.append(Kind(name, mean, cv if own.cv is None else own.cv, share))
    return tuple(kinds)


def _shares(given: object, names: list[str]) -> list[float]:
    if given is None:
        return [1 / len(names)] * len(names)
    if not isinstance(given, Mapping):
        raise inputs.invalid(
            "visit_shares", (), given, "a table, as in { New = 0.3, Return = 0.7 }"
        )
    if sorted(map(name_key, given)) != list(map(name_key, names)):
        raise InputError(
            f"visit_shares has {listed(given) or 'no type'}, but must have one share for each of "
            f"visit_types, which has {'none' if names == [_ONLY_TYPE] else listed(names)}"
        )
    labels = {f"visit_shares.{name}": given[name] for name in sorted(given, key=name_key)}
    shares = [inputs.as_amount(label, numbers(label, own), 1) for label, own in labels.items()]
    check_sum("visit_shares", shares)
    return shares
