"""``fairsched predict``."""

from typing import Any

import click

from fairsched.cli import _options as shared
from fairsched.cli._console import progress_bar, show, show_json, show_notes
from fairsched.cli._history import history_options


@click.command()
@click.argument("path", metavar="REQUESTS")
@shared.source_options
@shared.clinic_options
@shared.group_option
@click.option(
    "--top",
    type=click.IntRange(min=1),
    default=50,
    show_default=True,
    help="How many to print. The file and the JSON have everyone.",
)
@click.option(
    "-o", "--output", metavar="FILE", help="Write the requests back with chances and reasons."
)
@click.option(
    "--by-risk", is_flag=True, help="In the file too, put the least likely to come first."
)
@shared.threads_option
@shared.seed_option
@shared.json_option
@history_options
def command(
    path: str, top: int, output: str | None, as_json: bool, reading: dict[str, Any], **options: Any
) -> None:
    """Give each request its chance of coming, and the reasons.

    It needs --history or --model, and prints the least likely to come first, as a list of whom to
    ring. The reasons are associations in past appointments, not causes.
    """
    from fairsched.planning import predict
    from fairsched.report.calls import call_table, prediction_data

    with progress_bar("Predicting") as progress:
        result = predict(path, output=output, progress=progress, **options, **reading)
    show_notes([*result.notes, *([f"Wrote {output}."] if output else [])])
    if as_json:
        show_json(prediction_data(result))
    else:
        show(call_table(result, top))
