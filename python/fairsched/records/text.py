"""When two pieces of text mean the same, and when a cell means nothing."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache

import numpy as np

MISSING_LABEL = "(missing)"
"""The label of every row whose own label is blank."""

UNCALCULATED = "#UNCALCULATED"
"""What a cell holds if its formula was never calculated."""

_SPREADSHEET_ERRORS = frozenset(
    {"#n/a", "#value!", "#ref!", "#div/0!", "#name?", "#num!", "#null!", UNCALCULATED.lower()}
    | {"#spill!", "#calc!", "#field!", "#blocked!", "#connect!", "#busy!", "#unknown!", "#error!"}
    | {"#getting_data", "#data!"}
    # The first few, as Excel saves them to CSV in other languages.
    | {"#nv", "#wert!", "#bezug!", "#zahl!", "#valeur!", "#nom?", "#nombre!", "#n/d", "#valor!"}
    | {"#¡valor!", "#¡ref!", "#¿nombre?", "#rif!", "#valore!", "#nome?", "#verw!", "#waarde!"}
)
# "None" and "Unknown" are not here: as an insurer or an ethnicity they are real answers.
_BLANKS = frozenset(
    {"", "-", "--", "\u2013", "\u2014", "?", ".", "na", "n/a", "n.a.", "nan", "nat", "null", "<na>"}
    | {"\\n", "(blank)", "(null)", MISSING_LABEL}
    | _SPREADSHEET_ERRORS
)
_TRUTHS = {
    **dict.fromkeys(["1", "y", "yes", "t", "true"], True),
    **dict.fromkeys(["0", "n", "no", "f", "false"], False),
    # What Excel writes in other languages.
    **dict.fromkeys(["wahr", "vrai", "waar", "verdadero", "verdadeiro", "vero"], True),
    **dict.fromkeys(["falsch", "faux", "onwaar", "falso"], False),
    **dict.fromkeys(["ja", "oui", "si", "sí", "sim"], True),
    **dict.fromkeys(["nein", "nee", "non", "não", "nao"], False),
}
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_WHOLE_NUMBER = re.compile(r"(-?\d+)[.,]0{1,2}")
HUMP = re.compile("(?<=[a-zà-ÿ])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_WORD = re.compile(r"[^\W\d_]+|\d+")
_LONGEST_QUOTE = 60


def cell_text(cell: object) -> str:
    """One spelling for a cell that may be text, a number, a date or a time."""
    if isinstance(cell, str):
        if not cell.isascii():
            cell = unicodedata.normalize("NFKC", cell).translate(_INVISIBLE)
        return cell.strip()
    if isinstance(cell, float | np.floating | Decimal):
        return str(int(cell)) if float(cell).is_integer() else str(cell)
    if isinstance(cell, dt.timedelta) and dt.timedelta(0) <= cell < dt.timedelta(days=1):
        return (dt.datetime.min + dt.timedelta(seconds=cell.total_seconds())).time().isoformat()
    return "" if cell is None else str(cell)


def is_blank(text: str) -> bool:
    """Whether trimmed text is empty or one of the usual marks for a missing value."""
    return text.lower() in _BLANKS


def is_spreadsheet_error(text: str) -> bool:
    """Whether trimmed text is the likes of ``#REF!``: a blank that was meant to be a value."""
    return text.lower() in _SPREADSHEET_ERRORS


def without_zero_decimals(text: str) -> str:
    """Undo what a column of floats does to codes: ``12.0`` is ``12``."""
    whole = _WHOLE_NUMBER.fullmatch(text)
    return whole[1] if whole else text


def label_key(label: object) -> str:
    """Text that is equal for two labels that differ only in case or spacing."""
    return without_zero_decimals("".join(cell_text(label).casefold().split()))


def name_key(name: object) -> str:
    """Text that is equal for two names that differ only in case, spacing or punctuation."""
    return _name_key(cell_text(name))


# Every search for a column asks for the keys of all the others.
@lru_cache(maxsize=8192)
def _name_key(name: str) -> str:
    key = label_key(name)
    return "".join(filter(str.isalnum, key)) or key


def unaccented(text: str) -> str:
    """Text in lower case, without its accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(char for char in letters if not unicodedata.combining(char))


@lru_cache(maxsize=8192)
def words(text: str) -> str:
    """The plain words of a name or a label, with one space between them.

    >>> words("RaçaCor_2"), words("APPTStatus")
    ('raca cor 2', 'appt status')
    """
    return " ".join(_WORD.findall(unaccented(HUMP.sub(" ", text))))


def truth(text: str) -> bool | None:
    """Read a yes or a no; None for anything else."""
    return _TRUTHS.get(label_key(text).rstrip("."))


def quoted(value: object) -> str:
    """A user's value, fit for a one-line message."""
    text = cell_text(value)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def listed(values: Iterable[object], limit: int = 30) -> str:
    """Users' values, quoted and joined, with a count of those beyond ``limit``."""
    items = list(values)
    rest = f" and {len(items) - limit:,} more" if len(items) > limit else ""
    return ", ".join(map(quoted, items[:limit])) + rest


def counted(count: int, noun: str) -> str:
    """``1 row``, ``1,200 rows``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
