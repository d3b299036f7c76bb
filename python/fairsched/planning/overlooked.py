"""Columns that a plan did not use, and that look as if they were meant to change it."""

import re

from fairsched._base.errors import option
from fairsched.planning.hours import parse_period
from fairsched.records import Requests, names
from fairsched.records.remarks import Remarks, rows_text, warned
from fairsched.records.request_rows import may_cancel
from fairsched.records.requests import OUR_COLUMN
from fairsched.records.text import name_key, quoted
from fairsched.records.windows import holds_times

_NO_LIMIT = re.compile(".*(book|creat|enter|updat|modif|request|call|arriv|end|finish|sent).*")
_WISH = re.compile(".*(prefer|wish|window|availab).*")
_PART_OF_DAY = re.compile("(only)?(mornings?|afternoons?|evenings?|am|pm)(only)?")
_SLOTS = re.compile("(n|num|number|no)?(of)?slots(needed|required|booked)?|slotcount|double(slot)?")


def overlooked(patients: Requests, column: str) -> Remarks:
    """A warning if an unused column seems to hold limits, cancellations or lengths."""
    if column in patients.ignored or OUR_COLUMN.fullmatch(column):
        return Remarks()
    if _holds_limits(patients, column):
        problem = (
            "holds times of day, and is not used. To limit a patient's time, put it in a column "
            "called 'earliest', 'latest' or 'fixed'"
        )
    elif (marked := may_cancel(patients, column)).any():
        problem = (
            f"may mark a cancellation in {rows_text(patients.cells.index[marked])}, booked all the "
            "same. To free a place, write 'cancelled' in a column called 'status'"
        )
    elif names.is_named(column, _SLOTS) and len(set(patients.texts([column])[column])) > 1:
        problem = (
            "may say that some visits are longer, and is not used. With "
            f"{option('hours')}, give their minutes in a column called 'duration'"
        )
    else:
        return Remarks()
    return warned(f"{quoted(column)} {problem}; or pass {option('ignore', quoted(column))}.")


def _holds_limits(patients: Requests, column: str) -> bool:
    is_wish = names.is_named(column, _WISH)
    if names.is_named(column, _NO_LIMIT) and not is_wish:
        return False

    def is_span(text: str) -> bool:
        # Without a colon, 10-20 may be a band of ages.
        is_period = (is_wish or ":" in text) and parse_period(text) is not None
        return is_period or (is_wish and bool(_PART_OF_DAY.fullmatch(name_key(text))))

    return holds_times(patients, column) or patients.mostly(column, is_span)
