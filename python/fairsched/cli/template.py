"""``fairsched template``."""

from typing import Any

import click

from fairsched._base.errors import InputError
from fairsched._base.files import check_output
from fairsched.cli import _options as shared
from fairsched.cli._console import progress_bar, show, show_json, show_notes
from fairsched.cli._history import history_options
from fairsched.cli._mix import mix_option, typed_mix
from fairsched.scheduling import Costs

_PICTURES = ".png", ".svg"


@click.command()
@mix_option
@click.option("--shares", is_flag=True, help="Read --mix as shares, and choose how many to book.")
@click.option("--places", type=int, help="How many to book, with --shares or without --mix.")
@shared.visit_value_option
@click.option("--history", metavar="FILE", help="Past appointments, for show rates and lengths.")
@shared.hours_options
@shared.visit_cv_option
@click.option(
    "--show-rate",
    type=shared.Chance(),
    help="The chance of coming, for a type that the history lacks.  [default: 0.8]",
)
@click.option("--slot-minutes", type=float, help="The grid of start times.  [default: 5]")
@shared.capacity_option
@shared.time_zone_option
@shared.cost_options
@shared.threads_option
@shared.seed_option
@click.option(
    "-o",
    "--output",
    "outputs",
    metavar="FILE",
    multiple=True,
    help="Write the places as .csv, .tsv or .xlsx, or draw them as .png or .svg. Repeatable.",
)
@shared.json_option
@history_options
def command(
    mix: tuple[str, ...],
    more: tuple[str, ...],
    costs: Costs,
    outputs: tuple[str, ...],
    as_json: bool,
    reading: dict[str, Any],
    **options: Any,
) -> None:
    """Design a day before anyone has rung: the time and the type of each place.

    As in: --hours 08:00-12:00 --mix New=3 Follow-up=10 --history past.csv. Without --mix, the
    types come in the history's shares, and the number of places is chosen.
    """
    from fairsched.planning import template
    from fairsched.report.template import template_data, template_tables

    pairs = typed_mix(mix, more, shares=options["shares"])
    pictures = {own for own in outputs if _is_picture(own, [options["history"], options["clinic"]])}
    with progress_bar("Designing") as progress:
        result = template(
            pairs, costs=shared.typed_costs(costs), progress=progress, **options, **reading
        )
    show_notes(result.notes)
    for output in outputs:
        if output in pictures:
            from fairsched.report.template_plot import write_picture

            show_notes(write_picture(result, output).notes)
        else:
            result.write(output)
        show_notes([f"Wrote {output}."])
    if as_json:
        show_json(template_data(result))
    else:
        show(template_tables(result))


def _is_picture(path: str, inputs: list[str | None]) -> bool:
    """Whether to draw or to write a table there. Refuses any other path, before the work."""
    from fairsched.records.writing import is_table_name

    target = check_output(path, inputs)
    if target.suffix.lower() not in _PICTURES and not is_table_name(target):
        raise InputError(
            f"cannot write {path}: the name must end in .csv, .tsv, .xlsx, .png or .svg"
        )
    return target.suffix.lower() in _PICTURES
