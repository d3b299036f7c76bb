"""Clinic overbooking that is cheap and fair: predict attendance, schedule, audit."""

from fairsched import _core
from fairsched.scheduling import (
    BatchSolution,
    Costs,
    Evaluation,
    InfeasibleError,
    Problem,
    Solution,
    evaluate,
    solve,
    solve_many,
)

__version__ = _core.VERSION

__all__ = [
    "BatchSolution",
    "Costs",
    "Evaluation",
    "InfeasibleError",
    "Problem",
    "Solution",
    "evaluate",
    "solve",
    "solve_many",
]


def __getattr__(name: str) -> object:
    import importlib

    for layer in "scheduling", "records", "prediction", "studies", "report":
        try:
            module = importlib.import_module(f"fairsched.{layer}")
        except ModuleNotFoundError:
            continue
        if name in getattr(module, "__all__", ()):
            return getattr(module, name)
    raise AttributeError(name)
