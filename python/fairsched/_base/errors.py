"""Errors that users can mend, and options named as the caller would write them."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_on_command_line = ContextVar("on_command_line", default=False)


class InputError(ValueError):
    """The ``ValueError`` for an argument or a file that cannot be used. It names the cause."""


def is_thread_refusal(error: BaseException | None) -> bool:
    """Whether the system would not start a thread, for Python or for the core."""
    if isinstance(error, RuntimeError) and str(error).startswith("can't start new thread"):
        return True
    # Some libraries' pools fail again while they clean up.
    return error is not None and is_thread_refusal(error.__context__)


def option(name: str, value: str = "", *, flag: str | None = None) -> str:
    """An option for a message: ``group=`` in Python, and ``--group`` on the command line.

    Parameters
    ----------
    name
        The Python argument.
    value
        What to give it, as it should be printed. ``"True"`` marks a switch.
    flag
        The whole of what is typed on the command line, if it does not follow from the two.

    Examples
    --------
    >>> option("ignore", "'notes'"), option("keep_times", "True")
    ("ignore='notes'", 'keep_times=True')
    >>> with command_line():
    ...     option("ignore", "'notes'"), option("keep_times", "True")
    ("--ignore 'notes'", '--keep-times')
    """
    if not _on_command_line.get():
        return f"{name}={value}"
    return flag or f"--{name.replace('_', '-')} {'' if value == 'True' else value}".rstrip()


@contextmanager
def command_line(flags: bool = True) -> Iterator[None]:
    """Within the block, messages name flags; or not, for settings that only a file can give."""
    token = _on_command_line.set(flags)
    try:
        yield
    finally:
        _on_command_line.reset(token)
