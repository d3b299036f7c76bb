"""Proposition 5 by experiment: a better predictor makes the efficient policy less fair.

Patients are reliable or not, in the proportions that give each group its show rate in the paper.
A classifier, which never sees the group, tells the two kinds apart with some accuracy.
"""

import itertools

import numpy as np
import pandas as pd

from fairsched._base.progress import Progress, part_of
from fairsched.research.instances import Instances, sample_instances
from fairsched.research.sweeps.moments import Estimate, Moments
from fairsched.scheduling import Costs, solve_many
from fairsched.scheduling.simulation import Visits, play_many, shares_slot

N_PATIENTS, N_SLOTS = 7, 5
ACCURACIES = (0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
RELIABLE, UNRELIABLE = 0.9, 0.5
# Each group's share and show rate, from the paper's Table 2.
_GROUPS = {"Black": (0.394, 0.661), "not Black": (0.606, 0.781)}


def proposition5(
    problems: int, seed: int, threads: int | None, progress: Progress | None = None
) -> pd.DataFrame:
    """The cost and the gaps at each accuracy, which is both the sensitivity and the specificity."""
    rows = []
    for index, accuracy in enumerate(ACCURACIES):
        table = _patients(accuracy)
        drawn = sample_instances(
            problems,
            N_PATIENTS,
            table["show_prob"],
            table["group"],
            showed=table["showed"],
            frequency=table["share"],
            seed=seed,
        )
        figures = _figures(drawn, seed, threads, part_of(progress, index, len(ACCURACIES)))
        rows += [
            {"accuracy": accuracy, "figure": name, "ours": found.value, "se": found.standard_error}
            for name, found in figures.items()
        ]
    return pd.DataFrame(rows)


def _patients(accuracy: float) -> pd.DataFrame:
    """Every kind of patient with its share. Each class is predicted its true show rate."""

    def chance(of_true: float, event: bool) -> float:
        return of_true if event else 1 - of_true

    rows = []
    for group, (share, show_rate) in _GROUPS.items():
        of_reliable = (show_rate - UNRELIABLE) / (RELIABLE - UNRELIABLE)
        for reliable, classed, showed in itertools.product([True, False], repeat=3):
            kind = share * chance(of_reliable, reliable) * chance(accuracy, classed == reliable)
            rows.append(
                (
                    group,
                    classed,
                    showed,
                    kind * chance(RELIABLE if reliable else UNRELIABLE, showed),
                )
            )
    table = pd.DataFrame(rows, columns=["group", "classed", "showed", "share"])
    shows, everyone = (
        shares.groupby(table["classed"]).transform("sum")
        for shares in (table["share"] * table["showed"], table["share"])
    )
    return table.assign(show_prob=(shows / everyone).round(12))


def _figures(
    drawn: Instances, seed: int, threads: int | None, progress: Progress
) -> dict[str, Estimate]:
    slots = solve_many(
        drawn.show_prob,
        N_SLOTS,
        objective="efficient",
        threads=threads,
        seed=seed,
        progress=progress,
    ).slots
    showed, black = np.asarray(drawn.showed), drawn.groups == drawn.labels.index("Black")
    outcome = play_many(showed, slots, N_SLOTS, Visits(), 1, seed, threads)
    by_patient = {
        "waits": outcome.waits,
        "shows": showed,
        "shared": shares_slot(slots),
        "booked": np.ones(slots.shape),
    }
    measures = {
        f"{name} {is_black}": (values * (black == is_black)).sum(axis=1)
        for name, values in by_patient.items()
        for is_black in (True, False)
    }
    moments = Moments.of(measures | {"cost": outcome.cost(Costs())})

    def gap(part: str, whole: str) -> Estimate:
        own, others = (
            moments.mean(f"{part} {side}") / moments.mean(f"{whole} {side}")
            for side in (True, False)
        )
        return (own - others) / others

    return {
        "cost": moments.mean("cost"),
        "overbooking_gap": gap("shared", "booked"),
        "disparity": gap("waits", "shows"),
    }
