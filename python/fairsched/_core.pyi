from collections.abc import Callable, Sequence
from typing import Final, Self, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "MAX_DAY_MINUTES",
    "MAX_PATIENTS",
    "MAX_RATE",
    "MAX_SLOTS",
    "MAX_VISIT_MINUTES",
    "TAIL_LEVELS",
    "VERSION",
    "Problem",
    "play_many",
    "rank_slots",
    "simulate",
    "solve_many",
]

MAX_PATIENTS: Final[int]
MAX_SLOTS: Final[int]
MAX_VISIT_MINUTES: Final[int]
MAX_DAY_MINUTES: Final[int]
MAX_RATE: Final[float]
TAIL_LEVELS: Final[list[float]]
VERSION: Final[str]

_Floats: TypeAlias = NDArray[np.float64]
_Flags: TypeAlias = NDArray[np.bool_]
_Slots: TypeAlias = NDArray[np.int64]
_Codes: TypeAlias = NDArray[np.uint16]
_Progress: TypeAlias = Callable[[float], object]
_Settings: TypeAlias = tuple[str, float | None, float, int]
_Evaluation: TypeAlias = tuple[float, _Floats, _Floats, list[float], float, float]
_Trial: TypeAlias = tuple[float, float, _Floats | None, int, int]
_Estimate: TypeAlias = tuple[float, float]

@final
class Problem:
    def __new__(
        cls,
        show_prob: _Floats,
        n_slots: int,
        costs: tuple[float, float, float],
        groups: Sequence[int] | None,
        rules: tuple[_Flags | None, Sequence[int] | None, Sequence[bool] | None],
        weights: _Floats | None,
    ) -> Self: ...
    def with_visits(
        self, slot_minutes: int, chances: Sequence[_Floats], of_patient: Sequence[int]
    ) -> Problem: ...
    def evaluate(self, slots: Sequence[int]) -> _Evaluation: ...
    def solve(
        self, settings: _Settings, threads: int | None, progress: _Progress | None
    ) -> tuple[_Slots, float, float, bool, _Evaluation]: ...

def solve_many(
    template: Problem,
    n_problems: int,
    show_prob: _Floats,
    varying: tuple[_Codes | None, _Flags | None, _Floats | None, _Codes | None],
    settings: _Settings,
    threads: int | None,
    progress: _Progress | None,
) -> tuple[_Slots, _Floats, _Floats, _Flags, _Floats, _Floats, _Floats, _Floats]: ...
def simulate(
    problem: Problem,
    slots: Sequence[int],
    trial: _Trial,
    threads: int | None,
    progress: _Progress | None,
) -> tuple[
    _Estimate, _Estimate, _Estimate, list[_Estimate], list[_Estimate], list[list[float]]
]: ...
def play_many(
    show_prob: _Floats,
    slots: NDArray[np.uintp],
    size: tuple[int, int],
    trial: _Trial,
    threads: int | None,
) -> tuple[_Floats, _Floats, _Floats]: ...
def rank_slots(
    day: Problem,
    booked: Sequence[int],
    open: Sequence[int],
    sample: tuple[_Floats, _Codes, _Floats, _Codes],
    n_later: int,
    settings: _Settings,
) -> list[tuple[int, float]]: ...
