"""Turns whatever the caller has into the arrays that the core takes, or says what is wrong.

Types and shapes are checked here; the core checks ranges, which it does faster.
"""

import math
import numbers
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fairsched._base.errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]

MAX_THREADS = 1024
MAX_SEED = 2**64 - 1
_NUMBERS = float, int, numbers.Real, Decimal, np.bool_


def invalid(name: str, position: tuple[int, ...], value: object, expected: str) -> InputError:
    """The error for one bad value, in the form that the core uses too."""
    where = str([int(index) for index in position]) if position else ""
    shown = value.item() if isinstance(value, np.generic) else value
    return InputError(f"{name}{where} is {shown!r}, but must be {expected}")


def as_array(name: str, values: object) -> NDArray[Any]:
    """Any nested sequence or column as an array, without a copy where it already is one."""
    if isinstance(values, np.ma.MaskedArray) and values.mask.any():
        position = tuple(np.argwhere(np.ma.getmaskarray(values))[0])
        raise invalid(name, position, np.ma.masked, "a value")
    try:
        return np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name} has rows of different lengths") from error


def as_floats(name: str, values: ArrayLike) -> Floats:
    """Real numbers of any type and layout as aligned doubles."""
    array = as_array(name, values)
    if array.dtype.kind not in "fiub":
        # NumPy has made text of a list's numbers if one entry is text, so look at the originals.
        array = np.asarray(values, dtype=object)
        for position, value in np.ndenumerate(array):
            as_number(name, value, position)
    array = array.astype(np.float64, copy=False)
    return array if array.flags.aligned else array.copy()


def as_flags(name: str, values: ArrayLike) -> Flags:
    """Booleans, which may be written as 0 and 1."""
    array = as_array(name, values)
    if array.dtype == np.bool_:
        return array
    floats = as_floats(name, array)
    _refuse_any(name, array, (floats != 0) & (floats != 1), "True or False")
    return floats.astype(np.bool_)


def as_counts(name: str, values: ArrayLike, most: float = math.inf) -> NDArray[Any]:
    """Whole numbers from 0 to `most`, still in the array's own type."""
    array = as_array(name, values)
    if array.dtype.kind not in "iu":
        array = as_floats(name, values)
    span = "of 0 or more" if most == math.inf else f"from 0 to {most}"
    bad = (array < 0) | (array > most)
    if array.dtype.kind == "f":
        bad |= array != np.floor(array)
    _refuse_any(name, array, bad, f"a whole number {span}")
    return array


def as_number(name: str, value: Any, position: tuple[int, ...] = ()) -> float:
    """One real number."""
    if not isinstance(value, _NUMBERS):
        raise invalid(name, position, value, "a number")
    try:
        return float(value)
    except OverflowError:
        raise invalid(name, position, value, "a number that fits a float") from None


def as_amount(name: str, value: object, most: float) -> float:
    """One number from 0 to `most`."""
    amount = as_number(name, value)
    if not 0 <= amount <= most:
        raise invalid(name, (), value, f"a number from 0 to {most:g}")
    return amount


def as_amounts(name: str, values: ArrayLike, most: float = math.inf) -> Floats:
    """One or more finite numbers from 0 to `most`."""
    column = as_floats(name, values)
    if column.ndim != 1 or not len(column):
        raise InputError(f"{name} has shape {column.shape}, but must be one or more numbers")
    expected = "a number of 0 or more" if most == math.inf else f"from 0 to {most:g}"
    _refuse_any(name, column, ~(np.isfinite(column) & (column >= 0) & (column <= most)), expected)
    return column


def as_integer(name: str, value: Any, least: int, most: int) -> int:
    """One whole number from `least` to `most`."""
    is_number = type(value) is int or (
        isinstance(value, numbers.Real) and not isinstance(value, bool)
    )
    if is_number and least <= value <= most and value == int(value):
        return int(value)
    raise invalid(name, (), value, f"a whole number from {least} to {most}")


def as_seed(seed: int) -> int:
    """A seed that the core takes."""
    return as_integer("seed", seed, 0, MAX_SEED)


def as_threads(threads: int | None) -> int | None:
    """A number of threads, or None for one a core."""
    return None if threads is None else as_integer("threads", threads, 1, MAX_THREADS)


def check_shape(name: str, found: tuple[int, ...], meaning: str, *due: tuple[int, ...]) -> None:
    """Refuse a shape that is not one of `due`."""
    if found not in due:
        shapes = " or ".join(map(str, due))
        raise InputError(f"{name} has shape {found}, but must have shape {shapes}: {meaning}")


def _refuse_any(name: str, array: NDArray[Any], bad: Flags, expected: str) -> None:
    if bad.any():
        position = tuple(np.argwhere(bad)[0])
        raise invalid(name, position, array[position], expected)
