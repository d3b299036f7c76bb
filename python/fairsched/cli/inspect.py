"""``fairsched inspect``."""

from typing import Any

import click

from fairsched.cli._console import show, show_json, show_notes
from fairsched.cli._history import history_options
from fairsched.cli._options import clinic_options, group_option, json_option


@click.command()
@click.argument("history")
@group_option
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="A clinic.toml to keep the decisions in. Its other settings stay.",
)
@json_option
@history_options
@clinic_options
def command(history: str, as_json: bool, reading: dict[str, Any], **options: Any) -> None:
    """Show how a history is read, without training."""
    from fairsched.prediction import inspect_history
    from fairsched.report.inspection import inspection_data, inspection_notes, inspection_tables

    inspection = inspect_history(history, **options, **reading)
    if as_json:
        show_json(inspection_data(inspection))
    else:
        show(inspection_tables(inspection))
    show_notes(inspection_notes(inspection))
    if output := options["output"]:
        show_notes([f"Wrote {output}. Correct it if need be, and pass --clinic {output}."])
