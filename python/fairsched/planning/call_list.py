"""Chances of showing with their reasons, in the file's order or as a list of whom to ring."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairsched._base.files import FilePath, atomic_write
from fairsched._base.inputs import Floats
from fairsched.records import desk, write_table
from fairsched.records.remarks import WARNING
from fairsched.records.text import counted
from fairsched.records.workbook import Workbook
from fairsched.records.writing import check_table_output
from fairsched.scheduling.frozen import read_only

ASSOCIATIONS = "Reasons are associations, not causes."
NO_REASON = "no reason to give"
_MOST_PRINTED = 20
_NOTE_WIDTH, _LONGEST_NOTE = 115, 2000


@dataclass(frozen=True, eq=False, repr=False)
class Prediction:
    """Each request's chance of showing, and the reasons for it. Get one from :func:`predict`.

    Attributes
    ----------
    show_prob
        In the order of the requests, and NaN for a row that is `left_out`.
    reasons
        For each request, up to three, from the largest. They are associations, not causes.
    baseline
        The chance of a request that is typical in every way.
    notes
        What was recognised, assumed and left out, as sentences.
    columns
        What each column of the requests was used for, or why it was not.
    left_out
        Why a row has no chance, such as being cancelled, by its position in `table`.
    """

    show_prob: Floats
    reasons: tuple[tuple[str, ...], ...]
    baseline: float
    notes: tuple[str, ...]
    columns: Mapping[str, str]
    left_out: Mapping[int, str]
    _contributions: pd.DataFrame
    _table: pd.DataFrame
    _chance_column: str
    _contacts: Mapping[str, Sequence[str]]
    _inputs: tuple[Path, ...]

    @property
    def contributions(self) -> pd.DataFrame:
        """A column for each fact. With `baseline`, each row adds up to its `show_prob`."""
        return self._contributions.copy()

    @property
    def table(self) -> pd.DataFrame:
        """A copy of the requests, with ``show_prob`` and ``reason_1`` to ``reason_3``."""
        return self._table.copy()

    @property
    def call_list(self) -> pd.DataFrame:
        """The `table` from the least likely to come, with the rows that were left out last."""
        return self._table.take(by_chance(self))

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes on what may be wrong. A clean file has none."""
        return tuple(note for note in self.notes if note.startswith(WARNING))

    def write(self, path: FilePath, *, by_risk: bool = False) -> None:
        """Write the `table`, or the `call_list`, as CSV, TSV or an xlsx that has the notes too."""
        table = self.call_list if by_risk else self._table
        if check_table_output(path, self._inputs).suffix.lower() != ".xlsx":
            write_table(table, path)
            return
        book = Workbook(path)
        book.add_table(table, desk.REQUESTS, {self._chance_column: "0%"})
        sheet = book.add_sheet("Notes")
        sheet.set_column(0, 0, _NOTE_WIDTH)
        book.write_cell(sheet, 0, 0, ASSOCIATIONS, bold=True)
        for row, note in enumerate(self.notes, 1):
            book.write_cell(sheet, row, 0, note[:_LONGEST_NOTE], text_wrap=True)
        with atomic_write(path) as scratch:
            scratch.write_bytes(book.to_bytes())

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        vars(self).update(state, show_prob=read_only(state["show_prob"]))

    def __len__(self) -> int:
        return len(self.show_prob)

    def __repr__(self) -> str:
        return (
            f"<Prediction: {counted(len(self) - len(self.left_out), 'request')}, "
            f"{np.nansum(self.show_prob):,.1f} expected to come"
            f"{', ' + counted(len(self.warnings), 'warning') if self.warnings else ''}>"
        )

    def __str__(self) -> str:
        contacts, rows = first_calls(self, _MOST_PRINTED)
        lines = [
            f"{name}  shows {self.show_prob[row]:.0%}: {'; '.join(self.reasons[row]) or NO_REASON}"
            for name, row in zip(contacts["Patient"], rows, strict=True)
        ]
        if rest := len(self) - len(self.left_out) - len(rows):
            lines.append(f"and {rest:,} more")
        return "\n".join([*lines, ASSOCIATIONS, *self.warnings])


def by_chance(prediction: Prediction) -> NDArray[np.intp]:
    """The positions of the requests, from the least likely to come."""
    return np.argsort(prediction.show_prob, kind="stable")


def first_calls(prediction: Prediction, most: int) -> tuple[dict[str, list[str]], list[int]]:
    """How to reach those least likely to come, under titles, and their positions."""
    rows = by_chance(prediction)[: min(most, len(prediction) - len(prediction.left_out))].tolist()
    return {title: [own[row] for row in rows] for title, own in prediction._contacts.items()}, rows
