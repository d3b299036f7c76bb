"""Whether this process was forked from another."""

import os

_FIRST_PROCESS = os.getpid()


def is_forked() -> bool:
    """Whether the package was loaded by a parent of this process, whose threads are not here."""
    return os.getpid() != _FIRST_PROCESS
