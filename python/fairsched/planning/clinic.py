"""``clinic.toml``: what a clinic would otherwise retype, and the options that overrule it."""

import difflib
import os
import tomllib
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeAlias

import numpy as np

from fairsched._base import inputs
from fairsched._base.errors import InputError, option
from fairsched._base.files import FilePath, as_path
from fairsched.planning.hours import DAY_MINUTES, WEEKDAYS, Period, parse_hours, weekday_of
from fairsched.records.dates import as_time_zone
from fairsched.records.delimited import to_utf8
from fairsched.records.text import cell_text, name_key, quoted
from fairsched.scheduling import Costs
from fairsched.scheduling.simulation import MAX_CV
from fairsched.scheduling.solution import OBJECTIVES, as_objective

LONG_RUN = "long-run"
MAX_BYTES = 1 << 20

Week: TypeAlias = Mapping[int | None, tuple[Period, ...]]
"""The hours of each weekday that has its own, from Monday's 0, and under None of the others."""
ClinicSource: TypeAlias = FilePath | Mapping[str, Any] | None
_Reader: TypeAlias = Callable[[Any, str], Any]


@dataclass(frozen=True)
class VisitType:
    """What a clinic says of one kind of visit."""

    minutes: float | None = None
    cv: float | None = None


@dataclass(frozen=True)
class Clinic:
    """A clinic's settings. One that was not given is None or empty.

    Attributes
    ----------
    source
        The file, for messages.
    overruled
        The settings that come from an option and not from the file.
    """

    source: str = "the clinic"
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
    if isinstance(source, Mapping):
        name, content = Clinic.source, source
    elif isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        content = _load(name)
    else:
        raise inputs.invalid("clinic", (), source, "the path of a TOML file, or a mapping")
    _check_keys(content, _READERS, name)
    return Clinic(name, **{key: _READERS[key](content[key], f"{name}: {key}") for key in content})


def _load(name: str) -> dict[str, Any]:
    with as_path(name).open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise InputError(f"{name} is over {MAX_BYTES >> 20} MB, so it is not a clinic's settings")
    text = to_utf8(data, name).decode(errors="replace").replace("\N{NO-BREAK SPACE}", " ")
    try:
        return tomllib.loads("\n".join(text.splitlines()))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{name} is not valid TOML: {error}. Hours and other text go in straight quotation "
            'marks, as in hours = "08:00-12:00".'
        ) from None


def _check_keys(table: Any, known: Collection[str], where: str) -> None:
    for key in _table(table, where):
        if key in known:
            continue
        close = difflib.get_close_matches(str(key).lower(), known, n=1, cutoff=0.75)
        if key in _READERS:
            hint = " It belongs at the top, above the first heading in brackets."
        else:
            hint = f" Did you mean {close[0]!r}?" if close else ""
        raise InputError(
            f"{where} has the unknown key {quoted(key)}.{hint} The keys are {', '.join(known)}."
        )


def _table(value: Any, where: str) -> Mapping[Any, Any]:
    if not isinstance(value, Mapping):
        raise inputs.invalid(where, (), value, "a table of names and values")
    return value


def _text(value: Any, where: str) -> str:
    if not isinstance(value, str | int | float | np.generic) or not cell_text(value):
        raise inputs.invalid(where, (), value, "a name")
    return cell_text(value)


def _number(least: float, most: float) -> _Reader:
    def read(value: Any, where: str) -> float:
        if isinstance(value, bool) or not least <= inputs.as_number(where, value) <= most:
            raise inputs.invalid(where, (), value, f"a number from {least:g} to {most:g}")
        return float(value)

    return read


_minutes, _cv = _number(1, DAY_MINUTES), _number(0, MAX_CV)


def _several(read: _Reader) -> _Reader:
    def read_each(value: Any, where: str) -> tuple[Any, ...]:
        is_list = np.iterable(value) and not isinstance(value, str)
        return tuple(read(item, where) for item in (value if is_list else [value]))

    return read_each


def _by_name(read: _Reader) -> _Reader:
    """A table whose keys are the clinic's own names for things."""

    def read_each(value: Any, where: str) -> dict[str, Any]:
        spellings: dict[str, Any] = {}
        for name in _table(value, where):
            if (other := spellings.setdefault(name_key(name), name)) != name:
                raise InputError(f"{where} has both {quoted(other)} and {quoted(name)}; keep one")
        return {cell_text(name): read(own, f"{where}.{name}") for name, own in value.items()}

    return read_each


def _week(value: Any, where: str) -> Week:
    if not isinstance(value, Mapping):
        return {None: parse_hours(value, where)}
    days = {key: weekday_of(str(key)) for key in value}
    _check_keys({key: None for key in value if days[key] is None}, ("default", *WEEKDAYS), where)
    return {days[key]: parse_hours(hours, f"{where}.{key}") for key, hours in value.items()}


def _visit_type(value: Any, where: str) -> VisitType:
    if not isinstance(value, Mapping):
        return VisitType(_minutes(value, where))
    readers = {"minutes": _minutes, "cv": _cv}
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
    name = _text(value, where).lower()
    try:
        return name if name == LONG_RUN else as_objective(name)
    except InputError:
        choices = ", ".join([*OBJECTIVES, LONG_RUN])
        raise inputs.invalid(where, (), value, f"one of {choices}") from None


def _merge(value: Any, where: str) -> dict[Any, str]:
    return {label: _text(name, f"{where}.{label}") for label, name in _table(value, where).items()}


_READERS: dict[str, _Reader] = {
    "hours": _week,
    "providers": _by_name(_provider),
    "slot_minutes": _minutes,
    "visit_minutes": _minutes,
    "visit_cv": _cv,
    "visit_types": _by_name(_visit_type),
    "costs": _costs,
    "capacity": lambda value, where: inputs.as_integer(where, value, 1, 2**31),
    "objective": _objective,
    "by": _several(_text),
    "time_zone": as_time_zone,
    "group": _text,
    "against": _text,
    "merge": _merge,
    "bands": _several(lambda value, where: inputs.as_number(where, value)),
}
