"""``fairsched record``."""

import dataclasses
from typing import Any

import click

from fairsched.cli import _options as shared
from fairsched.cli._console import show, show_json, show_notes
from fairsched.cli._history import history_options
from fairsched.scheduling import Costs


@click.command()
@click.argument("path", metavar="DAY")
@click.option("--ledger", metavar="FILE", required=True, help="The one that scheduled DAY.")
@click.option("--session", metavar="NAME", help="This session's name in the ledger.")
@shared.day_options
@click.option("--start", metavar="TIME", help="With --slots, the first slot.  [default: 09:00]")
@click.option("--history", metavar="FILE", help="Past appointments, for their visit lengths.")
@shared.group_option
@shared.regroup_options
@click.option("--by", metavar="COLUMN", multiple=True, help="As for schedule. Repeatable.")
@shared.cost_options
@shared.json_option
@history_options
def command(
    path: str, costs: Costs, as_json: bool, reading: dict[str, Any], **options: Any
) -> None:
    """Tell a ledger who came, so that it evens out real waits and not predicted ones.

    DAY is what 'schedule --ledger' wrote, with a column such as came that has yes or no for each
    patient. Give the options that it was scheduled with.
    """
    from fairsched.planning import record
    from fairsched.report.terminal import figure, table

    result = record(
        path,
        costs=shared.typed_costs(costs),
        waiting=lambda sentence: show_notes([sentence]),
        **options,
        **reading,
    )
    show_notes(result.notes)
    if as_json:
        show_json(dataclasses.asdict(result))
        return
    rows = [
        (label, figure(minutes), figure(result.weights[label], ".3f"))
        for label, minutes in result.group_minutes.items()
    ]
    show(table(["Group", "Wait (min)", "Next weight"], rows, "The ledger, over all its sessions"))
