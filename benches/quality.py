"""Proofs, values and certified gaps: ``python -m benches.quality [PART ...]``.

The parts are ``limits``, ``kinds``, ``defaults`` and ``rules``.
"""

import itertools

import fairsched as fs
import numpy as np
import pandas as pd

from benches.days import MEANS, OBJECTIVES, VARIANCE, days, run_parts, timed
from tests.support import cases

LIMITS = [(12, 0.25), (16, 4), (24, 1), (40, 1), (60, 1), (24, 10), (40, 10)]
DEFAULT_SIZES = [(8, 6), (10, 7), (12, 9), (14, 10), (16, 12)]
UNEVEN_CAPACITY = [3, 2, 1, 2, 1, 2]


def row(problem: fs.Problem, *options: str | float) -> dict[str, float]:
    found, seconds = timed(fs.solve, problem, *options)
    return {
        "value": found.value,
        "proven": found.optimal,
        "seconds": seconds,
        "gap": 100 * (1 - found.lower_bound / found.value),
    }


def summary(rows: list[dict[str, object]], **more: tuple[str, str]) -> str:
    columns = {
        "days": ("proven", "size"),
        "proven": ("proven", "sum"),
        "median s": ("seconds", "median"),
    }
    columns |= {"longest s": ("seconds", "max"), "median gap %": ("gap", "median"), **more}
    return pd.DataFrame(rows).groupby("case", sort=False).agg(**columns).round(4).to_string()


def limits() -> None:
    """Days with a best known value, within time limits."""
    rows = []
    for n, limit in LIMITS:
        for problem, objective, best_known, _ in cases("best-known"):
            if problem.n_patients == n:
                found = row(problem, objective, limit)
                rows.append(
                    found
                    | {
                        "case": f"N = {n}, {limit} s",
                        "excess": 100 * (found["value"] / best_known - 1),
                    }
                )
    print(
        summary(rows, **{"mean excess %": ("excess", "mean"), "worst excess %": ("excess", "max")})
    )


def kinds() -> None:
    """The other objectives, more groups, and equal chances."""
    rows = []
    for n, n_slots, limit in (8, 6, 1), (12, 9, 4), (16, 12, 4):
        for day in days(5, n, n_slots):
            variants = {
                **{name: (day, name) for name in ("group-fair", "patient-fair", "risk-fair")},
                "four groups": (fs.Problem(day.show_prob, n_slots, np.arange(n) % 4), "group-fair"),
                "equal chances": (fs.Problem(np.full(n, 0.75), n_slots, day.groups), "group-fair"),
            }
            rows += [
                row(*given, limit) | {"case": f"N = {n}, {name}"}
                for name, given in variants.items()
            ]
    print(summary(rows))


def defaults() -> None:
    """What ``solve(problem)`` proves, with no other argument."""
    rows = [
        row(day) | {"case": f"N = {n}, F = {n_slots}"}
        for n, n_slots in DEFAULT_SIZES
        for day in days(40, n, n_slots)
    ]
    print(summary(rows, **{"share proven": ("proven", "mean"), "worst gap %": ("gap", "max")}))


def windows(count: int, n_patients: int, n_slots: int) -> np.ndarray:
    """`allowed` for days on which three patients can each come in only half of the day."""
    rng, width = np.random.default_rng(0), n_slots // 2
    allowed = np.ones((count, n_patients, n_slots), dtype=bool)
    for day in allowed:
        for patient in rng.choice(n_patients, 3, replace=False):
            first = rng.integers(n_slots - width + 1)
            day[patient, :first] = day[patient, first + width :] = False
    return allowed


def rules() -> None:
    """Proofs for 8 patients in 6 slots on one thread, with rules and without."""
    count, n, n_slots = 300, 8, 6
    drawn = fs.beta_instances(count, n, MEANS, VARIANCE)
    variants = {
        "no rules": {},
        "three windows": {"allowed": windows(count, n, n_slots)},
        "uneven capacity": {"capacity": UNEVEN_CAPACITY},
    }
    rows = []
    # The variants take turns, so that drift in the machine's speed falls on all of them.
    for _, objective, name in itertools.product(range(5), OBJECTIVES, variants):
        options = {"objective": objective, "threads": 1, **variants[name]}
        found, seconds = timed(fs.solve_many, drawn.show_prob, n_slots, drawn.groups, **options)
        if not found.optimal.all():
            raise SystemExit(f"not every {objective} day with {name} was proven")
        rows.append({"objective": objective, "case": name, "microseconds": 1e6 * seconds / count})
    table = pd.DataFrame(rows).pivot_table("microseconds", "objective", "case", "median")
    ratios = table[list(variants)[1:]].div(table["no rules"], axis="index")
    ratios.insert(0, "no rules, microseconds", table["no rules"])
    print("Times with rules, as multiples of those of the same days without:")
    print(ratios.round(1).to_string())


if __name__ == "__main__":
    run_parts(limits, kinds, defaults, rules)
