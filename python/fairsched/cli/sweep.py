"""``fairsched sweep``."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from fairsched._base.errors import InputError
from fairsched.cli._console import progress_bar, show, show_json, show_notes
from fairsched.cli._options import json_option, threads_option

# Enough waiting chunks for each of a cluster's threads that none of them runs dry.
_PENDING_PER_THREAD = 4


@click.command()
@click.argument("spec")
@click.option(
    "-o", "--output", metavar="FOLDER", required=True, help="For the results. Run again to resume."
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, a chunk a thread.")
@threads_option
@json_option
def command(
    spec: str, output: str, scheduler: str | None, threads: int | None, as_json: bool
) -> None:
    """Solve random problems over the grid that a TOML file describes."""
    from fairsched.report.sweep import sweep_table
    from fairsched.research.sweeps import sweep
    from fairsched.research.sweeps.spec import Spec

    checked = Spec.read(spec).to_data()
    with _cluster(scheduler) as (executor, n_threads), progress_bar("Sweeping") as progress:
        pending = max(_PENDING_PER_THREAD * n_threads, 64)
        table = sweep(
            checked,
            output,
            executor=executor,
            max_pending=pending,
            threads=threads,
            progress=progress,
        )
    show_notes([f"Wrote {Path(output) / 'results.csv'}."])
    if as_json:
        show_json(table.to_dict("records"))
    else:
        show(sweep_table(table))


@contextmanager
def _cluster(address: str | None) -> Iterator[tuple[Executor | None, int]]:
    if address is None:
        yield None, 0
        return
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install "fairsched[dask]"') from None
    try:
        client: Any = distributed.Client(address, set_as_default=False)  # type: ignore[no-untyped-call]
    except ValueError as error:
        raise InputError(f"--scheduler {address!r} is not an address: {error}") from None
    with client:
        n_threads = sum(client.nthreads().values())
        if not n_threads:
            show_notes([f"{address} has no workers yet; waiting for some."])
        try:
            yield client.get_executor(pure=False), n_threads
        except (distributed.KilledWorker, distributed.CancelledError) as error:
            raise InputError(f"the cluster lost a chunk ({error}); run again to resume") from error
