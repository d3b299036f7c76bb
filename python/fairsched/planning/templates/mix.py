"""The mix of visit types: as it was asked for, and as a line of places."""

import heapq
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fairsched import _core
from fairsched._base import inputs
from fairsched._base.errors import InputError, option
from fairsched.records.text import cell_text, label_key, quoted

MAX_PLACES = _core.MAX_PATIENTS


def read_mix(mix: Any, *, shares: bool) -> dict[str, float]:
    """Each type's count or share, from a mapping, a pandas series or a list of pairs."""
    name = option("mix").rstrip("=")
    pairs = list(mix.items()) if hasattr(mix, "items") else list(mix) if np.iterable(mix) else []
    if not pairs or not all(isinstance(own, tuple | list) and len(own) == 2 for own in pairs):
        raise inputs.invalid(
            name, (), mix, "types with their counts, as in {'New': 4, 'Return': 9}"
        )
    amounts: dict[str, float] = {}
    spellings: dict[str, str] = {}
    for given, amount in pairs:
        kind = given.strip() if isinstance(given, str) else cell_text(given)
        if not (key := label_key(kind)):
            raise InputError(f"{name} has a type without a name")
        if key in spellings:
            raise InputError(
                f"{name} has both {quoted(spellings[key])} and {quoted(kind)}; keep one"
            )
        spellings[key] = kind
        read = _share if shares else _count
        amounts[kind] = read(
            f"{name}: the {'share' if shares else 'count'} of {quoted(kind)}", amount
        )
    if not shares and (total := sum(amounts.values())) > MAX_PLACES:
        raise InputError(f"{name} adds up to {total:,} places, and the limit is {MAX_PLACES:,}")
    return amounts


def in_turn(amounts: Mapping[str, float], n_places: int) -> list[str]:
    """The type of each place, such that the first few, however many, are nearest to the shares.

    This is Sainte-Laguë's method, so a longer line only adds places, and counts are met exactly.

    >>> "".join(in_turn({"N": 1, "r": 3}, 8))
    'rrNrrrNr'
    """
    # A type never has more places than a commoner one, which bounds its turns.
    turns = (
        ((2 * nth + 1) / amounts[name], rank, name)
        for rank, name in enumerate(heapq.nlargest(n_places, amounts, amounts.__getitem__))
        for nth in range(n_places // (rank + 1))
    )
    return [name for _, _, name in heapq.nsmallest(n_places, turns)]


def _count(where: str, amount: object) -> int:
    try:
        return inputs.as_integer(where, amount, 1, MAX_PLACES)
    except InputError as error:
        if isinstance(amount, float) and 0 < amount < 1:
            raise InputError(f"{error}; {option('shares', 'True')} reads it as a share") from None
        raise


def _share(where: str, amount: object) -> float:
    if not 0 < (share := inputs.as_number(where, amount)) < math.inf:
        raise inputs.invalid(where, (), amount, "a number above 0")
    return share
