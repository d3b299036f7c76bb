"""``--mix``: the types of visit, each with its count or its share."""

import re
from collections.abc import Iterator

import click

from fairsched._base.errors import InputError
from fairsched.cli._options import Command

# A type's name may hold an equals sign or a comma, so an entry ends only with its number.
_ENTRY = re.compile(r"(.*?)=\s*([-+]?(?:\d+(?:\.\d+)?|\.\d+)\s*%?)\s*(?:[,;]\s*|\Z)", re.DOTALL)


def mix_option(command: Command) -> Command:
    """Add ``mix``, and ``more`` for the values after its first: click gives an option only one."""
    return click.option(
        "--mix",
        metavar="TYPE=NUMBER...",
        multiple=True,
        help="How many of each type of visit, as in New=3 Follow-up=10.",
    )(click.argument("more", metavar="", nargs=-1)(command))


def typed_mix(
    mix: tuple[str, ...], more: tuple[str, ...], *, shares: bool
) -> list[tuple[str, float]] | None:
    """The types and numbers of texts such as ``New=4`` and ``New=4,Follow-up=12``."""
    if more and not mix:
        raise click.UsageError(f"{more[0]!r} needs an option before it: --mix, or --history.")
    return [pair for text in (*mix, *more) for pair in _pairs(text, shares)] or None


def is_mix(text: str) -> bool:
    """Whether a text is nothing but types with their numbers."""
    return any(entry.end() == len(text) for entry in _ENTRY.finditer(text))


def _pairs(text: str, shares: bool) -> Iterator[tuple[str, float]]:
    if not is_mix(text):
        raise InputError(
            f"--mix has {text!r}, but must be TYPE={'SHARE' if shares else 'COUNT'}, "
            'as in New=4 or "New patient=4"'
        )
    for kind, number in _ENTRY.findall(text):
        if "%" in number and not shares:
            raise InputError(f"--mix has {text!r}; pass --shares to read it as shares")
        amount = float(number.rstrip("%")) / (100 if "%" in number else 1)
        yield kind, int(amount) if amount.is_integer() else amount
