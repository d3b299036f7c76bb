"""One piece of a sweep. It depends on its own description alone, so it can run anywhere."""

import dataclasses
import gzip
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fairsched._base.inputs import Floats
from fairsched._base.progress import Progress, part_of
from fairsched._base.stored import fingerprint
from fairsched.research.instances import Instances
from fairsched.research.sweeps.moments import Moments
from fairsched.research.sweeps.spec import Cell, Spec
from fairsched.scheduling import solve_many
from fairsched.scheduling.simulation import Outcomes, Visits, play_many

ROW_COLUMNS = (
    *(
        "cell",
        "problem",
        "objective",
        "value",
        "lower_bound",
        "optimal",
        "cost",
        "idle",
        "overtime",
    ),
    *("show_prob", "groups", "slots", "waits"),
)


@dataclass(frozen=True, slots=True)
class Chunk:
    """`count` problems of a cell, from number `first`. Its `spec` has that cell only."""

    spec: Spec
    cell_number: int
    first: int
    count: int


@dataclass(frozen=True, slots=True)
class Result:
    """A chunk's summary, and its rows as gzipped CSV without a header, if they were asked for."""

    moments: Moments
    rows: bytes | None


def chunk_size(cell: Cell) -> int:
    """As many problems as take a second or a few."""
    sizes = {8: 10_000, 10: 1000, 12: 50}
    return next((size for most, size in sizes.items() if cell.n_patients <= most), 4)


def all_chunks(spec: Spec, sizes: Sequence[int]) -> Iterator[Chunk]:
    """Every chunk, in the order that their results are merged in."""
    for number, (cell, size) in enumerate(zip(spec.cells, sizes, strict=True)):
        own = dataclasses.replace(spec, cells=(cell,))
        for first in range(0, spec.problems, size):
            yield Chunk(own, number, first, min(size, spec.problems - first))


def run_chunk(chunk: Chunk, threads: int | None, progress: Progress | None = None) -> Result:
    """Draw the chunk's problems, and solve them for every objective."""
    spec, (cell,) = chunk.spec, chunk.spec.cells
    # Cells that differ only in slots, costs or visits get the same patients, wherever they stand.
    identity = fingerprint(
        [spec.seed, cell.n_patients, dataclasses.astuple(cell.patients), chunk.first]
    )
    rng = np.random.default_rng(int(identity, 16))
    seed = int(rng.integers(2**63))
    drawn = cell.patients.draw((chunk.count, cell.n_patients), rng)
    members = [drawn.groups == code for code in range(len(drawn.labels))]
    shows = [(drawn.show_prob * own).sum(axis=1) for own in members]
    measures: dict[str, ArrayLike] = {}
    for number, expected in enumerate(shows, 1):
        measures |= {f"shows {number}": expected, f"present {number}": expected > 0}

    rows = []
    for index, objective in enumerate(spec.objectives):
        found = solve_many(
            drawn.show_prob,
            cell.n_slots,
            drawn.groups,
            costs=cell.costs,
            objective=objective,
            threads=threads,
            seed=seed,
            progress=part_of(progress, index, len(spec.objectives)),
            effort=spec.effort,
        )
        outcome = Outcomes(found.waits, found.idle, found.overtime)
        if cell.visit_cv:
            visits = Visits(cell.visit_cv)
            outcome = play_many(
                drawn.show_prob, found.slots, cell.n_slots, visits, spec.visit_runs, seed, threads
            )
        own: dict[str, ArrayLike] = {
            **{name: getattr(found, name) for name in ("value", "lower_bound", "optimal")},
            **{
                "cost": outcome.cost(cell.costs),
                "idle": outcome.idle,
                "overtime": outcome.overtime,
            },
        }
        if spec.per_problem:
            rows.append(_rows(chunk, objective, own, drawn, found.slots, outcome.waits))
        for number, (member, expected) in enumerate(zip(members, shows, strict=True), 1):
            own[f"waiting {number}"] = waiting = (outcome.waits * member).sum(axis=1)
            own[f"session wait {number}"] = waiting / np.where(expected > 0, expected, 1)
        measures |= {f"{objective} {name}": values for name, values in own.items()}
    return Result(
        Moments.of(measures), gzip.compress("".join(rows).encode(), 1, mtime=0) if rows else None
    )


def _rows(
    chunk: Chunk,
    objective: str,
    figures: dict[str, ArrayLike],
    drawn: Instances,
    slots: ArrayLike,
    waits: Floats,
) -> str:
    keys = {
        "cell": chunk.cell_number,
        "problem": chunk.first + np.arange(chunk.count),
        "objective": objective,
    }
    lists = {
        "show_prob": drawn.show_prob,
        "groups": drawn.groups + 1,
        "slots": slots,
        "waits": waits,
    }
    texts = {
        name: [" ".join(map(str, row)) for row in np.asarray(each).tolist()]
        for name, each in lists.items()
    }
    frame = pd.DataFrame({**keys, **figures, **texts}, columns=list(ROW_COLUMNS))
    return frame.to_csv(index=False, header=False, lineterminator="\n")
