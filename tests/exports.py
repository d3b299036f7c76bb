"""A plain synthetic history whose show rate is 78%, for tests to spoil as real systems do."""

import fairsched as fs
import numpy as np
import pandas as pd
from fairsched.records.remarks import WARNING

ROWS, RATE = 1500, 0.78


def appointments(seed=0, n=ROWS, n_patients=300):
    """Rows without an outcome, and who came."""
    rng = np.random.default_rng(seed)
    patient, lead = rng.integers(0, n_patients, n), rng.integers(1, 45, n)
    day = pd.Timestamp("2024-01-08") + pd.to_timedelta(np.sort(rng.integers(0, 350, n)), "D")
    rows = pd.DataFrame(
        {
            "patient_id": [f"P{number:04}" for number in patient],
            "appointment_date": day.strftime("%Y-%m-%d"),
            "booked_date": (day - pd.to_timedelta(lead, "D")).strftime("%Y-%m-%d"),
            "age": rng.integers(18, 90, n_patients)[patient],
        }
    )
    risk = rng.normal(size=n_patients)[patient] + lead / 40 + rng.logistic(size=n)
    return rows, risk < np.quantile(risk, RATE)


PLAIN, CAME = appointments()
BY_STATUS = PLAIN.assign(status=np.where(CAME, "completed", "no show"))
BY_FLAG = PLAIN.assign(no_show=(~CAME).astype(int))
PATIENT = PLAIN["patient_id"].str[1:].astype(int).to_numpy()
CHANCE = np.random.default_rng(1).random(ROWS)


def pick(*values):
    return np.random.default_rng(2).choice(values, ROWS)


def with_others(rows, n=300, **cells):
    """With more rows, which are not appointments that were attended or missed."""
    others = appointments(3, n)[0].assign(**cells)
    both = pd.concat([rows.astype(object), others.astype(object)])
    return both.sort_values("appointment_date", kind="stable", ignore_index=True)


def warnings_of(history):
    return [note for note in history.account.notes if note.startswith(WARNING)]


def is_right(history):
    """Whether exactly the true appointments are there, with their true outcomes."""
    return (len(history), round(history.show_rate, 3)) == (ROWS, RATE)


def features(frame, **options):
    columns = fs.inspect_history(frame, **options).columns
    return {column for column, use in columns.items() if use.startswith("feature")}
