"""Finding the days on which the show rate is not what it is on the others."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Counts = NDArray[np.int64]

# The evidence that it takes, in nats. A stretch needs more, as the best of many is tried.
_FOR_A_RUN, _FOR_A_STRETCH = 9.0, 17.0
# Seasons move the rate by a few points, and a code that changes its meaning by far more.
_JUMP = 0.2
_FIRST_GRID = 64


def last_run(shows: Counts, sizes: Counts) -> int:
    """How many of the last days all have one outcome, if that is beyond chance; else 0."""
    for alike in shows, sizes - shows:
        mixed = np.flatnonzero(alike < sizes)
        if len(mixed) and alike[: (start := mixed[-1] + 1)].any():
            usual = alike[:start].sum() / sizes[:start].sum()
            evidence = _evidence(shows.cumsum(), sizes.cumsum(), start, len(sizes))
            if min(evidence, -np.log(usual) * sizes[start:].sum()) > _FOR_A_RUN:
                return int(len(sizes) - start)
    return 0


def find_shift(shows: Counts, sizes: Counts) -> slice | None:
    """The stretch of days that differs most from the rest, if it does so widely and surely."""
    totals, edges = (shows.cumsum(), sizes.cumsum()), np.arange(len(sizes) + 1)
    grid = np.unique(np.linspace(0, len(sizes), _FIRST_GRID).astype(int))
    coarse = _evidence(*totals, grid[:, None], grid)
    start, stop = grid[list(np.unravel_index(coarse.argmax(), coarse.shape))]
    for _ in range(2):
        start = _evidence(*totals, edges, stop).argmax()
        stop = _evidence(*totals, start, edges).argmax()
    best = _evidence(*totals, start, stop)
    # One change is the simpler account, and is told from the day on which it came.
    if (single := _evidence(*totals, edges, len(sizes))).max() > best - 3:
        start, stop = single.argmax(), len(sizes)
    if best < _FOR_A_STRETCH:
        return None
    inside = (edges[:-1] >= start) & (edges[:-1] < stop)
    low, high = sorted(1 - shows[own].sum() / sizes[own].sum() for own in (inside, ~inside))
    return slice(start, stop) if high - low >= _JUMP or low <= high / 10 else None


def _evidence(
    shows: Counts, sizes: Counts, start: ArrayLike, stop: ArrayLike
) -> NDArray[np.float64]:
    """The log of how much likelier two rates make these running totals than one rate does."""
    came, booked = (
        np.maximum(padded[np.asarray(stop)] - padded[np.asarray(start)], 0)
        for padded in (np.append(0, shows), np.append(0, sizes))
    )
    apart = _log_likelihood(came, booked) + _log_likelihood(shows[-1] - came, sizes[-1] - booked)
    return apart - _log_likelihood(shows[-1], sizes[-1])


def _log_likelihood(shows: Counts, sizes: Counts) -> NDArray[np.float64]:
    came, missed, booked = (n * np.log(np.maximum(n, 1)) for n in (shows, sizes - shows, sizes))
    return np.asarray(came + missed - booked)
