"""What a blank in a history's outcome column means."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from fairsched._base.errors import option
from fairsched.records.decisions import Reading
from fairsched.records.outcomes import Outcomes
from fairsched.records.remarks import Remarks, noted, warned
from fairsched.records.statuses import CAME, OPPOSITE, UNRECORDED, answer, word_meaning
from fairsched.records.table import Table
from fairsched.records.text import counted, quoted

_FEW_ROWS = 20
_MANY_BLANKS = 0.25


def settle_blanks(
    table: Table, best: Outcomes, others: Collection[Outcomes], reading: Reading
) -> tuple[Outcomes, Remarks]:
    """Where a desk ticks only one outcome, the blanks are the other."""
    blank, *filled = best.statuses
    name, lacking = quoted(best.column), [own for own in OPPOSITE if best.lacks(own)]
    if "" in reading.statuses or not blank.rows:
        return best, Remarks()
    if len(lacking) != 1:
        return best, _check_blanks(table, best)
    (meaning,) = lacking
    for other in others:
        if (ticked := other.says(meaning) & (best.codes == 0)).any():
            best = replace(best, meanings=np.where(ticked, meaning, best.meanings))
            note = f"Where {name} is blank, {quoted(other.column)} says who {meaning}."
            return best, noted(note) + _check_blanks(table, best)
    is_ticked = all(answer(own.text) for own in filled if own.meaning in OPPOSITE)
    # Most patients come, so a few blanks among no-shows are something else.
    if not (blank.rows > len(table) / 2 if meaning == CAME else is_ticked):
        return best, _check_blanks(table, best, always=len(table) > _FEW_ROWS)
    meanings = np.where(best.codes == 0, meaning, best.meanings)
    best = Outcomes(best.column, (blank._replace(meaning=meaning), *filled), best.codes, meanings)
    guess = (
        f"{name} never says who {meaning}, so its {counted(blank.rows, 'blank')} are taken for "
        f"that; {option('neither', repr(''))} leaves them out."
    )
    return best, noted(guess) if is_ticked else warned(guess)


def _check_blanks(table: Table, best: Outcomes, *, always: bool = False) -> Remarks:
    """Warn of blanks that are likely to be an outcome, and of a code that passes for one."""
    remarks, left = Remarks(), int(((best.codes == 0) & (best.meanings == UNRECORDED)).sum())
    name = quoted(best.column)
    if always or left > max(_MANY_BLANKS * len(table), _FEW_ROWS):
        remarks += warned(
            f"{name} is blank in {counted(left, 'row')}, which are left out. If a blank is an "
            f"outcome, pass {option('attended', repr(''))} or {option('missed', repr(''))}; if "
            f"not, {option('neither', repr(''))}."
        )
    known = [own.text for own in best.statuses[1:]]
    if any(own.isalpha() and answer(own) is None and not word_meaning(own) for own in known):
        written = table.subset(best.codes == 0).distinct(best.column, literally=True).texts
        for code in sorted({text for text in written if re.fullmatch("(?i)n/?a", text)}):
            remarks += warned(
                f"{quoted(code)} in {name} is taken for a blank. If it is a status, map it with "
                f"{option('missed', quoted(code))} or {option('attended', quoted(code))}."
            )
    return remarks
