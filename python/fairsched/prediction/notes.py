"""What reading a history decided, and how its model did, as sentences."""

import math

from fairsched.prediction.training import HeldOutTest
from fairsched.records import Account
from fairsched.records.remarks import WARNING

# The model that plans is fitted again to the tested rows too, so a drift this small is only stated.
_SLIGHT_DRIFT = 0.05


def account_notes(account: Account, rows_used: int, show_rate: float) -> list[str]:
    """The columns' roles, the rows used and dropped, and the reader's notes."""
    by_role: dict[str, list[str]] = {}
    for column, role in account.columns.items():
        by_role.setdefault(role, []).append(column)
    return [
        f"History: {rows_used:,} of {account.rows_read:,} rows used, show rate {show_rate:.1%}.",
        *(f"  {count:,} dropped: {reason}" for reason, count in account.dropped.items()),
        *(f"  {role}: {', '.join(columns)}" for role, columns in by_role.items()),
        *account.notes,
    ]


def model_notes(test: HeldOutTest) -> list[str]:
    """The account of the history, less the test's warnings, and the model in one line."""
    notes = account_notes(test.account, test.rows_used, test.show_rate)
    return [
        *(note for note in notes if note.removeprefix(WARNING) not in test.warnings),
        f"Model: {test.name}, AUC {'-' if math.isnan(test.auc) else f'{test.auc:.3f}'}, "
        f"Brier {test.brier:.4f} against the baseline's {test.baseline_brier:.4f}.",
    ]


def training_notes(test: HeldOutTest) -> list[str]:
    """Those notes, and any warnings that matter to a plan."""
    is_slight = abs(test.held_out["showed"].mean() - test.training_show_rate) < _SLIGHT_DRIFT
    return [
        *model_notes(test),
        *(own if is_slight and "drifted" in own else WARNING + own for own in test.warnings),
    ]
