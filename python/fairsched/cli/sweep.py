"""``fairsched sweep``."""

from pathlib import Path

import click

from fairsched.cli._cluster import Cluster
from fairsched.cli._console import progress_bar, show, show_json, show_notes
from fairsched.cli._options import json_option, threads_option


@click.command()
@click.argument("spec")
@click.option(
    "-o", "--output", metavar="FOLDER", required=True, help="For the results. Run again to resume."
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, a chunk a thread.")
@threads_option
@json_option
def command(
    spec: str, output: str, scheduler: str | None, threads: int | None, as_json: bool
) -> None:
    """Solve random problems over the grid that a TOML file describes."""
    from fairsched.report.sweep import sweep_table
    from fairsched.research.sweeps import sweep
    from fairsched.research.sweeps.spec import Spec
    from fairsched.research.sweeps.store import is_started

    checked = Spec.read(spec).to_data()
    try:
        with progress_bar("Sweeping") as progress:
            if scheduler is None:
                table = sweep(checked, output, threads=threads, progress=progress)
            else:
                with Cluster.at(scheduler, progress) as cluster:
                    table = sweep(checked, output, threads=threads, **cluster.sweep_options())
    except (OSError, MemoryError, RuntimeError, KeyboardInterrupt) as error:
        if is_started(output):
            error.add_note(f"Finished chunks are kept in {output}: run the same command to resume.")
        raise
    show_notes([f"Wrote {Path(output) / 'results.csv'}."])
    if as_json:
        show_json(table.to_dict("records"))
    else:
        show(sweep_table(table))
