"""The groups that an audit compares."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fairsched._base.errors import InputError, option
from fairsched._base.inputs import Flags
from fairsched.auditing.resampling import Codes, patient_codes
from fairsched.planning.clinic import Clinic
from fairsched.records import MISSING_LABEL, History, label_key
from fairsched.records.groups import regroup
from fairsched.records.text import quoted

MAX_GROUPS = 100
# A group is judged only if it, and everyone else, has this many patients.
FEWEST_PATIENTS = 30


@dataclass(frozen=True, eq=False)
class Comparison:
    """Some rows of one group and of everyone else, and the patients on the smaller side."""

    label: str
    own: Flags
    others: Flags
    n_patients: int
    n_fewer: int

    @property
    def is_judged(self) -> bool:
        return self.n_fewer >= FEWEST_PATIENTS


@dataclass(frozen=True)
class Groups:
    """The labels, largest group first, and whether one was set `against` the rest."""

    labels: tuple[str, ...]
    against: bool

    @property
    def sides(self) -> tuple[str, ...]:
        """The labels that the verdict is about. Those without one may belong to either side."""
        labelled = tuple(label for label in self.labels if label != MISSING_LABEL)
        return labelled if self.against and len(labelled) > 1 else self.labels

    def codes(self, rows: pd.DataFrame) -> Codes:
        """Each row's position in `labels`, or -1."""
        return pd.Index(self.labels).get_indexer(pd.Index(rows["group"]))

    def compare(self, rows: pd.DataFrame, counted: Flags) -> tuple[list[Comparison], int]:
        """Each group against the others, counting some rows' patients; and the number of tests."""
        codes, patients = self.codes(rows), patient_codes(rows)
        on_a_side = np.isin(codes, [self.labels.index(label) for label in self.sides])

        def size(chosen: Flags) -> int:
            return int(np.count_nonzero(np.bincount(patients[chosen & counted])))

        found = []
        for code, label in enumerate(self.labels):
            own, others = codes == code, on_a_side & (codes != code)
            found.append(Comparison(label, own, others, size(own), min(size(own), size(others))))
        # With two sides, one's gap is the other's, so there is one test and not two.
        n_judged = sum(own.is_judged and own.label in self.sides for own in found)
        return found, max(n_judged, 1) if len(self.sides) > 2 else 1


def regrouped(history: History, clinic: Clinic) -> tuple[History, list[str]]:
    """The history with its groups as asked, and notes."""
    if history.group is None:
        raise InputError(f"an audit compares groups: name their column with {option('group')}")
    where = f"{history.source}, column {quoted(history.group)}"

    def relabelled(rows: pd.DataFrame, allow_absent: bool) -> "tuple[pd.Series[Any], list[str]]":
        return regroup(
            rows["group"].astype(object),
            rows.get("group_number"),
            against=clinic.against,
            merge=clinic.merge,
            bands=clinic.bands,
            where=where,
            allow_absent=allow_absent,
        )

    labels, notes = relabelled(history.rows, allow_absent=False)
    if not 2 <= labels.nunique() <= MAX_GROUPS:
        advice = (
            f"; band numbers with {option('bands', flag='--band')}, or merge labels with "
            f"{option('merge')} or {option('against')}"
        )
        raise InputError(
            f"{where}: an audit compares 2 to {MAX_GROUPS} groups, and this makes "
            f"{labels.nunique():,}{advice if labels.nunique() > 1 else ''}"
        )
    if (bookings := history.bookings) is not None:
        rows = bookings.rows if not clinic.bands else _with_numbers(bookings.rows, history.rows)
        # The same-day rows may have made another spelling the commonest.
        spellings, every = (
            {label_key(own): own for own in labels.unique()},
            relabelled(rows, True)[0],
        )
        every = every.map({own: spellings.get(label_key(own), own) for own in every.unique()})
        bookings = dataclasses.replace(bookings, rows=rows.assign(group=every))
    rows = history.rows.assign(group=labels)
    return dataclasses.replace(history, rows=rows, bookings=bookings), notes


def largest_first(history: History) -> tuple[str, ...]:
    """The labels of a history's groups."""
    counts = history.rows["group"].value_counts().sort_index()
    return tuple(counts.sort_values(ascending=False, kind="stable").index)


def _with_numbers(bookings: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Same-day rows of words may have hidden that the column holds numbers."""
    return bookings if "group_number" in bookings else bookings.join(rows["group_number"])
