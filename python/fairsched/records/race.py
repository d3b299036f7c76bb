"""Columns that hold race or ethnicity, by their names or by their labels."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairsched.records import names
from fairsched.records.numbers import parse_number
from fairsched.records.sides import is_declined
from fairsched.records.statuses import answer
from fairsched.records.table import Table
from fairsched.records.text import truth, words

_RACE = "races?|racial|ra[cz]a|razza|rasse|ras"
_WHOSE = "(patient|pat|pt|client|primary|first|second(ary)?|self|reported|cor|is)*"
_FORM = (
    "(of|the|d[eo]l?|pa[ct]iente?|group|grp|cat(egory)?|code|cd|c|id|name|nm|desc(ription)?|text"
    "|eth|cor|color|[0-9])*"
)
_PLAIN_NAME = re.compile(
    f"{_WHOSE}({_RACE}){_FORM}|cor|.*(ethni[ceqs]|ethniz|hispanic|etnicid|etnisch|etnicit).*"
    "|.*(民族|种族|種族|人種|인종).*"
)
_SURE_WORD = names.any_word(
    "etnia|etnic[oa]|ethn?|ethnic|hisp|hispan[oa]|latin[oax]|aboriginal|indigen(ous|a)|atsi|maori",
    "skin colou?r|cor (d[ae] )?pele|color (de )?piel|hautfarbe|population group",
    "ancestry|abstammung|volksgruppe|(af|her)komst|pueblo originario|tribe|iwi",
)
_RACE_WORD = names.any_word(_RACE)
_ONE_RACE = re.compile(
    "(is|patient|pt)*(non|not)?(black|white|asian|caucasian|africanamerican|nativeamerican|aian"
    "|nhpi|minority|bame|bme|bipoc|poc|negr[oa]|pret[oa]|pard[oa]|branc[oa])(flag|yn|ind)?"
)

# These labels are hardly ever anything else. The numbers are the CDC's codes.
_TELLING = names.any_word(
    r"h?ispanic[oa]?|latin[oax]|hispan[oa]|cauc(asi\w+)?|afri[ck]a\w+|afro\w*|asian|asiat\w+",
    r"hisp|afr? ?am(er)?|(non|not|nh) ?(white|black)|maghreb\w*|pacific islander",
    r"native (american|hawaiian)|american indian|alaskan? native|first nations?|indigen\w+",
    r"aboriginal|torres strait|maori|pasifika|pakeha|(multi|bi) ?racial|two or more races",
    r"(white|black) (british|irish|caribbean)|mestiz[oa]|mulat[oa]|pard[oa]|coloured|malay",
    "2106 3|2054 5|2028 9|1002 5|2076 8|2135 2|2186 5",
)
# These are also colours, surnames and languages.
_WHITE = names.any_word("white|wht|branc[oa]|blanc[oa]?|blanche|weiss|bianc[oa]")
_BLACK = names.any_word("black|blk|pret[oa]|negr[oa]|noire?|schwarz|ner[oa]")
_MAYBE = names.any_word(
    r"amarel[oa]|chinese|indian|pakistani|bangladeshi|arabe?|europ[ea]\w+|mixed|caribbean|pacific",
    "middle eastern|filipino|japanese|korean|vietnamese|native|roma|gypsy|gitan[oa]|metisse?",
    "asn|hsp|aian|nhpi",
)
_NO_ANSWER = names.any_word(
    r"oth(e?rs?)?|unknown|declined?|refused|not (stated|recorded|reported|known|given)|prefer|none",
    r"unreported|unavailable|o[u]?tr[oa]s?|ignorad[oa]|sem|nao|autres?|andere|sonstige|unbekannt",
)
_INITIALS = {"w", "b", "a", "h", "o", "u", "i", "n", "p", "m", "l", "d", "aa"}
# With fewer rows, any column may follow from the labels by chance.
_ROWS_A_LABEL = 10


def holds_race(table: Table, column: str) -> bool:
    """Whether a column gives race or ethnicity, and does not only look as if it did."""
    sample, plain = table.sample(column), words(column)
    if (
        names.is_named(plain, _PLAIN_NAME)
        or names.is_named(column, _PLAIN_NAME)
        or names.mentions(column, _SURE_WORD)
    ):
        return True
    if _are_race_labels([words(text) for text in sample]):
        return True
    is_flag = all(answer(text) is not None for text in sample)
    if is_flag and (names.is_named(plain, _ONE_RACE) or _TELLING.search(plain)):
        return True
    # Among other words, as in "race_time", it takes a flag or a few short codes.
    return names.mentions(column, _RACE_WORD) and len(set(sample)) <= 20 and _are_codes(sample)


def restates(values: "pd.Series[Any]", races: NDArray[np.intp]) -> bool:
    """Whether `values` follow from a column of race, as its codes or a flag for one race do."""
    own, n_races = pd.factorize(values)[0] + 1, len(pd.unique(races))
    pairs = len(pd.unique(own * (races.max() + 2) + races + 1))
    return pairs == n_races and len(races) >= _ROWS_A_LABEL * n_races


def _are_race_labels(labels: list[str]) -> bool:
    if {"w", "b"} < set(labels) <= _INITIALS and {"a", "h", "o"} & set(labels):
        return True
    kinds = {label: _kinds(label) for label in set(labels)}
    silent = {label for label in kinds if _NO_ANSWER.search(label) or is_declined(label)}
    answers = [label for label in labels if kinds[label] or label not in silent]
    share = sum(bool(kinds[label]) for label in answers) / max(len(answers), 1)
    found = set().union(*kinds.values())
    return share >= 0.6 if _TELLING in found else share >= 0.9 and {_WHITE, _BLACK} <= found


def _kinds(label: str) -> set[re.Pattern[str]]:
    return {kind for kind in (_TELLING, _WHITE, _BLACK, _MAYBE) if kind.search(label)}


def _are_codes(sample: list[str]) -> bool:
    return all(
        truth(text) is not None or (len(text) <= 3 and not (parse_number(text) or 0) % 1)
        for text in sample
    )
