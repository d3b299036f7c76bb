"""A Dask cluster, watched so that losing it ends a sweep in one line and never hangs it."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, Self

from fairsched._base.errors import InputError
from fairsched._base.progress import Progress
from fairsched.cli._console import show_notes

# Enough waiting chunks for each of a cluster's threads that none of them runs dry.
_PENDING_PER_THREAD, _LEAST_PENDING = 4, 64
_CHECK_SECONDS = _CLOSE_SECONDS = 2


class Cluster:
    """A client of the scheduler at `address`, which has `patience` seconds for each answer."""

    def __init__(self, client: Any, address: str, patience: float, progress: Progress) -> None:
        self._client, self._address, self._patience = client, address, patience
        self._progress = progress
        self._checked, self._had_workers, self._is_lost = -math.inf, True, False

    @classmethod
    @contextmanager
    def at(cls, address: str, progress: Progress) -> Iterator[Self]:
        """Connect. Within the block, the cluster's failures are raised as ``ConnectionError``."""
        try:
            import dask.config
            import dask.utils
            import distributed
        except ImportError:
            raise InputError('--scheduler needs Dask: pip install "fairsched[dask]"') from None
        _silence_logs("distributed", "tornado", "asyncio")
        patience = dask.utils.parse_timedelta(dask.config.get("distributed.comm.timeouts.connect"))
        try:
            client = _within(patience, partial(distributed.Client, address, set_as_default=False))
        except ValueError as error:
            raise InputError(f"--scheduler {address!r} is not an address: {error}") from None
        except OSError as error:
            raise ConnectionError(
                f"no Dask scheduler answered at {address} in {patience:g} s; check the address, "
                "and that 'dask scheduler' is running there"
            ) from error
        cluster = cls(client, address, patience, progress)
        try:
            yield cluster
        except Exception as error:
            # A lost scheduler shows as many kinds of error, so ask it before believing any.
            cluster._count_threads()
            if isinstance(error, distributed.KilledWorker | CancelledError):
                raise ConnectionError("the cluster lost a chunk; see its workers' logs") from error
            if isinstance(error, ImportError) or "deserialization" in str(error):
                raise InputError(
                    f"the cluster at {address} cannot load the work; install this version of "
                    "fairsched for its scheduler and every worker"
                ) from error
            raise
        finally:
            with suppress(OSError):
                client.close(timeout=_CLOSE_SECONDS)

    def sweep_options(self) -> dict[str, Any]:
        """The arguments that make `sweep` run here."""
        return {
            "max_pending": max(_PENDING_PER_THREAD * self._count_threads(), _LEAST_PENDING),
            "executor": self._client.get_executor(pure=False),
            "progress": self._watch,
        }

    def _watch(self, share: float) -> None:
        self._progress(share)
        if time.monotonic() - self._checked < _CHECK_SECONDS:
            return
        has_workers = self._count_threads() > 0
        if self._had_workers and not has_workers:
            show_notes([f"{self._address} has no workers; waiting for some."])
        self._checked, self._had_workers = time.monotonic(), has_workers

    def _count_threads(self) -> int:
        """A scheduler that is frozen or cut off closes no connection, so it has to be asked."""
        if self._client.status == "running" and not self._is_lost:
            with suppress(OSError, RuntimeError, CancelledError):
                return sum(self._client.nthreads(callback_timeout=self._patience).values())
        self._is_lost = True
        raise ConnectionError(f"the Dask scheduler at {self._address} was lost")


def _silence_logs(*packages: str) -> None:
    """Dask logs a traceback for each broken connection and each answer to a cancelled chunk.

    It gives some loggers a level of their own, so silencing their parents is not enough.
    """
    for name in [*packages, *logging.root.manager.loggerDict]:
        if name.partition(".")[0] in packages:
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)


def _within(seconds: float, connect: Callable[[], object]) -> Any:
    """Dask would wait for ever on a port that accepts a connection and then says nothing."""
    outcome: Future[object] = Future()

    def attempt() -> None:
        try:
            outcome.set_result(connect())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=attempt, daemon=True).start()
    return outcome.result(seconds)
