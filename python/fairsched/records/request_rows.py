"""Which rows of a list of requests are patients to book, and which are not."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fairsched._base.inputs import Flags
from fairsched.records import dates, names
from fairsched.records.remarks import Remarks, noted, rows_text, used, warned
from fairsched.records.requests import OUR_COLUMN, Requests
from fairsched.records.text import listed, name_key, quoted, truth

CANCELLED, BLOCKED, COPY = "cancelled", "blocked time", "an exact copy of an earlier row"

_STATUS = re.compile(
    "((request|booking|appointment|appt|visit|slot)(status|state)|status)(name|desc|code)?|outcome"
)
_MAYBE_STATUS = re.compile("state|estado|stato|statut|situa[cç][aã]o")
_CANCEL_FLAG = re.compile(
    "(is|was|appointment|appt|request)?(cancel(l?ed|l?ation)?|void(ed)?|deleted|withdrawn)"
    "(flag|flg|yn|ind|date|on|at|time)?"
)
_CANCEL_REASON = re.compile("cancel(l?ed|l?ation)?(reason|by)|reason(for)?cancel(l?ation|l?ing)")
# Such a flag may as well mark the new appointment.
_MOVED_FLAG = re.compile("(is|was)?(re(scheduled|booked)|bumped)(flag|flg|yn|ind)?")
_OF_THE_PAST = re.compile(".*(last|prev|prior|past|history).*")
_CANCELLED = re.compile(
    "(x|late|patient|pt|clinic|provider|hospital|doctor)?(cancel(?!l?ationlist).*|canc|cxl|cxld)"
    "|re(scheduled|booked)|bumped|deleted|void(ed)?|enteredinerror|withdrawn|storniert|abgesagt"
    "|annul[eé]e?|anulad[oa]|geannuleerd"
)
_TO_BOOK = re.compile(
    "booked|pending|proposed|wait(ing)?(list(ed)?)?|(un)?scheduled|requested|(un|not)?confirmed"
    "|future|upcoming|planned|tentative|new|open|active|approved|accepted|ok|to(book|schedule)"
    "|none|reminderdone|(sms|email|call)confirmed|busy"
)
_BLOCK_FLAG = re.compile(
    "(is)?(unavailab(le|ility)|block(ed)?(time|slot|out)?|timeblock|break|timeoff)(flag|yn|ind)?"
)
# These may as well be a surname or a kind of visit, so they count only in a row without a patient.
_MAYBE_BLOCK = re.compile(
    "block|hold|reserved|admin|meeting|huddle|teaching|training|(ward)?rounds?|closed|leave|pause"
)
_DETAILS = re.compile(r"\s+[-\u2013]\s|[(:]|\s\d")
_DITTO = frozenset({'"', "''", "\u201d", "\u3003", "ditto", "same as above", "as above"})
_NAMES_A_ROW = re.compile(
    "(patient|pt|client|full|last|sur)*(name|id)?|(visit|appointment|appt|event|slot)?"
    "(type|kind|category|status)|title|subject"
)
REQUEST_ID = re.compile(
    "(request|req|appointment|appt|booking|visit|encounter|referral|order)(id|number|num|no|ref)"
)


@dataclass(frozen=True, eq=False)
class Sorting:
    """Why each row is not a patient to book, or the empty text if it is one."""

    reasons: list[str]
    remarks: Remarks

    def rows(self, reason: str = "") -> Flags:
        """The rows that have this reason; by default, the patients."""
        return np.array([own == reason for own in self.reasons], dtype=bool)


def sort_rows(requests: Requests, patient: str | None) -> Sorting:
    """Tell the patients from cancellations, blocked time and copies."""
    cancelled, on_cancelled = _cancelled(requests)
    blocked, on_blocked = _blocked(requests, patient)
    copies, on_copies = _copies(requests.subset(~cancelled & ~blocked), patient)
    is_copy = requests.cells.index.isin(copies)
    reasons = np.select([cancelled, blocked, is_copy], [CANCELLED, BLOCKED, COPY], "")
    patients = requests.subset(reasons == "")
    on_patients = _other_statuses(patients) + _without_values(patients)
    return Sorting(reasons.tolist(), on_cancelled + on_blocked + on_copies + on_patients)


def may_cancel(requests: Requests, column: str) -> Flags:
    """The rows that a column seems to call off, where its name does not say that it would."""
    if names.is_named(column, _MOVED_FLAG):
        return _where(requests, column, _is_ticked)
    return _where(requests, column, _says(_CANCELLED)) & (not names.is_named(column, _OF_THE_PAST))


def fill_down(requests: Requests, column: str, patients: Flags) -> tuple[Requests, Remarks]:
    """Give a value that is written once, above blanks or ditto marks, to the rows below it."""
    values = requests.distinct(column)
    texts = values.spread(values.texts, object)
    ditto = _where(requests, column, lambda text: text.lower() in _DITTO)
    blank = (texts == "") | ditto
    filled = texts[~blank]
    heads_runs = not ((texts[1:] == texts[:-1]) & ~blank[1:]).any()
    is_sparse = len(set(filled)) == len(filled) or 2 * len(filled) <= len(texts)
    blank = blank if heads_runs and is_sparse else ditto
    if blank[0] or not (blank & patients).any():
        return requests, Remarks()
    above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))
    marks = "ditto marks" if ditto.any() else "blanks"
    note = f"{quoted(column)} is written once above {marks}, so each takes the value above it."
    return requests.with_column(column, requests.cells[column].array[above]), noted(note)


def _where(requests: Requests, column: str, test: Callable[[str], object]) -> Flags:
    values = requests.distinct(column)
    return values.spread((bool(text and test(text)) for text in values.texts), bool)


def _says(words: re.Pattern[str]) -> Callable[[str], object]:
    return lambda text: words.fullmatch(name_key(text))


def _is_ticked(text: str) -> bool:
    return bool(truth(text)) or text.lower() in ("x", "-1", "\u2713")


def _counts(text: str) -> bool:
    """Whether a cell says how often a patient has cancelled, and not that they have now."""
    return text.isdecimal() and len(text) < 3 and int(text) > 1


def _marks_a_cancellation(text: str) -> bool:
    return _is_ticked(text) or dates.is_date(text) or bool(_says(_CANCELLED)(text))


def _gives_a_reason(text: str) -> bool:
    return truth(text) is not False and name_key(text) != "none"


def _starts_as_a_block(text: str) -> object:
    """``Lunch``, but also ``Lunch 12:00-13:00`` and ``Lunch - Dr Ames``."""
    return _says(names.BLOCKED_TIME)(text) or _says(names.BLOCKED_TIME)(_DETAILS.split(text)[0])


def _cancelled(requests: Requests) -> tuple[Flags, Remarks]:
    cancelled, remarks = np.zeros(len(requests), dtype=bool), Remarks()
    # A reason may be left over from an earlier booking, so a status or a flag outranks it.
    flags = (c for c in requests.named_as(_CANCEL_FLAG) if not _where(requests, c, _counts).any())
    tests = dict.fromkeys(flags, _marks_a_cancellation)
    words = dict.fromkeys(requests.named_as(_STATUS), _says(_CANCELLED))
    reasons = dict.fromkeys(requests.named_as(_CANCEL_REASON), _gives_a_reason)
    # Only its values tell a state from an address, and a desk may write over a patient's time.
    others = filter(None, [*requests.named_as(_MAYBE_STATUS), requests.time_column()])
    by_value = {c: _says(_CANCELLED) for c in others if may_cancel(requests, c).any()}
    for column, test in (({**tests, **words} or reasons) | by_value).items():
        marked = _where(requests, column, test)
        remarks += used(column, "cancellations")
        if (marked & ~cancelled).any():
            rows = rows_text(requests.cells.index[marked])
            remarks += noted(f"Left out, as {quoted(column)} marks a cancellation: {rows}.")
        cancelled |= marked
    return cancelled, remarks


def _blocked(requests: Requests, patient: str | None) -> tuple[Flags, Remarks]:
    blocked, remarks = np.zeros(len(requests), dtype=bool), Remarks()
    for column in requests.named_as(_BLOCK_FLAG):
        blocked |= _where(requests, column, _is_ticked)
        remarks += used(column, "blocked time")

    def is_any_block(text: str) -> bool:
        return any(words.fullmatch(name_key(text)) for words in (names.BLOCKED_TIME, _MAYBE_BLOCK))

    signs = [*requests.named_as(names.PROBABILITY), *([patient] if patient else [])]
    nobody = np.full(len(requests), bool(signs))
    somebody = np.zeros(len(requests), dtype=bool)
    for column in signs:
        is_real = _where(requests, column, lambda text: not is_any_block(text))
        nobody &= ~is_real
        somebody |= is_real & _where(requests, column, lambda text: truth(text) is None)
    for column in requests.named_as(_NAMES_A_ROW):
        is_surname = _where(requests, column, lambda text: name_key(text) == "break")
        is_surname &= somebody & name_key(column).endswith("name")
        blocked |= _where(requests, column, _starts_as_a_block) & ~is_surname
    for column in requests.columns if nobody.any() else ():
        blocked |= nobody & _where(requests, column, is_any_block)
    return blocked, remarks


def _copies(requests: Requests, patient: str | None) -> tuple[list[int], Remarks]:
    """The rows that repeat a request's id. Without one, equal rows may be two real visits."""
    ids = requests.named_as(REQUEST_ID)
    who = [*ids, *([patient] if patient else []), *requests.named_as(names.FULL_NAME)]
    if not who:
        return [], Remarks()
    theirs = [column for column in requests.columns if not OUR_COLUMN.fullmatch(column)]
    repeated = requests.texts(theirs).duplicated().to_numpy() & _where(requests, who[0], bool)
    rows, remarks = requests.cells.index[repeated].tolist(), Remarks()
    if not ids:
        if rows:
            remarks = warned(
                f"an earlier row is repeated exactly in {rows_text(rows)}. Each is booked as a "
                "visit of its own, so delete any that is a copy."
            )
        return [], remarks
    if rows:
        remarks = warned(f"left out, as an exact copy of an earlier row: {rows_text(rows)}.")
    others = requests.texts(ids[:1])[ids[0]][~repeated]
    if len(shared := others.index[others.duplicated(keep=False) & (others != "")]):
        remarks += warned(
            f"{quoted(ids[0])} repeats in {rows_text(shared)}, which differ, so each is booked."
        )
    return rows, remarks + used(ids[0], "request id")


def _other_statuses(patients: Requests) -> Remarks:
    remarks = Remarks()
    for column in patients.named_as(_STATUS):
        odd = _where(patients, column, lambda text: not _says(_TO_BOOK)(text))
        if odd.any():
            words = listed(patients.texts([column])[column][odd].unique(), 5)
            remarks += warned(
                f"{quoted(column)} says {words} in {rows_text(patients.cells.index[odd])}, booked "
                "all the same; write 'cancelled' for any that needs no time."
            )
    return remarks


def _without_values(patients: Requests) -> Remarks:
    """Warn of a row of dashes, such as one for units below the header."""
    for column in patients.columns:
        if not len(patients := patients.subset(~_where(patients, column, bool))):
            return Remarks()
    return warned(
        f"there is no value in {rows_text(patients.cells.index)}, taken for a patient all the "
        "same; delete any row that is none."
    )
