"""Time and memory by size and threads: ``python -m benches.scaling [PART...]``."""

import math
import multiprocessing
import resource
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import fairsched as fs

from benches.days import MEANS, OBJECTIVES, VARIANCE, days, run_parts, timed


def peak_megabytes() -> float:
    # Linux's getrusage counts the peak of the process that started this one, too.
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )


def alone(job: Callable[..., str], *arguments: object) -> None:
    """Runs a job in a process of its own, since a peak in memory cannot be reset."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        print(pool.apply(job, arguments), flush=True)


def batch_memory(count: int) -> str:
    show_prob = fs.beta_instances(1000, 8, MEANS, VARIANCE).show_prob.repeat(count // 1000, axis=0)
    before, found = peak_megabytes(), fs.solve_many(show_prob, 6)
    output = sum(getattr(found, name).nbytes for name in found.__slots__) / 2**20
    return (
        f"Batch of {count:,}: {peak_megabytes() - before:.0f} MB more, "
        f"for {output:.0f} MB of output"
    )


def proof_memory(n_patients: int) -> str:
    found, seconds = timed(
        fs.solve, days(1, n_patients, n_patients * 3 // 4)[0], time_limit=math.inf
    )
    return (
        f"Proof at N = {n_patients}: optimal={found.optimal} after {seconds:.0f} s, "
        f"peak {peak_megabytes():.0f} MB"
    )


def training(path: Path) -> str:
    found, seconds = timed(fs.train, path, group="race")
    return f"Training on {found.rows_used:,} rows: {seconds:.0f} s, peak {peak_megabytes():.0f} MB"


def write_history(path: Path, n_patients: int) -> str:
    fs.synthetic_clinic(n_patients=n_patients).to_csv(path, index=False)
    return f"A synthetic history of {path.stat().st_size >> 20} MB"


def sweeping(count: int, size: list[int], objectives: list[str]) -> tuple[float, float]:
    spec = {
        "problems": count,
        "objectives": objectives,
        "grid": {"size": size, "means": MEANS, "variance": VARIANCE},
    }
    with tempfile.TemporaryDirectory() as folder:
        return timed(fs.sweep, spec, folder)[1], peak_megabytes()


def sweep_memory(count: int) -> str:
    return "Sweep of {:,} problems: {:.0f} s, peak {:.0f} MB".format(
        count, *sweeping(count, [6, 4], ["efficient"])
    )


def threads() -> None:
    drawn = fs.beta_instances(40_000, 8, MEANS, VARIANCE)
    jobs = {
        "a batch at N = 8": lambda n: fs.solve_many(drawn.show_prob, 6, drawn.groups, threads=n),
        "a proof at N = 16": lambda n: fs.solve(days(4, 16, 12)[3], threads=n, effort=100),
    }
    for name, job in jobs.items():
        one, two = map(
            min, zip(*([timed(job, n)[1] for n in (1, 2)] for _ in range(3)), strict=True)
        )
        print(f"Two threads on {name}: {one / two:.2f} times one thread's speed ({one:.1f} s)")


def memory() -> None:
    alone(batch_memory, 10**6)
    for n_patients in 24, 40:
        alone(proof_memory, n_patients)


def sweeps() -> None:
    drawn = fs.beta_instances(50_000, 8, MEANS, VARIANCE)
    bare, swept = [], []
    for _ in range(3):
        bare.append(
            sum(
                timed(fs.solve_many, drawn.show_prob, 6, drawn.groups, objective=o)[1]
                for o in OBJECTIVES
            )
        )
        swept.append(sweeping(len(drawn), [8, 6], list(OBJECTIVES))[0])
    print(f"A sweep at N = 8 takes {min(swept) / min(bare) - 1:+.0%} on solve_many's time")
    for count in 10**6, 10**7:
        alone(sweep_memory, count)


def train() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for n_patients in 32_500, 100_000, 325_000:
            alone(write_history, Path(folder, "history.csv"), n_patients)
            alone(training, Path(folder, "history.csv"))


def reasons() -> None:
    # Not at the top, where scikit-learn would count towards every peak in memory.
    from fairsched.prediction.candidates import named_candidates

    history = fs.synthetic_clinic()
    requests = history.sample(100_000, replace=True, random_state=0).drop(columns="outcome")
    past = fs.read_history(history, group="race")
    for name, candidate in named_candidates("default", 0).items():
        model = fs.train(past, candidates=candidate).model
        bare = timed(model.predict, requests, past)[1]
        whole = timed(fs.predict, requests, model=model, history=past)[1]
        print(
            f"Reasons for {len(requests):,} requests by {name}: {whole:.1f} s, "
            f"{whole / bare:.1f} times the chances alone"
        )


if __name__ == "__main__":
    run_parts(threads, memory, sweeps, train, reasons)
