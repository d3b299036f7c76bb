"""How much the ledger and call-by-call booking achieve: ``python -m benches.booking``."""

import dataclasses
import os
import time
from pathlib import Path

import fairsched as fs
import numpy as np
from fairsched.scheduling.simulation import Visits, play_many

from benches.days import problems

SESSIONS = 3000


def pooled_gap(drawn: fs.Instances, waits: np.ndarray, group: int) -> float:
    own, others = (
        waits[part].sum() / drawn.show_prob[part].sum()
        for part in (drawn.groups == group, drawn.groups != group)
    )
    return float(own / others - 1)


def long_run(name: str, drawn: fs.Instances, n_slots: int, group: int) -> None:
    ledger = fs.Ledger()
    steered = [ledger.solve(problem).evaluation for problem in problems(drawn, n_slots)]
    efficient, fair = (
        fs.solve_many(drawn.show_prob, n_slots, drawn.groups, objective=objective)
        for objective in ("efficient", "group-fair")
    )
    results = {
        "efficient": (efficient.waits, efficient.cost),
        "group-fair": (fair.waits, fair.cost),
        "ledger": (
            np.array([day.waits for day in steered]),
            np.array([day.cost for day in steered]),
        ),
    }
    print(
        f"{name}: final weights", {int(g): round(w, 3) for g, w in sorted(ledger.weights.items())}
    )
    for policy, (waits, cost) in results.items():
        extra = cost.mean() / efficient.cost.mean() - 1
        share = extra / (fair.cost.mean() / efficient.cost.mean() - 1)
        print(
            f"  {policy:<11}gap {pooled_gap(drawn, waits, group):+7.1%}  "
            f"extra cost {extra:.2%}, {share:.0%} of group-fair's"
        )


def told_who_came(shift: float, noise: float, n_sessions: int = 6000) -> None:
    """A ledger under a model that is wrong for one group, with and without the outcomes."""
    gaps: dict[str, list[float]] = {}
    for seed in range(5):
        drawn = fs.beta_instances(n_sessions, 7, [0.65, 0.78], 0.02, shares=[0.4, 0.6], seed=seed)
        rng, truth = np.random.default_rng(seed + 100), drawn.show_prob
        errors = rng.normal(shift, noise, truth.shape) * (drawn.groups == 0)
        predicted, came = (truth + errors).clip(0.02, 0.99), rng.random(truth.shape) < truth
        for name in "not told", "told":
            ledger, slots = fs.Ledger(), []
            for day, groups in enumerate(drawn.groups.tolist()):
                problem = fs.Problem(predicted[day], 5, groups)
                slots.append(ledger.solve(problem, str(day), threads=1).slots)
                if name == "told":
                    ledger.record(problem, slots[-1], str(day), showed=came[day])
            gaps.setdefault(f"{name}, the ledger's own", []).append(ledger.gap)
            for basis, shows in ("who came", came * 1.0), ("true chances", truth):
                waits = play_many(shows, np.array(slots), 5, Visits(), 1, 0, 1).waits
                real = dataclasses.replace(drawn, show_prob=shows)
                gaps.setdefault(f"{name}, by {basis}", []).append(pooled_gap(real, waits, 0))
    print(f"Predictions off by {shift:+}, with noise of {noise}:")
    for name, found in gaps.items():
        print(f"  {name:<28}gap {min(found):+.1%} to {max(found):+.1%}", flush=True)


def call_by_call() -> None:
    drawn, past = (fs.beta_instances(n, 8, [0.65, 0.85], 0.05, seed=n) for n in (SESSIONS, 250))
    days, callers = problems(drawn, 6), past.show_prob.ravel()
    # Cost is linear in each patient's chance, so a template is best for callers of the mean chance.
    template = np.sort(fs.solve(fs.Problem([0.75] * 8, 6)).slots)
    by_template = np.mean([fs.evaluate(day, template).cost for day in days])
    at_once = fs.solve_many(drawn.show_prob, 6, objective="efficient").cost.mean()
    for ledger in None, fs.Ledger():
        outcomes = []
        for day, groups in zip(days, drawn.groups, strict=True):
            desk = fs.Booker(6, 8, callers, caller_groups=past.groups.ravel(), ledger=ledger)
            for show_prob, group in zip(day.show_prob, groups, strict=True):
                desk.book(show_prob, group)
            outcomes.append(desk.close())
        cost = np.mean([outcome.cost for outcome in outcomes])
        gap = pooled_gap(drawn, np.array([outcome.waits for outcome in outcomes]), 0)
        print(
            f"Call by call {'with' if ledger else 'without'} a ledger: cost {cost:.3f} (template "
            f"{by_template:.3f}, at once {at_once:.3f}), keeps "
            f"{(by_template - cost) / (by_template - at_once):.0%} of the saving, gap {gap:+.1%}"
        )

    desk, seconds = fs.Booker(30, 40, callers), []
    for show_prob in drawn.show_prob.ravel()[:40]:
        started = time.perf_counter()
        slot = desk.offer(show_prob)[0].slot
        seconds.append(time.perf_counter() - started)
        desk.book(show_prob, slot=slot)
    print(
        f"An offer for a 40-patient day: median {np.median(seconds) * 1e3:.0f} ms, "
        f"longest {max(seconds) * 1e3:.0f} ms"
    )


def main() -> None:
    long_run("Beta model", fs.beta_instances(SESSIONS, 7, [0.61, 0.81], 0.05), 5, group=0)
    if folder := os.environ.get("FAIRSCHED_DATA"):
        held_out = fs.train(Path(folder) / "KaggleV2-May-2016.csv.gz", group="Scholarship").held_out
        drawn = fs.sample_instances(SESSIONS, 7, held_out["show_prob"], held_out["group"])
        long_run("Vitoria 2016, welfare", drawn, 5, group=1)
    told_who_came(shift=0, noise=0.15)
    told_who_came(shift=-0.1, noise=0)
    call_by_call()


if __name__ == "__main__":
    main()
