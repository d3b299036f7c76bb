"""How many threads scikit-learn may use."""

from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits


@contextmanager
def at_most(threads: int | None) -> Iterator[None]:
    """Cap BLAS within the block, and keep OpenMP to one thread.

    OpenMP's threads spin while they wait for each other, so one busy core makes boosting ten times
    slower. And a forked child inherits their pool without them, and would wait for ever.
    """
    with threadpool_limits({"openmp": 1, "blas": threads}):
        yield
