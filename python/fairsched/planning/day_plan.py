"""From a file of requests to a schedule for each of its sessions."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairsched import _core
from fairsched._base.errors import InputError
from fairsched._base.inputs import Floats, Progress, part_of
from fairsched._base.stored import fingerprint
from fairsched.planning.timetable import Timetable
from fairsched.records import Requests, label_key
from fairsched.records.dates import is_date
from fairsched.records.text import MISSING_LABEL, cell_text, quoted
from fairsched.scheduling import Costs, InfeasibleError, Ledger, Problem, Solution, solve

_PROVIDERS = "provider", "provider id", "doctor", "clinician", "physician", "practitioner"


@dataclass(frozen=True)
class Settings:
    """How to schedule every session of a file."""

    timetable: Timetable
    objective: str = "group-fair"
    costs: Costs = dataclasses.field(default_factory=Costs)
    capacity: int | None = None
    time_limit: float | None = None
    threads: int | None = None
    seed: int = 0


@dataclass(frozen=True, eq=False)
class Session:
    """The requests that share a provider and a day: their positions in the file, as a problem."""

    by: dict[str, str]
    rows: NDArray[np.intp]
    problem: Problem


@dataclass(frozen=True, eq=False)
class Plan:
    """A session's schedule, and the efficient one to compare it with."""

    session: Session
    objective: str
    solution: Solution
    efficient: Solution


def split_sessions(
    requests: Requests, show_prob: Floats, by: Sequence[str], settings: Settings
) -> list[Session]:
    """A problem for each combination of the `by` columns, in the order that they come up."""
    columns = {name: _keys(requests, name) for name in map(requests.column, by)}
    members: dict[tuple[str, ...], list[int]] = {}
    for position in range(len(requests)):
        members.setdefault(tuple(keys[position] for keys in columns.values()), []).append(position)
    _note_mixed_sessions(requests, list(members.values()))
    groups, allowed = requests.groups(), settings.timetable.allowed(requests)

    sessions = []
    for values, rows in members.items():
        if len(rows) > _core.MAX_PATIENTS:
            raise InputError(
                f"{requests.source} has {len(rows):,} requests for one session, and the limit is "
                f"{_core.MAX_PATIENTS:,}; split them by provider and day with --by COLUMN"
            )
        try:
            problem = Problem(
                show_prob[rows],
                settings.timetable.n_slots,
                None if groups is None else [groups[row] for row in rows],
                settings.costs,
                None if allowed is None else allowed[rows],
                settings.capacity,
            )
        except InfeasibleError as error:
            numbers = ", ".join(map(str, requests.cells.index[rows][list(error.patients)]))
            times = ", ".join(map(settings.timetable.time, error.slots))
            raise InputError(
                f"{requests.source}: the {len(error.patients)} patients in rows {numbers} can only "
                f"come at {times}, where the capacity is {error.places} in all; raise --capacity "
                "or --slots, or widen their times"
            ) from error
        sessions.append(Session(dict(zip(columns, values, strict=True)), np.array(rows), problem))
    return sessions


def plan_session(session: Session, settings: Settings, progress: Progress) -> Plan:
    """Solve a session for the chosen objective, and for the efficient one."""
    problem, objective = session.problem, settings.objective
    if objective == "group-fair" and problem.groups is None:
        objective = "efficient"
    options = settings.time_limit, settings.threads, settings.seed
    solution = efficient = solve(problem, "efficient", *options, part_of(progress, 0, 2))
    if objective != "efficient":
        solution = solve(problem, objective, *options, part_of(progress, 1, 2))
    return Plan(session, objective, solution, efficient)


def steer_session(plan: Plan, ledger: Ledger, name: str, settings: Settings) -> Plan:
    """Solve a session under the ledger's weights, and record it as `name`."""
    problem = plan.session.problem
    # "black" in today's file is the "Black" of earlier ones.
    known = {label_key(label): label for label in ledger.group_waits}
    groups = tuple(known.get(label_key(label), label) for label in problem.groups or ())
    solution = ledger.solve(
        dataclasses.replace(problem, groups=groups),
        name,
        time_limit=settings.time_limit,
        threads=settings.threads,
        seed=settings.seed,
    )
    waits = dict(zip(problem._labels, solution.evaluation.group_waits.values(), strict=True))
    evaluation = dataclasses.replace(solution.evaluation, group_waits=waits)
    solution = dataclasses.replace(solution, evaluation=evaluation)
    return dataclasses.replace(plan, objective="long-run", solution=solution)


def session_name(
    requests: Requests, session: Session, timetable: Timetable, given: str | None
) -> str:
    """What tells a session from others in a ledger, however its file is sorted or amended."""
    parts = [label_key(value) for value in session.by.values()]
    if given is not None:
        return " ".join([given, *sorted(parts)])
    columns = [requests.role("date"), requests.find(*_PROVIDERS)]
    day, provider = (
        {_keys(requests, c)[row] for row in session.rows} if c else set() for c in columns
    )
    if len(day) != 1 or day == {MISSING_LABEL}:
        requests.note(
            "Without one appointment date, the ledger knows a session by its requests, so an "
            "amended list counts as a new one; --session NAME names it."
        )
        cells = requests.cells.iloc[session.rows].map(cell_text)
        return fingerprint(sorted(map(list, cells.to_numpy().tolist())))[:16]
    others = {*parts, *map(label_key, provider if len(provider) == 1 else ())} - day
    return " ".join([*day, timetable.time(0), *sorted(others)])


def booked_rows(
    requests: Requests, plans: Sequence[Plan], timetable: Timetable, *, predicted: bool
) -> pd.DataFrame:
    """The requests as they came, with each one's slot from 1, time and expected wait."""
    slots = in_file_order(plans, lambda plan: plan.solution.slots).astype(int)
    waits = in_file_order(plans, lambda plan: plan.solution.evaluation.conditional_waits)
    added: dict[str, Any] = {"slot": slots + 1, "time": [timetable.time(slot) for slot in slots]}
    if predicted:
        added["show_prob"] = in_file_order(plans, lambda plan: plan.session.problem.show_prob)
    added["expected_wait_minutes"] = (waits * timetable.slot_minutes).round(1)
    rows = requests.cells.copy()
    for wanted, values in added.items():
        name = wanted
        while requests.find(name):
            name = f"new_{name}"
        if name != wanted:
            requests.note(
                f"The requests have a column {quoted(wanted)}, so ours is {quoted(name)}."
            )
        rows[name] = values
    return rows


def in_file_order(plans: Sequence[Plan], values: Callable[[Plan], NDArray[np.generic]]) -> Floats:
    """One of the plans' arrays, for all the requests."""
    merged = np.empty(sum(len(plan.session.rows) for plan in plans))
    for plan in plans:
        merged[plan.session.rows] = values(plan)
    return merged


def _keys(requests: Requests, column: str) -> list[str]:
    """A column's values as labels. Dates count by their day, however they are written."""
    if column == requests.role("date") or requests.mostly(column, is_date, share=1):
        return requests.dates(column).dt.strftime("%Y-%m-%d").fillna(MISSING_LABEL).tolist()
    return requests.labels(column).tolist()


def _note_mixed_sessions(requests: Requests, sessions: list[list[int]]) -> None:
    for column in requests.columns:
        try:
            is_key = column in (requests.role("date"), requests.find(*_PROVIDERS))
            keys = _keys(requests, column) if is_key else []
        except InputError:  # a column that the job does not need must not stop it
            continue
        if keys and any(len({keys[row] for row in rows}) > 1 for rows in sessions):
            requests.note(
                f"Warning: requests with different {quoted(column)} share one session; "
                f"--by {quoted(column)} schedules each by itself."
            )
