"""Cells that read without an error, and are still unlikely to say what was meant."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import combinations

from fairsched.records.remarks import Remarks, rows_text, warned
from fairsched.records.table import Table
from fairsched.records.text import cell_text, is_spreadsheet_error, quoted, unaccented

_PUNCTUATION = re.compile(r"[\s.,;:'\"`_/\\()!?*]|(?<=\w)-(?=\w)")
_MOST_LABELS = 300
_SHORTEST_WORD = 5


def spreadsheet_errors(table: Table, columns: Iterable[str]) -> Remarks:
    """Warn of formulas that failed, which would otherwise pass for blanks."""
    remarks = Remarks()
    for column in columns:
        values = table.distinct(column, literally=True)
        errors = table.cells[column][values.spread(map(is_spreadsheet_error, values.texts), bool)]
        if len(errors):
            remarks += warned(
                f"{quoted(column)} has no value in {rows_text(errors.index)}, but a spreadsheet's "
                f"error such as {quoted(errors.iloc[0])}; mend the formula."
            )
    return remarks


def nearly_alike(labels: Iterable[object]) -> list[tuple[str, str]]:
    """Pairs of labels that differ by punctuation, an accent or a slip, with the rarer one first."""
    counts = Counter(map(cell_text, labels))
    rarest_first = sorted(counts, key=counts.__getitem__)
    if len(rarest_first) > _MOST_LABELS:
        return []
    plain = {label: unaccented(label) for label in rarest_first}
    return [
        (rare, common)
        for rare, common in combinations(rarest_first, 2)
        if _same_letters(plain[rare], plain[common])
        or (2 * counts[rare] <= counts[common] and _one_slip(plain[rare], plain[common]))
    ]


def _same_letters(first: str, second: str) -> bool:
    bare = _PUNCTUATION.sub("", first)
    return any(map(str.isalpha, bare)) and bare == _PUNCTUATION.sub("", second)


def _one_slip(first: str, second: str) -> bool:
    """Whether one long word has a letter added, lost, changed or swapped with the next."""
    mine, theirs = re.split(r"[\s-]+", first), re.split(r"[\s-]+", second)
    differing = [(a, b) for a, b in zip(mine, theirs, strict=False) if a != b]
    if len(mine) != len(theirs) or len(differing) != 1:
        return False
    short, long = sorted(differing[0], key=len)
    if len(long) < _SHORTEST_WORD or not (short + long).isalpha():
        return False
    at = next((i for i, char in enumerate(short) if char != long[i]), len(short))
    if len(short) < len(long):
        return short[at:] == long[at + 1 :]
    swapped = short[at : at + 2] == long[at : at + 2][::-1] and short[at + 2 :] == long[at + 2 :]
    # A last letter is how "GroupA" is told from "GroupB".
    return swapped or (at < len(short) - 1 and short[at + 1 :] == long[at + 1 :])
