"""Reasons for cancelling. Some systems file a no-show as a cancellation, and say so only there."""

import re
from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from fairsched._base.errors import option
from fairsched._base.inputs import Flags, Floats
from fairsched.records.cancellations import where
from fairsched.records.decisions import Reading
from fairsched.records.outcomes import Meanings, is_known
from fairsched.records.people import Codes
from fairsched.records.remarks import Remarks, noted, used, warned
from fairsched.records.statuses import (
    CAME,
    CANCELLED,
    MISSED,
    NEITHER,
    answer,
    says_missed,
    status_key,
)
from fairsched.records.table import Table
from fairsched.records.text import counted, listed, quoted

_MOST_LISTED, _FEWEST_SHARING, _LEAST_SHARE = 6, 5, 0.1
_STANDARD_ERRORS = 3


def find_hidden_no_shows(
    table: Table, reading: Reading, meanings: Meanings, patient: str | None, columns: Iterable[str]
) -> tuple[Meanings, Remarks]:
    """Count as missed the cancellations of which any of the `columns` says so."""
    remarks = Remarks()
    for column in columns:
        meanings, on_column = _hidden_no_shows(table, column, reading, meanings, patient)
        remarks += on_column
    return meanings, remarks


def _hidden_no_shows(
    table: Table, column: str, reading: Reading, meanings: Meanings, patient: str | None
) -> tuple[Meanings, Remarks]:
    gone = (meanings == CANCELLED) | (meanings == NEITHER)
    given = {status_key(text): meaning for text, meaning in reading.statuses.items()}

    def is_named(text: str) -> bool:
        return given.get(status_key(text)) == MISSED and answer(text) is None and not text.isdigit()

    def is_missed(text: str) -> bool:
        return is_named(text) or (status_key(text) not in given and says_missed(text))

    if not gone.any() or not table.mostly(column, _has_words, 0.01):
        return meanings, Remarks()
    said, came = where(table, column, is_missed), meanings == CAME
    # Where patients who came have the same words, they are of another visit, or name a test.
    if not (said & gone).any() or (came.any() and said[came].mean() > 0.1 * said[gone].mean()):
        return meanings, _list_reasons(table, column, gone, meanings, patient, given)
    hidden = said & ((meanings == CANCELLED) | (gone & where(table, column, is_named)))
    remarks, name = used(column, "reasons for cancelling"), quoted(column)
    if hidden.any():
        remarks += noted(
            f"{name} says of {counted(int(hidden.sum()), 'cancellation')} that the patient did "
            f"not come, so they count as no-shows; {option('ignore', name)} leaves them out."
        )
    if (asked := said & gone & ~hidden).any():
        texts = _stock_phrases(table, column, asked, patient).index
        cure = option("missed", quoted(texts[0]) if len(texts) else "VALUE")
        remarks += warned(
            f"{name} says {listed(texts, 3) or 'no-show'} of {counted(int(asked.sum()), 'row')} "
            f"whose status is left out; {cure} counts them as no-shows."
        )
    return np.where(hidden, MISSED, meanings), remarks


def _has_words(text: str) -> bool:
    return bool(re.search(r"[^\W\d]/?[^\W\d]", text)) and not re.search(r"\d{4}", text)


def _stock_phrases(table: Table, column: str, rows: Flags, patient: str | None) -> "pd.Series[int]":
    """The commonest texts of these rows, less any that may be of one patient, and name them."""
    texts = table.cells[column][rows].astype(str)
    counts = texts.value_counts().head(_MOST_LISTED)
    if patient is None:
        return counts[counts >= max(_FEWEST_SHARING, _LEAST_SHARE * len(texts))]
    holders = pd.Series(table.codes(patient)[rows], texts.index).groupby(texts).nunique()
    return counts[holders[counts.index] >= _FEWEST_SHARING]


def _list_reasons(
    table: Table,
    column: str,
    gone: Flags,
    meanings: Meanings,
    patient: str | None,
    given: Collection[str],
) -> Remarks:
    """Show the words that only cancelled rows have, as one may be a no-show's in any language."""
    filled = where(table, column, lambda text: _has_words(text) and answer(text) is None)
    counts = _stock_phrases(table, column, filled & gone, patient)
    if len(counts) < 2 or gone[filled].mean() < 0.9:
        return Remarks()
    reasons = ", ".join(f"{quoted(text)} ({count:,})" for text, count in counts.items())
    remarks = noted(
        f"Rows are left out for these reasons in {quoted(column)}: {reasons}. If one means a "
        f"no-show, pass it to {option('missed')}."
    )
    if patient is None:
        return remarks
    patients, texts = table.codes(patient), table.cells[column].astype(str).to_numpy()
    for text in [text for text in counts.index if status_key(text) not in given]:
        if _miss_more(patients, gone & (texts == text), gone & (texts != text), meanings):
            remarks += warned(
                f"patients with the reason {quoted(text)} in {quoted(column)} miss more of their "
                f"other appointments than those with any other. If it means a no-show, pass "
                f"{option('missed', quoted(text))}; if not, {option('neither', quoted(text))}."
            )
    return remarks


def _miss_more(patients: Codes, rows: Flags, others: Flags, meanings: Meanings) -> bool:
    """Whether the patients of some `rows` surely miss more often than those of the `others`."""
    known = is_known(meanings) & (patients >= 0)
    if not (missed := meanings[known] == MISSED).any():
        return False

    def by_patient(which: Flags, weights: Floats | None = None) -> Floats:
        which = which & (patients >= 0)
        return np.bincount(patients[which], weights, patients.max() + 1).astype(float)

    excess = by_patient(known, missed - missed.mean())
    own, rest = by_patient(rows), by_patient(others)
    # By patient, since one patient's rows are not independent.
    terms = excess * (own / max(own.sum(), 1) - rest / max(rest.sum(), 1))
    return bool(terms.sum() > _STANDARD_ERRORS * np.linalg.norm(terms))
