"""Predictions, as a list of whom to ring and as data."""

from typing import Any

from rich.console import Group, RenderableType
from rich.text import Text

from fairsched.planning import Prediction
from fairsched.planning.call_list import ASSOCIATIONS, NO_REASON, first_calls
from fairsched.report.terminal import table


def call_table(prediction: Prediction, most: int) -> RenderableType:
    """Those least likely to come, each with a line for every reason."""
    contacts, positions = first_calls(prediction, most)
    rows = []
    for position, *contact in zip(positions, *contacts.values(), strict=True):
        first, *others = prediction.reasons[position] or [f"({NO_REASON})"]
        rows.append([*contact, f"{prediction.show_prob[position]:4.0%}", first])
        rows += [[*[""] * len(contact), "", reason] for reason in others]
    total = len(prediction) - len(prediction.left_out)
    title = "Least likely to come first"
    if len(positions) < total:
        title += f": {len(positions):,} of {total:,} (--top shows more)"
    header = [*contacts, "Shows", f"What moved it from a typical {prediction.baseline:.0%}"]
    return Group(table(header, rows, title, labels=len(header)), Text(ASSOCIATIONS))


def prediction_data(prediction: Prediction) -> dict[str, Any]:
    """Lists in the file's order, under Python's names and in its units."""
    return {
        "show_prob": prediction.show_prob,
        "reasons": prediction.reasons,
        "baseline": prediction.baseline,
        "contributions": prediction.contributions.to_dict("list"),
        "left_out": prediction.left_out,
        "notes": prediction.notes,
    }
