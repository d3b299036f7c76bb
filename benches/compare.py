"""fairsched beside three other exact methods: ``python -m benches.compare [CHART]``."""

import functools
import math
import sys
import time
from collections.abc import Callable

import fairsched as fs
import numpy as np
import pandas as pd
from fairsched import reference
from matplotlib.figure import Figure

from benches.days import OBJECTIVES, days, run_example, timed
from benches.milp import solve_milp

SIZES = [(4, 3), (5, 4), (6, 4), (7, 5), (8, 6), (10, 7), (12, 9)]
N_PROBLEMS = 5


def by_enumeration(problem: fs.Problem, objective: str) -> tuple[float, float]:
    groups = problem.groups if objective == "group-fair" else [0] * problem.n_patients
    value, seconds = run_example("enumerate", [problem.n_slots], problem.show_prob, groups)
    return value, seconds


def by_fairsched(problem: fs.Problem, objective: str) -> tuple[float, float]:
    copies = 500 if problem.n_patients <= 8 else 1
    batch, started = np.tile(problem.show_prob, (copies, 1)), time.perf_counter()
    found = fs.solve_many(
        batch, problem.n_slots, problem.groups, objective=objective, time_limit=math.inf, threads=1
    )
    return found.value[0], (time.perf_counter() - started) / copies


# Each method, and the most patients that it finishes in reasonable time.
METHODS: dict[str, tuple[Callable[[fs.Problem, str], tuple[float, float]], int]] = {
    "fairsched": (by_fairsched, 12),
    "compiled enumeration": (by_enumeration, 8),
    "MILP on HiGHS": (functools.partial(timed, solve_milp), 7),
    "pure-Python reference": (
        functools.partial(timed, lambda *given: reference.solve(*given).value),
        6,
    ),
}


def measure() -> pd.DataFrame:
    rows = []
    for objective in OBJECTIVES:
        for n, n_slots in SIZES:
            for problem in days(N_PROBLEMS, n, n_slots):
                found = {
                    name: solve(problem, objective)
                    for name, (solve, most) in METHODS.items()
                    if n <= most
                }
                values = [value for value, _ in found.values()]
                if np.ptp(values) > 1e-5:
                    raise SystemExit(f"the methods disagree on {problem.show_prob}: {found}")
                rows += [(objective, n, name, seconds) for name, (_, seconds) in found.items()]
    table = pd.DataFrame(rows, columns=["objective", "patients", "method", "seconds"])
    return table.pivot_table("seconds", ["objective", "patients"], "method")[list(METHODS)]


def draw(seconds: pd.DataFrame, path: str) -> None:
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    for axis, objective in zip(figure.subplots(1, 2, sharey=True), OBJECTIVES, strict=True):
        styles = zip(METHODS, ["#0072B2", "#E69F00", "#009E73", "#CC79A7"], "osD^", strict=True)
        for name, colour, marker in styles:
            axis.semilogy(
                seconds.loc[objective][name].dropna(), color=colour, marker=marker, label=name
            )
        axis.set(title=objective, xlabel="Patients")
    figure.axes[0].set_ylabel("Seconds to a proof, one thread")
    figure.axes[1].legend(frameon=False, loc="upper right")
    figure.savefig(path, dpi=110)


def main(chart: str = "docs/images/speed.png") -> None:
    seconds = measure()
    ratios = seconds.drop(columns="fairsched").div(seconds["fairsched"], axis="index")
    ratios.insert(0, "fairsched, microseconds", seconds["fairsched"] * 1e6)
    print("All optima agree. The other methods' times, as multiples of fairsched's:")
    print(ratios.to_string(float_format="{:,.0f}".format, na_rep=""))
    draw(seconds, chart)


if __name__ == "__main__":
    main(*sys.argv[1:])
