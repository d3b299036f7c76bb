"""Problems, their evaluation and their solution. Needs NumPy and the core only."""

from fairsched.scheduling.batch import BatchSolution, solve_many
from fairsched.scheduling.errors import InfeasibleError
from fairsched.scheduling.evaluation import Evaluation, evaluate
from fairsched.scheduling.problem import Costs, Problem
from fairsched.scheduling.solution import Solution, solve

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
