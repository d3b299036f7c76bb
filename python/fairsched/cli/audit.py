"""``fairsched audit``."""

from typing import Any

import click

from fairsched import _core
from fairsched._base.errors import InputError
from fairsched._base.files import check_output
from fairsched.cli import _options as shared
from fairsched.cli._console import progress_bar, show, show_json, show_notes
from fairsched.cli._history import history_options
from fairsched.scheduling.simulation import MAX_CV


@click.command()
@click.argument("history")
@click.option("--group", metavar="COLUMN", required=True, help="The column of group labels.")
@click.option("--against", metavar="LABEL", help="Compare this group with everyone else.")
@click.option(
    "--merge", metavar="LABEL=NAME", multiple=True, help="Count a label as NAME. Repeatable."
)
@click.option(
    "--band", "bands", type=float, multiple=True, help="Cut a numeric group here. Repeatable."
)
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
    "--draws", type=click.IntRange(min=10), help="Sessions to draw; by default up to 5,000."
)
@shared.slot_minutes_option
@shared.cost_options
@click.option(
    "--visit-cv",
    type=shared.Amount(0, MAX_CV),
    default=0.0,
    help="Lognormal visits that vary this much.",
)
@click.option("--visit-lengths", metavar="FILE", help="Visits that vary as those in this file do.")
@click.option("--visit-column", metavar="COLUMN", help="That file's column of lengths.")
@click.option("--level", type=float, default=0.95, show_default=True, help="Of the intervals.")
@shared.threads_option
@shared.seed_option
@click.option("-o", "--output", metavar="FILE", help="Write the report, as one HTML page.")
@shared.json_option
@history_options
def command(
    history: str,
    merge: tuple[str, ...],
    policies: tuple[str, ...],
    output: str | None,
    as_json: bool,
    reading: dict[str, Any],
    **options: Any,
) -> None:
    """Would overbooking be unfair at this clinic, and what do the cures cost?"""
    from fairsched.auditing import audit
    from fairsched.report.audit import audit_data, audit_notes, audit_tables

    if output is not None:
        check_output(output, [history, options["visit_lengths"]])
    with progress_bar("Auditing") as progress:
        result = audit(
            history,
            merge=dict(map(_renaming, merge)),
            policies=policies or None,
            progress=progress,
            **options,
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


def _renaming(text: str) -> tuple[str, str]:
    label, _, name = text.rpartition("=")
    if not label.strip() or not name.strip():
        raise InputError(f"--merge {text!r} must be LABEL=NAME, such as Asian=Other")
    return label.strip(), name.strip()
