"""Where commands write: results to standard output, notes and progress to standard error."""

import json
import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager

import click
import numpy as np
from rich.console import Console, RenderableType
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from fairsched.report.terminal import printable

# A pipe or a file has no width, and must not have its tables cut to fit one.
PIPE_WIDTH = 200
_REDRAW_SECONDS, _LOG_SECONDS = 0.1, 30


def _console(*, stderr: bool = False) -> Console:
    # Markup is off so that a label such as "[red]" in a user's file stays text.
    console = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = PIPE_WIDTH
    return console


def show(result: RenderableType) -> None:
    """Print a result for people."""
    _console().print(result)


def show_json(result: object) -> None:
    """Print a result as strict JSON, in which a missing number is null."""
    click.echo(json.dumps(_plain(result), indent=2, allow_nan=False))


def show_steps(steps: Iterable[tuple[str, str]]) -> None:
    """Print commands, each after its reason and on one line, so that it can be pasted."""
    for why, command in steps:
        show(f"\n{printable(why)}")
        click.echo(f"  {printable(command)}")


def show_notes(notes: Iterable[str]) -> None:
    """Say what was decided or left out."""
    for note in notes:
        click.echo(printable(note), err=True)


@contextmanager
def progress_bar(label: str, *, logged: bool = False) -> Iterator[Callable[[float], None]]:
    """Yield a ``progress`` callback that draws a bar, with the time left, on a terminal.

    Elsewhere it prints nothing or, if `logged`, a line now and then.
    """
    console = _console(stderr=True)
    if not console.is_terminal:
        log = _every(_LOG_SECONDS, lambda share: show_notes([f"{label}: {share:.0%}"]))
        yield log if logged else lambda share: None
        return
    columns = TextColumn(label, markup=False), BarColumn(), TaskProgressColumn()
    with Progress(
        *columns,
        TimeRemainingColumn(),
        console=console,
        transient=True,
        auto_refresh=False,  # which would need a thread, and the system may have none to give
    ) as bar:
        task = bar.add_task(label, total=1.0)
        yield _every(_REDRAW_SECONDS, lambda share: bar.update(task, completed=share, refresh=True))


def _every(seconds: float, report: Callable[[float], None]) -> Callable[[float], None]:
    """`report`, less the calls that come within `seconds` of the last one."""
    last = time.monotonic()

    def spaced(share: float) -> None:
        nonlocal last
        if (now := time.monotonic()) - last >= seconds:
            last = now
            report(share)

    return spaced


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
