"""The error for bad input, and options named as the caller would write them."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_on_command_line = ContextVar("on_command_line", default=False)


class InputError(ValueError):
    """An argument or a file cannot be used. The message names the cause."""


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
