"""Which rows are one person's: by their ids, or failing those, by their age and sex."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairsched._base.inputs import Flags, Floats
from fairsched.records import names
from fairsched.records.table import Table
from fairsched.records.text import words

AGE_WORD = names.any_word("age|idade|edad|alter|leeftijd|eta|wiek|alder")
_SEXES = re.compile("[mfwh]|(fe)?male|masculino|femi?e?nino|mannlich|weiblich|homme|femme")

MANY_VALUES = 20
_MOST_VISITS = 40
_FEWEST_PAIRS = 10
_YEARS_APART, _OLDEST = 2, 115
_ALIKE = 0.5

Codes = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class People:
    """What is known of who each row is.

    Attributes
    ----------
    patients, ages, sexes
        A number for each row's patient, or else their age and their sex.
    maybe_ages
        Where no column is named as the age, those whose values could be.
    """

    patients: Codes | None
    ages: Floats | None = None
    sexes: Floats | None = None
    maybe_ages: tuple[Floats, ...] = ()

    @classmethod
    def of(cls, table: Table, rows: pd.DataFrame) -> Self:
        """From a table, and the same `rows` with their roles."""
        if "patient" in rows and rows["patient"].notna().mean() > 0.5:
            return cls(pd.factorize(rows["patient"])[0])
        if (ages := _ages(table, rows)) is not None:
            return cls(None, ages, _sexes(table))
        maybe = (_years(table, c) for c in table.columns if _could_be_ages(table.sample(c)))
        return cls(None, None, _sexes(table), tuple(maybe))

    def likeness(self, codes: Codes) -> float | None:
        """How alike the rows that share a code are: 1 as one person's, 0 as strangers'."""
        by_age = _likeness(codes, self.ages, _YEARS_APART)
        if by_age is not None or codes.max() < MANY_VALUES:
            return by_age
        # These may be no ages at all, so they can show a likeness, and never rule one out.
        guesses = (_likeness(codes, own, _YEARS_APART) or 0 for own in self.maybe_ages)
        if is_thin(codes) and (best := max(guesses, default=0)) > _ALIKE:
            return best
        return _likeness(codes, self.sexes, 0)

    def own_values(self, codes: Codes) -> Flags:
        """For each code, whether all its rows are one person's, as far as can be told."""
        known = codes >= 0
        sizes = np.bincount(codes[known])

        def spread(traits: NDArray[np.generic]) -> Floats:
            by_code = pd.Series(traits[known]).groupby(codes[known])
            return np.asarray(by_code.max() - by_code.min(), dtype=float)

        if self.patients is not None:
            return np.asarray(spread(np.where(self.patients < 0, np.nan, self.patients)) == 0)
        is_own = np.zeros(len(sizes), dtype=bool)
        for ages in self.maybe_ages if self.ages is None else [self.ages]:
            if np.nanstd(np.append(ages, 0)) > 5 * _YEARS_APART:
                is_own |= spread(ages) <= _YEARS_APART
        return is_own & (sizes <= _MOST_VISITS)


def is_thin(codes: Codes) -> bool:
    """Whether most codes have no more rows than one patient has visits."""
    return bool(np.median(np.bincount(codes[codes >= 0])) <= _MOST_VISITS)


def _likeness(codes: Codes, traits: Floats | None, tolerance: float) -> float | None:
    if traits is None:
        return None
    known = np.flatnonzero((codes >= 0) & ~np.isnan(traits))
    known = known[np.argsort(codes[known], kind="stable")]
    together = np.diff(codes[known]) == 0
    if together.sum() < _FEWEST_PAIRS:
        return None
    shuffled = np.random.default_rng(0).permutation(traits[known])
    by_chance = (np.abs(np.diff(shuffled)) <= tolerance).mean()
    alike = (np.abs(np.diff(traits[known]))[together] <= tolerance).mean()
    return float((alike - by_chance) / (1 - by_chance)) if by_chance < 0.8 else None


def _ages(table: Table, rows: pd.DataFrame) -> Floats | None:
    if "age" in rows:
        return rows["age"].to_numpy(float)
    for column in table.columns:
        if names.mentions(column, AGE_WORD) and table.mostly(
            column, lambda text: text[0].isdigit()
        ):
            return _years(table, column)
    return None


def _years(table: Table, column: str) -> Floats:
    values = table.distinct(column)
    years = (re.match(r"\d{1,3}", text) for text in values.texts)
    return values.spread((found[0] if found else np.nan for found in years), float)


def _could_be_ages(sample: list[str]) -> bool:
    texts = set(sample)
    return len(texts) > MANY_VALUES and all(
        text.isdecimal() and len(text) <= 3 and int(text) <= _OLDEST for text in texts
    )


def _sexes(table: Table) -> Floats | None:
    for column in table.columns:
        if table.mostly(column, lambda text: bool(_SEXES.fullmatch(words(text))), 0.9):
            codes = table.codes(column)
            return np.where(codes < 0, np.nan, codes)
    return None
