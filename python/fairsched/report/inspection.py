"""How a history is read, as tables and as plain data."""

from typing import Any

import pandas as pd
from rich.console import Group, RenderableType

from fairsched.prediction import Inspection
from fairsched.records.remarks import WARNING
from fairsched.report.terminal import table

_BAR = 25


def inspection_notes(inspection: Inspection) -> list[str]:
    """What was decided, and last what may be wrong."""
    warnings = [WARNING + warning for warning in inspection.warnings]
    return [*inspection.notes, *(warnings or ["No warnings."])]


def inspection_tables(inspection: Inspection) -> RenderableType:
    """The columns, the statuses, the rows and the months."""
    statuses = [(text or "(blank)", own, f"{n:,}") for text, own, n in inspection.statuses.values]
    rows = [
        ("read", inspection.rows_read),
        *((f"left out: {reason}", count) for reason, count in inspection.dropped.items()),
        (f"used, with a show rate of {inspection.show_rate:.1%}", inspection.rows_used),
    ]
    months = [
        (month, f"{count:,}", f"{rate:.1%}", ("#" * round(_BAR * rate)).ljust(_BAR, "."))
        for month, count, rate in inspection.months.values
    ]
    counts = [(what, f"{count:,}") for what, count in rows]
    return Group(
        table(["Column", "Use"], inspection.columns.items(), "Columns", labels=2),
        table(["Status", "Meaning", "Rows"], statuses, "Statuses", labels=2),
        *([table(["", "Rows"], counts, "Rows")] if inspection.rows_used else []),
        *([table(["Month", "Rows", "Show rate", ""], months, "By month")] if months else []),
    )


def inspection_data(inspection: Inspection) -> dict[str, Any]:
    """Everything, under the names that Python has."""
    return {
        name: value.to_dict("records") if isinstance(value, pd.DataFrame) else value
        for name, value in vars(inspection).items()
    }
