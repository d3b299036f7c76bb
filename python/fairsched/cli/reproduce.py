"""``fairsched reproduce``."""

import click

from fairsched.cli._console import progress_bar, show, show_json
from fairsched.cli._options import json_option, seed_option, threads_option
from fairsched.research.paper import MAX_PROBLEMS, PARTS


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
    """Rebuild the paper's tables, and print its figures beside ours. By default, all of them."""
    from fairsched.report.paper import part_data, part_tables
    from fairsched.research.paper.parts import reproduce

    results = {}
    for part in dict.fromkeys(parts or PARTS):
        with progress_bar(part) as progress:
            results[part] = reproduce(
                part, problems=problems, seed=seed, threads=threads, progress=progress
            )
        if not as_json:
            show(part_tables(part, results[part]))
    if as_json:
        show_json({part: part_data(part, rows) for part, rows in results.items()})
