"""A week of a large synthetic clinic, from its file to its workbook: ``python -m benches.week``."""

import argparse
import tempfile
import time
from pathlib import Path

import fairsched as fs
import numpy as np
import pandas as pd
from fairsched.planning.solving import search_effort

CLINIC = {
    "hours": "08:00-12:00,13:00-17:00",
    "group": "group",
    "visit_types": {"New": 30, "Follow-up": 15},
    "visit_cv": 0.4,
}
DAYS, PATIENTS = 5, 30


def requests(n_sessions: int) -> pd.DataFrame:
    drawn = fs.beta_instances(n_sessions, PATIENTS, means=[0.65, 0.85], variance=0.02)
    session = np.repeat(np.arange(n_sessions), PATIENTS)
    is_new = np.random.default_rng(0).random(len(session)) < 0.25
    return pd.DataFrame(
        {
            "patient_id": [f"P{number:05}" for number in range(len(session))],
            "date": np.datetime64("2025-03-03") + session % DAYS,
            "provider": [f"Provider {number + 1}" for number in session // DAYS],
            "visit_type": np.where(is_new, "New", "Follow-up"),
            "group": drawn.groups.ravel(),
            "show_prob": drawn.show_prob.ravel(),
        }
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sessions", type=int, default=200)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--compared", type=int, default=10, help="sessions to search for longer")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        file, output = Path(folder) / "requests.csv", Path(folder) / "week.xlsx"
        requests(options.sessions).to_csv(file, index=False)
        start, cpu_start = time.perf_counter(), time.process_time()
        plan = fs.plan(file, clinic=CLINIC, output=output, threads=options.threads)
        seconds, cpu_seconds = time.perf_counter() - start, time.process_time() - cpu_start
    print(repr(plan))
    print(
        f"{seconds:.1f} s, and {cpu_seconds:.1f} s of CPU: {cpu_seconds / seconds:.2f} cores busy"
    )

    sample = plan.sessions[: options.compared]
    effort = search_effort(2 * len(plan.sessions))
    longer = [
        fs.solve(session.problem, threads=options.threads, effort=10 * effort).value
        for session in sample
    ]
    excess = np.array([session.solution.value for session in sample]) / longer - 1
    print(
        f"At an effort of {effort:g}, {len(sample)} sessions are {excess.mean():+.2%} above their "
        f"values at ten times that, and at most {excess.max():+.2%}"
    )


if __name__ == "__main__":
    main()
