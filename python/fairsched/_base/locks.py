"""Taking turns with a file that several processes change."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from fairsched._base.files import FilePath, check_output

Waiting: TypeAlias = Callable[[str], object]


@contextmanager
def locked(path: FilePath, noun: str, waiting: Waiting | None) -> Iterator[Path]:
    """Hold the lock beside a file, and yield the file's real path.

    The lock is the system's, so it ends with its process however that ends. If another holds it,
    `waiting` is called once, with a sentence that says so.
    """
    from filelock import FileLock, Timeout

    target = check_output(path).resolve()
    lock = FileLock(target.with_name(f"{target.name}.lock"))
    try:
        held = lock.acquire(blocking=False)
    except Timeout:
        if waiting is not None:
            waiting(f"Waiting for another run to finish with the {noun} {path}.")
        held = lock.acquire()
    with held:
        yield target
