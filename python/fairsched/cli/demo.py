"""``fairsched demo``."""

from pathlib import Path

import click

from fairsched._base.errors import InputError
from fairsched._base.files import check_output
from fairsched.cli._console import progress_bar, show, show_notes
from fairsched.cli._options import seed_option, threads_option
from fairsched.cli.schedule import make_plans, show_plans

N_REQUESTS, N_SLOTS = 12, 9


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
    from fairsched.planning.day_plan import Settings
    from fairsched.planning.timetable import Timetable
    from fairsched.prediction import train
    from fairsched.records import read_history, read_requests, write_table
    from fairsched.report.findings import findings
    from fairsched.report.page import write_report
    from fairsched.report.training import training_notes
    from fairsched.research import clinic

    check_output(output)
    paths = _template_paths(templates)
    show_notes(["This clinic is synthetic: it follows the paper's statistics, and no row is real."])
    frames = clinic.synthetic_clinic(seed), clinic.synthetic_requests(N_REQUESTS, seed)
    for frame, path in zip(frames, paths, strict=False):
        write_table(frame, path)
        show_notes([f"Wrote {path}."])

    history = read_history(frames[0], group="race", socioeconomic=clinic.SOCIO_ECONOMIC_COLUMNS)
    requests = read_requests(frames[1], group="race")
    with progress_bar("Training") as progress:
        training = train(history, requests=requests, seed=seed, progress=progress)
    settings = Settings(Timetable(N_SLOTS, 9 * 60, 30), threads=threads, seed=seed)
    plans = make_plans(requests, training.model.predict(requests, history), (), settings)
    show_notes([*training_notes(training), *requests.notes])
    show_plans(requests, plans, settings)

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
    paths = [
        Path(folder).expanduser() / f"synthetic-{name}.csv" for name in ("history", "requests")
    ]
    for path in filter(Path.exists, paths):
        raise InputError(f"{path} exists, and may have been filled in; choose another folder")
    paths[0].parent.mkdir(parents=True, exist_ok=True)
    return paths
