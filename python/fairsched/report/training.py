"""What reading a history decided, and how its model did."""

from typing import Any

from rich.console import Group, RenderableType

from fairsched.prediction.training import HeldOutTest, Training
from fairsched.records import Account
from fairsched.report.terminal import figure, table

_TOP_FEATURES = 8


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
    """The account of the history, and the model in one line."""
    return [
        *account_notes(test.account, test.rows_used, test.show_rate),
        f"Model: {test.name}, AUC {figure(test.auc, '.3f')}, Brier {test.brier:.4f} against the "
        f"baseline's {test.baseline_brier:.4f}.",
    ]


def training_notes(training: Training) -> list[str]:
    """Those notes, and any warnings."""
    return [*model_notes(training), *(f"Warning: {warning}" for warning in training.warnings)]


def training_tables(training: Training) -> RenderableType:
    """The candidates, the test, the calibration and the features that matter most."""
    candidates = [
        (name, figure(auc, ".3f"), f"{brier:.4f}")
        for name, auc, brier in training.candidates[["candidate", "auc", "brier"]].values
    ]
    tested = [
        (training.model.name, figure(training.auc, ".3f"), f"{training.brier:.4f}"),
        ("baseline (the show rate)", "0.500", f"{training.baseline_brier:.4f}"),
    ]
    parts = [(f"part {i}", *row) for i, row in enumerate(training.calibration.values, 1)]
    calibration = [
        (name, f"{rows:,.0f}", f"{predicted:.1%}", f"{observed:.1%}")
        for name, rows, predicted, observed in (
            *parts,
            *((f"group {group}", *rest) for group, *rest in training.calibration_by_group.values),
        )
    ]
    features = [(name, f"{rise:+.5f}") for name, rise in training.importance.values[:_TOP_FEATURES]]
    return Group(
        table(["Candidate", "AUC", "Brier"], candidates, "Cross-validation"),
        table(["Model", "AUC", "Brier"], tested, f"Test on {training.test}"),
        table(
            ["", "Rows", "Predicted", "Observed"],
            calibration,
            "Calibration of the show rate, least likely part first",
        ),
        table(["Feature", "Brier, when shuffled"], features, "Features that matter most"),
    )


def training_data(training: Training) -> dict[str, Any]:
    """Everything but the held-out rows, under the names that Python has."""
    scalars = "rows_used", "show_rate", "auc", "brier", "baseline_brier", "test", "warnings"
    frames = "candidates", "calibration", "calibration_by_group", "importance"
    return {
        **{name: getattr(training, name) for name in scalars},
        "model": training.model.name,
        "features": training.model.features,
        **{name: getattr(training, name).to_dict("records") for name in frames},
        **vars(training.account),
    }
