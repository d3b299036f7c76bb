"""What reading a history decided, and how its model did, as sentences."""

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


def training_notes(test: HeldOutTest) -> list[str]:
    """The account of the history, the model in one line, and any warnings."""
    is_slight = abs(test.held_out["showed"].mean() - test.training_show_rate) < _SLIGHT_DRIFT
    return [
        *account_notes(test.account, test.rows_used, test.show_rate),
        f"Model: {test.name}, AUC {test.auc:.3f}, Brier {test.brier:.4f} against the "
        f"baseline's {test.baseline_brier:.4f}.",
        *(own if is_slight and "drifted" in own else WARNING + own for own in test.warnings),
    ]
