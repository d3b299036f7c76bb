"""``fairsched reproduce``."""

import functools
from typing import Any

import click

from fairsched.cli._console import progress_bar, show, show_json
from fairsched.cli._options import json_option, seed_option, threads_option

_SYNTHETIC = "Ours are of a synthetic clinic, as the paper's data is not public."
_TITLES = {
    "table1": "Table 1, as paper | ours. Times are minutes.",
    "table3": f"Table 3, as paper | ours. {_SYNTHETIC}",
    "table4": f"Table 4, as paper | ours. Times are minutes. {_SYNTHETIC}",
    "appendix-c": f"Tables C1 to C3, as paper | ours. Times are minutes. {_SYNTHETIC}",
    "proposition5": "Proposition 5: Black patients' gaps by accuracy, on synthetic days.",
}
_PROBLEMS = {"table1": 4000, "table4": 5000, "appendix-c": 5000, "proposition5": 100_000}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(_TITLES)))
@click.option(
    "--problems", type=click.IntRange(10, 10**6), help="Problems for each row of a table."
)
@threads_option
@seed_option
@json_option
def command(
    parts: tuple[str, ...], problems: int | None, threads: int | None, seed: int, as_json: bool
) -> None:
    """Rebuild the paper's tables, and print its figures beside ours. By default, all of them."""
    from fairsched.report.paper import comparison_table
    from fairsched.research.paper import tables
    from fairsched.research.paper.proposition5 import proposition5

    history = functools.cache(lambda: tables.clinic_history(seed))
    results: dict[str, Any] = {}
    for part in dict.fromkeys(parts or _TITLES):
        with progress_bar(part) as progress:
            options = problems or _PROBLEMS.get(part, 0), seed, threads, progress
            match part:
                case "table1":
                    rows = tables.table1(*options)
                case "table3":
                    rows = tables.table3(history(), seed, progress)
                case "proposition5":
                    rows = proposition5(*options)
                case _:
                    names = ["4"] if part == "table4" else ["C1", "C2", "C3"]
                    rows = tables.backtest_tables(history(), names, *options)
        means = tables.table1_means(rows) if part == "table1" else {}
        results[part] = {"title": _TITLES[part], "rows": rows.to_dict("records"), **means}
        if not as_json:
            show(comparison_table(rows, _TITLES[part]))
            for source, mean in means.items():
                show(
                    f"{source.capitalize()}: group-fair cuts the disparity by "
                    f"{mean['disparity_reduction']:.1%} and costs {mean['cost_increase']:.2%} more."
                )
    if as_json:
        show_json(results)
