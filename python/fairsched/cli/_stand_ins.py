"""Printing to a console whose encoding lacks some characters."""

import codecs
import io
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager

import click

_HANDLER = "fairsched-stand-ins"
_SIGNS = {"\u00b1": "+-", "\u2026": "~", "\u2013": "-", "\u2019": "'"}


@contextmanager
def stand_ins() -> Iterator[None]:
    """Print the nearest plain character for any that the console lacks, and then say so."""
    lacking: set[str] = set()

    def replace(error: UnicodeError) -> tuple[str, int]:
        if not isinstance(error, UnicodeEncodeError):
            raise error
        characters = error.object[error.start : error.end]
        lacking.update(characters)
        return "".join(map(_stand_in, characters)), error.end

    codecs.register_error(_HANDLER, replace)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors=_HANDLER)
    yield
    if lacking - _SIGNS.keys():
        click.echo(
            f"Some letters were replaced, as this console's {sys.stdout.encoding} lacks them. "
            "Files and --json have them all. To see them here, set PYTHONIOENCODING=utf-8.",
            err=True,
        )


def _stand_in(character: str) -> str:
    """As wide as the character, where it can be, so that columns stay in line."""
    if character in _SIGNS:
        return _SIGNS[character]
    if unicodedata.combining(character):
        return ""
    if (unaccented := unicodedata.normalize("NFD", character)[0]).isascii():
        return unaccented
    return "??" if unicodedata.east_asian_width(character) in "WF" else "?"
