"""The options for reading a history, shared by every command that takes one."""

import functools
from collections.abc import Callable
from typing import Any

import click

_COLUMNS = {
    "outcome": "The column that says who came.",
    "date": "The column of appointment dates.",
    "booked": "The column of the dates that appointments were booked on.",
    "patient": "The column of patient ids.",
}
_VALUES = {
    "attended": "An outcome that means the patient came.",
    "missed": "An outcome that means a no-show.",
    "neither": "An outcome whose rows to leave out, such as a cancellation.",
}
_COLUMN_LISTS = {
    "ignore": "A column to leave out.",
    "keep": "A column to use although it would be left out.",
    "socioeconomic": "A column to mark as socio-economic.",
}
_OPTIONS = [
    *(click.option(f"--{name}", metavar="COLUMN", help=text) for name, text in _COLUMNS.items()),
    *(
        click.option(f"--{name}", metavar=metavar, multiple=True, help=f"{text} Repeatable.")
        for metavar, options in (("VALUE", _VALUES), ("COLUMN", _COLUMN_LISTS))
        for name, text in options.items()
    ),
    click.option("--keep-same-day", is_flag=True, help="Keep appointments booked on the day."),
    click.option(
        "--day-first/--month-first",
        default=None,
        help="How to read 01/02/2024, if no date in the file settles it.",
    ),
    click.option("--sheet", metavar="NAME", help="The worksheet of an Excel file."),
    click.option(
        "--cancelled",
        metavar="COLUMN",
        multiple=True,
        help="A column that marks past rows to leave out. Repeatable.",
    ),
    click.option("--since", metavar="DATE", help="The first day of the history to use."),
    click.option("--until", metavar="DATE", help="The last day of the history to use."),
]
_NAMES = (
    *_COLUMNS,
    *_VALUES,
    *_COLUMN_LISTS,
    "keep_same_day",
    "day_first",
    "sheet",
    "cancelled",
    "since",
    "until",
)


def history_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options, and pass them on as ``reading``: keyword arguments for `read_history`."""

    @functools.wraps(command)
    def gathered(**arguments: Any) -> None:
        reading = {name: arguments.pop(name) for name in _NAMES}
        command(reading=reading, **arguments)

    decorated: Callable[..., None] = gathered
    for option in reversed(_OPTIONS):
        decorated = option(decorated)
    return decorated
