"""Options that several commands share."""

import functools
import math
from collections.abc import Callable
from typing import Any

import click

from fairsched import _core
from fairsched._base.inputs import MAX_THREADS
from fairsched.scheduling import Costs
from fairsched.scheduling.problem import DEFAULT_COSTS
from fairsched.scheduling.solution import OBJECTIVES


class Amount(click.FloatRange):
    """A range that NaN is not in."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        return self.fail(f"{value} is not a number.", param, ctx) if math.isnan(number) else number


SLOTS = click.IntRange(1, _core.MAX_SLOTS)

group_option = click.option(
    "--group", metavar="COLUMN", help="The column of group labels. It is never a feature."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON for programs.")
seed_option = click.option(
    "--seed", type=click.IntRange(0, 2**32 - 1), default=0, help="Seeds everything random."
)
threads_option = click.option(
    "--threads",
    type=click.IntRange(1, MAX_THREADS),
    help="The most threads; by default, all cores.",
)
slots_option = click.option("--slots", type=SLOTS, required=True, help="Slots in the session.")
capacity_option = click.option(
    "--capacity", type=click.IntRange(min=1), help="The most patients in one slot."
)
slot_minutes_option = click.option(
    "--slot-minutes",
    type=Amount(1, 1440),
    default=30,
    show_default=True,
    help="The length of a slot.",
)
objective_option = click.option(
    "--objective",
    type=click.Choice([*OBJECTIVES, "tof", "uof"], case_sensitive=False),
    help="Whose wait to judge a schedule by.  [default: group-fair]",
)


def cost_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add an option for each cost, and pass them on as ``costs``."""

    @functools.wraps(command)
    def gathered(wait_cost: float, idle_cost: float, overtime_cost: float, **others: Any) -> None:
        command(costs=Costs(wait_cost, idle_cost, overtime_cost), **others)

    decorated: Callable[..., None] = gathered
    for name, lost in [("overtime", "overtime"), ("idle", "idle time"), ("wait", "waiting")]:
        decorated = click.option(
            f"--{name}-cost",
            default=getattr(DEFAULT_COSTS, name),
            show_default=True,
            help=f"The cost of a slot's length of {lost}.",
        )(decorated)
    return decorated
