"""The waits told to patients against a replay on real lengths: ``python -m benches.waits``.

It reads ``hangu-service-times.csv.gz`` from the folder named by ``FAIRSCHED_DATA``.
"""

import os
from pathlib import Path

import fairsched as fs
import numpy as np
import pandas as pd

from tests.planning.days import history, replayed_waits, returning, with_real_lengths

DRAWS = 10


def main() -> None:
    file = Path(os.environ["FAIRSCHED_DATA"]) / "hangu-service-times.csv.gz"
    real, past, requests = pd.read_csv(file), history(), returning(22)
    model = fs.train(past, requests=requests).model
    for seed in range(DRAWS):
        rng = np.random.default_rng(seed)
        timed, lengths = with_real_lengths(past, real, rng)
        table = fs.plan(requests, hours="08:00-11:30", history=timed, model=model).table
        told, true = table["expected_wait_minutes"], replayed_waits(table, lengths, rng)
        print(
            f"From {timed['actual_minutes'].count():,} lengths: told {told.mean():.1f} min, true "
            f"{true.mean():.1f}, {told.mean() / true.mean() - 1:+.1%}; "
            f"any one patient within {(told - true).abs().max():.1f} min"
        )


if __name__ == "__main__":
    main()
