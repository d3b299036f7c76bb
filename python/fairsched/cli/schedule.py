"""``fairsched schedule``."""

from typing import Any

import click

from fairsched.cli import _options as shared
from fairsched.cli._console import progress_bar, show, show_json, show_notes
from fairsched.cli._history import history_options
from fairsched.scheduling import Costs

# With more sessions than this, the times are better read in the output file.
MOST_PRINTED = 10


@click.command()
@click.argument("path", metavar="REQUESTS")
@shared.day_options
@click.option("--start", metavar="TIME", help="With --slots, the first slot.  [default: 09:00]")
@shared.source_options
@shared.group_option
@shared.regroup_options
@shared.objective_option("long-run")
@click.option(
    "--by",
    metavar="COLUMN",
    multiple=True,
    help="Schedule each of its values by itself. Repeatable.  [default with hours: date, provider]",
)
@click.option("--keep-times", is_flag=True, help="Move nobody who has a time; fit in the others.")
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
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="Write the requests back with their times; .json is FHIR.",
)
@shared.json_option
@history_options
def command(
    path: str,
    costs: Costs,
    output: str | None,
    as_json: bool,
    reading: dict[str, Any],
    **options: Any,
) -> None:
    """Give each request a time.

    Without --history or --model, REQUESTS has a show_prob or a no_show_prob column. Columns
    called earliest, latest and fixed limit a patient's time, and one called duration gives the
    length of their visit.
    """
    from fairsched.planning import plan
    from fairsched.report.day import day_data, day_tables, overview

    with progress_bar("Scheduling") as progress:
        result = plan(
            path,
            costs=shared.typed_costs(costs),
            output=output,
            progress=progress,
            waiting=lambda sentence: show_notes([sentence]),
            **options,
            **reading,
        )
    show_notes([*result.notes, *([f"Wrote {output}."] if output else [])])
    if as_json:
        show_json(day_data(result))
        return
    has_overview = options["slots"] is None and len(result.sessions) > 1
    if not (has_overview and output and len(result.sessions) > MOST_PRINTED):
        for session in result.sessions:
            show(day_tables(result, session))
    if has_overview:
        show(overview(result))
