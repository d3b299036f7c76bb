"""Running a sweep's chunks, here or on an executor, and merging them in one fixed order."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import Executor, Future, wait
from contextlib import closing, nullcontext
from itertools import islice
from typing import Any

import pandas as pd

from fairsched._base import inputs
from fairsched._base.errors import InputError
from fairsched._base.files import FilePath
from fairsched._base.progress import Progress, as_progress, part_of
from fairsched.research.sweeps.chunks import Chunk, Result, all_chunks, chunk_size, run_chunk
from fairsched.research.sweeps.moments import Moments
from fairsched.research.sweeps.spec import Spec
from fairsched.research.sweeps.store import Store
from fairsched.research.sweeps.summary import tidy_table

Results = Generator[tuple[Chunk, Result], None, None]
_WAIT_SECONDS = 0.5


def sweep(
    spec: FilePath | Mapping[str, Any],
    folder: FilePath | None = None,
    *,
    executor: Executor | None = None,
    max_pending: int = 64,
    threads: int | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Solve random problems over a grid, and return a row for each cell and objective.

    The numbers depend on the spec alone: not on threads, workers, order or interruptions. Times
    are in slots for a grid with ``size``, and in minutes for one with ``hours``.

    Parameters
    ----------
    spec
        A TOML file, or a dict of what one would hold.
    folder
        Where to keep finished chunks and write ``results.csv``. The same call resumes it.
    executor
        Runs the chunks, such as ``distributed.Client(address).get_executor(pure=False)``. Its
        workers need fairsched, and no shared disk.
    max_pending
        The most chunks that the executor has at once. Keep it above its number of threads.
    threads
        For each chunk. By default all cores, or one with an executor.
    progress
        Called with the share done, from 0 to 1, also while waiting. An error from it ends the run.

    Examples
    --------
    >>> grid = {"size": [6, 4], "means": [0.6, 0.8], "variance": [0.05, 0.1]}
    >>> sweep({"problems": 100, "grid": grid})["objective"].tolist()
    ['efficient', 'group-fair', 'efficient', 'group-fair']
    """
    checked = Spec.read(spec)
    threads, progress = inputs.as_threads(threads), as_progress(progress)
    max_pending = inputs.as_integer("max_pending", max_pending, 1, 10**6)
    _check_executor(executor)
    if checked.per_problem and folder is None:
        raise InputError("per_problem rows are written to a folder, so the sweep needs one")
    with nullcontext() if folder is None else Store.claim(folder, checked) as store:
        sizes = store.chunk_sizes if store else [chunk_size(cell) for cell in checked.cells]
        chunks = all_chunks(checked, sizes)
        n_chunks = sum(-(-checked.problems // size) for size in sizes)
        done = 0

        def report() -> None:
            if progress:
                progress(done / n_chunks)

        if executor is None:
            results = _run_here(chunks, n_chunks, store, threads, progress)
        else:
            results = _run_on(executor, chunks, store, threads or 1, max_pending, report)
        moments: dict[int, Moments] = {}
        with closing(results):
            for chunk, result in results:
                _merge(moments, chunk, result)
                done += 1
                report()
        table = tidy_table(checked, moments)
        if store:
            store.finish(table)
    return table


def load_sweep(folder: FilePath) -> pd.DataFrame:
    """The table of a stored sweep. If it is unfinished, ``problems`` counts those that are done."""
    store, moments = Store.read(folder), dict[int, Moments]()
    for chunk in all_chunks(store.spec, store.chunk_sizes):
        if result := store.load(chunk):
            _merge(moments, chunk, result)
    return tidy_table(store.spec, moments)


def _check_executor(executor: object) -> None:
    # A Dask client has `submit` too, but its futures are of another kind.
    if executor is None or (hasattr(executor, "submit") and not hasattr(executor, "get_executor")):
        return
    expected = "a concurrent.futures.Executor; with Dask, client.get_executor(pure=False)"
    raise inputs.invalid("executor", (), executor, expected)


def _merge(moments: dict[int, Moments], chunk: Chunk, result: Result) -> None:
    earlier = moments.get(chunk.cell_number)
    moments[chunk.cell_number] = earlier.merge(result.moments) if earlier else result.moments


def _run_here(
    chunks: Iterable[Chunk],
    n_chunks: int,
    store: Store | None,
    threads: int | None,
    progress: Progress | None,
) -> Results:
    for index, chunk in enumerate(chunks):
        result = store.load(chunk) if store else None
        if result is None:
            result = run_chunk(chunk, threads, part_of(progress, index, n_chunks))
            if store:
                store.save(chunk, result)
        yield chunk, result


def _run_on(
    executor: Executor,
    chunks: Iterator[Chunk],
    store: Store | None,
    threads: int,
    max_pending: int,
    waiting: Callable[[], None],
) -> Results:
    pending: deque[tuple[Chunk, Result | Future[Result]]] = deque()
    try:
        while True:
            for chunk in islice(chunks, max_pending - len(pending)):
                stored = store.load(chunk) if store else None
                pending.append((chunk, stored or executor.submit(run_chunk, chunk, threads)))
            if not pending:
                return
            chunk, result = pending[0]
            if isinstance(result, Future):
                while not wait([result], _WAIT_SECONDS).done and not result.cancelled():
                    waiting()
                result = result.result()
                if store:
                    store.save(chunk, result)
            pending.popleft()
            yield chunk, result
    finally:
        futures = [(chunk, each) for chunk, each in pending if isinstance(each, Future)]
        started = [(chunk, future) for chunk, future in futures if not future.cancel()]
        for chunk, future in started:
            # Chunks that finished ahead of their turn need not be run again.
            if store and future.done() and not future.exception():
                store.save(chunk, future.result())
