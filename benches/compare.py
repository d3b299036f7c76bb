"""fairsched beside four other exact methods: ``python -m benches.compare [CHART]``."""

import functools
import math
import sys
from collections.abc import Callable, Sequence

import fairsched as fs
import numpy as np
import pandas as pd
from fairsched import reference
from matplotlib.figure import Figure

from benches.days import OBJECTIVES, days, run_example, timed
from benches.milp import solve_milp

SIZES = [(4, 3), (5, 4), (6, 4), (7, 5), (8, 6), (10, 7), (12, 9)]
N_PROBLEMS = 5
# The headline is over many days of the paper's largest size. The two methods take turns at them,
# so that drift in the machine's speed falls on both.
HEADLINE_SIZE, TURNS, DAYS_A_TURN = (8, 6), 5, 200

# A method that takes many days of one size, and gives their values and the seconds for all.
BatchMethod = Callable[[Sequence[fs.Problem], str], tuple[list[float], float]]


def by_example(name: str, batch: Sequence[fs.Problem], objective: str) -> tuple[list[float], float]:
    lists = []
    for day in batch:
        lists += [day.show_prob, day.groups if objective == "group-fair" else [0] * day.n_patients]
    *values, seconds = run_example(name, [batch[0].n_slots], *lists)
    return values, seconds


by_paper = functools.partial(by_example, "paper")
by_enumeration = functools.partial(by_example, "enumerate")


def by_fairsched(batch: Sequence[fs.Problem], objective: str) -> tuple[list[float], float]:
    show_prob = np.array([day.show_prob for day in batch])
    groups = np.array([day.groups for day in batch])
    options = {"objective": objective, "time_limit": math.inf, "threads": 1}
    found, seconds = timed(fs.solve_many, show_prob, batch[0].n_slots, groups, **options)
    return list(found.value), seconds


def repeated(
    method: BatchMethod, copies: int, problem: fs.Problem, objective: str
) -> tuple[float, float]:
    """A value and its time. A small day is too quick to time once, so it is solved in copies."""
    copies = copies if problem.n_patients <= 8 else 1
    values, seconds = method([problem] * copies, objective)
    return values[0], seconds / copies


# Each method, and the most patients that it finishes in reasonable time.
METHODS: dict[str, tuple[Callable[[fs.Problem, str], tuple[float, float]], int]] = {
    "fairsched": (functools.partial(repeated, by_fairsched, 500), 12),
    "the paper's method, compiled": (functools.partial(repeated, by_paper, 50), 10),
    "compiled enumeration": (functools.partial(repeated, by_enumeration, 1), 8),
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


def headline(objective: str) -> dict[str, float]:
    """Each of many different days once, by fairsched and by the paper's method."""
    drawn = days(TURNS * DAYS_A_TURN, *HEADLINE_SIZE)
    turns = []
    for turn in range(TURNS):
        batch = drawn[turn::TURNS]
        theirs, their_seconds = by_paper(batch, objective)
        ours, our_seconds = by_fairsched(batch, objective)
        if not np.allclose(ours, theirs, rtol=1e-9):
            day = batch[np.abs(np.subtract(ours, theirs)).argmax()]
            raise SystemExit(f"the paper's method disagrees on {day.show_prob}, {day.groups}")
        turns.append((our_seconds, their_seconds))
    our_times, their_times = np.transpose(turns) / DAYS_A_TURN * 1e6
    return {
        "fairsched, microseconds": our_times.mean(),
        "the paper's method": their_times.mean(),
        "ratio": their_times.mean() / our_times.mean(),
        "lowest of a turn": (their_times / our_times).min(),
        "highest": (their_times / our_times).max(),
    }


def draw(seconds: pd.DataFrame, path: str) -> None:
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    for axis, objective in zip(figure.subplots(1, 2, sharey=True), OBJECTIVES, strict=True):
        colours = ["#0072B2", "#D55E00", "#E69F00", "#009E73", "#CC79A7"]
        for name, colour, marker in zip(METHODS, colours, "ovsD^", strict=True):
            axis.semilogy(
                seconds.loc[objective][name].dropna(), color=colour, marker=marker, label=name
            )
        axis.set(title=objective, xlabel="Patients")
    figure.axes[0].set_ylabel("Seconds to a proof, one thread")
    figure.axes[1].legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    figure.savefig(path, dpi=110)


def main(chart: str = "docs/images/speed.png") -> None:
    seconds = measure()
    ratios = seconds.drop(columns="fairsched").div(seconds["fairsched"], axis="index")
    ratios.insert(0, "fairsched, microseconds", seconds["fairsched"] * 1e6)
    print("All optima agree. The other methods' times, as multiples of fairsched's:")
    print(ratios.to_string(float_format="{:,.1f}".format, na_rep=""))
    draw(seconds, chart)

    table = pd.DataFrame({objective: headline(objective) for objective in OBJECTIVES}).T
    n, n_slots = HEADLINE_SIZE
    print(f"\nAll optima agree on {TURNS * DAYS_A_TURN:,} days of {n} patients in {n_slots} slots:")
    print(table.to_string(float_format="{:,.0f}".format))


if __name__ == "__main__":
    main(*sys.argv[1:])
