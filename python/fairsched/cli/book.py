"""``fairsched book``."""

import dataclasses
import functools
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click
from rich.console import RenderableType

from fairsched import _core
from fairsched._base.errors import InputError
from fairsched.cli import _options as shared
from fairsched.cli._console import show, show_json, show_notes
from fairsched.cli._mix import is_mix, mix_option, typed_mix
from fairsched.scheduling import Costs

if TYPE_CHECKING:
    from fairsched.planning.desk import Appointment, Caller, DaySheet, Desk, Offers

day_argument = click.argument("path", metavar="DAY")
ledger_option = click.option("--ledger", metavar="FILE", help="In place of the day's own.")


def _pairs(context: click.Context, flag: click.Parameter, texts: Iterable[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts:
        name, equals, value = map(str.strip, text.partition("="))
        if not name or not equals:
            raise InputError(f"{flag.opts[0]} {text!r} must be {flag.metavar}")
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{flag.opts[0]} has {name!r} twice")
    return pairs


def caller_options(command: shared.Command) -> shared.Command:
    """Add the day and what is known of a caller, and pass them on as ``desk`` and ``caller``."""

    @day_argument
    @click.option("--show-prob", type=shared.Chance(), help="In place of a prediction.")
    @click.option(
        "--field",
        "fields",
        metavar="NAME=VALUE",
        multiple=True,
        callback=_pairs,
        help="What the model predicts from, such as patient_id=17 or age=34. Repeatable.",
    )
    @click.option("--request", metavar="FILE", help="The same, as a file with one row.")
    @click.option("--group", metavar="LABEL", help="The caller's. It is never a feature.")
    @click.option("--visit-type", metavar="TYPE", help="One of the day's.")
    @click.option("--minutes", type=shared.Amount(1, 1440), help="The visit's own mean length.")
    @click.option("--earliest", metavar="TIME", help="The first start that suits the caller.")
    @click.option("--latest", metavar="TIME", help="The last start that suits the caller.")
    @click.option("--model", metavar="FILE", help="In place of the day's own.")
    @click.option("--history", metavar="FILE", help="In place of the day's own.")
    @ledger_option
    @functools.wraps(command)
    def gathered(path: str, **options: Any) -> None:
        from fairsched.planning.desk import Caller

        desk = _desk(path, **{name: options.pop(name) for name in ("ledger", "model", "history")})
        caller = Caller(**{own.name: options.pop(own.name) for own in dataclasses.fields(Caller)})
        command(desk, caller, **options)

    return gathered


@click.group()
def command() -> None:
    """Book a day by the clock as patients ring, from one desk or several.

    DAY is a file that 'start' writes. A day that was saved without a clock has the times 1, 2, 3...
    """


@command.command()
@day_argument
@shared.day_options
@click.option("--start", metavar="TIME", help="With --slots, the first slot.  [default: 09:00]")
@click.option("--date", metavar="DATE", help="The day, such as 2025-03-03.")
@click.option("--provider", metavar="NAME", help="Whose hours in the clinic's file to take.")
@click.option(
    "--expected-calls",
    type=click.IntRange(0, _core.MAX_PATIENTS),
    help="How many patients to plan for.  [default: as many as fill the hours]",
)
@click.option("--callers", metavar="FILE", help="Past requests, which later callers will be like.")
@click.option("--show-rate", type=shared.Chance(), help="One chance for all later callers.")
@mix_option
@click.option("--model", metavar="FILE", help="A model that 'fairsched train' wrote.")
@click.option("--history", metavar="FILE", help="Past appointments: attendance, and lengths.")
@shared.group_option
@shared.regroup_options
@shared.objective_option("long-run")
@click.option("--ledger", metavar="FILE", help="Even out waits across days; 'close' records here.")
@click.option("--session", metavar="NAME", help="This day's name in the ledger.")
@shared.cost_options
@shared.seed_option
@shared.json_option
def start(path: str, more: tuple[str, ...], costs: Costs, as_json: bool, **options: Any) -> None:
    """Start an empty day.

    Offers look ahead to later callers, so say what they are like: with --callers, --history or
    --show-rate. The day keeps its settings, and where its model, history and ledger are.
    """
    from fairsched.planning.desk import start_day

    if options["mix"] and is_mix(path):
        raise click.UsageError("Name the DAY's file first, and then --mix.")
    options["mix"] = typed_mix(options["mix"], more, shares=True)
    _show_sheet(start_day(path, costs=shared.typed_costs(costs), waiting=_say, **options), as_json)


@command.command()
@caller_options
@click.option(
    "--count", type=shared.SLOTS, default=3, show_default=True, help="How many times to offer."
)
@shared.json_option
def offer(desk: "Desk", caller: "Caller", count: int, as_json: bool) -> None:
    """List the best times for a caller, and book none."""
    from fairsched.report.desk import offers_table

    offers = desk.offer(caller, count)
    _answer(offers, as_json, offers_table(offers))


@command.command()
@caller_options
@click.option("--time", metavar="TIME", help="The one that the caller chose.  [default: the best]")
@click.option("--key", metavar="NAME", help="The booking's.  [default: the number of the call]")
@shared.json_option
def add(desk: "Desk", caller: "Caller", time: str | None, key: str | None, as_json: bool) -> None:
    """Book a caller."""
    _show_appointment("Booked", desk.book(caller, time, key), as_json)


@command.command()
@day_argument
@click.argument("key")
@shared.json_option
def cancel(path: str, key: str, as_json: bool) -> None:
    """Remove the booking with this KEY."""
    _show_appointment("Cancelled", _desk(path).cancel(key), as_json)


@command.command("show")
@day_argument
@shared.json_option
def show_day(path: str, as_json: bool) -> None:
    """Print who comes when, and the expected waits."""
    _show_sheet(_desk(path).show(), as_json)


@command.command()
@day_argument
@ledger_option
@shared.json_option
def close(path: str, ledger: str | None, as_json: bool) -> None:
    """End the bookings, and record the day in its ledger."""
    _show_sheet(_desk(path, ledger=ledger).close(), as_json)


def _desk(path: str, **files: str | None) -> "Desk":
    from fairsched.planning.desk import Desk

    return Desk(path, waiting=_say, **files)


def _say(sentence: str) -> None:
    show_notes([sentence])


def _show_sheet(sheet: "DaySheet", as_json: bool) -> None:
    from fairsched.report.desk import sheet_tables

    _answer(sheet, as_json, sheet_tables(sheet))


def _show_appointment(verb: str, appointment: "Appointment", as_json: bool) -> None:
    from fairsched.report.desk import appointment_line

    _answer(appointment, as_json, appointment_line(verb, appointment))


def _answer(
    result: "Offers | Appointment | DaySheet", as_json: bool, for_people: RenderableType
) -> None:
    show_notes(result.notes)
    if as_json:
        show_json(dataclasses.asdict(result))
    else:
        show(for_people)
