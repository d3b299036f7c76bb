"""A chunk's problems, drawn and solved: in slots, or in minutes."""

import dataclasses

import numpy as np
from numpy.typing import NDArray

from fairsched._base.progress import Progress
from fairsched._base.stored import fingerprint
from fairsched.planning.parallel import in_parallel
from fairsched.research.instances import Instances, choose
from fairsched.research.sweeps.day import Day
from fairsched.research.sweeps.spec import Spec
from fairsched.scheduling import BatchSolution, Problem, Solution, solve, solve_many
from fairsched.scheduling.simulation import Outcomes, Visits, play_many


class InSlots:
    """`count` problems of a spec's only cell, from number `first`. They share one seed."""

    def __init__(self, spec: Spec, first: int, count: int) -> None:
        self.spec, (self.cell,) = spec, spec.cells
        self.drawn, self.seed, _ = _draw(spec, first, count)

    def solve(
        self, objective: str, threads: int | None, progress: Progress | None
    ) -> tuple[BatchSolution, Outcomes]:
        """The schedules, and what comes of them if visits vary as the cell says."""
        cell, show_prob = self.cell, self.drawn.show_prob
        found = solve_many(
            show_prob,
            cell.n_slots,
            self.drawn.groups,
            costs=cell.costs,
            objective=objective,
            threads=threads,
            seed=self.seed,
            progress=progress,
            effort=self.spec.effort,
        )
        if not cell.visit_cv:
            return found, Outcomes(found.waits, found.idle, found.overtime)
        options = Visits(cell.visit_cv), self.spec.visit_runs, self.seed, threads
        return found, play_many(show_prob, found.slots, cell.n_slots, *options)

    def details(self, slots: NDArray[np.int64]) -> dict[str, NDArray[np.generic]]:
        """What else a problem's row says of each patient."""
        return {}


class InMinutes:
    """As :class:`InSlots`, with a seed for each problem, so that none depends on its chunk."""

    def __init__(self, spec: Spec, first: int, count: int, day: Day) -> None:
        self.spec, (self.cell,), self.day = spec, spec.cells, day
        each, self.seeds, rngs = zip(
            *(_draw(spec, first + i, 1) for i in range(count)), strict=True
        )
        self.drawn = Instances(
            np.vstack([one.show_prob for one in each]),
            np.vstack([one.groups for one in each]),
            each[0].labels,
        )
        shares = np.array([kind.share for kind in day.kinds])
        self.kinds = np.array([choose(shares, (self.cell.n_patients,), rng) for rng in rngs])

    def solve(
        self, objective: str, threads: int | None, progress: Progress | None
    ) -> tuple[BatchSolution, Outcomes]:
        """The schedules and their exact outcomes, in minutes."""

        def solve_one(row: int, threads: int | None, progress: Progress) -> Solution:
            problem, seed, effort = self._problem(row), self.seeds[row], self.spec.effort
            return solve(problem, objective, None, threads, seed, progress, effort=effort)

        solved = in_parallel(
            solve_one, range(len(self.seeds)), threads, progress or (lambda _: None)
        )
        unit = self.day.slot_minutes
        found = BatchSolution(
            slots=np.array([one.slots for one in solved]),
            value=unit * np.array([one.value for one in solved]),
            lower_bound=unit * np.array([one.lower_bound for one in solved]),
            optimal=np.array([one.optimal for one in solved]),
            **{
                name: unit * np.array([getattr(one.evaluation, name) for one in solved])
                for name in ("cost", "waits", "idle", "overtime")
            },
        )
        return found, Outcomes(found.waits, found.idle, found.overtime)

    def details(self, slots: NDArray[np.int64]) -> dict[str, NDArray[np.generic]]:
        """Each patient's type of visit, from 1, and their time."""
        times = np.array([self.day.timetable.time(slot) for slot in range(self.cell.n_slots)])
        return {"visit_types": self.kinds + 1, "times": times[slots]}

    def _problem(self, row: int) -> Problem:
        return Problem(
            self.drawn.show_prob[row],
            self.cell.n_slots,
            self.drawn.groups[row],
            self.cell.costs,
            visits=[self.day.kinds[kind].visit() for kind in self.kinds[row]],
            slot_minutes=self.day.slot_minutes,
            breaks=self.day.timetable.breaks,
        )


def _draw(spec: Spec, first: int, count: int) -> tuple[Instances, int, np.random.Generator]:
    """The patients, the solver's seed, and the generator for any further draws."""
    (cell,) = spec.cells
    # Cells that differ only in their day or costs get the same patients, wherever they stand.
    identity = fingerprint([spec.seed, cell.n_patients, dataclasses.astuple(cell.patients), first])
    rng = np.random.default_rng(int(identity, 16))
    seed = int(rng.integers(2**63))
    return cell.patients.draw((count, cell.n_patients), rng), seed, rng
