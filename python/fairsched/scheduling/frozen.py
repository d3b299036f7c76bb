"""Values that cannot change after they are made, and still compare and pickle."""

import dataclasses
from typing import Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


class Frozen:
    """Base of frozen dataclasses that hold arrays, which the generated methods cannot compare."""

    __slots__ = ()

    def _arguments(self: Any) -> tuple[Any, ...]:
        return tuple(getattr(self, field.name) for field in dataclasses.fields(self) if field.init)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Frozen) or type(other) is not type(self):
            return NotImplemented
        return all(map(_same, self._arguments(), other._arguments()))

    def __hash__(self) -> int:
        # Floats are left out, since NaN and -0.0 hash unlike the values that they equal here.
        return hash(tuple(np.shape(v) for v in self._arguments() if isinstance(v, np.ndarray)))

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (type(self), self._arguments())


class FrozenDict(dict[_Key, _Value]):
    """A read-only ``dict``. Unlike ``MappingProxyType``, it pickles and converts to JSON."""

    __slots__ = ()

    def _refuse(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError("this mapping is read-only: change a copy made with dict()")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


def read_only(values: ArrayLike) -> NDArray[Any]:
    """A read-only copy, which later changes to the caller's array cannot reach."""
    array = np.array(values, order="C")
    array.setflags(write=False)
    return array


def _rebuild(cls: type, arguments: tuple[Any, ...]) -> Any:
    for argument in arguments:
        if isinstance(argument, np.ndarray):
            argument.flags.writeable = False
    return cls(*arguments)


def _same(left: Any, right: Any) -> bool:
    if isinstance(left, dict):
        return left.keys() == right.keys() and all(_same(left[key], right[key]) for key in left)
    if isinstance(left, np.ndarray | float):
        return right is not None and np.array_equal(left, right, equal_nan=True)
    return not isinstance(right, np.ndarray) and bool(left == right)
