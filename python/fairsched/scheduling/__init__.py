"""Problems, their solution, booking and long-run balance. Needs NumPy and the core only."""

from fairsched.scheduling.batch import BatchSolution, solve_many
from fairsched.scheduling.booker import Booker
from fairsched.scheduling.errors import InfeasibleError
from fairsched.scheduling.evaluation import Evaluation, evaluate
from fairsched.scheduling.ledger import Ledger
from fairsched.scheduling.problem import Costs, Problem
from fairsched.scheduling.simulation import Simulation, simulate
from fairsched.scheduling.sizing import Sizing, size_day
from fairsched.scheduling.solution import Solution, solve
from fairsched.scheduling.visit import Visit

__all__ = [
    "BatchSolution",
    "Booker",
    "Costs",
    "Evaluation",
    "InfeasibleError",
    "Ledger",
    "Problem",
    "Simulation",
    "Sizing",
    "Solution",
    "Visit",
    "evaluate",
    "simulate",
    "size_day",
    "solve",
    "solve_many",
]
