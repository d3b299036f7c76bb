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
