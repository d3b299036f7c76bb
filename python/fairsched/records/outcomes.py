"""Who came, who missed, and whose appointment was neither."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fairsched._base.errors import InputError, option
from fairsched.records import dates, names
from fairsched.records.table import Table
from fairsched.records.text import counted, label_key, listed, name_key, quoted, truth

# Any meaning but the first two is also the reason given for leaving a row out.
CAME, MISSED = "came", "missed"
CANCELLED, PENDING = "cancelled", "not yet happened"
UNRECORDED, NEITHER = "no outcome recorded", "neither attended nor missed"

_WORDS = {
    CAME: "fulfilled|arrived(late)?|check(ed)?(in|out)|completed?|attended(ontime|late)?"
    "|show(ed)?(up)?|came|kept|seen|present|in(exam)?room|roomed|inprogress|codingdone|finished",
    MISSED: "noshow(ed)?|nocallnoshow|missed(appointment)?|dna|(didnot|didnt|failedto)(attend|show"
    "|come)(up)?|not(attended|kept)|absent|wasnotbrought",
    CANCELLED: "(late|patient|pt|clinic|provider|hospital)?cancel(l?ed|l?ation)?(by[a-z]+|late"
    "|24h|patient|clinic|provider)?|re(scheduled?|booked)|bumped|deleted|void(ed)?|enteredinerror",
    PENDING: "booked|pending|proposed|waitlist(ed)?|scheduled|requested|(un)?confirmed|future"
    "|upcoming|planned|tentative|reminderdone|(sms|email|call)confirmed",
    UNRECORDED: "none|unknown|notrecorded|unrecorded",
    NEITHER: "left(wo|without)(visit|(being)?seen)|lwbs|chartpulled|insfinissue",
}
_PATTERNS = {meaning: re.compile(words) for meaning, words in _WORDS.items()}
_OPTIONS = {CAME: "attended", MISSED: "missed", NEITHER: "neither"}


@dataclass(frozen=True)
class Outcomes:
    """The meaning of each row's outcome, the column that it is in, and a sentence on both."""

    column: str
    meanings: NDArray[np.object_]
    summary: str

    @property
    def known(self) -> NDArray[np.bool_]:
        """Which rows were attended or missed."""
        return np.asarray((self.meanings == CAME) | (self.meanings == MISSED))


def given_meanings(
    attended: Collection[object], missed: Collection[object], neither: Collection[object]
) -> dict[str, str]:
    """The user's own mapping, by `_value_key`."""
    given: dict[str, str] = {}
    for meaning, values in ((CAME, attended), (MISSED, missed), (NEITHER, neither)):
        for value in values:
            if (other := given.setdefault(_value_key(value), meaning)) != meaning:
                first, second = option(_OPTIONS[other]), option(_OPTIONS[meaning])
                raise InputError(f"{quoted(value)} is both {first} and {second}")
    return given


def find_outcomes(
    table: Table, column: str | None, given: Mapping[str, str], ignored: Collection[str]
) -> Outcomes:
    """Read the named outcome column, or else the one that can be recognised safely."""
    if column is not None:
        return _read(table, table.column(column), given)
    free = [column for column in table.columns if column not in ignored]
    kinds = (names.CAME, names.MISSED, names.STATUS)
    candidates = [c for c in free if any(names.is_named(c, kind) for kind in kinds)]
    candidates = candidates or [c for c in free if _holds_statuses(table, c)]
    if not candidates:
        raise InputError(
            f"{table.source}: no column seems to say who came; name it with {option('outcome')}. "
            f"The columns are {listed(table.columns)}."
        )
    readings, errors = [], []
    for candidate in candidates:
        try:
            readings.append(_read(table, table.column(candidate), given))
        except InputError as error:
            # An unknown word among real statuses may be a cancellation, so it cannot be passed by.
            if _holds_statuses(table, candidate):
                raise
            errors.append(error)
    if not readings:
        raise errors[0]
    readings = [reading for reading in readings if reading.known.any()] or readings
    # A status tells cancellations from no-shows, and a yes/no flag beside it does not.
    best = max(readings, key=lambda reading: len(set(reading.meanings) - {UNRECORDED}))
    for other in readings:
        if (best.meanings != other.meanings)[best.known & other.known].any():
            raise InputError(
                f"{table.source}: {quoted(best.column)} and {quoted(other.column)} disagree on "
                f"who came; choose one with {option('outcome')}"
            )
    return best


def find_cancellations(table: Table, columns: Collection[str]) -> dict[str, NDArray[np.object_]]:
    """Columns beside the outcome that rule rows out, each with its reason for a row or None."""
    found = {}
    for column in columns:
        flag = names.is_named(column, names.CANCELLED)
        if flag or (names.is_named(column, names.STATUS) and _holds_statuses(table, column)):
            values = table.distinct(column)
            reasons = (
                CANCELLED if flag and (truth(text) or dates.is_date(text)) else _word_meaning(text)
                for text in values.texts
            )
            found[column] = values.spread(
                (reason if reason in (CANCELLED, PENDING, NEITHER) else None for reason in reasons),
                object,
            )
    return found


def _read(table: Table, column: str, given: Mapping[str, str]) -> Outcomes:
    values = table.distinct(column)
    spelled = {_value_key(text): text for text in reversed(values.texts) if text}
    meanings = _interpret(column, spelled, given)
    if unknown := {key for key, meaning in meanings.items() if meaning is None}:
        keys = values.spread(map(_value_key, values.texts), object)
        raise _unknown_error(table, column, keys, {key: spelled[key] for key in sorted(unknown)})
    blank = given.get("", UNRECORDED)
    by_text = [meanings[_value_key(text)] if text else blank for text in values.texts]

    def spellings(meaning: str) -> str:
        texts = sorted(spelled[key] for key in meanings if meanings[key] == meaning)
        return listed(texts + ([""] if blank == meaning else [])) or "nothing"

    summary = f"In {quoted(column)}, {spellings(CAME)} means came and {spellings(MISSED)} missed."
    return Outcomes(column, values.spread(by_text, object), summary)


def _interpret(
    column: str, spelled: Mapping[str, str], given: Mapping[str, str]
) -> dict[str, str | None]:
    meanings = {key: given.get(key) or _word_meaning(text) for key, text in spelled.items()}
    opposite = {CAME: MISSED, MISSED: CAME}
    undecided = [key for key, meaning in meanings.items() if meaning is None]
    decided = {meaning for meaning in meanings.values() if meaning in opposite}
    named = {meaning for key, meaning in given.items() if key in spelled and meaning in opposite}
    if len(undecided) == len(named) == 1 and decided == named and "" not in given:
        # Of two values, naming one settles the other.
        meanings[undecided[0]] = opposite[named.pop()]
    elif not any(meaning in opposite for key, meaning in given.items() if key):
        yes = next((m for m, kind in _POLARITIES if names.is_named(column, kind)), None)
        # Among other numeric codes, 0 and 1 need not be no and yes.
        if yes and not any(key.isdigit() for key in undecided):
            for key, meaning in (("yes", yes), ("no", opposite[yes])):
                if key in undecided:
                    meanings[key] = meaning
    return meanings


_POLARITIES = ((CAME, names.CAME), (MISSED, names.MISSED))


def _unknown_error(
    table: Table, column: str, keys: NDArray[np.object_], unknown: Mapping[str, str]
) -> InputError:
    if set(unknown) == {"yes", "no"}:
        return InputError(
            f"{table.source}, column {quoted(column)}: cannot tell whether "
            f"{quoted(unknown['yes'])} means that the patient came; "
            f"pass {option('attended', quoted(unknown['yes']))} "
            f"or {option('missed', quoted(unknown['yes']))}"
        )
    shown = [
        f"{quoted(text)} ({counted(int((keys == key).sum()), 'row')}, "
        f"first row {table.cells.index[(keys == key).argmax()]})"
        for key, text in list(unknown.items())[:20]
    ]
    rest = f" and {len(unknown) - len(shown):,} more" if len(unknown) > len(shown) else ""
    return InputError(
        f"{table.source}, column {quoted(column)}: unknown status {', '.join(shown)}{rest}. "
        f"Map each with {option('attended', 'VALUE')}, {option('missed', 'VALUE')}, or "
        f"{option('neither', 'VALUE')} to leave its rows out."
    )


def _value_key(value: object) -> str:
    """Equal for two spellings of a status, and for all spellings of yes, and of no."""
    key = label_key(value)
    if key in ("1", "0", "y", "n", "yes", "no", "true", "false", "1.", "0.") or (
        len(key) > 1 and truth(key) is not None
    ):
        return "yes" if truth(key) else "no"
    return {"t": "yes", "f": "no"}.get(key, key.rstrip(".") or key)


def _word_meaning(text: str) -> str | None:
    key = name_key(re.sub(r"^[x^]\s", "", text))  # OpenEMR puts a symbol first, and one is a letter
    return next((meaning for meaning, words in _PATTERNS.items() if words.fullmatch(key)), None)


def _holds_statuses(table: Table, column: str) -> bool:
    meanings = {_word_meaning(text) for text in table.sample(column)}
    return CAME in meanings and (MISSED in meanings or CANCELLED in meanings)
