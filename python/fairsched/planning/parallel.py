"""Sessions side by side, with one progress bar and a prompt end to all on any error."""

import contextvars
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, ThreadPoolExecutor, wait
from typing import TypeVar

from fairsched._base.errors import is_thread_refusal
from fairsched._base.progress import Progress, part_of

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_WATCH_SECONDS = 0.1


def in_parallel(
    task: Callable[[_Item, int | None, Progress], _Result],
    items: Sequence[_Item],
    threads: int | None,
    progress: Progress,
    *,
    one_at_a_time: bool = False,
) -> list[_Result]:
    """Call ``task(item, threads, progress)`` for each item, sharing out the threads.

    `progress` is called on this thread only. A task must call its own now and then, which is
    how it is stopped after Ctrl-C or another task's error. If the system refuses a thread, the
    tasks start again one at a time, so they must be safe to repeat.
    """
    available = threads or _cores()
    workers = min(available, len(items))
    if workers > 1 and not one_at_a_time:
        try:
            return _in_a_pool(task, items, workers, available // workers, progress)
        except RuntimeError as error:
            if not is_thread_refusal(error):
                raise
    return [task(item, threads, part_of(progress, i, len(items))) for i, item in enumerate(items)]


def _in_a_pool(
    task: Callable[[_Item, int | None, Progress], _Result],
    items: Sequence[_Item],
    workers: int,
    threads_each: int,
    progress: Progress,
) -> list[_Result]:
    shares, stopped = [0.0] * len(items), threading.Event()

    def run(index: int) -> _Result:
        def report(share: float) -> None:
            if stopped.is_set():
                raise CancelledError
            shares[index] = share

        return task(items[index], threads_each, report)

    pool = ThreadPoolExecutor(workers, "fairsched-session")
    try:
        futures = [pool.submit(contextvars.copy_context().run, run, i) for i in range(len(items))]
        pending = set(futures)
        while pending:
            done, pending = wait(pending, _WATCH_SECONDS, FIRST_EXCEPTION)
            for future in done:
                future.result()
            progress(sum(shares) / len(items))
        return [future.result() for future in futures]
    finally:
        stopped.set()
        pool.shutdown(cancel_futures=True)


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
