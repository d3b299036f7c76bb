"""A scheduled day, as a clinic reads it."""

from collections.abc import Sequence
from typing import Any

from rich.console import Group, RenderableType

from fairsched.planning.day_plan import Plan, in_file_order
from fairsched.planning.timetable import Timetable
from fairsched.report.terminal import figure, table
from fairsched.scheduling import Ledger, Solution


def day_tables(plan: Plan, names: Sequence[str], timetable: Timetable) -> RenderableType:
    """Who comes when, and what that is expected to do beside the efficient schedule."""
    problem = plan.session.problem
    title = f"{plan.objective.capitalize()} schedule"
    if plan.session.by:
        title += " for " + ", ".join(f"{name} {value}" for name, value in plan.session.by.items())
    title += f": {problem.n_patients} patients in {problem.n_slots} slots"
    return Group(_patients(plan, names, timetable, title), _summary(plan, timetable.slot_minutes))


def _patients(plan: Plan, names: Sequence[str], timetable: Timetable, title: str) -> RenderableType:
    problem, solution = plan.session.problem, plan.solution
    labels = ["Slot", "Time", "Patient", *(["Group"] if problem.groups else [])]
    compared = plan.objective != "efficient"
    header = [*labels, "Show chance", "Wait (min)", *(["Efficient time"] if compared else [])]
    rows = []
    for slot in range(problem.n_slots):
        when = [str(slot + 1), timetable.time(slot)]
        patients = [i for i, own in enumerate(solution.slots) if own == slot]
        rows += [
            [
                *when,
                names[plan.session.rows[i]],
                *([problem.groups[i]] if problem.groups else []),
                f"{problem.show_prob[i]:.0%}",
                figure(solution.evaluation.conditional_waits[i] * timetable.slot_minutes),
                *([timetable.time(plan.efficient.slots[i])] if compared else []),
            ]
            for i in patients
        ] or [[*when, "(free)"]]
    return table(header, rows, title, labels=len(labels))


def _summary(plan: Plan, slot_minutes: float) -> RenderableType:
    columns = {plan.objective: plan.solution} | {"efficient": plan.efficient}
    outcomes = [solution.evaluation for solution in columns.values()]
    shows = float(plan.session.problem.show_prob.sum())
    in_slots = {
        **{
            f"Wait of group {label}": [outcome.group_waits[label] for outcome in outcomes]
            for label in sorted(outcomes[0].group_waits, key=str)
        },
        "Wait of everyone": [outcome.waits.sum() / shows if shows else 0.0 for outcome in outcomes],
        "Overtime": [outcome.overtime for outcome in outcomes],
        "Idle time": [outcome.idle for outcome in outcomes],
    }
    rows = [
        [f"{name} (min)", *(figure(value * slot_minutes) for value in values)]
        for name, values in in_slots.items()
    ]
    rows.append(["Cost", *(f"{outcome.cost:.2f}" for outcome in outcomes)])
    if len(outcomes) > 1 and outcomes[1].cost > 0:
        rows.append(["Price of fairness", f"{outcomes[0].cost / outcomes[1].cost - 1:+z.1%}"])
    rows.append(["Proven best", *map(_proof, columns.values())])
    return table(["", *map(str.capitalize, columns)], rows, "Expected; waits are of those who come")


def _proof(solution: Solution) -> str:
    if solution.optimal or not solution.value:
        return "yes" if solution.optimal else "no"
    return f"no, but within {max(1 - solution.lower_bound / solution.value, 0.001):.1%}"


def ledger_note(ledger: Ledger, slot_minutes: float) -> str:
    """The pooled waits and the weights, in a sentence or two."""
    weights = ledger.weights
    groups = "; ".join(
        f"{label} waits {figure(wait * slot_minutes)} min, weight {weights[label]:.3f}"
        for label, wait in ledger.group_waits.items()
    )
    note = (
        f"Ledger: {ledger.n_sessions:,} sessions, pooled gap {figure(ledger.gap, '.1%')}. {groups}."
    )
    if ledger.parity_out_of_reach:
        note += " Warning: parity is out of reach, as the gap remains with a weight at its limit."
    return note


def day_data(plans: Sequence[Plan]) -> dict[str, Any]:
    """Each session, and the whole file in its order, under Python's names and in its units."""
    whole = _totals(plans, "solution") | {"efficient": _totals(plans, "efficient")}
    sessions = [
        {"by": plan.session.by, "rows": plan.session.rows}
        | _solution_data(plan, plan.solution)
        | {"efficient": _solution_data(plan, plan.efficient)}
        for plan in plans
    ]
    return {"objective": plans[0].objective, **whole, "sessions": sessions}


def _solution_data(plan: Plan, solution: Solution) -> dict[str, Any]:
    outcome = "cost", "waits", "conditional_waits", "group_waits", "idle", "overtime"
    return {
        "show_prob": plan.session.problem.show_prob,
        **{name: getattr(solution, name) for name in ("slots", "value", "lower_bound", "optimal")},
        **{name: getattr(solution.evaluation, name) for name in outcome},
    }


def _totals(plans: Sequence[Plan], which: str) -> dict[str, Any]:
    parts = {plan: _solution_data(plan, getattr(plan, which)) for plan in plans}

    def merged(name: str) -> Any:
        return in_file_order(plans, lambda plan: parts[plan][name])

    totals = {name: merged(name) for name in ("show_prob", "waits", "conditional_waits")}
    totals |= {
        "slots": merged("slots").astype(int),
        "optimal": all(p["optimal"] for p in parts.values()),
    }
    for name in "value", "lower_bound", "cost", "idle", "overtime":
        totals[name] = sum(part[name] for part in parts.values())
    members: dict[object, list[int]] = {}
    for plan in plans:
        for row, label in zip(plan.session.rows, plan.session.problem.groups or (), strict=False):
            members.setdefault(label, []).append(row)
    shows = {label: totals["show_prob"][rows].sum() for label, rows in members.items()}
    totals["group_waits"] = {
        label: totals["waits"][rows].sum() / shows[label] if shows[label] else None
        for label, rows in members.items()
    }
    return totals
