"""Proposition 5 by experiment: a better predictor makes the efficient policy less fair."""

import itertools

import numpy as np
import pandas as pd

from fairsched.scheduling import Costs, solve_many
from fairsched.scheduling.inputs import Progress, part_of
from fairsched.scheduling.simulation import Visits, play_many, shares_slot
from fairsched.studies.instances import sample_instances
from fairsched.studies.sweeps.moments import Moments

N_PATIENTS, N_SLOTS = 7, 5
ACCURACIES = (0.5, 0.55, 0.6, 0.65, 0.7, 0.8, 0.9)
# Each group's share and show rate, from the paper's Table 2.
_GROUPS = {"Black": (0.394, 0.661), "not Black": (0.606, 0.781)}


def proposition5(
    problems: int, seed: int, threads: int | None, progress: Progress | None = None
) -> pd.DataFrame:
    """The gaps that a binary classifier leaves, by its sensitivity and specificity, which are equal.

    The classifier does not see the group. Its two classes are given their true show rates.
    """
    rows = []
    for index, accuracy in enumerate(ACCURACIES):
        kinds = pd.DataFrame(
            [
                (
                    group,
                    showed,
                    said,
                    share
                    * (rate if showed else 1 - rate)
                    * (accuracy if said == showed else 1 - accuracy),
                )
                for (group, (share, rate)), showed, said in itertools.product(
                    _GROUPS.items(), [True, False], [True, False]
                )
            ],
            columns=["group", "showed", "said", "frequency"],
        )
        totals = (
            kinds.assign(shows=kinds["frequency"] * kinds["showed"])
            .groupby("said")[["shows", "frequency"]]
            .transform("sum")
        )
        show_prob = (totals["shows"] / totals["frequency"]).round(12)
        drawn = sample_instances(
            problems,
            N_PATIENTS,
            show_prob,
            kinds["group"],
            showed=kinds["showed"],
            frequency=kinds["frequency"],
            seed=seed,
        )
        report = part_of(progress, index, len(ACCURACIES))
        slots = solve_many(
            drawn.show_prob,
            N_SLOTS,
            objective="efficient",
            threads=threads,
            seed=seed,
            progress=report,
        ).slots
        showed, black = np.asarray(drawn.showed), drawn.groups == drawn.labels.index("Black")
        outcome = play_many(showed, slots, N_SLOTS, Visits(), 1, seed, threads)
        measures = {
            "waits": outcome.waits,
            "shows": showed,
            "shared": shares_slot(slots),
            "booked": np.ones(slots.shape),
        }
        moments = Moments.of(
            {
                f"{name} {side}": (values * own).sum(axis=1)
                for name, values in measures.items()
                for side, own in [(1, black), (2, ~black)]
            }
            | {"cost": outcome.cost(Costs())}
        )
        figures = {"cost": moments.mean("cost")}
        for name, part, whole in (
            ("disparity", "waits", "shows"),
            ("overbooking_gap", "shared", "booked"),
        ):
            first, second = (
                moments.mean(f"{part} {side}") / moments.mean(f"{whole} {side}") for side in (1, 2)
            )
            figures[name] = (first - second) / second
        rows += [
            {"accuracy": accuracy, "figure": name, "ours": e.value, "se": e.standard_error}
            for name, e in figures.items()
        ]
    return pd.DataFrame(rows)
