"""What is taken from a Patient: age, and US Core's race and ethnicity."""

import datetime as dt
import re

from fairsched.records.fhir.elements import Element, child, children, extensions, text
from fairsched.records.text import name_key

_OMB_CATEGORIES = {
    "1002-5": "American Indian or Alaska Native",
    "2028-9": "Asian",
    "2054-5": "Black or African American",
    "2076-8": "Native Hawaiian or Other Pacific Islander",
    "2106-3": "White",
    "2131-1": "Other Race",
    "2135-2": "Hispanic or Latino",
    "2186-5": "Not Hispanic or Latino",
}
_NO_ANSWER_SYSTEMS = "NullFlavor", "data-absent-reason", "2.16.840.1.113883.5.1008"
_NO_ANSWER = re.compile(
    "unk(nown)?|asku|nask|ni|asked.*|notasked|noinformation|(patient)?(declined|refused).*"
)
_BIRTH_DATE = re.compile(r"(\d{4})(?:-(\d\d)(?:-(\d\d)(?:T.*)?)?)?")
_OLDEST = 120


def us_core_label(patient: Element, kind: str) -> str:
    """The ``race`` or ``ethnicity``: every category given, or nothing if it is not known."""
    for extension in children(patient, "extension"):
        if not text(extension, "url").endswith(f"/us-core-{kind}"):
            continue
        for part in "ombCategory", "detailed":
            if codings := [child(own, "valueCoding") for own in extensions(extension, part)]:
                return "; ".join(sorted(set(map(_category, codings)) - {""}))
        for words in extensions(extension, "text"):
            return _answer(text(words, "valueString"))
    return ""


def birth_date(patient: Element) -> dt.date | None:
    """The day of birth, or the middle of the month or the year if only that is given."""
    if not (parts := _BIRTH_DATE.fullmatch(text(patient, "birthDate"))):
        return None
    year, month, day = parts.groups()
    try:
        return dt.date(int(year), int(month or 7), int(day or (15 if month else 1)))
    except ValueError:
        return None


def age(born: dt.date | None, day: dt.date | None) -> int | str:
    """Whole years on a day, or a blank if a date is missing or is a placeholder."""
    if born is None or day is None:
        return ""
    years = day.year - born.year - ((day.month, day.day) < (born.month, born.day))
    # The middle of a newborn's year may be yet to come.
    return max(years, 0) if born.year <= day.year and years <= _OLDEST else ""


def _category(coding: Element) -> str:
    code = text(coding, "code")
    if text(coding, "system").endswith(_NO_ANSWER_SYSTEMS) or (code and not _answer(code)):
        return ""
    return _OMB_CATEGORIES.get(code) or _answer(text(coding, "display")) or code


def _answer(words: str) -> str:
    return "" if _NO_ANSWER.fullmatch(name_key(words)) else words
