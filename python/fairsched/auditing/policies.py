"""The ways of scheduling that an audit compares. To add one, add it to `POLICIES`."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fairsched._base.errors import InputError
from fairsched._base.inputs import Floats
from fairsched._base.progress import Progress
from fairsched.records.text import listed
from fairsched.scheduling import Booker, Costs, Ledger, Problem, solve_many

EFFICIENT, GROUP_FAIR = "efficient", "group-fair"
NO_SOCIOECONOMIC = "efficient, no socio-economic"
# The solver's effort for all the sessions of one policy. Small sessions need far less for a proof.
_EFFORT = 20


@dataclass(frozen=True, eq=False)
class Sessions:
    """What a policy may know of the drawn sessions: a row a session, a column a patient.

    Attributes
    ----------
    show_prob, groups
        The model's predictions, and each patient's group as a number from 0.
    plain_show_prob
        The predictions made without socio-economic features, if any are marked.
    show_rate
        Of the appointments that the model learnt from.
    n_slots, costs, seed, threads, progress
        As in :func:`fairsched.solve_many`.
    """

    show_prob: Floats
    groups: NDArray[np.intp]
    plain_show_prob: Floats | None
    show_rate: float
    n_slots: int
    costs: Costs
    seed: int
    threads: int | None
    progress: Progress


@dataclass(frozen=True)
class Policy:
    """A way of scheduling, for :func:`audit` to try.

    Parameters
    ----------
    name
        Its name in the results.
    schedule
        Takes the drawn sessions, and returns each patient's slot with a row for each session. The
        sessions have ``show_prob`` and ``groups`` in that shape, ``n_slots`` and ``costs``.
    description
        A sentence for the report.
    """

    name: str
    schedule: Callable[[Sessions], ArrayLike]
    description: str = ""


def _solved(sessions: Sessions, objective: str, show_prob: Floats | None = None) -> ArrayLike:
    return solve_many(
        sessions.show_prob if show_prob is None else show_prob,
        sessions.n_slots,
        sessions.groups,
        costs=sessions.costs,
        objective=objective,
        threads=sessions.threads,
        seed=sessions.seed,
        progress=sessions.progress,
        effort=_effort(sessions),
    ).slots


def _effort(sessions: Sessions) -> float:
    return min(max(_EFFORT / len(sessions.show_prob), 0.005), 1)


def _no_model(sessions: Sessions) -> ArrayLike:
    return _solved(sessions, EFFICIENT, np.full_like(sessions.show_prob, sessions.show_rate))


def _without_socioeconomic(sessions: Sessions) -> ArrayLike:
    return _solved(sessions, EFFICIENT, sessions.plain_show_prob)


def _long_run(sessions: Sessions) -> ArrayLike:
    ledger, effort, slots = Ledger(), _effort(sessions), []
    for show_prob, groups in zip(sessions.show_prob, sessions.groups, strict=True):
        problem = Problem(show_prob, sessions.n_slots, groups, sessions.costs)
        slots.append(
            ledger.solve(problem, threads=sessions.threads, seed=sessions.seed, effort=effort).slots
        )
        sessions.progress(len(slots) / len(sessions.show_prob))
    return np.array(slots)


def _call_by_call(sessions: Sessions) -> ArrayLike:
    callers = np.quantile(sessions.show_prob, (np.arange(200) + 0.5) / 200)

    def book(calls: list[float]) -> list[int]:
        desk = Booker(
            sessions.n_slots, len(calls), callers, costs=sessions.costs, seed=sessions.seed
        )
        return [desk.book(show_prob) for show_prob in calls]

    slots = []
    pool = ThreadPoolExecutor(sessions.threads or os.cpu_count())
    try:
        for booked in pool.map(book, sessions.show_prob.tolist()):
            slots.append(booked)
            sessions.progress(len(slots) / len(sessions.show_prob))
    finally:
        pool.shutdown(cancel_futures=True)
    return slots


POLICIES = (
    Policy("no model", _no_model, "Overbooks as if every patient were equally likely to come."),
    Policy(
        NO_SOCIOECONOMIC,
        _without_socioeconomic,
        "The cheapest schedule, by a model that sees no socio-economic columns.",
    ),
    Policy(
        EFFICIENT,
        partial(_solved, objective=EFFICIENT),
        "The cheapest schedule, by each patient's predicted chance of coming.",
    ),
    Policy(
        GROUP_FAIR,
        partial(_solved, objective=GROUP_FAIR),
        "Judges each session by the group that waits longest in it. Uses group labels.",
    ),
    Policy(
        "patient-fair",
        partial(_solved, objective="patient-fair"),
        "Judges each session by the patient who waits longest.",
    ),
    Policy(
        "risk-fair",
        partial(_solved, objective="risk-fair"),
        "Balances the waits of those more and less likely to come.",
    ),
    Policy(
        "long-run",
        _long_run,
        "Gives more weight to a group that waited longer in earlier sessions. Uses group labels.",
    ),
    Policy(
        "call-by-call",
        _call_by_call,
        "Aims for the cheapest schedule, but gives each patient a time as they call.",
    ),
)


def chosen_policies(wanted: Iterable[str | Policy] | None, has_socioeconomic: bool) -> list[Policy]:
    """The policies by name or as given, always with the efficient one to compare them with."""
    known = {p.name: p for p in POLICIES if has_socioeconomic or p.name != NO_SOCIOECONOMIC}
    if wanted is None:
        return list(known.values())
    chosen = {}
    for policy in [wanted] if isinstance(wanted, str | Policy) else wanted:
        if not isinstance(policy, Policy) and policy not in known:
            raise InputError(
                f"there is no policy {policy!r} for this history; there are {listed(known)}"
            )
        found = policy if isinstance(policy, Policy) else known[policy]
        chosen[found.name] = found
    return [*([] if EFFICIENT in chosen else [known[EFFICIENT]]), *chosen.values()]
