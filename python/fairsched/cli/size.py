"""``fairsched size``."""

import dataclasses
from typing import Any

import click

from fairsched.cli import _options as shared
from fairsched.cli._console import progress_bar, show, show_json, show_notes
from fairsched.cli._history import history_options
from fairsched.scheduling import Costs
from fairsched.scheduling.sizing import MAX_DRAWS


@click.command()
@click.argument("path", metavar="[REQUESTS]", required=False)
@shared.day_options
@click.option("--show-rate", type=shared.Chance(), help="One chance for all, in place of REQUESTS.")
@shared.visit_value_option
@click.option(
    "--draws",
    type=click.IntRange(1, MAX_DRAWS),
    help="Take REQUESTS as typical callers, and average over this many random days.",
)
@shared.source_options
@shared.group_option
@shared.objective_option()
@shared.cost_options
@shared.threads_option
@shared.seed_option
@shared.json_option
@history_options
def command(
    path: str | None, costs: Costs, as_json: bool, reading: dict[str, Any], **options: Any
) -> None:
    """Recommend how many patients to book.

    Patients are admitted in the order of the rows of REQUESTS, whatever their chance of showing.
    """
    from fairsched.planning import size
    from fairsched.report.sizing import sizing_tables

    with progress_bar("Sizing") as progress:
        advice = size(
            path, costs=shared.typed_costs(costs), progress=progress, **options, **reading
        )
    show_notes(advice.notes)
    if as_json:
        sizing = advice.sizing
        show_json({field.name: getattr(sizing, field.name) for field in dataclasses.fields(sizing)})
    else:
        show(sizing_tables(advice.sizing, advice.slot_minutes, advice.group))
