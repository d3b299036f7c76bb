"""How many threads scikit-learn may use."""

from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits

from fairsched._base.forks import is_forked


@contextmanager
def at_most(threads: int | None) -> Iterator[None]:
    """Cap OpenMP and BLAS within the block.

    A forked child inherits OpenMP's pool without its threads, and would wait for them for ever.
    With one thread, OpenMP does without the pool.
    """
    limits = {"openmp": 1 if is_forked() else threads, "blas": threads}
    limits = {api: limit for api, limit in limits.items() if limit}
    if not limits:
        yield
        return
    with threadpool_limits(limits):
        yield
