"""Small synthetic files for the tests of plans."""

import fairsched as fs
import numpy as np
import pandas as pd

SHOW_PROB = [0.95, 0.9, 0.85, 0.7, 0.6, 0.4]
DAY = "2025-03-03"
MORNING = {"hours": "09:00-10:30", "visit_minutes": 15, "visit_cv": 0, "slot_minutes": 15}


def requests(n=6, **columns):
    """Requests whose other columns may be short of blanks at the end."""
    frame = pd.DataFrame(
        {"patient_id": [f"P{i + 1:02}" for i in range(n)], "show_prob": np.resize(SHOW_PROB, n)}
    )
    return frame.assign(
        **{
            name: values if isinstance(values, str) else [*values, *[None] * (n - len(values))]
            for name, values in columns.items()
        }
    )


def with_row(frame, **cells):
    return pd.concat([frame, pd.DataFrame([cells])], ignore_index=True)


def morning(frame, **options):
    return fs.plan(frame, **MORNING | options)


def said(plan):
    return "\n".join(plan.notes)


def warnings(plan):
    return "\n".join(plan.warnings)


def history(n=1500, n_patients=100):
    """Past visits in which reliable patients, and follow-ups, come more often."""
    rng = np.random.default_rng(0)
    patient = rng.integers(0, n_patients, n)
    day = pd.Timestamp("2024-03-01") + pd.to_timedelta(np.sort(rng.integers(0, 350, n)), "D")
    is_new = rng.random(n) < 0.3
    came = rng.random(n) < np.where(patient % 2, 0.5, 0.95) - 0.2 * is_new
    return pd.DataFrame(
        {
            "patient_id": [f"{number + 1:06}" for number in patient],
            "appointment_date": day.strftime("%Y-%m-%d"),
            "booked_date": (day - pd.to_timedelta(rng.integers(1, 30, n), "D")).strftime(
                "%Y-%m-%d"
            ),
            "age": rng.integers(18, 90, n_patients)[patient],
            "visit_type": np.where(is_new, "NP", "FU"),
            "status": np.where(came, "completed", "no show"),
        }
    )


def returning(n=6):
    """Requests from patients of that history."""
    return pd.DataFrame(
        {
            "patient_id": [f"{number + 1:06}" for number in range(n)],
            "appointment_date": DAY,
            "booked_date": "2025-02-20",
            "age": 50,
            "visit_type": np.resize(["NP", "FU", "FU"], n),
        }
    )


def with_real_lengths(past, real, rng):
    """The history with lengths drawn from the Hangu clinic's, and all of those by type."""
    kinds = np.where(real["Visit.No"] == 1, "NP", "FU")
    lengths = dict(list((real["ServTime"] / 60).groupby(kinds)))
    drawn = np.array([rng.choice(lengths[kind]) for kind in past["visit_type"]])
    came = past["status"] == "completed"
    return past.assign(actual_minutes=np.where(came, drawn, np.nan)), lengths


def replayed_waits(table, lengths, rng, runs=40_000):
    """Each patient's mean wait when a plan's day is played out on these lengths."""
    starts = pd.to_timedelta(table["time"] + ":00").dt.total_seconds().to_numpy() / 60
    came = rng.random((runs, len(table))) < table["show_prob"].to_numpy()
    work = came * np.column_stack([rng.choice(lengths[own], runs) for own in table["visit_type"]])
    free, waits, run = np.zeros(runs), np.zeros(came.shape), np.arange(runs)
    for patient in np.argsort(starts + rng.random(came.shape) / 2, axis=1).T:
        begins = np.maximum(free, starts[patient])
        waits[run, patient], free = begins - starts[patient], begins + work[run, patient]
    return (waits * came).sum(axis=0) / came.sum(axis=0)
