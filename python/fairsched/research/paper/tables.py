"""Each table as rows of `figure`, `paper`, `ours` and `se`, in the paper's units."""

from collections.abc import Iterator, Sequence
from importlib import resources
from typing import Any

import pandas as pd
from sklearn.linear_model import LogisticRegression

from fairsched._base.progress import Progress, part_of
from fairsched.auditing import Audit, audit
from fairsched.prediction import train
from fairsched.records import History, read_history
from fairsched.research.clinic import SOCIO_ECONOMIC_COLUMNS, synthetic_clinic
from fairsched.research.sweeps import sweep

SLOT_MINUTES = 30
# Each table's slot length, and the variation of its visits.
VISITS = {"4": (30, 0.0), "C1": (20, 0.3), "C2": (30, 0.2), "C3": (60, 0.1)}
_CELL = ["n_patients", "n_slots", "mean_g1", "mean_g2", "variance"]
_OBJECTIVES = {"tof": "efficient", "uof": "group-fair"}


def printed(name: str) -> pd.DataFrame:
    """One of the files of the paper's figures."""
    with resources.files("fairsched.research.paper").joinpath(f"{name}.csv").open() as file:
        return pd.read_csv(file, dtype={"table": str})


def table1(
    problems: int, seed: int, threads: int | None, progress: Progress | None = None
) -> pd.DataFrame:
    """The beta model's costs, waits and overtime under both objectives."""
    cells = printed("table1").to_dict("records")
    grids = [
        {
            "size": [c["n_patients"], c["n_slots"]],
            "means": [c["mean_g1"], c["mean_g2"]],
            "variance": c["variance"],
        }
        for c in cells
    ]
    spec = {"problems": problems, "seed": seed, "grid": grids}
    ours = (
        sweep(spec, threads=threads, progress=progress)
        .set_index(["cell", "objective"])
        .to_dict("index")
    )
    columns = {
        "cost": "cost",
        "wait_g1": "session_wait_1",
        "wait_g2": "session_wait_2",
        "overtime": "overtime",
    }
    rows = []
    for number, cell in enumerate(cells):
        for short, objective in _OBJECTIVES.items():
            key, found = (
                {name: cell[name] for name in _CELL} | {"objective": objective},
                ours[number, objective],
            )
            for figure, column in columns.items():
                unit = 1 if figure == "cost" else SLOT_MINUTES
                estimate = found[column] * unit, found[f"{column}_se"] * unit
                rows.append(_row(key, figure, cell[f"{figure}_{short}"], *estimate))
    return pd.DataFrame(rows)


def table1_means(table: pd.DataFrame) -> dict[str, dict[str, float]]:
    """The paper's two headline means: the fall in disparity, and the rise in cost."""
    means = {}
    for source in "paper", "ours":
        wide = table.pivot_table(source, _CELL, ["objective", "figure"])
        before, after = wide["efficient"], wide["group-fair"]
        gaps = [(side["wait_g1"] - side["wait_g2"]).abs() for side in (before, after)]
        means[source] = {
            "disparity_reduction": float((1 - gaps[1] / gaps[0]).mean()),
            "cost_increase": float((after["cost"] / before["cost"] - 1).mean()),
        }
    return means


def clinic_history(seed: int, n_patients: int = 13_000) -> History:
    """The synthetic clinic, with the paper's groups and socio-economic columns."""
    clinic = synthetic_clinic(seed, n_patients=n_patients)
    return read_history(clinic, group="race", socioeconomic=SOCIO_ECONOMIC_COLUMNS)


def table3(history: History, seed: int, progress: Progress | None = None) -> pd.DataFrame:
    """Five classifiers' cross-validated scores, with and without socio-economic features."""
    rows = []
    for index, (features, paper) in enumerate(printed("table3").groupby("features")):
        options: dict[str, Any] = {
            "use_socioeconomic": features == "all",
            "progress": part_of(progress, index, 2),
        }
        ours = train(history, protocol="paper", seed=seed, **options).candidates.set_index(
            "candidate"
        )
        for cell in paper.to_dict("records"):
            key, found = (
                {"features": features, "candidate": cell["candidate"]},
                ours.loc[cell["candidate"]],
            )
            rows += [
                _row(key, name, cell[name], found[name], found[f"{name}_se"])
                for name in ("auc", "brier")
            ]
    return pd.DataFrame(rows)


def backtest_tables(
    history: History,
    tables: Sequence[str],
    draws: int,
    seed: int,
    threads: int | None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Table 4, or those of Appendix C, by the logistic regression that the paper chose."""
    paper = printed("tables4c")
    blocks = paper[paper["table"].isin(tables)].groupby(["table", "n_patients", "n_slots"])
    options: dict[str, Any] = {"policies": paper["policy"].unique(), "threads": threads}
    model = {"logistic regression": LogisticRegression()}
    trained = audit(
        history, against="Black", protocol="paper", candidates=model, draws=10, seed=seed, **options
    )
    rows: list[dict[str, Any]] = []
    for index, ((name, n_patients, n_slots), cells) in enumerate(blocks):
        minutes, visit_cv = VISITS[str(name)]
        report = part_of(progress, index, blocks.ngroups)
        found = trained.rerun(
            n_patients=n_patients,
            n_slots=n_slots,
            draws=draws,
            visit_cv=visit_cv,
            threads=threads,
            progress=report,
        )
        for cell in cells.to_dict("records"):
            key = {column: cell[column] for column in ("table", "n_patients", "n_slots", "policy")}
            # The paper prints the longer wait over the shorter. Here the sign says whose is longer.
            cell["disparity"] = cell["wait_black"] / cell["wait_others"] - 1
            rows += (
                _row(key, figure, cell[figure], *ours)
                for figure, *ours in _figures(found, cell["policy"], minutes)
            )
    return pd.DataFrame(rows)


def _figures(found: Audit, policy: str, minutes: float) -> Iterator[tuple[str, float, float]]:
    total = found.policies.query("policy == @policy and basis == 'realised'").iloc[0]
    groups = found.groups.query("policy == @policy and basis == 'realised'").set_index("group")
    sources: list[tuple[str, Any, str, float]] = [
        ("overtime", total, "overtime", minutes),
        ("idle", total, "idle", minutes),
        ("wait_black", groups.loc["Black"], "wait", minutes),
        ("wait_others", groups.loc["not Black"], "wait", minutes),
        ("cost", total, "cost", 1),
        ("disparity", groups.loc["Black"], "disparity", 1),
    ]
    for figure, row, column, unit in sources:
        yield figure, row[column] * unit, row[f"{column}_se"] * unit


def _row(key: dict[str, Any], figure: str, paper: float, ours: Any, se: Any) -> dict[str, Any]:
    return key | {"figure": figure, "paper": paper, "ours": ours, "se": se}
