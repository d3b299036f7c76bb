"""Columns beside the outcome that rule rows out.

A name only makes a column a suspect. What its marks mean depends on the rows that carry them.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from fairsched._base.errors import InputError, option
from fairsched._base.inputs import Flags
from fairsched.records import dates, names
from fairsched.records.decisions import CANCELLATIONS, OF_THE_OUTCOME, SECOND_OUTCOME, Reading
from fairsched.records.outcomes import Meanings, Outcomes, is_known
from fairsched.records.remarks import Remarks, noted, used, warned
from fairsched.records.statuses import (
    CAME,
    CANCELLED,
    MISSED,
    NEITHER,
    PENDING,
    answer,
    holds_statuses,
    word_meaning,
)
from fairsched.records.table import Table
from fairsched.records.text import counted, name_key, quoted, words

VOIDED, MOVED, BLOCKED, MARKED = "voided", "moved", "blocked time", "marked to be left out"

_STEMS = {
    CANCELLED: r"cancel\w*|canc|cxl\w*|ann?ul[ael]\w*|geannuleerd|storn\w+|abgesagt|absage\w*",
    VOIDED: r"void\w*|delet\w+|removed|in error|duplicate|geloscht|eliminad\w|excluid\w"
    r"|supprime\w*",
    MOVED: r"re ?sched\w*|re ?book\w*|moved|bumped|postponed|superseded|verschoben|umgebucht"
    r"|re(marc|program|agend)a\w+|deplace\w*|reportee?|replaced by|new (appt|appointment) id",
    BLOCKED: r"unavailab\w+|(time ?)?block(ed)?|placeholder|bloque\w+|gesperrt",
}
_HINTS = {reason: names.any_word(stems) for reason, stems in _STEMS.items()}
_WHY = "reason|rsn|motivo|motif|grund|cause|note|comment|by|type"
_FILLER = (
    f"{_WHY}|is|was|has|did|patient|pt|appointment|appt|visit|booking|record|row|entered|late|flag"
    "|flg|yn|ind|indicator|status|date|day|dt|dttm|datetime|timestamp|ts|time|at|on|when|utc|code"
    "|c|id|name|desc|text|for|of|de|d[ao]|data|fecha|datum|am|em|cita|consulta|termin|[01]"
)
_PLAIN_NAMES = {
    reason: re.compile(f"({_FILLER})*({stems.replace(' ', '')})({_FILLER})*")
    for reason, stems in _STEMS.items()
}
_GIVES_WHY = re.compile(f".*({_WHY}).*")
_NO_MARK = re.compile(r"none|not (applicable|cancel\w+)|active|0000 00 00.*")
_NEARLY_ALL, _STRAY = 0.98, 0.2
UNLIKELY, NO_ACCIDENT = 7, 14  # nats: about one in a thousand, and in a million
_MOST_STATUSES = 20


def rule_out(
    table: Table, outcomes: Outcomes, reading: Reading, date: str | None, free: Collection[str]
) -> tuple[Meanings, Remarks]:
    """Each row's meaning, once the `free` columns have had their say."""
    meanings, remarks = outcomes.meanings, Remarks()
    for column in free:
        use = reading.uses.get(column)
        if use not in (None, *OF_THE_OUTCOME):
            continue
        found = None if use == SECOND_OUTCOME else _marks(table, column, outcomes, bool(use))
        if found := found or _other_status(table, column, outcomes):
            meanings, on_column = _apply(table, column, *found, outcomes, meanings, date)
            remarks += on_column + used(column, CANCELLATIONS)
    return meanings, remarks


def are_no_shows(said: Flags, marked: Flags, others: Flags) -> bool:
    """Whether `marked` rows that are `said` to be no-shows are so, to judge by the `others`.

    They are not if every marked row says it, as a flag of "did not attend" would, nor if as many
    say it as of the others, as when the flag means nothing in a cancelled row.
    """
    if not (said & marked).any() or not others.any():
        return False
    share, usual = said[marked].mean(), said[others].mean()
    if (said & others).sum() <= (1 - _NEARLY_ALL) * (said & marked).sum():
        return True
    error = math.sqrt(usual * (1 - usual) * (1 / marked.sum() + 1 / others.sum()))
    return bool(usual + 3 * error < share < _NEARLY_ALL)


def surprise(rows: Flags, outcome: Flags, known: Flags) -> float:
    """How unlikely it is, in nats, that nearly all the `rows` have this outcome; else 0."""
    rows, others = rows & known, ~rows & known
    if not rows.any() or not others.any() or outcome[rows].mean() < _NEARLY_ALL:
        return 0.0
    return float(-outcome[rows].sum() * np.log(outcome[known].mean()))


def where(table: Table, column: str, test: Callable[[str], object]) -> Flags:
    """The rows whose cell is filled, and passes a test."""
    values = table.distinct(column)
    return values.spread((bool(text and test(text)) for text in values.texts), bool)


def _marks(
    table: Table, column: str, outcomes: Outcomes, is_named: bool
) -> tuple[Meanings, bool] | None:
    """Each row's reason to be left out or None, and whether a mark may outrank the word no-show."""
    plain = next((r for r, name in _PLAIN_NAMES.items() if names.is_named(column, name)), None)
    reason = plain or next((r for r, hint in _HINTS.items() if names.mentions(column, hint)), None)
    if not is_named and (not reason or names.mentions(column, names.NOT_THIS_VISIT)):
        return None
    if not reason and _has_word_for_cancelled(table, column):
        return None
    marked, known = _marked(table, column), is_known(outcomes.meanings)
    gives_why = names.is_named(column, _GIVES_WHY)
    is_count = not gives_why and any(re.fullmatch("[2-9]", text) for text in table.sample(column))
    is_sure = plain in (CANCELLED, VOIDED) and not is_count and not marked[known].all()
    if not (is_named or is_sure or _has_default(marked, outcomes)):
        return None
    outranks = reason not in (CANCELLED, MOVED) or (reason == CANCELLED and not gives_why)
    return np.where(marked, np.array(reason or MARKED, object), np.array(None)), outranks


def _other_status(table: Table, column: str, outcomes: Outcomes) -> tuple[Meanings, bool] | None:
    """The same from a column of status words, beside an outcome that is only a yes or a no."""
    is_status = names.is_named(column, names.STATUS)
    if not (is_status or _has_word_for_cancelled(table, column)):
        return None
    # Where no status says that the patient came, "booked" is all that a kept appointment gets.
    ruling = (CANCELLED, PENDING, NEITHER) if holds_statuses(table, column) else (CANCELLED,)
    values = table.distinct(column)
    said = map(word_meaning, values.texts)
    reasons = values.spread((own if own in ruling else None for own in said), object)
    is_sure = is_status and (len(ruling) > 1 or reasons.astype(bool).any())
    return (reasons, True) if is_sure or _has_default(reasons.astype(bool), outcomes) else None


def _has_word_for_cancelled(table: Table, column: str) -> bool:
    texts = set(table.sample(column))
    return len(texts) <= _MOST_STATUSES and CANCELLED in map(word_meaning, texts)


def _has_default(marked: Flags, outcomes: Outcomes) -> bool:
    """Whether marked rows all have one outcome, of a kind that a system may fill in unasked."""
    unasked = outcomes.meanings == CAME, (outcomes.meanings == MISSED) & ~outcomes.says(MISSED)
    return any(surprise(marked, own, is_known(outcomes.meanings)) > UNLIKELY for own in unasked)


def _marked(table: Table, column: str) -> Flags:
    """The rows with a yes, a date, or any text but the column's way of saying nothing."""
    texts = Counter(table.sample(column))
    usual = ""
    if (table.codes(column) >= 0).mean() > 0.9 and texts:
        usual, count = texts.most_common(1)[0]
        usual = usual if 2 * count > texts.total() and not answer(usual) else ""
    says_status = any(word_meaning(t) == CANCELLED for t in texts) and "status" in name_key(column)

    def is_mark(text: str) -> bool:
        if says_status:
            return word_meaning(text) == CANCELLED
        is_nothing = answer(text) is False or _NO_MARK.fullmatch(words(text))
        return text != usual and not is_nothing and not dates.is_placeholder(text)

    return where(table, column, is_mark)


def _apply(
    table: Table,
    column: str,
    reasons: Meanings,
    outranks: bool,
    outcomes: Outcomes,
    meanings: Meanings,
    date: str | None,
) -> tuple[Meanings, Remarks]:
    known, remarks = is_known(meanings), Remarks()
    # A status such as "Late cancel" that the user counts as a no-show stays one.
    is_cancelled = np.array([word_meaning(own.text) == CANCELLED for own in outcomes.statuses])
    marked = reasons.astype(bool) & known & ~is_cancelled[outcomes.codes]
    said = outcomes.says(MISSED) & known
    if not outranks and is_cancelled.any():
        return meanings, remarks  # a reason may be left from an earlier booking
    if (both := marked & said).any() and not set(reasons[both]) & {VOIDED, BLOCKED, MARKED}:
        claim = f"{quoted(column)} marks {counted(int(both.sum()), 'no-show')} as cancelled too"
        if not outranks or is_cancelled.any():
            stay = both
        elif outcomes.says(CAME)[marked].mean() > _STRAY:
            stay = np.zeros_like(both)  # it strikes out rows of either outcome, as voiding does
        elif table.mostly(column, dates.is_date):
            stay = both & ~_is_earlier(table, column, date)
        else:
            stay = both & are_no_shows(said, marked, known & ~marked)
        marked &= ~stay
        if stay.any() and outranks:
            remarks += noted(f"{claim}; {stay.sum():,} stay no-shows.")
        if (both & ~stay).sum() >= _NEARLY_ALL * marked.sum() > 0:
            remarks += warned(
                f"{claim}. They are left out; if {quoted(outcomes.column)} is right, pass "
                f"{option('ignore', quoted(column))}."
            )
    if marked.any() and not names.is_named(column, names.STATUS):
        remarks += noted(
            f"{quoted(column)} rules out {counted(int(marked.sum()), 'row')}, the first of them "
            f"row {table.cells.index[marked][0]}; {option('ignore', quoted(column))} counts them."
        )
    return np.where(marked, reasons, meanings), remarks


def _is_earlier(table: Table, column: str, date: str | None) -> Flags:
    """The rows that were cancelled before the day. A later stamp is the desk closing a no-show."""
    quiet = replace(table, notes=[])
    try:
        stamps, days = (quiet.dates(own, lenient=True) for own in (column, date or column))
    except InputError:  # the order of day and month is unknown
        return np.zeros(len(table), dtype=bool)
    return np.asarray(stamps < days.dt.normalize())
