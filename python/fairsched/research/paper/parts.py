"""Any one of the paper's tables, by name."""

import pandas as pd

from fairsched._base import inputs
from fairsched._base.progress import Progress, as_progress
from fairsched.research.paper import MAX_PROBLEMS, PARTS, tables, usual_problems
from fairsched.research.paper.proposition5 import proposition5


def reproduce(
    part: str,
    *,
    problems: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Rebuild one of the paper's tables, as rows of ``figure``, ``paper``, ``ours`` and ``se``.

    Parameters
    ----------
    part
        ``"table1"``, ``"table3"``, ``"table4"``, ``"appendix-c"`` or ``"proposition5"``. The
        middle three are of the synthetic clinic, and the last has no figures in the paper.
    problems
        For each row of the table. Table 3 has none, and takes some twenty minutes on two cores.
    seed, threads, progress
        As in :func:`solve`.
    """
    if part not in PARTS:
        raise inputs.invalid("part", (), part, f"one of {', '.join(map(repr, PARTS))}")
    if problems is None:
        problems = usual_problems(part)
    seed, progress = inputs.as_integer("seed", seed, 0, 2**32 - 1), as_progress(progress)
    options = inputs.as_integer("problems", problems, 10, MAX_PROBLEMS), seed, threads, progress
    match part:
        case "table1":
            return tables.table1(*options)
        case "table3":
            return tables.table3(tables.clinic_history(seed), seed, progress)
        case "proposition5":
            return proposition5(*options)
        case _:
            names = ["4"] if part == "table4" else ["C1", "C2", "C3"]
            return tables.backtest_tables(tables.clinic_history(seed), names, *options)
