"""Numbers as people write them: decimal commas, grouped thousands, percentages, money."""

import math
import re
from collections.abc import Iterable

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?"),
}
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_DECORATION = " %$£€"


def parse_number(text: str, decimal_mark: str = ".") -> float | None:
    """Read a finite number, or return None. ``decimal_mark`` only settles the likes of 1,234."""
    digits = _bare(text)
    plain = _plain(digits, decimal_mark) or _plain(digits, "," if decimal_mark == "." else ".")
    if plain is None:
        return None
    number = float(plain)
    if "%" in text:
        # Shifting the exponent makes 72.3% the very same float as 0.723.
        number = number / 100 if "e" in plain.lower() else float(f"{plain}e-2")
    return number if math.isfinite(number) else None


def reads_either_way(text: str) -> bool:
    """Whether this could be about one or about a thousand, as 1,234 and 1.234 can."""
    return ("." in text or "," in text) and bool(_EITHER_WAY.fullmatch(_bare(text)))


def find_decimal_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark of the first number that can be read only one way."""
    for text in texts:
        marks = [mark for mark in ".," if _plain(_bare(text), mark)]
        if len(marks) == 1:
            return marks[0]
    return None


def _bare(text: str) -> str:
    return text.strip(_DECORATION).replace("\u2212", "-")


def _plain(digits: str, decimal_mark: str) -> str | None:
    if _GROUPED[decimal_mark].fullmatch(digits):
        digits = re.sub(rf"[^\d+\-{decimal_mark}]", "", digits)
    if decimal_mark == ",":
        if "." in digits:
            return None
        digits = digits.replace(",", ".")
    return digits if _PLAIN.fullmatch(digits) else None
