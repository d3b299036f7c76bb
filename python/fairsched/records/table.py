"""A table's original cells, and its columns read as numbers, dates, times, ids or labels."""

import difflib
import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from fairsched._base.errors import InputError, option
from fairsched.records import dates, numbers
from fairsched.records.text import (
    MISSING_LABEL,
    cell_text,
    counted,
    is_blank,
    label_key,
    listed,
    name_key,
    quoted,
    without_zero_decimals,
)

_SAMPLE = 200
_IN_PERCENT = re.compile("%|pct|percent", re.IGNORECASE)
_ROUNDED_ID = re.compile(r"\d[.,]\d{1,5}E\+\d\d", re.IGNORECASE)


@dataclass(frozen=True)
class Distinct:
    """A column as its distinct values, so that each is parsed once.

    ``texts[codes[i]]`` is row ``i``'s text, and is empty for any kind of blank.
    """

    codes: NDArray[np.intp]
    texts: list[str]

    def spread(self, values: Iterable[object], dtype: type) -> NDArray[Any]:
        """From one value for each text to one for each row."""
        return np.array(list(values), dtype=dtype)[self.codes]


@dataclass(eq=False, repr=False)
class Table:
    """A table as it was written, with parsers whose errors name the file, row, column and value.

    Attributes
    ----------
    source
        The file's name, for messages.
    cells
        The original cells. The index is the row's number in the file, or its position in a frame.
    notes
        What was decided or skipped so far. Parsing a column may add to it.
    time_zone
        The clinic's, to which times that carry a zone are moved.
    entries
        For requests from FHIR, each row's Appointment, so that it can be written back whole.
    """

    source: str
    cells: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    day_first: bool | None = None
    separator: str | None = None
    whole: "Table | None" = None
    time_zone: str | None = None
    entries: dict[int, Any] | None = field(default=None, kw_only=True)

    def __len__(self) -> int:
        return len(self.cells)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.source}: {counted(len(self), 'row')}>"

    @property
    def columns(self) -> list[str]:
        """The names of the columns."""
        return list(self.cells.columns)

    def find(self, *names: str) -> str | None:
        """The first of these columns that exists, in any case, spacing or punctuation."""
        for name in names:
            alike = [c for c in self.columns if name_key(c) == name_key(name)]
            found = [name] if name in alike else alike
            found += [f"{c} (2)" for c in found if f"{c} (2)" in self.cells]
            if any(not self.cells[other].equals(self.cells[found[0]]) for other in found[1:]):
                raise InputError(
                    f"{self.source} has more than one column called {quoted(name)}, "
                    "and they differ; rename or remove one"
                )
            if found:
                return found[0]
        return None

    def column(self, name: str) -> str:
        """Like :meth:`find`, but a column that does not exist is an error."""
        if found := self.find(name):
            return found
        by_key = {name_key(column): column for column in self.columns}
        close = difflib.get_close_matches(name_key(name), by_key, n=1, cutoff=0.75)
        hint = f" Did you mean {quoted(by_key[close[0]])}?" if close else ""
        raise InputError(
            f"{self.source} has no column {quoted(name)}.{hint} It has {listed(self.columns)}."
        )

    def error(self, bad: ArrayLike, column: str, problem: str) -> InputError:
        """An error about the first `bad` cell, ending with a `problem` like "is not a date"."""
        column, position = self.column(column), int(np.argmax(bad))
        row, cell = self.cells.index[position], self.cells[column].iloc[position]
        value = "a blank" if cell_text(cell) == "" or pd.isna(cell) is True else quoted(cell)
        return InputError(f"{self.source}, row {row}, column {quoted(column)}: {value} {problem}")

    def subset(self, mask: NDArray[np.bool_]) -> Self:
        """The rows where ``mask`` is true, sharing this table's notes and its order of dates."""
        if mask.all():
            return self
        return replace(self, cells=self.cells[mask], whole=self.whole or self)

    def note(self, sentence: str) -> None:
        """Record a decision, once."""
        if sentence not in self.notes:
            self.notes.append(sentence)

    def distinct(self, column: str, *, literally: bool = False) -> Distinct:
        """The distinct values of a column, as trimmed text. If `literally`, ``NA`` is no blank."""
        codes, values = self._factorized(column if column in self.cells else self.column(column))
        texts = [text if literally or not is_blank(text) else "" for text in map(cell_text, values)]
        return Distinct(codes, [*texts, ""])  # a missing cell has the code -1

    def sample(self, column: str) -> list[str]:
        """Some of a column's values that are not blank, from all along it."""
        if column not in self._samples:
            codes, values = self._factorized(column)
            codes = codes[np.append(values != "", False)[codes]]
            texts = map(cell_text, values[codes[:: len(codes) // _SAMPLE + 1]])
            self._samples[column] = [text for text in texts if not is_blank(text)]
        return self._samples[column]

    def codes(self, column: str) -> NDArray[np.intp]:
        """A number for each row, equal where the cells are, and -1 where they are empty."""
        codes, values = self._factorized(column)
        return np.where(np.append(values != "", False)[codes], codes, -1)

    def mostly(self, column: str, test: Callable[[str], bool], share: float = 0.5) -> bool:
        """Whether a column has values, and at least ``share`` of a sample pass the test."""
        sample = self.sample(column)
        passed = sum(count for text, count in Counter(sample).items() if test(text))
        return bool(sample) and passed >= share * len(sample)

    def numbers(self, column: str, *, lenient: bool = False) -> "pd.Series[float]":
        """Floats, NaN where blank. If ``lenient``, a bad cell is NaN too, with a note."""
        column = self.column(column)
        values = self.distinct(column)
        mark = self._decimal_mark(column, values.texts)
        parsed = self._parse(values, lambda text: numbers.parse_number(text, mark))
        return self._checked(column, parsed, "is not a number", lenient)

    def probabilities(self, column: str) -> "pd.Series[float]":
        """Floats from 0 to 1, written as 0.8, 0,8 or 80%. None may be blank."""
        column = self.column(column)
        values = self.numbers(column)
        if _IN_PERCENT.search(column) and (values > 1).any():
            written = self.distinct(column)
            values = values.where(
                written.spread(("%" in t for t in written.texts), bool), values / 100
            )
        bad = ~values.between(0, 1)
        if bad.any():
            problem = "is not a probability; write one from 0 to 1, or a percentage such as 80%"
            raise self.error(bad, column, problem)
        return values

    def dates(self, column: str, *, lenient: bool = False) -> "pd.Series[pd.Timestamp]":
        """Dates and times on the clinic's own clock, without a zone; NaT where blank."""
        column = self.column(column)
        cells = self.cells[column]
        if isinstance(cells.dtype, pd.DatetimeTZDtype):
            if self.time_zone and not cells.dt.normalize().equals(cells):
                cells = cells.dt.tz_convert(self.time_zone)
            cells = cells.dt.tz_localize(None)
        if isinstance(cells.dtype, np.dtype) and cells.dtype.kind == "M":
            stamps = cells.astype("datetime64[s]")
            return stamps.where(stamps.between("1900-01-02", "2200-01-01"))
        values = self.distinct(column)
        day_first = self._date_order(values.texts)
        try:
            seconds, offsets = dates.parse_dates(values.texts, day_first)
        except dates.UnknownOrderError as unknown:
            day = option("day_first", "True")
            month = option("day_first", "False", flag="--month-first")
            problem = f"could have the day or the month first; pass {day} or {month}"
            raise self.error(values.codes == unknown.position, column, problem) from None
        seconds[[text in ("", "None") for text in values.texts]] = np.nan
        local = dates.on_one_clock(seconds[values.codes], offsets[values.codes], self.time_zone)
        order = {None: "", True: " with the day first", False: " with the month first"}[day_first]
        checked = self._checked(column, local, f"is not a date{order}", lenient)
        ticks = np.where(checked.isna(), np.iinfo(np.int64).min, checked.fillna(0).astype(np.int64))
        return pd.Series(
            pd.DatetimeIndex(ticks.view("datetime64[s]")), self.cells.index, name=column
        )

    def clock_times(self, column: str, *, lenient: bool = False) -> "pd.Series[float]":
        """Minutes after midnight, NaN where blank."""
        column = self.column(column)
        values = self.distinct(column)
        parsed = self._parse(values, lambda text: dates.clock_minutes(text, self.time_zone))
        return self._checked(column, parsed, "is not a time of day, such as 09:30", lenient)

    def ids(self, column: str) -> "pd.Series[Any]":
        """Trimmed text, None where blank or rounded beyond recognition by a spreadsheet."""
        column = self.column(column)
        values = self.distinct(column)
        texts = [without_zero_decimals(text) for text in values.texts]
        if rounded := set(filter(_ROUNDED_ID.fullmatch, texts)):
            self.note(
                f"Warning: ids such as {quoted(min(rounded))} in {quoted(column)} were rounded by "
                "a spreadsheet, and count as unknown; export the column as text."
            )
        ids = values.spread((None if not t or t in rounded else t for t in texts), object)
        return pd.Series(ids, index=self.cells.index, name=column, dtype=object)

    def labels(self, column: str) -> "pd.Series[str]":
        """Labels, each in its commonest spelling. Blanks become ``"(missing)"``, with a note."""
        column = self.column(column)
        values = self.distinct(column)
        counts = np.bincount(values.codes % len(values.texts), minlength=len(values.texts))
        keys = [label_key(text) for text in values.texts]
        spelling = {"": MISSING_LABEL}
        for position in np.argsort(-counts, kind="stable"):
            text = without_zero_decimals(" ".join(values.texts[position].split()))
            spelling.setdefault(keys[position], text)
        labels = values.spread((spelling[key] for key in keys), object)
        if blank := np.count_nonzero(labels == MISSING_LABEL):
            self.note(
                f"{quoted(column)} is blank in {counted(int(blank), 'row')} of {self.source}, "
                f"kept under the label {MISSING_LABEL}."
            )
        return pd.Series(labels, index=self.cells.index, name=column, dtype=object)

    def _factorized(self, column: str) -> tuple[NDArray[np.intp], NDArray[np.object_]]:
        try:
            codes, values = pd.factorize(self.cells[column])
        except (TypeError, NotImplementedError):  # cells that hold lists or dictionaries
            codes, values = pd.factorize(self.cells[column].map(str))
        return codes, np.fromiter(values.tolist(), object, len(values))

    @cached_property
    def _samples(self) -> dict[str, list[str]]:
        """Kept, since many guesses look at each column."""
        return {}

    @staticmethod
    def _parse(values: Distinct, parse: Callable[[str], float | None]) -> NDArray[np.float64]:
        """One float a row: NaN for a blank, and infinity for a cell that cannot be read."""
        parsed = (np.nan if text in ("", "None") else parse(text) for text in values.texts)
        return values.spread((np.inf if value is None else value for value in parsed), float)

    def _checked(
        self, column: str, values: NDArray[np.float64], problem: str, lenient: bool
    ) -> "pd.Series[float]":
        bad = np.isinf(values)
        if bad.any():
            error = self.error(bad, column, problem)
            if not lenient:
                raise error
            self.note(f"{error}; {counted(int(bad.sum()), 'such cell')} taken as blank.")
        return pd.Series(np.where(bad, np.nan, values), index=self.cells.index, name=column)

    def _decimal_mark(self, column: str, texts: list[str]) -> str:
        unclear = next(filter(numbers.reads_either_way, texts), None)
        if unclear is None:
            return "."
        if mark := numbers.find_decimal_mark(texts):
            return mark
        if self.separator in (None, ",") and "." in unclear:
            return "."
        samples = (text for other in self.columns for text in self.sample(other))
        if mark := numbers.find_decimal_mark(samples):
            return mark
        mark = "," if self.separator == ";" and "," in unclear else "."
        number = numbers.parse_number(unclear, mark)
        self.note(f"In {quoted(column)}, {quoted(unclear)} was read as {number:g}.")
        return mark

    def _date_order(self, texts: list[str]) -> bool | None:
        if self.day_first is not None or all(text[:4].isdigit() for text in texts if text):
            return self.day_first
        own = dates.find_day_first(texts)
        return (self.whole or self).date_order if own is None else own

    @cached_property
    def date_order(self) -> bool | None:
        """The order that the table's columns of dates agree on, if any shows one."""
        columns = [column for column in self.columns if self.mostly(column, dates.is_date)]
        orders = {dates.find_day_first(self.distinct(c).texts) for c in columns} - {None}
        return orders.pop() if len(orders) == 1 else None
