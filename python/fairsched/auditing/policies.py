"""The ways of scheduling that an audit compares. To add one, add it to `POLICIES`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fairsched._base.errors import InputError, option
from fairsched._base.inputs import Floats
from fairsched._base.progress import Progress
from fairsched.planning.clinic import LONG_RUN
from fairsched.planning.parallel import in_parallel
from fairsched.records.text import listed
from fairsched.scheduling import Booker, Costs, Ledger, Problem, Visit, solve_many

EFFICIENT, GROUP_FAIR, CALL_BY_CALL = "efficient", "group-fair", "call-by-call"
NO_SOCIOECONOMIC = "efficient, no socio-economic"
LABELLED = GROUP_FAIR, LONG_RUN
# The solver's effort for all the sessions of one policy. Small sessions need far less for a proof.
_EFFORT = 20
# In minutes, the effort for a day of this many patients, at which gaps are those of a full search.
_EFFORT_IN_MINUTES, _HALF_DAY = 0.004, 17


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
    n_slots, costs, seed, threads, progress, visits, slot_minutes, breaks, capacity
        As in :func:`fairsched.solve_many`. The last four may be None.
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
    visits: list[list[Visit]] | None = None
    slot_minutes: int | None = None
    breaks: tuple[int, ...] | None = None
    capacity: int | None = None


@dataclass(frozen=True)
class Policy:
    """A way of scheduling, for :func:`audit` to try.

    Parameters
    ----------
    name
        Its name in the results.
    schedule
        Takes the drawn sessions, and returns each patient's slot with a row for each session. The
        sessions have ``show_prob`` and ``groups`` in that shape, ``n_slots`` and ``costs``; in
        minutes, also ``visits``, ``slot_minutes`` and ``breaks``.
    description
        A sentence for the report.
    """

    name: str
    schedule: Callable[[Sessions], ArrayLike]
    description: str = ""

    def __reduce__(self) -> Any:
        # A built-in policy must come back as itself, to be known for one.
        if any(self is own for own in POLICIES):
            return _built_in, (self.name,)
        return Policy, (self.name, self.schedule, self.description)


def _built_in(name: str) -> Policy:
    return next(policy for policy in POLICIES if policy.name == name)


def _solved(sessions: Sessions, objective: str, show_prob: Floats | None = None) -> ArrayLike:
    return solve_many(
        sessions.show_prob if show_prob is None else show_prob,
        sessions.n_slots,
        sessions.groups,
        objective=objective,
        progress=sessions.progress,
        visits=sessions.visits,
        **_rules(sessions),
        **_search(sessions),
    ).slots


def _rules(sessions: Sessions) -> dict[str, Any]:
    names = "costs", "capacity", "slot_minutes", "breaks"
    return {name: getattr(sessions, name) for name in names}


def _search(sessions: Sessions) -> dict[str, Any]:
    n_sessions, n_patients = sessions.show_prob.shape
    effort = max(_EFFORT / n_sessions, 0.005)
    if sessions.visits is not None:
        effort = _EFFORT_IN_MINUTES * (max(n_patients, 8) / _HALF_DAY) ** 2
    return {"threads": sessions.threads, "seed": sessions.seed, "effort": min(effort, 1)}


def _no_model(sessions: Sessions) -> ArrayLike:
    return _solved(sessions, EFFICIENT, np.full_like(sessions.show_prob, sessions.show_rate))


def _without_socioeconomic(sessions: Sessions) -> ArrayLike:
    return _solved(sessions, EFFICIENT, sessions.plain_show_prob)


def _long_run(sessions: Sessions) -> ArrayLike:
    ledger, rules, search, slots = Ledger(), _rules(sessions), _search(sessions), []
    for index, groups in enumerate(sessions.groups.tolist()):
        visits = None if sessions.visits is None else sessions.visits[index]
        day = Problem(sessions.show_prob[index], sessions.n_slots, groups, visits=visits, **rules)
        slots.append(ledger.solve(day, **search).slots)
        sessions.progress(len(slots) / len(sessions.show_prob))
    return np.array(slots)


def _call_by_call(sessions: Sessions) -> ArrayLike:
    callers = np.quantile(sessions.show_prob, (np.arange(200) + 0.5) / 200)

    def book(calls: list[float], _threads: int | None, progress: Progress) -> list[int]:
        rules: dict[str, Any] = {"costs": sessions.costs, "capacity": sessions.capacity}
        desk = Booker(sessions.n_slots, len(calls), callers, seed=sessions.seed, **rules)
        slots = [desk.book(show_prob) for show_prob in calls]
        progress(1)
        return slots

    return in_parallel(book, sessions.show_prob.tolist(), sessions.threads, sessions.progress)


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
        LONG_RUN,
        _long_run,
        "Gives more weight to a group that waited longer in earlier sessions. Uses group labels.",
    ),
    Policy(
        CALL_BY_CALL,
        _call_by_call,
        "Aims for the cheapest schedule, but gives each patient a time as they call.",
    ),
)


# Labels add luck that pooling cannot remove, so the policies that read them get more sessions. The
# efficient one needs as many to be compared with, and booking call by call is slow.
_DRAWS_IN_SLOTS = {EFFICIENT: 4, GROUP_FAIR: 4, LONG_RUN: 2, CALL_BY_CALL: 0.3}
_DRAWS_IN_MINUTES = {EFFICIENT: 2, GROUP_FAIR: 2, LONG_RUN: 2}


def share_of_draws(name: str, *, in_minutes: bool) -> float:
    """A policy's sessions by default, as a multiple of the usual number."""
    return (_DRAWS_IN_MINUTES if in_minutes else _DRAWS_IN_SLOTS).get(name, 1)


def may_read_labels(policy: Policy) -> bool:
    """Whether a policy's schedules may depend on groups, as those of a user's own always may."""
    return policy.name in LABELLED or not any(policy is own for own in POLICIES)


def chosen_policies(
    wanted: Iterable[str | Policy] | None, has_socioeconomic: bool, in_minutes: bool = False
) -> list[Policy]:
    """The policies by name or as given, always with the efficient one to compare them with."""
    lacking = {NO_SOCIOECONOMIC: not has_socioeconomic, CALL_BY_CALL: in_minutes}
    known = {policy.name: policy for policy in POLICIES if not lacking.get(policy.name)}
    if wanted is None:
        return list(known.values())
    chosen = {}
    for policy in [wanted] if isinstance(wanted, str | Policy) else wanted:
        if policy == CALL_BY_CALL and in_minutes:
            raise InputError(
                "booking call by call works only where every visit takes one slot, so it cannot "
                f"be audited with hours; pass {option('n_slots', flag='--slots')} in their place"
            )
        if not isinstance(policy, Policy) and policy not in known:
            raise InputError(
                f"there is no policy {policy!r} for this history; there are {listed(known)}"
            )
        found = policy if isinstance(policy, Policy) else known[policy]
        chosen[found.name] = found
    return [*([] if EFFICIENT in chosen else [known[EFFICIENT]]), *chosen.values()]
