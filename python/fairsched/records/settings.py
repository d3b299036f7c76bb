"""Opening ``clinic.toml``, and the checks that all its parts share."""

import difflib
import os
import tomllib
from collections.abc import Collection, Mapping
from typing import Any, TypeAlias

import numpy as np

from fairsched._base import inputs
from fairsched._base.errors import InputError
from fairsched._base.files import FilePath, as_path
from fairsched.records.delimited import to_utf8
from fairsched.records.text import cell_text, quoted

MAX_BYTES = 1 << 20
UNNAMED = "the clinic"

ClinicSource: TypeAlias = FilePath | Mapping[str, Any] | None


def open_settings(source: FilePath | Mapping[str, Any]) -> tuple[str, Mapping[str, Any]]:
    """What to call a clinic's settings in messages, and their keys and values."""
    if isinstance(source, Mapping):
        return UNNAMED, source
    if not isinstance(source, str | os.PathLike):
        raise inputs.invalid("clinic", (), source, "the path of a TOML file, or a mapping")
    name = os.fspath(source)
    try:
        return name, tomllib.loads(settings_text(name))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{name} is not valid TOML: {error}. Hours and other text go in straight quotation "
            'marks, as in hours = "08:00-12:00".'
        ) from None


def settings_text(path: FilePath) -> str:
    """The text of a file of settings, however an editor saved it."""
    with as_path(path).open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES >> 20} MB, so it is not a clinic's settings")
    text = to_utf8(data, os.fspath(path)).decode(errors="replace")
    return "\n".join(text.replace("\N{NO-BREAK SPACE}", " ").splitlines()) + "\n"


def check_keys(table: Any, known: Collection[str], where: str, top: Collection[str] = ()) -> None:
    """Refuse a key that is not `known`, with a hint if it is misspelt or belongs at the `top`."""
    for key in as_table(table, where):
        if key in known:
            continue
        close = difflib.get_close_matches(str(key).lower(), known, n=1, cutoff=0.75)
        if key in top:
            hint = " It belongs at the top, above the first heading in brackets."
        else:
            hint = f" Did you mean {close[0]!r}?" if close else ""
        raise InputError(
            f"{where} has the unknown key {quoted(key)}.{hint} The keys are {', '.join(known)}."
        )


def as_table(value: Any, where: str) -> Mapping[Any, Any]:
    """A setting that has names and values of its own."""
    if not isinstance(value, Mapping):
        raise inputs.invalid(where, (), value, "a table of names and values")
    return value


def as_name(value: Any, where: str) -> str:
    """A setting that names something, such as a column."""
    if not isinstance(value, str | int | float | np.generic) or not cell_text(value):
        raise inputs.invalid(where, (), value, "a name")
    return cell_text(value)
