"""What the history itself says of each group: days until the appointment, and calibration."""

import numpy as np
import pandas as pd

from fairsched._base.inputs import Flags, Floats
from fairsched.auditing.groups import Groups
from fairsched.auditing.resampling import Codes, Figure, Independent, patient_codes
from fairsched.auditing.scores import judged


def lead_times(rows: pd.DataFrame, groups: Groups, level: float) -> pd.DataFrame:
    """Each group's days from request to appointment. Intervals resample patients."""
    days, patients = rows["lead_days"].to_numpy(float), patient_codes(rows)
    comparisons, n_tests = groups.compare(rows, np.ones(len(rows), dtype=bool))
    judge, found = Independent(level, len(rows)), []
    for sides in comparisons:
        own, others = (_ratio(days * m, m, patients) for m in (sides.own, sides.others))
        found.append(
            {
                "group": sides.label,
                "appointments": int(sides.own.sum()),
                "too_small": not sides.is_judged,
                **judged(own, sides, judge).columns("days"),
                "others_days": others.value,
                **judged(own - others, sides, judge, n_tests).columns("extra_days"),
                "median_days": rows["lead_days"][sides.own].median(),
                "same_day": (rows["lead_days"][sides.own] == 0).mean(),
            }
        )
    return _without_simulation(pd.DataFrame(found))


def calibration(held_out: pd.DataFrame, groups: Groups, level: float) -> pd.DataFrame:
    """Each group's predicted and observed show rates, and the slope of one on the other.

    The slope is 1 if a patient who is predicted a point likelier to come really is. Predictions
    that are right on average but noisy have a lower one.
    """
    show_prob, showed = held_out["show_prob"].to_numpy(float), held_out["showed"].to_numpy(float)
    comparisons, _ = groups.compare(held_out, showed > 0)
    n_tests = max(sum(sides.is_judged for sides in comparisons), 1)
    patients, judge, found = patient_codes(held_out), Independent(level, len(held_out)), []
    for sides in (sides for sides in comparisons if sides.own.any()):
        predicted, observed = show_prob[sides.own].mean(), showed[sides.own].mean()
        # Rounding, so that equal chances have no spread and no slope.
        above = np.round(show_prob - predicted, 12) * sides.own
        slope = _ratio(above * (showed - observed), above**2, patients)
        error = _ratio((showed - show_prob) * sides.own, sides.own, patients)
        found.append(
            {
                "group": sides.label,
                "rows": int(sides.own.sum()),
                "predicted": predicted,
                "observed": observed,
                **judged(error, sides, judge, n_tests).columns("error"),
                **judged(slope, sides, judge, n_tests).columns("slope"),
            }
        )
    return _without_simulation(pd.DataFrame(found).sort_values("group", ignore_index=True))


def _ratio(parts: Floats, wholes: Floats | Flags, patients: Codes) -> Figure:
    return Figure.mean(np.bincount(patients, parts)) / Figure.mean(np.bincount(patients, wholes))


def _without_simulation(table: pd.DataFrame) -> pd.DataFrame:
    return table.drop(columns=table.filter(like="_simulation_se").columns)
