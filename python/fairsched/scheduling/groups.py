"""Group labels of any type, and the small integer codes that the core takes for them."""

from collections.abc import Hashable, Iterable, Mapping, Set
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from fairsched._base.errors import InputError
from fairsched._base.inputs import check_shape, invalid

_Label = TypeVar("_Label", bound=Hashable)

MAX_CODE = int(np.iinfo(np.uint16).max)
EXPECTED = "a label: give patients of unknown group a label of their own, such as 'unknown'"


def as_labels(
    groups: Iterable[Hashable], row: tuple[int, ...] = (), name: str = "groups"
) -> tuple[Hashable, ...]:
    """One problem's labels as plain Python values."""
    if isinstance(groups, np.ndarray) and groups.ndim == 1 and groups.dtype.kind not in "mM":
        groups = groups.tolist()
    if isinstance(groups, str | bytes | Set | Mapping) or not np.iterable(groups):
        raise invalid(name, row, groups, "a sequence with one label for each patient")
    return tuple(as_label(label, name, (*row, index)) for index, label in enumerate(groups))


def as_label(label: Any, name: str, position: tuple[int, ...] = ()) -> Hashable:
    """One label as a plain Python value. None, NaN, NA and blank text are missing labels."""
    plain: Any = label.item() if isinstance(label, np.generic) else label
    try:
        hash(plain)
        # NaN and NaT differ from themselves, and pandas' NA raises rather than say.
        present = bool(plain.strip() if isinstance(plain, str) else plain == plain)
    except TypeError:
        present = False
    if plain is None or not present:
        raise invalid(name, position, label, EXPECTED)
    result: Hashable = plain
    return result


def label_to_data(label: Hashable) -> Any:
    """A label as JSON can hold it."""
    plain = label.item() if isinstance(label, np.generic) else label
    if isinstance(plain, tuple):
        return [label_to_data(part) for part in plain]
    if plain is None or isinstance(plain, str | int | float):
        return plain
    raise InputError(
        f"{label!r} cannot be saved: labels in a file are text, numbers or tuples of them"
    )


def label_from_data(data: Any) -> Any:
    """The label that :func:`label_to_data` was given."""
    return tuple(map(label_from_data, data)) if isinstance(data, list) else data


def encode(labels: Iterable[_Label]) -> tuple[list[int], tuple[_Label, ...]]:
    """Each label's code, and the distinct labels in the order of their codes."""
    distinct: dict[_Label, int] = {}
    codes = [distinct.setdefault(label, len(distinct)) for label in labels]
    return codes, tuple(distinct)


def encode_rows(groups: NDArray[Any]) -> NDArray[np.uint16]:
    """Codes for a row of labels a problem. Equal labels have equal codes within each row."""
    codes = np.empty(groups.shape, dtype=np.uint16)
    # In a block this small the codes fit, and the working memory does not grow with the batch.
    rows_per_block = MAX_CODE // max(groups.shape[1], 1)
    for start in range(0, len(groups), rows_per_block):
        block = slice(start, start + rows_per_block)
        codes[block] = _encode_block(groups[block], start)
    return codes


def as_label_array(groups: Any, n_problems: int, n_patients: int) -> NDArray[Any]:
    """A batch's labels, shared or by problem, without making text of numbers among text."""
    array = np.asarray(groups, dtype=object if isinstance(groups, list | tuple) else None)
    shapes = (n_patients,), (n_problems, n_patients)
    check_shape("groups", array.shape, "one label for each patient", *shapes)
    return array


def _encode_block(block: NDArray[Any], first_row: int) -> NDArray[Any]:
    if block.dtype.kind in "iub" and np.all((block >= 0) & (block <= MAX_CODE)):
        return block
    try:
        codes, distinct = encode(block.ravel().tolist())
        as_labels(distinct)
    except (TypeError, ValueError):
        # Going row by row is slow, but finds the position of the bad label.
        for row, labels in enumerate(block, start=first_row):
            as_labels(labels, (row,))
        raise
    return np.reshape(codes, block.shape)
