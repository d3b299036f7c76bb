"""Which appointments a model is tested on, and the folds that choose it."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.model_selection import StratifiedKFold

from fairsched._base.errors import InputError, option
from fairsched.prediction.encoding import Outcomes
from fairsched.records import History
from fairsched.records.statuses import UNRECORDED
from fairsched.records.text import counted

TEST_SHARE = 0.2
FEWEST_ROWS = 20

Codes = NDArray[np.intp]
Fold = tuple[NDArray[np.intp], ...]


def hold_out(history: History, at_random: bool, seed: int) -> tuple[Outcomes, str, Codes | None]:
    """The rows to test on, that choice in words, and the patients if it keeps each one whole."""
    n, showed = len(history), history.rows["showed"].to_numpy(bool)
    _check_enough(history, showed)
    if not at_random and "date" in history.rows:
        # Whole days, so that nothing is learnt from the day of a tested appointment.
        days = history.rows["date"].dt.normalize()
        first = days.iloc[int(n * (1 - TEST_SHARE))]
        held = (days >= first).to_numpy()
        if held.mean() <= 0.5 and 0 < showed[~held].mean() < 1:
            how = f"the {counted(int(held.sum()), 'appointment')} from {first:%Y-%m-%d} on"
            return held, how, None
    patients = None if at_random else patient_codes(history)
    if patients is not None and patients.max() + 1 < n:
        # Or a model would be paid for recognising patients, with no dates to say which it has met.
        held = _parts(patients, round(1 / TEST_SHARE), seed) == 0
        if held.mean() <= 0.5 and all(0 < showed[own].mean() < 1 for own in (held, ~held)):
            whose = counted(len(np.unique(patients[held])), "random patient")
            return held, f"the {counted(int(held.sum()), 'appointment')} of {whose}", patients
    held = np.zeros(n, dtype=bool)
    order = np.random.default_rng(seed).permutation(n)
    # Every fifth row of each outcome, so that both parts have both.
    held[order[np.argsort(showed[order], kind="stable")][:: round(1 / TEST_SHARE)]] = True
    return held, f"a random {counted(int(held.sum()), 'appointment')}", None


def folds_of(showed: Outcomes, folds: int, seed: int | None, patients: Codes | None) -> list[Fold]:
    """The rows to fit and to score in each fold, which parts none of the `patients` if it can."""
    folds = min(folds, int(showed.sum()), int((~showed).sum()))
    if folds < 2:
        return []
    if patients is not None:
        parts = _parts(pd.factorize(patients)[0], folds, seed)
        masks = [parts == part for part in range(folds)]
        if all(own.any() and len(np.unique(showed[~own])) == 2 for own in masks):
            return [(np.flatnonzero(~own), np.flatnonzero(own)) for own in masks]
    return list(StratifiedKFold(folds, shuffle=True, random_state=seed).split(showed, showed))


def patient_codes(history: History) -> Codes | None:
    """A number from 0 for each row's patient. A row without an id is a patient of its own."""
    if "patient" not in history.rows:
        return None
    codes = pd.factorize(history.rows["patient"])[0]
    return np.where(codes < 0, codes.max() + np.cumsum(codes < 0), codes)


def _parts(patients: Codes, n_parts: int, seed: int | None) -> Codes:
    order = np.random.default_rng(seed).permutation(int(patients.max()) + 1)
    return np.asarray(order[patients] % n_parts)


def _check_enough(history: History, showed: Outcomes) -> None:
    if len(showed) >= FEWEST_ROWS and min(showed.sum(), (~showed).sum()) >= 3:
        return
    blanks, hint = history.account.dropped.get(UNRECORDED), ""
    if blanks:
        flag = option("missed" if showed.mean() > 0.5 else "attended", "''")
        hint = f". The outcome is blank in {counted(blanks, 'row')}, which {flag} would count"
    raise InputError(
        f"{history.source} has {counted(int(showed.sum()), 'show')} and "
        f"{counted(int((~showed).sum()), 'no-show')} to learn from; training needs at least "
        f"{FEWEST_ROWS} appointments, and 3 of each outcome{hint}"
    )
