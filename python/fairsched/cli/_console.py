"""Where commands write: results to standard output, notes and progress to standard error."""

import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager

import click
import numpy as np
from rich.console import Console, RenderableType
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from fairsched.report.terminal import printable

# A pipe or a file has no width, and must not have its tables cut to fit one.
PIPE_WIDTH = 200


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
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yield a ``progress`` callback that draws a bar, with the time left, on a terminal."""
    console = _console(stderr=True)
    columns = TextColumn(label, markup=False), BarColumn(), TaskProgressColumn()
    with Progress(
        *columns,
        TimeRemainingColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
    ) as bar:
        task = bar.add_task(label, total=1.0)
        yield lambda share: bar.update(task, completed=share)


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
