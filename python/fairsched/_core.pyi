from collections.abc import Callable, Sequence
from typing import Final, Self, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

__all__ = ["MAX_PATIENTS", "MAX_RATE", "MAX_SLOTS", "VERSION", "Problem", "solve_many"]

MAX_PATIENTS: Final[int]
MAX_SLOTS: Final[int]
MAX_RATE: Final[float]
VERSION: Final[str]

_Floats: TypeAlias = NDArray[np.float64]
_Flags: TypeAlias = NDArray[np.bool_]
_Slots: TypeAlias = NDArray[np.int64]
_Progress: TypeAlias = Callable[[float], object]
_Settings: TypeAlias = tuple[str, float | None, float, int]
_Evaluation: TypeAlias = tuple[float, _Floats, _Floats, list[float], float, float]

@final
class Problem:
    def __new__(
        cls,
        show_prob: _Floats,
        n_slots: int,
        costs: tuple[float, float, float],
        groups: Sequence[int] | None,
        allowed: _Flags | None,
        capacity: Sequence[int] | None,
        weights: _Floats | None,
    ) -> Self: ...
    def evaluate(self, slots: Sequence[int]) -> _Evaluation: ...
    def solve(
        self, settings: _Settings, threads: int | None, progress: _Progress | None
    ) -> tuple[_Slots, float, float, bool, _Evaluation]: ...

def solve_many(
    template: Problem,
    n_problems: int,
    show_prob: _Floats,
    varying: tuple[NDArray[np.uint16] | None, _Flags | None, _Floats | None],
    settings: _Settings,
    threads: int | None,
    progress: _Progress | None,
) -> tuple[_Slots, _Floats, _Floats, _Flags, _Floats, _Floats, _Floats, _Floats]: ...
