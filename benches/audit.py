"""Whether the audit's gaps are unbiased and steady, and its intervals hold their level.

``python -m benches.audit coverage``, or ``seeds``, or ``lengths``.
"""

import argparse
import dataclasses
import os
from pathlib import Path

import fairsched as fs
import numpy as np
import pandas as pd
from fairsched.auditing.lookup import by_policy, evidence_of, group_figures, settings_of
from fairsched.scheduling.simulation import Visits, play_many
from scipy.special import expit, logit
from sklearn.linear_model import LogisticRegression

GROUP, N_PATIENTS, N_SLOTS = "Black", 7, 5
# The held-out patients of one audit, and its sessions: about a half and a tenth of the demo's.
SAMPLED, DRAWS = 2500, 2000


def populations(held_out: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """A large clinic's tested rows, and the same with a model that is wrong for one group."""
    rng, own = np.random.default_rng(0), held_out["group"] == GROUP
    odds = logit(held_out["show_prob"])
    return {
        "as trained": held_out,
        "too hopeful": held_out.assign(show_prob=expit(odds + 0.5 * own)),
        "noisy": held_out.assign(show_prob=expit(odds + own * rng.normal(0, 0.8, len(own)))),
        "a small group": held_out[~own | (pd.factorize(held_out["patient"])[0] % 8 == 0)],
    }


def true_gap(rows: pd.DataFrame, policy: str, draws: int) -> float:
    """The gap in plain draws from everyone, each patient coming or missing as they did."""
    drawn = np.random.default_rng(1).integers(len(rows), size=(draws, N_PATIENTS))
    show_prob, came = (rows[name].to_numpy(float)[drawn] for name in ("show_prob", "showed"))
    own = (rows["group"] == GROUP).to_numpy()[drawn]
    if policy == "long-run":
        ledger = fs.Ledger()
        days = (fs.Problem(p, N_SLOTS, g) for p, g in zip(show_prob, own.tolist(), strict=True))
        slots = np.array([ledger.solve(day, threads=1).slots for day in days])
    else:
        slots = fs.solve_many(
            show_prob, N_SLOTS, own.astype(int), objective=policy, threads=1
        ).slots
    waits = play_many(came, slots, N_SLOTS, Visits(), 1, 0, 1).waits
    return float(waits[own].sum() / came[own].sum() / (waits[~own].sum() / came[~own].sum()) - 1)


def sampled(audit: fs.Audit, rows: pd.DataFrame, seed: int) -> fs.Audit:
    """The audit of a clinic whose tested patients are drawn from these."""
    chosen = np.random.default_rng([seed, 2]).choice(rows["patient"].unique(), SAMPLED)
    # A patient who is drawn twice counts as two.
    patients = np.arange(SAMPLED).repeat(rows["patient"].value_counts().loc[chosen])
    rows = rows.set_index("patient").loc[chosen].reset_index(drop=True).assign(patient=patients)
    evidence = evidence_of(audit)
    test = dataclasses.replace(evidence.test, held_out=rows)
    return dataclasses.replace(audit, _evidence=dataclasses.replace(evidence, test=test))


def coverage(policy: str, clinics: int, truth_draws: int) -> None:
    options = {"policies": [policy], "n_patients": N_PATIENTS, "n_slots": N_SLOTS, "threads": 1}
    history = fs.synthetic_clinic(n_patients=60_000)
    whole = fs.audit(
        history, "race", against=GROUP, candidates=LogisticRegression(), draws=10, **options
    )
    held_out = evidence_of(whole).test.held_out[["patient", "group", "show_prob", "showed"]]
    for name, rows in populations(held_out).items():
        truth = true_gap(rows, policy, truth_draws)
        audits = (
            sampled(whole, rows, seed).rerun(draws=DRAWS, seed=seed, **options)
            for seed in range(clinics)
        )
        found = pd.DataFrame(group_figures(audit, policy, GROUP) for audit in audits)
        covered = (found["disparity_low"] <= truth) & (truth <= found["disparity_high"])
        print(
            f"{policy}, {name}: truth {truth:+.2%}, mean {found['disparity'].mean():+.2%}, spread "
            f"{found['disparity'].std():.2%}, stated error {found['disparity_se'].mean():.2%}, "
            f"covered {covered.mean():.1%}",
            flush=True,
        )


def seeds(count: int) -> None:
    runs = {("demo", GROUP): lambda seed: fs.demo(seed=seed)[1]}
    if folder := os.environ.get("FAIRSCHED_DATA"):
        path = Path(folder) / "KaggleV2-May-2016.csv.gz"
        runs["Vitoria 2016", "1"] = lambda seed: fs.audit(path, "Scholarship", seed=seed)
    for (name, group), run in runs.items():
        audits = [run(seed) for seed in range(count)]
        rows = pd.concat(audit.groups for audit in audits)
        rows = rows[(rows["group"] == group) & (rows["basis"] == "realised")]
        gaps = (100 * rows["disparity"]).groupby(rows["policy"], sort=False)
        print(name, {(audit.verdict, audit.cure) for audit in audits})
        print(gaps.agg(["mean", "std", "min", "max"]).round(2), flush=True)


def lengths() -> None:
    """The synthetic clinic's gap when visits take as long as real ones do."""
    folder = Path(os.environ["FAIRSCHED_DATA"])
    hangu = pd.read_csv(folder / "hangu-service-times.csv.gz")["ServTime"].to_numpy() / 60
    history = fs.read_history(fs.synthetic_clinic(), group="race")
    real = {"visit_lengths": hangu, "visit_minutes": hangu.mean()}
    days = {
        "real lengths, planned in slots": {"visit_lengths": hangu},
        "real lengths, 80 minutes": {"hours": "08:00-09:20", **real},
        "real lengths, three hours": {"hours": "08:00-11:00", **real},
    }
    for name, day in days.items():
        policies = ["no model", "group-fair", "long-run"]
        found = fs.audit(
            history, against=GROUP, candidates=LogisticRegression(C=0.1), policies=policies, **day
        )
        print(name, found, found.cure)
        rows = found.groups.query("basis == 'realised' and group == @GROUP").set_index("policy")
        rows = rows.filter(regex="^disparity(_low|_high|_simulation_se)?$|^extra_wait$")
        rows["extra_wait"] *= settings_of(found).slot_minutes
        print(
            rows.assign(extra_cost=by_policy(found)["extra_cost"]).round(4).to_string(), flush=True
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["coverage", "seeds", "lengths"])
    parser.add_argument("--policy", default="efficient")
    parser.add_argument("--count", type=int, help="Clinics to sample, or seeds to try.")
    parser.add_argument("--truth-draws", type=int, default=2_000_000)
    given = parser.parse_args()
    if given.part == "seeds":
        seeds(given.count or 5)
    elif given.part == "lengths":
        lengths()
    else:
        coverage(given.policy, given.count or 300, given.truth_draws)
