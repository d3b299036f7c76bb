"""How a history is read, shown without training, and kept for the next export."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fairsched._base.errors import InputError
from fairsched._base.files import FilePath, as_path, check_output
from fairsched.prediction.screening import screen
from fairsched.records import History, read_history
from fairsched.records.decisions import FEATURE, IGNORE, NO_FEATURE, Reading, several
from fairsched.records.history import LEFT_OUT
from fairsched.records.history_reader import open_history
from fairsched.records.kept_reading import WORDS, as_hint, clinic_reading, write_reading
from fairsched.records.outcomes import Status, UnknownStatusError
from fairsched.records.reading import Source
from fairsched.records.remarks import WARNING
from fairsched.records.settings import ClinicSource
from fairsched.records.statuses import status_key
from fairsched.records.text import counted, listed, name_key, quoted

# A column with more unknown values than this is no column of statuses.
_MOST_UNKNOWN = 100


@dataclass(frozen=True, eq=False, repr=False)
class Inspection:
    """How a history is read. While any status is unknown, no row is used and there is no rate.

    Attributes
    ----------
    source
        The file's name.
    rows_read, rows_used, show_rate
        How many rows it has, how many of them count, and the share of those that were attended.
    columns
        Each column's role, or why it is left out.
    statuses
        Each ``status`` in the outcome column, its ``meaning``, and its count of ``rows``.
    dropped
        How many rows are left out, by reason.
    months
        Each ``month`` with its ``rows`` and ``show_rate``; empty without dates.
    notes, warnings
        What was decided, and what may be wrong with the file.
    """

    source: str
    rows_read: int
    rows_used: int
    show_rate: float
    columns: dict[str, str]
    statuses: pd.DataFrame
    dropped: dict[str, int]
    months: pd.DataFrame
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return (
            f"<Inspection of {self.source}: {self.rows_used:,} of {counted(self.rows_read, 'row')} "
            f"used, show rate {self.show_rate:.1%}, {counted(len(self.warnings), 'warning')}>"
        )


def inspect_history(
    history: Source, *, output: FilePath | None = None, clinic: ClinicSource = None, **reading: Any
) -> Inspection:
    """Show how a history is read, without training, as ``fairsched inspect`` does.

    Parameters
    ----------
    history
        A path, or a pandas or polars frame.
    output
        A ``clinic.toml`` to keep the decisions in. If it exists, its other settings and its
        earlier decisions stay, and it is brought up to date with this history.
    clinic, **reading
        Options of :func:`read_history`.
    """
    earlier = clinic if isinstance(clinic, str | os.PathLike) else None
    stored = clinic_reading(clinic)
    if output is not None and check_output(output, [history]).exists():
        if clinic is not None and not (earlier and as_path(earlier).samefile(as_path(output))):
            raise InputError(f"cannot write {output}: it has settings of its own; name a new file")
        earlier, stored = output, as_hint(clinic_reading(output))
    table = open_history(history, stored, reading.get("day_first"), reading.get("sheet"))
    unknown: list[str] = []
    try:
        read = read_history(table, clinic=stored, **reading)
        inspection, decided = _inspected(read)
    except UnknownStatusError as error:
        if stored.statuses_from:
            raise
        unknown = [status.text for status in error.statuses if status.meaning is None]
        inspection, decided = _without_outcomes(table, stored, reading, error)
    if output is not None:
        fates = {column: use.partition(";")[0] for column, use in inspection.columns.items()}
        unused = decided.used_as(NO_FEATURE)
        comments = {column: fates[column].removeprefix(LEFT_OUT) for column in unused}
        absent = {c: IGNORE for c in stored.used_as(IGNORE) if not table.find(c)}
        decided = replace(decided, uses={**decided.uses, **absent})
        write_reading(output, decided, unknown, comments, earlier)
        changes = _changes(stored, decided, os.fspath(output))
        inspection = replace(inspection, warnings=(*inspection.warnings, *changes))
    return inspection


def _changes(before: Reading, after: Reading, file: str) -> list[str]:
    """What would have been an error, had the file not been brought up to date."""

    def columns(reading: Reading) -> list[str]:
        return [*(c for role, c in reading.roles.items() if role != "group"), *reading.uses]

    changes, still = [], set(map(name_key, columns(after)))
    if lost := [column for column in columns(before) if name_key(column) not in still]:
        changes.append(f"this history has no column {listed(lost)}, so {file} no longer lists it.")
    known = set(map(status_key, before.statuses))
    if known and (new := [text for text in after.statuses if status_key(text) not in known]):
        meanings = ", ".join(f"{quoted(text)} as {WORDS[after.statuses[text]]}" for text in new)
        changes.append(f"{file} now lists {meanings}; check that.")
    return changes


def _inspected(history: History) -> tuple[Inspection, Reading]:
    screening, rows, decided = screen(history, {}), history.rows, history.reading or Reading()
    account = screening.account
    months = rows["date"].dt.to_period("M") if "date" in rows else pd.Series(np.nan, rows.index)
    by_month = rows["showed"].groupby(months.rename("month")).agg(rows="size", show_rate="mean")
    leaks = [name for name in screening.leaks if decided.uses.get(name) == FEATURE]
    return Inspection(
        history.source,
        account.rows_read,
        len(history),
        history.show_rate,
        account.columns,
        _status_table(history.statuses),
        account.dropped,
        by_month.reset_index().astype({"month": str}),
        tuple(note for note in account.notes if not note.startswith(WARNING)),
        tuple(screening.warnings),
    ), replace(decided, uses={**decided.uses, **dict.fromkeys(leaks, NO_FEATURE)})


def _without_outcomes(
    table: Source, stored: Reading, reading: dict[str, Any], error: UnknownStatusError
) -> tuple[Inspection, Reading]:
    """The columns and the statuses alone. To judge the columns, any meaning will do."""
    unknown = [status.text for status in error.statuses if status.meaning is None]
    if len(unknown) > _MOST_UNKNOWN:
        raise error
    known = {own.text: own.meaning for own in error.statuses if own.meaning and own.text}
    attended = [*several(reading.get("attended")), *unknown]
    stand_ins: dict[str, Any] = {"outcome": error.column, "attended": attended}
    as_if = replace(stored, statuses={**stored.statuses, **known})
    inspection, decided = _inspected(read_history(table, clinic=as_if, **reading | stand_ins))
    return replace(
        inspection,
        rows_used=0,
        show_rate=np.nan,
        statuses=_status_table(error.statuses),
        dropped={},
        months=inspection.months.head(0),
        notes=(),
        warnings=(str(error),),
    ), replace(decided, statuses={t: m for t, m in decided.statuses.items() if t not in unknown})


def _status_table(statuses: Iterable[Status]) -> pd.DataFrame:
    rows = [(text, WORDS.get(meaning or "", "unknown"), n) for text, meaning, n in statuses if n]
    table = pd.DataFrame(rows, columns=["status", "meaning", "rows"])
    return table.sort_values("rows", ascending=False, kind="stable", ignore_index=True)
