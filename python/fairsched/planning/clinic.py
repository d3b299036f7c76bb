"""``clinic.toml``: what a clinic would otherwise retype, and the options that overrule it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeAlias

import numpy as np

from fairsched._base import inputs
from fairsched._base.errors import InputError, option
from fairsched._base.files import FilePath
from fairsched.planning.hours import DAY_MINUTES, WEEKDAYS, Period, parse_hours, weekdays_of
from fairsched.records.dates import as_time_zone
from fairsched.records.decisions import Reading
from fairsched.records.kept_reading import from_data
from fairsched.records.settings import UNNAMED, as_name, as_table, check_keys, open_settings
from fairsched.records.settings import ClinicSource as ClinicSource
from fairsched.records.text import cell_text, name_key, quoted
from fairsched.scheduling import Costs
from fairsched.scheduling.simulation import MAX_CV
from fairsched.scheduling.solution import OBJECTIVES, as_objective

LONG_RUN = "long-run"

Week: TypeAlias = Mapping[int | None, tuple[Period, ...]]
"""The hours of each weekday that has its own, from Monday's 0, and under None of the others."""
_Reader: TypeAlias = Callable[[Any, str], Any]


@dataclass(frozen=True)
class VisitType:
    """What a clinic says of one kind of visit."""

    minutes: float | None = None
    cv: float | None = None
    show_rate: float | None = None


@dataclass(frozen=True)
class Clinic:
    """A clinic's settings. One that was not given is None or empty.

    Attributes
    ----------
    source
        The file, for messages.
    overruled
        The settings that come from an option and not from the file.
    history
        How its histories are read.
    """

    source: str = UNNAMED
    overruled: frozenset[str] = frozenset()
    hours: Week = field(default_factory=dict)
    providers: Mapping[str, Week] = field(default_factory=dict)
    slot_minutes: float | None = None
    visit_minutes: float | None = None
    visit_cv: float | None = None
    visit_types: Mapping[str, VisitType] = field(default_factory=dict)
    costs: Mapping[str, float] = field(default_factory=dict)
    capacity: int | None = None
    objective: str | None = None
    by: tuple[str, ...] = ()
    time_zone: str | None = None
    group: str | None = None
    against: str | None = None
    merge: Mapping[Any, str] = field(default_factory=dict)
    bands: tuple[float, ...] = ()
    history: Reading = field(default_factory=Reading)
    show_rate: float | None = None

    def origin(self, setting: str) -> str:
        """Where a setting came from, as a message should name it."""
        return option(setting) if setting in self.overruled else f"{setting} in {self.source}"


def read_clinic(source: ClinicSource = None, **options: Any) -> Clinic:
    """Read and check a clinic's settings: a TOML file, or a mapping with the same keys.

    Each of the `options` that is not None overrules the setting of its name. `costs` does so
    rate by rate, `hours` overrules the providers' too, and another `group` drops what the file
    says of the labels of its own.
    """
    clinic = Clinic() if source is None else _from_source(source)
    given = {
        name: _READERS[name](value, option(name).rstrip("="))
        for name, value in options.items()
        if value is not None and not (isinstance(value, tuple | list) and not value)
    }
    if "hours" in given:
        clinic = replace(clinic, providers={})
    if "group" in given and clinic.group and name_key(given["group"]) != name_key(clinic.group):
        clinic = replace(clinic, against=None, merge={}, bands=())
    if "costs" in given:
        given["costs"] = {**clinic.costs, **given["costs"]}
    return replace(clinic, **given, overruled=frozenset(given))


def _from_source(source: FilePath | Mapping[str, Any]) -> Clinic:
    name, content = open_settings(source)
    _check_keys(content, [*_READERS, "history"], name)
    settings = {
        key: _READERS[key](content[key], f"{name}: {key}") for key in content if key != "history"
    }
    return Clinic(name, **settings, history=from_data(content.get("history", {}), name))


def _check_keys(table: Any, known: Collection[str], where: str) -> None:
    check_keys(table, known, where, top=_READERS)


def _number(least: float, most: float) -> _Reader:
    def read(value: Any, where: str) -> float:
        if isinstance(value, bool) or not least <= inputs.as_number(where, value) <= most:
            raise inputs.invalid(where, (), value, f"a number from {least:g} to {most:g}")
        return float(value)

    return read


_minutes, _cv, _show_rate = _number(1, DAY_MINUTES), _number(0, MAX_CV), _number(0.01, 1)


def _several(read: _Reader) -> _Reader:
    def read_each(value: Any, where: str) -> tuple[Any, ...]:
        is_list = np.iterable(value) and not isinstance(value, str)
        return tuple(read(item, where) for item in (value if is_list else [value]))

    return read_each


def _by_name(read: _Reader) -> _Reader:
    """A table whose keys are the clinic's own names for things."""

    def read_each(value: Any, where: str) -> dict[str, Any]:
        spellings: dict[str, Any] = {}
        for name in as_table(value, where):
            if (other := spellings.setdefault(name_key(name), name)) != name:
                raise InputError(f"{where} has both {quoted(other)} and {quoted(name)}; keep one")
        return {cell_text(name): read(own, f"{where}.{name}") for name, own in value.items()}

    return read_each


def _week(value: Any, where: str) -> Week:
    if not isinstance(value, Mapping):
        return {None: parse_hours(value, where)}
    days = {key: weekdays_of(str(key)) for key in value}
    _check_keys({key: None for key in value if not days[key]}, ("default", *WEEKDAYS), where)
    week: dict[int | None, tuple[Period, ...]] = {}
    # From the longest range, so that "friday" outranks "mon-fri".
    for key in sorted(value, key=lambda own: -len(days[own])):
        covered: Sequence[int | None] = days[key]
        week |= dict.fromkeys(covered or [None], parse_hours(value[key], f"{where}.{key}"))
    return week


def _visit_type(value: Any, where: str) -> VisitType:
    if not isinstance(value, Mapping):
        return VisitType(_minutes(value, where))
    readers = {"minutes": _minutes, "cv": _cv, "show_rate": _show_rate}
    _check_keys(value, readers, where)
    return VisitType(**{key: readers[key](own, f"{where}.{key}") for key, own in value.items()})


def _provider(value: Any, where: str) -> Week:
    _check_keys(value, ["hours"], where)
    return _week(value.get("hours", {}), f"{where}.hours")


def _costs(value: Any, where: str) -> dict[str, float]:
    rates = [rate.name for rate in fields(Costs)]
    if not isinstance(value, Costs):
        _check_keys(value, rates, where)
        try:
            checked = Costs(**value)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        return {rate: getattr(checked, rate) for rate in value}
    return {rate: getattr(value, rate) for rate in rates}


def _objective(value: Any, where: str) -> str:
    name = as_name(value, where).lower()
    try:
        return name if name == LONG_RUN else as_objective(name)
    except InputError:
        choices = ", ".join([*OBJECTIVES, LONG_RUN])
        raise inputs.invalid(where, (), value, f"one of {choices}") from None


def _merge(value: Any, where: str) -> dict[Any, str]:
    return {
        label: as_name(name, f"{where}.{label}") for label, name in as_table(value, where).items()
    }


_READERS: dict[str, _Reader] = {
    "hours": _week,
    "providers": _by_name(_provider),
    "slot_minutes": _minutes,
    "visit_minutes": _minutes,
    "visit_cv": _cv,
    "show_rate": _show_rate,
    "visit_types": _by_name(_visit_type),
    "costs": _costs,
    "capacity": lambda value, where: inputs.as_integer(where, value, 1, 2**31),
    "objective": _objective,
    "by": _several(as_name),
    "time_zone": as_time_zone,
    "group": as_name,
    "against": as_name,
    "merge": _merge,
    "bands": _several(lambda value, where: inputs.as_number(where, value)),
}
