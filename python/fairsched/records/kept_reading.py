"""A reading as plain data: the ``[history]`` of ``clinic.toml``, and part of a model file."""

import difflib
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any

from fairsched._base import inputs
from fairsched._base.errors import InputError
from fairsched._base.files import FilePath, write_text
from fairsched.records import statuses
from fairsched.records.dates import as_time_zone
from fairsched.records.decisions import USES, Reading, as_day, several
from fairsched.records.roles import DESCRIPTIONS
from fairsched.records.settings import (
    ClinicSource,
    as_name,
    as_table,
    check_keys,
    open_settings,
    settings_text,
)
from fairsched.records.text import cell_text, listed, quoted

UNKNOWN = "?"
MEANINGS = {
    "attended": statuses.CAME,
    "missed": statuses.MISSED,
    "cancelled": statuses.CANCELLED,
    "pending": statuses.PENDING,
    "unrecorded": statuses.UNRECORDED,
    "neither": statuses.NEITHER,
}
WORDS = {meaning: word for word, meaning in MEANINGS.items()}

_ROLES = [role for role in DESCRIPTIONS if role != "group"]
_TOP = "history", "group", "time_zone"
_ADVICE = {
    "statuses": [
        f"What each status means: {', '.join(MEANINGS)}.",
        "One that is not listed is an error.",
    ],
    "columns": [
        f"A role ({', '.join(_ROLES)}),",
        f"or a use: {', '.join(USES)}.",
        'A "feature" is still checked for leaks, race and identifiers, and a "keep" is not.',
        'A lost column is an error, unless it says "ignore". A new one is left out.',
    ],
}


def _switch(value: Any, where: str) -> bool:
    if not isinstance(value, bool):
        raise inputs.invalid(where, (), value, "true or false")
    return value


_SETTINGS: dict[str, Callable[[Any, str], Any]] = {
    "socioeconomic": lambda names, where: tuple(as_name(own, where) for own in several(names)),
    "keep_same_day": _switch,
    "day_first": _switch,
    "sheet": as_name,
    "since": as_day,
}


def clinic_reading(source: ClinicSource | Reading) -> Reading:
    """What a clinic's settings say of its histories. The other keys are left to their readers."""
    if source is None or isinstance(source, Reading):
        return source or Reading()
    name, content = open_settings(source)
    misspelt = [key for key in content if difflib.get_close_matches(str(key), _TOP, cutoff=0.8)]
    check_keys(dict.fromkeys(misspelt), _TOP, name)
    reading = from_data(content.get("history", {}), name)
    if "time_zone" in content:
        zone = as_time_zone(content["time_zone"], f"{name}: time_zone")
        reading = replace(reading, time_zone=zone)
    if "group" in content:
        group = as_name(content["group"], f"{name}: group")
        reading = replace(reading, roles={**reading.roles, "group": group})
    return reading


def from_data(data: Any, source: str) -> Reading:
    """Check the content of ``[history]``, whose lists of statuses and columns are binding."""
    where = f"{source}: history"
    check_keys(data, [*_SETTINGS, "statuses", "columns"], where, _TOP)
    columns = _choices(data.get("columns", {}), [*_ROLES, *USES], f"{where}.columns")
    words = _choices(data.get("statuses", {}), [*MEANINGS, UNKNOWN], f"{where}.statuses")
    for role in _ROLES:
        if len(rivals := [column for column, use in columns.items() if use == role]) > 1:
            raise InputError(f"{where}.columns gives the role {role!r} to {listed(rivals)}")
    return Reading(
        {use: column for column, use in columns.items() if use in _ROLES},
        {column: use for column, use in columns.items() if use in USES},
        {text: MEANINGS[word] for text, word in words.items() if word != UNKNOWN},
        columns_from=source if columns else "",
        statuses_from=source if words else "",
        **{
            key: read(data[key], f"{where}.{key}") for key, read in _SETTINGS.items() if key in data
        },
    )


def to_data(reading: Reading) -> dict[str, Any]:
    """The content of ``[history]``."""
    settings = {key: own for key in _SETTINGS if (own := getattr(reading, key)) not in (None, ())}
    roles = {column: role for role, column in reading.roles.items() if role != "group"}
    return {
        **{key: str(own) if key == "since" else own for key, own in settings.items()},
        "statuses": {text: WORDS[meaning] for text, meaning in reading.statuses.items()},
        "columns": {**roles, **reading.uses},
    }


def as_hint(reading: Reading) -> Reading:
    """The reading for a file that may be laid out otherwise: it holds only as far as it applies."""
    return replace(reading, columns_from="", statuses_from="")


def write_reading(
    path: FilePath,
    reading: Reading,
    unknown: Collection[str],
    comments: Mapping[str, str],
    earlier: FilePath | None,
) -> None:
    """Write ``[history]``, and with it all else that an `earlier` file of settings holds.

    The `unknown` statuses are left for a person to fill in, and `comments` go beside the columns.
    """
    import tomlkit

    document = tomlkit.parse(settings_text(earlier) if earlier else "")
    for key, value in ("group", reading.roles.get("group")), ("time_zone", reading.time_zone):
        if value is not None and document.get(key) != value:
            document[key] = value
    data = to_data(reading)
    data["statuses"] |= dict.fromkeys(unknown, UNKNOWN)
    history = document.setdefault("history", tomlkit.table())
    history.update({key: own for key, own in data.items() if key not in _ADVICE})
    for key, advice in _ADVICE.items():
        if key not in history:
            history[key] = tomlkit.table()
            for line in advice:
                history[key].add(tomlkit.comment(line))
        lines = history[key]
        for name in [name for name in lines if name not in data[key]]:
            del lines[name]
        # A line that stands is left alone, with whatever a person wrote beside it.
        for name in [name for name, value in data[key].items() if lines.get(name) != value]:
            lines[name] = tomlkit.item(data[key][name])
            if key == "columns" and name in comments:
                lines[name].comment(comments[name])
    write_text(path, tomlkit.dumps(document))


def _choices(table: Any, allowed: Collection[str], where: str) -> dict[str, str]:
    chosen = {cell_text(key): cell_text(own).lower() for key, own in as_table(table, where).items()}
    for key, value in chosen.items():
        if value not in allowed:
            raise InputError(
                f"{where} says {quoted(value)} of {quoted(key)}, and must say one of "
                f"{listed(own for own in allowed if own != UNKNOWN)}"
            )
    return chosen
