"""Run the two example sweeps on the paper's open questions, and draw a plot of each."""

import sys
from pathlib import Path

import fairsched as fs
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

HERE = Path(__file__).parent
STYLES = {"efficient": ("#E69F00", "s"), "group-fair": ("#0072B2", "o")}


def draw(axis: Axes, table: pd.DataFrame, x: str, y: str, labels: tuple[str, str]) -> None:
    for objective, (colour, marker) in STYLES.items():
        rows = table[table["objective"] == objective]
        axis.errorbar(
            rows[x], rows[y], 2 * rows[f"{y}_se"], color=colour, marker=marker, label=objective
        )
    axis.axhline(0, color="black", linewidth=0.6)
    axis.yaxis.set_major_formatter(PercentFormatter(1))
    axis.set(xlabel=labels[0], ylabel=labels[1])
    axis.legend(frameon=False)


def main(folder: Path) -> None:
    gap = "How much longer group 1 waits"
    shares = fs.sweep(HERE / "shares.toml", folder / "shares")
    shares["groups"] = shares.filter(regex=r"^mean_\d").count(axis="columns")
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    draw(left, shares[shares["groups"] == 2], "share_1", "disparity_1", ("Share of group 1", gap))
    equal = shares[(shares["share_1"] * shares["groups"]).round(6) == 1]
    draw(right, equal, "groups", "disparity_1", ("Number of equal groups", gap))
    right.set_xticks(equal["groups"].unique())
    figure.savefig(folder / "shares.png", dpi=110)

    days = fs.sweep(HERE / "full-day.toml", folder / "full-day")
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    draw(left, days, "n_patients", "disparity_1", ("Patients", gap))
    draw(right, days, "n_patients", "extra_cost", ("Patients", "Cost above efficient"))
    figure.savefig(folder / "full-day.png", dpi=110)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
