"""Options that several commands share."""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import Any

import click
from click.core import ParameterSource

from fairsched import _core
from fairsched._base.errors import InputError
from fairsched._base.files import decoded
from fairsched._base.inputs import MAX_THREADS
from fairsched.scheduling import Costs
from fairsched.scheduling.problem import DEFAULT_COSTS
from fairsched.scheduling.simulation import MAX_CV
from fairsched.scheduling.solution import OBJECTIVES

Command = Callable[..., None]


class Amount(click.FloatRange):
    """A range that NaN is not in."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        return self.fail(f"{value} is not a number.", param, ctx) if math.isnan(number) else number


class Chance(Amount):
    """From 0 to 1, or a percentage, as the commands print it."""

    def __init__(self) -> None:
        super().__init__(0, 1)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if isinstance(value, str) and value.endswith("%"):
            return Amount(0, 100).convert(value[:-1], param, ctx) / 100
        return super().convert(value, param, ctx)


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
capacity_option = click.option(
    "--capacity", type=click.IntRange(min=1), help="The most patients in one slot."
)


def objective_option(*more: str) -> Callable[[Command], Command]:
    """Add ``--objective``, with these choices beyond the solver's."""
    return click.option(
        "--objective",
        type=click.Choice([*OBJECTIVES, "tof", "uof", *more], case_sensitive=False),
        help="Whose wait to judge a schedule by.  [default: group-fair]",
    )


def _together(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    return lambda command: functools.reduce(lambda done, add: add(done), reversed(options), command)


clinic_option = click.option(
    "--clinic", metavar="FILE", help="A clinic.toml. Any flag overrules it."
)
hours_options = _together(
    click.option("--hours", metavar="PERIODS", help="Such as 08:00-12:00,13:00-17:00."),
    clinic_option,
    click.option(
        "--visit-minutes",
        type=Amount(1, 1440),
        help="The mean visit, where the request, the clinic and the history give none.",
    ),
)
time_zone_option = click.option(
    "--time-zone", metavar="ZONE", help="The clinic's, such as Europe/Lisbon."
)
clinic_options = _together(clinic_option, time_zone_option)
visit_cv_option = click.option(
    "--visit-cv",
    type=Amount(0, MAX_CV),
    help="A visit's standard deviation over its mean.  [default: the history's, or 0.4]",
)
visit_value_option = click.option(
    "--visit-value",
    type=Amount(0, _core.MAX_RATE),
    default=0.0,
    help="What a visit is worth, in the units of the costs.",
)
day_options = _together(
    hours_options,
    visit_cv_option,
    click.option("--slots", type=SLOTS, help="In place of --hours: slots of exactly one visit."),
    click.option(
        "--slot-minutes",
        type=Amount(1, 1440),
        help="The grid of start times.  [default: 5, or 30 with --slots]",
    ),
    capacity_option,
    time_zone_option,
)
source_options = _together(
    click.option(
        "--history", metavar="FILE", help="Past appointments, to learn from or to give a model."
    ),
    click.option("--model", metavar="FILE", help="A model that 'fairsched train' wrote."),
)
regroup_options = _together(
    click.option(
        "--against",
        metavar="LABEL",
        callback=lambda context, parameter, text: text and decoded(text),
        help="Compare this group with everyone else.",
    ),
    click.option(
        "--merge",
        metavar="LABEL=NAME",
        multiple=True,
        callback=lambda context, parameter, texts: dict(map(_renaming, texts)) or None,
        help="Count a label as NAME. Repeatable.",
    ),
    click.option(
        "--band", "bands", type=float, multiple=True, help="Cut a numeric group here. Repeatable."
    ),
)


def _renaming(text: str) -> tuple[str, str]:
    label, _, name = decoded(text).rpartition("=")
    if not label.strip() or not name.strip():
        raise InputError(f"--merge {text!r} must be LABEL=NAME, such as Asian=Other")
    return label.strip(), name.strip()


def typed_costs(costs: Costs) -> dict[str, float]:
    """Those of the `costs` that were typed, so that the others may come from a clinic's file."""
    source = click.get_current_context().get_parameter_source
    rates = dataclasses.asdict(costs).items()
    return {name: rate for name, rate in rates if source(f"{name}_cost") != ParameterSource.DEFAULT}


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
