"""Days in minutes, beside a plain annealer: ``python -m benches.minutes [PART...]``."""

import math
import os
import timeit
from collections.abc import Sequence
from pathlib import Path

import fairsched as fs
import numpy as np
import pandas as pd

from benches.days import OBJECTIVES, days, run_example, run_parts, timed
from benches.scaling import alone, peak_megabytes
from tests.support import cases

LIMITS = {14: 0.1, 20: 0.1, 32: 0.5, 60: 2.0}
SEEDS = range(3)


def by_plain_annealing(problem: fs.Problem, objective: str, seconds: float) -> float:
    n, n_slots = problem.n_patients, problem.n_slots
    allowed = np.ones((n, n_slots)) if problem.allowed is None else problem.allowed
    kinds, visits = pd.factorize(pd.Series(problem.visits))
    (value,) = run_example(
        "anneal",
        [seconds],
        [problem.slot_minutes],
        np.isin(range(n_slots), problem.breaks or ()).astype(int),
        problem.show_prob,
        problem.groups if objective == "group-fair" else [0] * n,
        kinds,
        allowed.argmax(axis=1),
        n_slots - 1 - allowed[:, ::-1].argmax(axis=1),
        *(visit.chances for visit in visits),
    )
    return value


def with_visits(n_patients: int, n_slots: int, visits: Sequence[fs.Visit]) -> list[fs.Problem]:
    """Days on which every fourth patient has the first of two visits."""
    own = [visits[patient % 4 > 0] for patient in range(n_patients)]
    return [
        fs.Problem(day.show_prob, n_slots, day.groups, visits=own, slot_minutes=5)
        for day in days(3, n_patients, n_slots)
    ]


def show(title: str, rows: list[dict[str, object]], *figures: str) -> None:
    table = pd.DataFrame(rows).groupby("case", sort=False).agg(list(figures))
    print(title, table.round(2).to_string(), sep="\n", flush=True)


def proofs() -> None:
    known = list(cases("minutes-optima"))
    solved = [timed(fs.solve, *case[:2], math.inf) for case in known]
    right = sum(
        found.optimal and math.isclose(found.value, case[2], abs_tol=1e-9)
        for (found, _), case in zip(solved, known, strict=True)
    )
    print(f"{right} of {len(known)} known optima proven in {sum(s for _, s in solved):.2f} s")

    costs = fs.Costs(wait=0.125, idle=0, overtime=0.9)
    identical = fs.Problem([0.8] * 22, 20, costs=costs, visits=fs.Visit(6), slot_minutes=5)
    found, seconds = timed(fs.solve, identical, "efficient", math.inf)
    print(f"22 identical patients: {5 * found.value:.5f}, {found.optimal=}, in {seconds:.3f} s")

    rows = []
    for n in range(6, 11):
        for day in with_visits(n, round(2.4 * n), [fs.Visit(20, 0.47), fs.Visit(13, 0.47)]):
            for objective in OBJECTIVES:
                found, seconds = timed(fs.solve, day, objective, 1)
                rows.append({"case": n, "proven": found.optimal, "seconds": seconds})
    show("Proofs within 1 s, by patients", rows, "mean", "median")


def evaluation() -> None:
    problem, _, _, slots = max(cases("minutes-best-known"), key=lambda case: case[0].n_patients)
    seconds = min(timeit.repeat(lambda: fs.evaluate(problem, slots), number=200)) / 200
    print(f"evaluate, {problem.n_patients} patients: {1e3 * seconds:.2f} ms")


def quality() -> None:
    rows = []
    for problem, objective, best_known, _ in cases("minutes-best-known"):
        limit = LIMITS[problem.n_patients]
        case = f"{problem.n_patients} patients, {limit} s"
        found = [("fairsched", fs.solve(problem, objective, limit, seed=s).value) for s in SEEDS]
        for name, times in ("plain", 1), ("plain, 5 times as long", 5):
            found.append((name, by_plain_annealing(problem, objective, times * limit)))
        rows += [{"case": case, name: 100 * (value / best_known - 1)} for name, value in found]
    show("Percent above the best known", rows, "mean", "max")


def gaps() -> None:
    rows = []
    for problem, objective, _, _ in cases("minutes-best-known"):
        found, seconds = timed(fs.solve, problem, objective, 1)
        gap = 100 * (1 - found.lower_bound / found.value)
        case = "14 or 20" if problem.n_patients <= 20 else str(problem.n_patients)
        rows.append({"case": case, "gap %": gap, "seconds": seconds})
    show("In one second, by patients", rows, "median", "max")


def tails() -> None:
    path = Path(os.environ.get("FAIRSCHED_DATA", ""), "visit-lengths-by-type.csv")
    if not path.exists():
        print(f"Long tails need {path.name} in the folder that FAIRSCHED_DATA names")
        return
    lengths = pd.read_csv(path).groupby("visit_type")["consult_minutes"]
    observed = [fs.Visit.observed(minutes) for _, minutes in lengths]
    lognormal = [fs.Visit(visit.mean, cv=0.47) for visit in observed]
    rows = []
    for name, visits in ("lognormal", lognormal), ("long-tailed", observed):
        for day in with_visits(20, 48, visits):
            for objective in OBJECTIVES:
                found = [
                    (f"{limit} s", fs.solve(day, objective, limit, seed=seed).value)
                    for limit in (0.011, 0.033, 0.1, 0.3)
                    for seed in SEEDS
                ]
                best = min(fs.solve(day, objective, 2).value, *(value for _, value in found))
                rows += [{"case": name, at: 100 * (value / best - 1)} for at, value in found]
    show("Percent above the best found, 20 patients", rows, "mean")


def search_memory() -> str:
    before = peak_megabytes()
    for problem, objective, _, _ in list(cases("minutes-best-known"))[::2]:
        fs.solve(problem, objective, 2)
    return f"The best-known days, 2 s each: {peak_megabytes() - before:.0f} MB more"


def proof_memory() -> str:
    day = with_visits(13, 31, [fs.Visit(20, 0.47), fs.Visit(13, 0.47)])[0]
    found, seconds = timed(fs.solve, day, time_limit=math.inf)
    return f"Proof at 13: {found.optimal=} after {seconds:.0f} s, peak {peak_megabytes():.0f} MB"


def memory() -> None:
    alone(search_memory)
    alone(proof_memory)


if __name__ == "__main__":
    run_parts(proofs, evaluation, quality, gaps, tails, memory)
