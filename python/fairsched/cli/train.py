"""``fairsched train``."""

from typing import Any

import click

from fairsched._base.files import check_output
from fairsched.cli._console import progress_bar, show, show_json, show_notes
from fairsched.cli._history import history_options
from fairsched.cli._options import (
    clinic_options,
    group_option,
    json_option,
    seed_option,
    threads_option,
)


@click.command()
@click.argument("history")
@group_option
@click.option("-o", "--output", metavar="MODEL", help="The model file to write.")
@click.option(
    "--protocol",
    type=click.Choice(["default", "paper"]),
    default="default",
    help="'paper' runs its five classifiers, ten folds and a random split.",
)
@click.option("--without-socioeconomic", is_flag=True, help="Leave out the columns so marked.")
@seed_option
@json_option
@history_options
@clinic_options
@threads_option
def command(
    history: str,
    output: str | None,
    protocol: str,
    without_socioeconomic: bool,
    as_json: bool,
    reading: dict[str, Any],
    **options: Any,
) -> None:
    """Learn show probabilities from past appointments, and test them."""
    from fairsched.prediction import train
    from fairsched.report.training import training_data, training_notes, training_tables

    if output is not None:
        check_output(output, [history, options["clinic"]])
    with progress_bar("Training") as progress:
        training = train(
            history,
            protocol=protocol,
            use_socioeconomic=not without_socioeconomic,
            progress=progress,
            **options,
            **reading,
        )
    if output is not None:
        training.model.save(output)
    show_notes(training_notes(training))
    show_notes([f"Wrote {output}." if output else "The model was not saved; -o MODEL saves it."])
    if as_json:
        show_json(training_data(training))
    else:
        show(training_tables(training))
