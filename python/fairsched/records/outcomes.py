"""The column that says who came, and any others that say so too."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairsched._base.errors import InputError, option
from fairsched._base.inputs import Flags
from fairsched.records import names
from fairsched.records.decisions import SECOND_OUTCOME, Reading
from fairsched.records.statuses import (
    CAME,
    MISSED,
    OPPOSITE,
    UNRECORDED,
    answer,
    holds_statuses,
    interpret,
    status_key,
)
from fairsched.records.table import Table
from fairsched.records.text import counted, is_blank, listed, quoted

Meanings = NDArray[np.object_]

_MOST_LISTED = 20


class Status(NamedTuple):
    """A value of the outcome column, what it means (None if that is unknown), and its count."""

    text: str
    meaning: str | None
    rows: int


class UnknownStatusError(InputError):
    """An outcome column has values that only the user can explain."""

    def __init__(self, message: str, column: str = "", statuses: Sequence[Status] = ()) -> None:
        super().__init__(message)
        self.column, self.statuses = column, tuple(statuses)


class NoOutcomeError(InputError):
    """No column of a table seems to say who came."""


@dataclass(frozen=True, eq=False)
class Outcomes:
    """A column's `statuses`, and for each row the position of its own, and its meaning."""

    column: str
    statuses: tuple[Status, ...]
    codes: NDArray[np.intp]
    meanings: Meanings

    @property
    def summary(self) -> str:
        """Which values were read as which outcome, in a sentence."""
        came, missed = (
            listed(sorted(own.text for own in self.statuses if own.meaning == meaning)) or "nothing"
            for meaning in (CAME, MISSED)
        )
        return f"In {quoted(self.column)}, {came} means came and {missed} missed."

    def lacks(self, meaning: str) -> bool:
        """Whether no row has this meaning."""
        return not (self.meanings == meaning).any()

    def says(self, meaning: str) -> Flags:
        """The rows that say this outright. A no or a blank only denies the opposite."""
        is_outright = [bool(own.text) and answer(own.text) is not False for own in self.statuses]
        return np.asarray((self.meanings == meaning) & np.array(is_outright)[self.codes])


def is_known(meanings: Meanings) -> Flags:
    """Which rows were attended or missed."""
    return np.asarray((meanings == CAME) | (meanings == MISSED))


def find_outcomes(table: Table, reading: Reading) -> tuple[Outcomes, list[Outcomes]]:
    """The outcome column, named or recognised, and the others to hold it against."""
    given = {status_key(text): meaning for text, meaning in reading.statuses.items()}
    free = [c for c in reading.undecided(table) if c != reading.roles.get("group")]
    if "outcome" in reading.roles:
        best = _read(table, reading.roles["outcome"], given, reading.statuses_from)
        seconds = reading.used_as(SECOND_OUTCOME)
    else:
        best, *others = _recognise(table, free, given)
        alike = [c for c in free if _hints_at_outcome(c) or holds_statuses(table, c)]
        seconds = [*(other.column for other in others), *alike]
    seconds = [column for column in dict.fromkeys(seconds) if column != best.column]
    others = [found for column in seconds if (found := _try(table, column, given))]
    return best, others


def is_named_outcome(column: str) -> bool:
    """Whether a name can hardly be anything but the outcome's."""
    return any(names.is_named(column, kind) for kind in (names.CAME, names.MISSED, names.STATUS))


def _hints_at_outcome(column: str) -> bool:
    hints = names.MISSED_WORD, names.CAME_WORD, names.STATUS_WORD
    is_other = names.mentions(column, names.NOT_THIS_VISIT)
    return not is_other and any(names.mentions(column, hint) for hint in hints)


def _recognise(table: Table, free: Sequence[str], given: Mapping[str, str]) -> list[Outcomes]:
    """The readings of the likeliest columns, the best first."""
    readings, errors = [], []
    for column in _candidates(table, free, given):
        try:
            readings.append(_read(table, table.column(column), given))
        except InputError as error:
            # An unknown word among real statuses may be a cancellation, so it cannot be passed by.
            if holds_statuses(table, column):
                raise
            errors.append(error)
    if not readings and not given:
        # Such as a status of the patient, beside a flag with a longer name.
        flags = [c for c in free if _hints_at_outcome(c) and _yes_means(c)]
        readings = [found for column in flags if (found := _try(table, column, given))]
    if not readings:
        raise errors[0]

    def rank(own: Outcomes) -> tuple[int, int]:
        # A status tells cancellations from no-shows, and a yes/no flag beside it does not.
        meanings = {status.meaning for status in own.statuses} - {UNRECORDED}
        return len(meanings & set(OPPOSITE)), len(meanings)

    return sorted(readings, key=rank, reverse=True)


def _candidates(table: Table, free: Sequence[str], given: Mapping[str, str]) -> list[str]:
    def has_given(column: str) -> bool:
        keys = {status_key(text) for text in table.sample(column)}
        return 0 < len(keys) <= _MOST_LISTED and wanted <= keys

    wanted = {key for key, meaning in given.items() if meaning in OPPOSITE and not is_blank(key)}
    named = [column for column in free if is_named_outcome(column)]
    if found := named or [column for column in free if holds_statuses(table, column)]:
        return found
    hinted = [c for c in free if _hints_at_outcome(c) and table.sample(c)]
    hinted = [c for c in hinted if len(set(table.sample(c))) <= _MOST_LISTED]
    mapped = [column for column in free if wanted and has_given(column)]
    readable = [column for column in hinted if _try(table, column, given)]
    # Any flag has a 1 and a 0, so those prove nothing.
    coded = mapped if any(answer(key) is None for key in wanted) else []
    for found in [c for c in hinted if c in mapped], readable, coded, hinted:
        if len(found) == 1 or (found and found is readable and not wanted):
            return found
    raise NoOutcomeError(
        f"{table.source}: no column seems to say who came; name it with {option('outcome')}. "
        f"The columns are {listed(table.columns)}."
    )


def _try(table: Table, column: str, given: Mapping[str, str]) -> Outcomes | None:
    """A column's own reading. The user's mapping may have been meant for another column."""
    if len(set(table.sample(column))) > _MOST_LISTED:
        return None
    for mapping in {}, given:
        try:
            return _read(table, column, mapping)
        except UnknownStatusError:
            continue
    return None


def _read(table: Table, column: str, given: Mapping[str, str], only_from: str = "") -> Outcomes:
    values = table.distinct(column, literally=True)
    keys = [status_key(text) for text in values.texts]
    keys = [
        key if key in given or not is_blank(t) else ""
        for key, t in zip(keys, values.texts, strict=True)
    ]
    spelled = {key: text for key, text in reversed([*zip(keys, values.texts, strict=True)]) if key}
    meanings = interpret(spelled, given, _yes_means(column), guess=not only_from)
    meanings[""] = given.get("", UNRECORDED)
    positions = {key: position for position, key in enumerate(sorted(meanings))}
    codes = values.spread((positions[key] for key in keys), np.intp)
    counts = np.bincount(codes, minlength=len(positions)).tolist()
    statuses = [
        Status(spelled.get(key, ""), meanings[key], counts[i]) for key, i in positions.items()
    ]
    if None in meanings.values():
        problem = _unknown_problem(statuses, table.cells.index.to_numpy(), codes, only_from)
        message = f"{table.source}, column {quoted(column)}: {problem}"
        raise UnknownStatusError(message, column, statuses)
    by_row = np.array([status.meaning for status in statuses], dtype=object)[codes]
    return Outcomes(column, tuple(statuses), codes, by_row)


def _yes_means(column: str) -> str | None:
    if names.is_named(column, names.CAME):
        return CAME
    if names.is_named(column, names.MISSED) or names.mentions(column, names.MISSED_WORD):
        return MISSED
    is_denied = names.mentions(column, names.NOT_WORD)
    return CAME if names.mentions(column, names.CAME_WORD) and not is_denied else None


def _unknown_problem(
    statuses: Sequence[Status], rows: NDArray[np.int64], codes: NDArray[np.intp], only_from: str
) -> str:
    unknown = {code: own for code, own in enumerate(statuses) if own.meaning is None}
    answers = {answer(own.text): quoted(own.text) for own in unknown.values()}
    if set(answers) == {True, False} and not only_from:
        return (
            f"cannot tell whether {answers[True]} means that the patient came; "
            f"pass {option('attended', answers[True])} or {option('missed', answers[True])}"
        )
    shown = [
        f"{quoted(own.text)} ({counted(own.rows, 'row')}, first row {rows[codes == code][0]})"
        for code, own in list(unknown.items())[:_MOST_LISTED]
    ]
    rest = f" and {len(unknown) - len(shown):,} more" if len(unknown) > len(shown) else ""
    keep = f"Give each a meaning under [history.statuses] in {only_from}, or map it"
    return (
        f"unknown status {', '.join(shown)}{rest}. {keep if only_from else 'Map each'} with "
        f"{option('attended', 'VALUE')}, {option('missed', 'VALUE')}, or "
        f"{option('neither', 'VALUE')} to leave its rows out."
    )
