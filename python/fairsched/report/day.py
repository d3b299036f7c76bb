"""A scheduled day, as a clinic reads it."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from numpy.typing import ArrayLike
from rich.console import Group, RenderableType

from fairsched.planning import Plan
from fairsched.planning.columns import in_file_order
from fairsched.planning.session import (
    Session,
    group_waits,
    outcomes,
    price_of_fairness,
    proof,
    total_cost,
)
from fairsched.records.dates import clock_text
from fairsched.records.text import counted
from fairsched.report.terminal import figure, table
from fairsched.scheduling import Solution

_OUTCOME = "cost", "waits", "conditional_waits", "group_waits", "idle", "overtime"
_EXPECTED = "Expected; waits are of those who come"


def day_tables(plan: Plan, session: Session) -> RenderableType:
    """Who comes when, and what that is expected to do beside the efficient schedule."""
    title = (
        f"{plan.objective.capitalize()} schedule{' for' if session.by else ':'} {session.title()}"
    )
    rows = _by_slot if session.problem.visits is None else _by_clock
    return Group(rows(plan, session, title), _summary(plan, [session], _EXPECTED))


def overview(plan: Plan) -> RenderableType:
    """A line for each session, and the figures of all of them together."""
    figures = plan.figures
    minutes = figures[["wait_minutes", "overtime_minutes", "idle_minutes"]].to_numpy()
    rows = [
        [*session.by.values(), session.problem.n_patients, *map(figure, own)]
        for session, own in zip(plan.sessions, minutes, strict=True)
    ]
    by = list(plan.sessions[0].by)
    header = [*by, "Patients", "Wait (min)", "Overtime (min)", "Idle time (min)"]
    title = f"{plan.objective.capitalize()} schedules for {counted(len(rows), 'session')}"
    whole = _summary(plan, plan.sessions, f"All sessions. {_EXPECTED}")
    return Group(table(header, rows, title, labels=len(by)), whole)


def _by_slot(plan: Plan, session: Session, title: str) -> RenderableType:
    labels, figures, cells = _patients(plan, session)
    timetable, times, rows = session.timetable, session.times, []
    for slot in range(timetable.n_slots):
        patients = [i for i, own in enumerate(session.solution.slots) if own == slot]
        empty = [
            slot + 1,
            timetable.time(slot),
            "(break)" if slot in timetable.breaks else "(free)",
        ]
        rows += [[slot + 1, times[i], *cells[i]] for i in patients] or [empty]
    return table(["Slot", "Time", *labels, *figures], rows, title, labels=2 + len(labels))


def _by_clock(plan: Plan, session: Session, title: str) -> RenderableType:
    labels, figures, cells = _patients(plan, session)
    times = session.times
    rows = [
        [times[entry], *cells[entry]]
        if isinstance(entry, int)
        else [clock_text(entry[0]), f"(break to {clock_text(entry[1])})"]
        for entry in session.in_time_order()
    ]
    return table(["Time", *labels, *figures], rows, title, labels=1 + len(labels))


def _patients(plan: Plan, session: Session) -> tuple[list[str], list[str], list[Sequence[object]]]:
    """The titles of the columns of text and of figures, and each patient's cells."""
    problem, timetable = session.problem, session.timetable
    labels: dict[str, Sequence[object]] = {"Patient": session.names}
    if problem.groups:
        labels[f"{plan.group} " if plan.group in labels else str(plan.group)] = problem.groups
    if session.visit_types:
        labels["Visit"] = session.visit_types
    figures: dict[str, Sequence[object]] = {}
    lengths = [round(visit.mean) for visit in problem.visits or ()]
    kinds = session.visit_types or [""] * len(lengths)
    # The notes give the length of each type, so it needs a column only if a type has several.
    if len(set(zip(kinds, lengths, strict=True))) > len(set(kinds)):
        figures["Minutes"] = lengths
    # Shorter titles leave room for the type of visit in 80 columns.
    chance, other = ("Shows", "Efficient") if lengths else ("Show chance", "Efficient time")
    figures[chance] = [f"{own:.0%}" for own in problem.show_prob]
    figures["Wait (min)"] = [figure(wait) for wait in session.expected_waits]
    if plan.objective != "efficient":
        figures[other] = [timetable.time(slot) for slot in session.efficient.slots]
    return list(labels), list(figures), list(zip(*labels.values(), *figures.values(), strict=True))


def _summary(plan: Plan, sessions: Sequence[Session], title: str) -> RenderableType:
    columns = {plan.objective: False} | {"efficient": plan.objective != "efficient"}
    found = [outcomes(sessions, plan.group, efficient=own) for own in columns.values()]
    rows = [[f"{name} (min)", *(figure(own[name]) for own in found)] for name in found[0]]
    rows.append(
        ["Cost", *(f"{total_cost(sessions, efficient=own):.2f}" for own in columns.values())]
    )
    if len(columns) > 1 and math.isfinite(price := price_of_fairness(sessions)):
        rows.append(["Price of fairness", f"{price:+.1%}"])
    proofs = (proof([_solution(session, own) for session in sessions]) for own in columns.values())
    rows.append(["Proven best", *proofs])
    return table(["", *map(str.capitalize, columns)], rows, title)


def day_data(plan: Plan) -> dict[str, Any]:
    """Each session, and the whole file in its order, under Python's names and in its units."""
    whole = _totals(plan, efficient=False) | {"efficient": _totals(plan, efficient=True)}
    sessions = [
        {"by": session.by, "rows": session.rows}
        | _session_data(session, efficient=False)
        | {"efficient": _session_data(session, efficient=True)}
        for session in plan.sessions
    ]
    return {"objective": plan.objective, **whole, "sessions": sessions}


def _solution(session: Session, efficient: bool) -> Solution:
    return session.efficient if efficient else session.solution


def _session_data(session: Session, *, efficient: bool) -> dict[str, Any]:
    solution = _solution(session, efficient)
    return {
        "show_prob": session.problem.show_prob,
        **{name: getattr(solution, name) for name in ("slots", "value", "lower_bound", "optimal")},
        **{name: getattr(solution.evaluation, name) for name in _OUTCOME},
        "times": list(map(session.timetable.time, solution.slots)) if efficient else session.times,
    }


def _totals(plan: Plan, *, efficient: bool) -> dict[str, Any]:
    parts = {id(session): _session_data(session, efficient=efficient) for session in plan.sessions}

    def part(name: str) -> Callable[[Session], ArrayLike]:
        return lambda session: parts[id(session)][name]

    each = "show_prob", "waits", "conditional_waits", "slots", "times"
    return {
        **{name: in_file_order(plan.sessions, len(plan), part(name)) for name in each},
        "optimal": all(own["optimal"] for own in parts.values()),
        **{
            name: sum(own[name] for own in parts.values())
            for name in ("value", "lower_bound", "cost", "idle", "overtime")
        },
        "group_waits": group_waits(plan.sessions, efficient=efficient),
    }
