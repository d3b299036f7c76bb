"""Proofs, values and certified gaps within time limits: ``python -m benches.quality``."""

import fairsched as fs
import numpy as np
import pandas as pd

from benches.days import days, timed
from tests.support import cases

LIMITS = [(12, 0.25), (16, 4), (24, 1), (40, 1), (60, 1), (24, 10), (40, 10)]


def row(problem: fs.Problem, objective: str, limit: float) -> dict[str, float]:
    found, seconds = timed(fs.solve, problem, objective, limit)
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
    return pd.DataFrame(rows).groupby("case", sort=False).agg(**columns).round(3).to_string()


def main() -> None:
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


if __name__ == "__main__":
    main()
