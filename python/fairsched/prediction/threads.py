"""How many threads scikit-learn may use."""

from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits


@contextmanager
def at_most(threads: int | None) -> Iterator[None]:
    """Give BLAS this many threads within the block, or else one, and keep OpenMP to one.

    Their threads spin while they wait for each other, so one busy core makes training several times
    slower. And a forked child inherits OpenMP's pool without them, and would wait for ever.
    """
    with threadpool_limits({"openmp": 1, "blas": threads or 1}):
        yield
