"""Which labels stand on each side when one group is compared with everyone else."""

import re
from collections.abc import Iterable

from fairsched.records.suspects import nearly_alike
from fairsched.records.text import cell_text, name_key

_ANSWER = "(to)?(answer|say|state|specify|disclose|report|respond|provide|(self)?identify)?"
_DECLINED = re.compile(
    f"(patient|pt|i)?(declined?s?|refused?s?|(prefer(s|red)?|choo?ses?|wouldrather)not"
    f"|(do|does|did)(not|nt)(wish|want)){_ANSWER}"
    "|(askedbut)?unknown|unk|(do|does)(not|nt)know|no(answer|response|data|information)"
    "|(not|un)(known|stated|specified|disclosed|reported|recorded|answered|asked|given|provided"
    "|available|collected|documented)|(patient)?unable(to(obtain|answer|determine|collect))?"
    "|n[aã]o(informad|declarad)[oa]|seminforma[cç][aã]o|ignorad[oa]|desconocid[oa]"
    "|prefierono(decir|responder)(lo)?|keineangabe|unbekannt|inconnue?|nonrenseign[eé]e?|onbekend"
)
_PARTS = re.compile(r"[/,;|]|\s-\s|\bor\b", re.IGNORECASE)
_WORD = re.compile(r"[^\W_]+")
_NEGATIONS = frozenset({"not", "non", "no", "nao", "não", "nicht", "without"})
_SYNONYMS = (
    {"black", "african american", "afro american"},
    {"white", "caucasian"},
    {"hispanic", "latino", "latina", "latinx", "latine"},
    {"native american", "american indian"},
    {"female", "f", "woman"},
    {"male", "m", "man"},
)


def is_declined(label: object) -> bool:
    """Whether a label says only that there is no answer, as ``Unknown/Declined`` does."""
    parts = filter(str.strip, _PARTS.split(cell_text(label)))
    return bool(cell_text(label).strip("/,;| ")) and all(
        _DECLINED.fullmatch(name_key(part)) for part in parts
    )


def look_alikes(chosen: str, others: Iterable[str]) -> list[str]:
    """Those of the `others` that may name the `chosen` group, or some of it, in other words."""
    own = _words(chosen)
    phrases = {own}.union(*(map(_words, alike) for alike in _SYNONYMS if _names_any(own, alike)))

    def is_alike(label: str) -> bool:
        words = _words(label)
        return (
            _holds(own, words)
            or any(_holds(words, phrase) for phrase in phrases)
            or bool(nearly_alike([chosen, chosen, label]))
        )

    return list(filter(is_alike, others))


def _words(label: str) -> tuple[str, ...]:
    return tuple(_WORD.findall(label.casefold()))


def _names_any(words: tuple[str, ...], phrases: Iterable[str]) -> bool:
    return any(_holds(words, _words(phrase)) for phrase in phrases)


def _holds(words: tuple[str, ...], phrase: tuple[str, ...]) -> bool:
    """Whether the words have the phrase, and do not deny it. Bare codes are too short to tell."""
    if words != phrase and sum(map(str.isalpha, "".join(phrase))) < 3:
        return False

    def is_denied(start: int) -> bool:
        # "Not Hispanic or Latino" denies both, and "Non-Hispanic Black" only the first.
        while start > 1 and words[start - 1] == "or":
            start -= 2
        return start > 0 and words[start - 1] in _NEGATIONS

    starts = range(len(words) - len(phrase) + 1) if phrase else ()
    return any(words[at : at + len(phrase)] == phrase and not is_denied(at) for at in starts)
