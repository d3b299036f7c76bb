"""How any command ends on a failure that can be foreseen. Any other is a bug, with a traceback."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import click

from fairsched._base.errors import InputError, is_thread_refusal

_NO_THREADS = (
    "the system will not start another thread; close other programs, or raise its limit on "
    "processes or memory"
)


class Failure(click.ClickException):
    """One message on standard error, no traceback, and exit status 2."""

    exit_code = 2


@contextmanager
def in_one_line() -> Iterator[None]:
    """Turn what a user can mend into a `Failure`, with any advice given by ``add_note``."""
    try:
        yield
    except BrokenPipeError:
        raise  # click ends quietly when the reader of a pipe goes away
    except KeyboardInterrupt as error:
        for note in getattr(error, "__notes__", ()):
            click.echo(f"\n{note}", err=True, nl=False)
        raise  # click ends the line, and says "Aborted!"
    except Exception as error:
        if (cause := _cause(error)) is None:
            raise
        _drop_stuck_output()
        notes = getattr(error, "__notes__", ())
        raise Failure(". ".join([cause.rstrip("."), *notes]) if notes else cause) from error


def _cause(error: Exception) -> str | None:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError):
        where = f"{error.filename}: " if error.filename else ""
        return f"{where}{error.strerror or error}"
    if isinstance(error, MemoryError):
        return "there is not enough memory; close other programs, or try a smaller job"
    return _NO_THREADS if is_thread_refusal(error) else None


def _drop_stuck_output() -> None:
    """Python would try it again at exit, and print a second error."""
    try:
        if sys.stdout:
            sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
