"""A log of the visits that were held: their lengths, and no word of who missed."""

from dataclasses import replace
from typing import Any

from fairsched._base.errors import option
from fairsched.records.decisions import Reading
from fairsched.records.history import History
from fairsched.records.history_reader import open_history, read_history
from fairsched.records.outcomes import NoOutcomeError
from fairsched.records.reading import Source
from fairsched.records.remarks import WARNING

_HELD = "visit was held"


def read_history_or_log(source: Source, stored: Reading, **options: Any) -> tuple[History, bool]:
    """A history, and whether it has outcomes. One with actual lengths may do without them."""
    table = open_history(source, stored, options.get("day_first"), options.get("sheet"))
    try:
        return read_history(table, clinic=stored, **options), True
    except NoOutcomeError:
        held = replace(table, cells=table.cells.assign(**{_HELD: "attended"}))
        options["outcome"] = _HELD
        log = read_history(held, clinic=stored, **options)
        if log.lengths is None:
            raise
    notes = (
        *(note for note in log.account.notes if _HELD not in note),
        f"{WARNING}no column of {log.source} seems to say who came, so it gives lengths and no "
        f"show rates. If one does, name it with {option('outcome')}.",
    )
    return replace(log, account=replace(log.account, notes=notes)), False
