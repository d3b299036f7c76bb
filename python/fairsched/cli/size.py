"""``fairsched size``."""

import dataclasses
from typing import Any

import click

from fairsched import _core
from fairsched._base.errors import InputError
from fairsched.cli import _options as shared
from fairsched.cli._console import progress_bar, show, show_json, show_notes
from fairsched.cli._history import history_options
from fairsched.cli._requests import Chances, source_options
from fairsched.report.sizing import sizing_tables
from fairsched.scheduling import Costs, size_day
from fairsched.scheduling.sizing import MAX_DRAWS


@click.command()
@click.argument("path", metavar="[REQUESTS]", required=False)
@shared.slots_option
@click.option(
    "--show-rate", type=shared.Amount(0, 1), help="One chance for all, in place of REQUESTS."
)
@click.option(
    "--visit-value",
    type=shared.Amount(0, _core.MAX_RATE),
    default=0.0,
    help="What a visit is worth, in the units of the costs.",
)
@click.option(
    "--draws",
    type=click.IntRange(1, MAX_DRAWS),
    help="Take REQUESTS as typical callers, and average over this many random days.",
)
@source_options
@shared.group_option
@shared.objective_option
@shared.slot_minutes_option
@shared.capacity_option
@shared.cost_options
@shared.threads_option
@shared.seed_option
@shared.json_option
@history_options
def command(
    path: str | None,
    slots: int,
    show_rate: float | None,
    history: str | None,
    model: str | None,
    group: str | None,
    objective: str | None,
    slot_minutes: float,
    costs: Costs,
    seed: int,
    as_json: bool,
    reading: dict[str, Any],
    **options: Any,
) -> None:
    """Recommend how many patients to book.

    Patients are admitted in the order of the rows of REQUESTS, whatever their chance of showing.
    """
    chances = Chances(history, model, reading, seed)
    show_prob: Any = show_rate
    groups, notes = None, []
    if (path is None) == (show_rate is None):
        raise InputError("give either a REQUESTS file or --show-rate")
    if path is None and (chances.predicted or group is not None):
        raise InputError("--history, --model and --group need a REQUESTS file")
    if path is not None:
        requests = chances.read(path, group)
        show_prob, groups, notes = chances.of(requests), requests.groups(), requests.notes
    with progress_bar("Sizing") as progress:
        sizing = size_day(
            show_prob,
            slots,
            groups,
            costs=costs,
            objective=objective or "group-fair",
            seed=seed,
            progress=progress,
            **options,
        )
    show_notes(notes)
    if as_json:
        show_json({field.name: getattr(sizing, field.name) for field in dataclasses.fields(sizing)})
    else:
        show(sizing_tables(sizing, slot_minutes))
