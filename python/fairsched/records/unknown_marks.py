"""Columns in unknown words that may mark cancellations, found by the outcomes of their rows."""

from collections.abc import Iterable
from itertools import product

from fairsched._base.errors import option
from fairsched._base.inputs import Flags
from fairsched.records import names
from fairsched.records.cancellations import NO_ACCIDENT, surprise, where
from fairsched.records.outcomes import Outcomes
from fairsched.records.remarks import Remarks, warned
from fairsched.records.roles import is_number
from fairsched.records.statuses import CAME, answer
from fairsched.records.table import Table
from fairsched.records.text import counted, quoted, words

_NEVER_MISSED = names.any_word("walk ?in|same ?day|urgent|emergency|inpatient")
_OF_THE_VISIT = names.any_word("type|kind|service|procedure|department|specialty|clinic|provider")
# Visits that are attended 99% of the time make a run this long about one time in eight.
_MOST_CODES, _FLAWLESS = 20, 200


def find_unknown_marks(
    table: Table, best: Outcomes, showed: Flags, columns: Iterable[str]
) -> Remarks:
    """Warn of a column whose marked rows all have the outcome that a system fills in unasked."""
    # A mark on most rows of an outcome restates it, as a payment or a check-in does.
    suspects = [
        ("no-shows", ~showed, 0.9),
        *([] if best.says(CAME).any() else [("attended", showed, 0.5)]),
    ]
    remarks = Remarks()
    for column in columns:
        is_flag = all(answer(text) is not None for text in set(table.sample(column)))
        if any(names.mentions(column, own) for own in (names.NOT_THIS_VISIT, _NEVER_MISSED)):
            continue
        if not (is_flag or _is_sparse_remark(table, column)):
            if len(suspects) > 1 and not names.mentions(column, _OF_THE_VISIT):
                remarks += _codes_that_never_miss(table, column, best, showed)
            continue
        marked, name = where(table, column, lambda text: answer(text) is not False), quoted(column)
        for own, (what, outcome, most) in product([marked, ~marked][: 1 + is_flag], suspects):
            is_pure = 500 * (own & ~outcome).sum() <= own.sum()
            is_part = 0.03 * outcome.sum() < own.sum() < most * outcome.sum()
            if is_pure and is_part and surprise(own, outcome, showed | True) > NO_ACCIDENT:
                cure = f"pass {option('cancelled', name)}" if own is marked else "delete them"
                remarks += warned(
                    f"{name} sets apart {counted(int(own.sum()), 'row')} that all count as {what} "
                    f"by {quoted(best.column)}. If they were cancelled, moved or entered in error, "
                    f"{cure}. If it says who came, pass {option('outcome', name)}, and if neither, "
                    f"{option('ignore', name)}."
                )
    return remarks


def _codes_that_never_miss(table: Table, column: str, best: Outcomes, showed: Flags) -> Remarks:
    """Beside a no-show flag, a status in unknown codes hides cancellations among the shows."""
    if len(set(table.sample(column))) > _MOST_CODES:
        return Remarks()
    values = table.distinct(column)
    for code, text in enumerate(values.texts[:_MOST_CODES]):
        own = values.codes == code
        is_part = _FLAWLESS <= own.sum() < showed.sum() / 2 and not _NEVER_MISSED.search(
            words(text)
        )
        if is_part and showed[own].all() and surprise(own, showed, showed | True) > NO_ACCIDENT:
            return warned(
                f"the {counted(int(own.sum()), 'row')} with {quoted(text)} in {quoted(column)} all "
                f"count as attended by {quoted(best.column)}. If they were cancelled or moved, "
                f"delete them, or pass {option('outcome', quoted(column))} if it is the status. If "
                f"such visits are never missed, pass {option('keep', quoted(column))}."
            )
    return Remarks()


def _is_sparse_remark(table: Table, column: str) -> bool:
    """Whether a column is mostly blank, and is neither an amount nor a no-show's excuse."""
    is_amount = table.mostly(column, is_number) and len(set(table.sample(column))) > 20
    is_sparse = (table.codes(column) >= 0).mean() <= 0.5
    return bool(is_sparse) and not is_amount and not names.mentions(column, names.MISSED_WORD)
