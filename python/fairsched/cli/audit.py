"""``fairsched audit``."""

from typing import Any

import click

from fairsched import _core
from fairsched._base.files import check_output
from fairsched.cli import _options as shared
from fairsched.cli._console import progress_bar, show, show_json, show_notes, show_steps
from fairsched.cli._history import history_options
from fairsched.scheduling import Costs
from fairsched.scheduling.problem import DEFAULT_COSTS
from fairsched.scheduling.simulation import MAX_CV


def share(text: str) -> float:
    """``5%`` or ``0.05``."""
    return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)


@click.command()
@click.argument("history")
@shared.group_option
@shared.regroup_options
@click.option(
    "--policy", "policies", metavar="NAME", multiple=True, help="Try only these. Repeatable."
)
@click.option(
    "--patients",
    "n_patients",
    type=click.IntRange(2, _core.MAX_PATIENTS),
    help="Patients in a session; by default, to suit the show rate.",
)
@click.option("--slots", "n_slots", type=shared.SLOTS, help="Slots in a session.")
@click.option(
    "--draws",
    type=click.IntRange(min=10),
    help="Sessions to draw; by default, as many as each policy's figures need.",
)
@click.option(
    "--slot-minutes",
    type=shared.Amount(1, 1440),
    help="The length of a slot, or with hours the grid of start times.  [default: 30, or 5]",
)
@shared.cost_options
@click.option(
    "--visit-cv",
    type=shared.Amount(0, MAX_CV),
    help="Lognormal visits that vary this much.  [default: 0; with hours, the history's or 0.4]",
)
@click.option("--visit-lengths", metavar="FILE", help="Visits that vary as those in this file do.")
@click.option("--visit-column", metavar="COLUMN", help="That file's column of lengths.")
@click.option("--level", type=float, default=0.95, show_default=True, help="Of the intervals.")
@click.option(
    "--tolerance",
    type=share,
    default="5%",
    show_default=True,
    help="The largest gap that is not unfair.",
)
@shared.hours_options
@shared.time_zone_option
@shared.threads_option
@shared.seed_option
@click.option("-o", "--output", metavar="FILE", help="Write the report, as one HTML page.")
@shared.json_option
@history_options
def command(
    history: str,
    costs: Costs,
    policies: tuple[str, ...],
    output: str | None,
    as_json: bool,
    reading: dict[str, Any],
    **options: Any,
) -> None:
    """Would overbooking be unfair at this clinic, and what do the cures cost?"""
    from fairsched.auditing import audit
    from fairsched.report.audit import audit_data, audit_notes, audit_tables
    from fairsched.report.next_steps import next_steps

    if output is not None:
        check_output(output, [history, options["visit_lengths"], options["clinic"]])
    with progress_bar("Auditing") as progress:
        result = audit(
            history,
            costs=shared.typed_costs(costs) or DEFAULT_COSTS,
            policies=policies or None,
            progress=progress,
            **{name: value for name, value in options.items() if value is not None},
            **reading,
        )
    if output is not None:
        from fairsched.report.page import write_report

        write_report(result, output)
    show_notes([*audit_notes(result), *([] if output is None else [f"Wrote {output}."])])
    if as_json:
        show_json(audit_data(result))
    else:
        show(audit_tables(result))
        show_steps(next_steps(result))
