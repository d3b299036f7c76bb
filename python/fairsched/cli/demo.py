"""``fairsched demo``."""

import click

from fairsched._base.files import as_path, check_output
from fairsched.cli._console import progress_bar, show, show_notes
from fairsched.cli._options import seed_option, threads_option


@click.command()
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    default="fairsched-demo.html",
    show_default=True,
    help="Where to write the audit's report.",
)
@click.option(
    "--templates", metavar="FOLDER", help="Also write the inputs, as models for your own."
)
@threads_option
@seed_option
def command(output: str, templates: str | None, threads: int | None, seed: int) -> None:
    """Train, schedule and audit a synthetic clinic. Needs no files and no network."""
    from fairsched.report.day import day_tables
    from fairsched.report.findings import findings
    from fairsched.report.page import write_report
    from fairsched.research.demo import TEMPLATES, demo

    check_output(output)
    show_notes(["This clinic is synthetic: it follows the paper's statistics, and no row is real."])
    with progress_bar("Scheduling and auditing") as progress:
        morning, audit = demo(templates, threads=threads, seed=seed, progress=progress)
    write_report(audit, output, title="Overbooking audit of a synthetic clinic")
    show_notes(morning.notes)
    show(day_tables(morning, *morning.sessions))
    show(" ".join(findings(audit)))
    written = [] if templates is None else [as_path(templates) / name for name in TEMPLATES]
    show_notes(f"Wrote {path}." for path in [*written, output])
