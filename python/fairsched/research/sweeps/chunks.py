"""One piece of a sweep. It depends on its own description alone, so it can run anywhere."""

import dataclasses
import gzip
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fairsched._base.progress import Progress, part_of
from fairsched.research.sweeps.grid import Cell
from fairsched.research.sweeps.moments import Moments
from fairsched.research.sweeps.problems import InMinutes, InSlots
from fairsched.research.sweeps.spec import Spec

_ROW_COLUMNS = (
    *("cell", "problem", "objective", "value", "lower_bound", "optimal"),
    *("cost", "idle", "overtime", "show_prob", "groups", "slots", "waits"),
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


def row_columns(spec: Spec) -> list[str]:
    """The header of the rows of problems."""
    return [*_ROW_COLUMNS, *(["visit_types", "times"] if spec.in_minutes else [])]


def chunk_size(cell: Cell) -> int:
    """As many problems as take a second or a few, and at least four."""
    difficulty, sizes = cell.n_patients, {8: 10_000, 10: 1000, 12: 50}
    if cell.day:
        difficulty, sizes = cell.n_slots**cell.n_patients, {10**5: 200, 10**7: 16}
    return next((size for most, size in sizes.items() if difficulty <= most), 4)


def all_chunks(spec: Spec, sizes: Sequence[int]) -> Iterator[Chunk]:
    """Every chunk, in the order that their results are merged in."""
    for number, (cell, size) in enumerate(zip(spec.cells, sizes, strict=True)):
        own = dataclasses.replace(spec, cells=(cell,))
        for first in range(0, spec.problems, size):
            yield Chunk(own, number, first, min(size, spec.problems - first))


def run_chunk(chunk: Chunk, threads: int | None, progress: Progress | None = None) -> Result:
    """Draw the chunk's problems, and solve them for every objective."""
    spec, (cell,) = chunk.spec, chunk.spec.cells
    given = spec, chunk.first, chunk.count
    problems = InMinutes(*given, cell.day) if cell.day else InSlots(*given)
    drawn = problems.drawn
    members = [drawn.groups == code for code in range(len(drawn.labels))]
    shows = [(drawn.show_prob * own).sum(axis=1) for own in members]
    measures: dict[str, ArrayLike] = {}
    for number, expected in enumerate(shows, 1):
        measures |= {f"shows {number}": expected, f"present {number}": expected > 0}

    rows = []
    for index, objective in enumerate(spec.objectives):
        report = part_of(progress, index, len(spec.objectives))
        found, outcome = problems.solve(objective, threads, report)
        own: dict[str, ArrayLike] = {
            **{name: getattr(found, name) for name in ("value", "lower_bound", "optimal")},
            **{
                "cost": outcome.cost(cell.costs),
                "idle": outcome.idle,
                "overtime": outcome.overtime,
            },
        }
        if spec.per_problem:
            by_patient = {
                "show_prob": drawn.show_prob,
                "groups": drawn.groups + 1,
                "slots": found.slots,
                "waits": outcome.waits,
            }
            rows.append(_rows(chunk, objective, own, by_patient | problems.details(found.slots)))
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
    by_patient: Mapping[str, ArrayLike],
) -> str:
    keys = {
        "cell": chunk.cell_number,
        "problem": chunk.first + np.arange(chunk.count),
        "objective": objective,
    }
    texts = {
        name: [" ".join(map(str, row)) for row in np.asarray(each).tolist()]
        for name, each in by_patient.items()
    }
    frame = pd.DataFrame({**keys, **figures, **texts}, columns=row_columns(chunk.spec))
    return frame.to_csv(index=False, header=False, lineterminator="\n")
