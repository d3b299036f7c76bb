"""What reading a history decided, and how its model did."""

from typing import Any

from rich.console import Group, RenderableType

from fairsched.prediction.notes import model_notes
from fairsched.prediction.training import Training
from fairsched.report.terminal import figure, table

_TOP_FEATURES = 8


def training_notes(training: Training) -> list[str]:
    """The account of the history, the model in one line, and any warnings."""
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
