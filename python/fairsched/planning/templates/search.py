"""The cheapest times for some places, and the best number of places."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fairsched._base.progress import Progress
from fairsched.planning.templates.baselines import EVEN, baselines, by_rule
from fairsched.planning.templates.kinds import Kind
from fairsched.planning.templates.layout import EmptyDay, Layout, cheapest
from fairsched.scheduling import Sizing, solve
from fairsched.scheduling.frozen import FrozenDict, read_only
from fairsched.scheduling.sizing import MARGIN, cheapest_size

_NAME = "Template"
# Annealing is within a few tenths of a percent by then, which is enough to compare sizes.
_EFFORT_FOR_A_SIZE = 0.1


@dataclass(frozen=True)
class Designer:
    """Lays places out in one day."""

    day: EmptyDay
    threads: int | None
    seed: int

    def design(
        self, places: Sequence[Kind], progress: Progress | None = None, effort: float = 1.0
    ) -> tuple[Layout, bool]:
        """The cheapest layout found, never dearer than a baseline; and whether it is proven."""
        problem = self.day.problem(places)
        found = solve(problem, "efficient", None, self.threads, self.seed, progress, effort=effort)
        solved = self.day.layout(_NAME, places, _twins_in_turn(places, found.slots.tolist()))
        best = cheapest([solved, *baselines(self.day, places).values()])
        return replace(best, name=_NAME), found.optimal

    def choose(
        self, line: Sequence[Kind], visit_value: float, sizing: Progress, designing: Progress
    ) -> tuple[Layout, bool, Sizing]:
        """The design for as much of the `line` as has the least net cost, and the curve."""
        tried: dict[int, Layout] = {}

        def net_cost(layout: Layout) -> float:
            return float(layout.cost - visit_value * layout.problem.show_prob.sum())

        def net_cost_at(size: int) -> float:
            if size not in tried:
                tried[size] = self.design(line[:size], effort=_EFFORT_FOR_A_SIZE)[0]
                sizing(1 - 0.8 ** len(tried))
            return net_cost(tried[size])

        # Even spacing needs no search, and its best size is near the template's.
        rough = np.unique(np.geomspace(1, len(line), 80).round().astype(int)).tolist()
        start = min(
            reversed(rough), key=lambda size: net_cost(by_rule(self.day, line[:size], EVEN))
        )
        best = cheapest_size(net_cost_at, start, 1, len(line))
        designed, optimal = self.design(line[:best], designing)
        tried[best] = cheapest([designed, tried[best]])

        sizes = [size for size in sorted(tried) if abs(size - best) <= MARGIN]
        rows = (
            (
                *(own.problem.show_prob.sum(), own.cost),
                *(own.evaluation.overtime, own.evaluation.idle),
                *(own.wait_minutes / own.timetable.slot_minutes, net_cost(own)),
            )
            for own in map(tried.__getitem__, sizes)
        )
        visits, cost, overtime, idle, wait, net = map(read_only, zip(*rows, strict=True))
        curve = Sizing(
            best, read_only(sizes), visits, cost, overtime, idle, wait, net, FrozenDict()
        )
        return tried[best], optimal, curve


def _twins_in_turn(places: Sequence[Kind], slots: list[int]) -> list[int]:
    """The same schedule, with types that differ only in name spread through the day."""
    twins = defaultdict(list)
    for slot, kind in sorted(zip(slots, places, strict=True), key=lambda pair: -pair[0]):
        twins[kind.show_prob, kind.visit].append(slot)
    return [twins[kind.show_prob, kind.visit].pop() for kind in places]
