"""``fairsched reproduce``."""

import time

import click

from fairsched.cli._console import progress_bar, show, show_json, show_notes
from fairsched.cli._options import json_option, seed_option, threads_option
from fairsched.research.paper import MAX_PROBLEMS, PARTS, rough_seconds


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
@click.option(
    "--problems", type=click.IntRange(10, MAX_PROBLEMS), help="Problems for each row of a table."
)
@threads_option
@seed_option
@json_option
def command(
    parts: tuple[str, ...], problems: int | None, threads: int | None, seed: int, as_json: bool
) -> None:
    """Rebuild the paper's tables, and print its figures beside ours.

    By default it runs all the parts, the quickest first. Most take seconds, and table3 some twenty
    minutes on two cores.
    """
    from fairsched.report.paper import forecast, part_data, part_tables
    from fairsched.research.paper.parts import reproduce

    wanted = list(dict.fromkeys(parts or PARTS))
    order = wanted if parts else sorted(wanted, key=lambda part: rough_seconds(part, problems))
    show_notes(forecast(order, problems))
    results = {}
    for number, part in enumerate(order, 1):
        label, started = f"{part} ({number} of {len(order)})", time.monotonic()
        with progress_bar(label, logged=True) as progress:
            results[part] = reproduce(
                part, problems=problems, seed=seed, threads=threads, progress=progress
            )
        show_notes([f"{label} took {time.monotonic() - started:,.0f} s."])
        if not as_json:
            show(part_tables(part, results[part]))
    if as_json:
        show_json({part: part_data(part, results[part]) for part in wanted})
