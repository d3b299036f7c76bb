"""``fairsched demo``."""

import tomllib
from pathlib import Path

import click

from fairsched._base.errors import InputError
from fairsched._base.files import as_path, check_output, write_text
from fairsched.cli._console import progress_bar, show, show_notes
from fairsched.cli._options import seed_option, threads_option

N_REQUESTS = 16
TEMPLATES = "synthetic-history.csv", "synthetic-requests.csv", "clinic.toml"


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
    from sklearn.linear_model import LogisticRegression

    from fairsched.auditing import audit
    from fairsched.planning import plan
    from fairsched.records import read_history, write_table
    from fairsched.report.day import day_tables
    from fairsched.report.findings import findings
    from fairsched.report.page import write_report
    from fairsched.research import clinic

    check_output(output)
    paths = _template_paths(templates)
    show_notes(["This clinic is synthetic: it follows the paper's statistics, and no row is real."])
    past = clinic.synthetic_clinic(seed)
    requests = clinic.with_visit_types(clinic.synthetic_requests(N_REQUESTS, seed))
    if paths:
        write_table(past, paths[0])
        write_table(requests, paths[1])
        write_text(paths[2], clinic.SETTINGS)
        show_notes(f"Wrote {path}." for path in paths)

    history = read_history(past, group="race", socioeconomic=clinic.SOCIO_ECONOMIC_COLUMNS)
    with progress_bar("Scheduling") as progress:
        morning = plan(
            requests,
            clinic=tomllib.loads(clinic.SETTINGS),
            history=history,
            threads=threads,
            seed=seed,
            progress=progress,
        )
    show_notes(morning.notes)
    show(day_tables(morning, *morning.sessions))

    # The paper's choice of model, which is also the quickest to train.
    model = {"logistic regression": LogisticRegression(C=0.1)}
    with progress_bar("Auditing") as progress:
        result = audit(
            history,
            against="Black",
            candidates=model,
            threads=threads,
            seed=seed,
            progress=progress,
        )
    write_report(result, output, title="Overbooking audit of a synthetic clinic")
    show(" ".join(findings(result)))
    show_notes([f"Wrote {output}."])


def _template_paths(folder: str | None) -> list[Path]:
    if folder is None:
        return []
    paths = [as_path(folder) / name for name in TEMPLATES]
    for path in filter(Path.exists, paths):
        raise InputError(f"{path} exists, and may have been filled in; choose another folder")
    paths[0].parent.mkdir(parents=True, exist_ok=True)
    return paths
