"""``fairsched schedule``."""

from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fairsched._base.errors import InputError
from fairsched._base.files import check_output
from fairsched._base.inputs import Floats, part_of
from fairsched.cli import _options as shared
from fairsched.cli._console import progress_bar, show, show_json, show_notes
from fairsched.cli._history import history_options
from fairsched.cli._requests import Chances, source_options
from fairsched.scheduling import Costs, Ledger
from fairsched.scheduling.solution import as_objective

if TYPE_CHECKING:
    from fairsched.planning.day_plan import Plan, Settings
    from fairsched.records import Requests


@click.command()
@click.argument("path", metavar="REQUESTS")
@shared.slots_option
@source_options
@shared.group_option
@shared.objective_option
@click.option("--start", default="09:00", show_default=True, metavar="TIME", help="The first slot.")
@shared.slot_minutes_option
@click.option(
    "--by",
    metavar="COLUMN",
    multiple=True,
    help="Schedule each of its values by itself. Repeatable.",
)
@shared.capacity_option
@click.option("--ledger", metavar="FILE", help="Even out waits across runs, and record this one.")
@click.option("--session", metavar="NAME", help="This session's name in the ledger.")
@shared.cost_options
@click.option(
    "--time-limit",
    type=shared.Amount(min=0),
    metavar="SECONDS",
    help="For each search; inf for a proof.",
)
@shared.threads_option
@shared.seed_option
@click.option("-o", "--output", metavar="FILE", help="Write the requests back with their times.")
@shared.json_option
@history_options
def command(
    path: str,
    slots: int,
    history: str | None,
    model: str | None,
    group: str | None,
    objective: str | None,
    start: str,
    slot_minutes: float,
    by: tuple[str, ...],
    capacity: int | None,
    ledger: str | None,
    session: str | None,
    costs: Costs,
    time_limit: float | None,
    threads: int | None,
    seed: int,
    output: str | None,
    as_json: bool,
    reading: dict[str, Any],
) -> None:
    """Give each request a time.

    Without --history or --model, REQUESTS has a show_prob or a no_show_prob column. Columns
    called earliest, latest and fixed limit a patient's time.
    """
    from fairsched.planning import day_plan
    from fairsched.planning.timetable import Timetable
    from fairsched.records import check_table_output, parse_clock, write_table
    from fairsched.report.day import day_data, ledger_note

    inputs = [path, history, model]
    if output is not None:
        check_table_output(output, [*inputs, ledger])
    objective = as_objective(objective or ("group-fair" if ledger is None else "efficient"))
    _check_ledger(ledger, session, group, objective, inputs, output)
    timetable = Timetable(slots, parse_clock(start), slot_minutes)
    settings = day_plan.Settings(timetable, objective, costs, capacity, time_limit, threads, seed)

    chances = Chances(history, model, reading, seed)
    requests = chances.read(path, group)
    plans = make_plans(requests, chances.of(requests), by, settings)
    # The output is written inside the block, so a run that fails records nothing.
    with nullcontext() if ledger is None else Ledger.open(ledger) as book:
        if book is not None:
            for index, plan in enumerate(plans):
                name = day_plan.session_name(requests, plan.session, timetable, session)
                plans[index] = day_plan.steer_session(plan, book, name, settings)
            requests.note(ledger_note(book, slot_minutes))
        if output is not None:
            rows = day_plan.booked_rows(requests, plans, timetable, predicted=chances.predicted)
            write_table(rows, output, inputs)
            requests.note(f"Wrote {output}.")
    show_notes(requests.notes)
    if as_json:
        show_json(day_data(plans))
    else:
        show_plans(requests, plans, settings)


def make_plans(
    requests: "Requests", show_prob: Floats, by: Sequence[str], settings: "Settings"
) -> "list[Plan]":
    """Schedule every session of the file, with a progress bar."""
    from fairsched.planning.day_plan import plan_session, split_sessions

    sessions = split_sessions(requests, show_prob, by, settings)
    if settings.objective == "group-fair" and requests.group is None:
        requests.note("Without --group, the schedule is the efficient one.")
    with progress_bar("Scheduling") as progress:
        return [
            plan_session(session, settings, part_of(progress, index, len(sessions)))
            for index, session in enumerate(sessions)
        ]


def show_plans(requests: "Requests", plans: "Sequence[Plan]", settings: "Settings") -> None:
    """Print each session for people."""
    from fairsched.report.day import day_tables

    names = requests.patient_names()
    for plan in plans:
        show(day_tables(plan, names, settings.timetable))


def _check_ledger(
    ledger: str | None,
    session: str | None,
    group: str | None,
    objective: str,
    inputs: Sequence[object],
    output: str | None,
) -> None:
    if ledger is None:
        if session is not None:
            raise InputError("--session names an entry in a ledger, so it needs --ledger")
        return
    if group is None:
        raise InputError("--ledger evens out the waits of groups, so it needs --group")
    if objective != "efficient":
        raise InputError(
            f"--ledger steers the efficient objective, so it cannot go with {objective}"
        )
    target = check_output(ledger, inputs).resolve()
    if output is not None and target == Path(output).expanduser().resolve():
        raise InputError(f"{ledger} cannot be both --ledger and --output")
