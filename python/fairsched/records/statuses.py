"""What the values of an outcome column mean: status words, yes and no, and the user's own codes."""

import re
from collections.abc import Collection, Mapping

from fairsched.records import names
from fairsched.records.table import Table
from fairsched.records.text import label_key, name_key, truth, unaccented, words

# Any meaning but the first two is also the reason given for leaving a row out.
CAME, MISSED = "came", "missed"
CANCELLED, PENDING = "cancelled", "not yet happened"
UNRECORDED, NEITHER = "no outcome recorded", "neither attended nor missed"
OPPOSITE = {CAME: MISSED, MISSED: CAME}

_NO_SHOW = (
    "no ?show(ed|s)?|dna|fta|(did ?not|didn ?t|failed ?to|failure ?to) ?(attend|show|come|arrive"
    "|appear|turn)( ?up)?|not ?(attended|kept)|non ?attendance|was ?not ?brought|never ?(came"
    "|showed|arrived)|no ?(asistio|acudio|vino|(se ?)?present(o|ad[oa]))|inasistencia|faltou"
    "|nao ?(compareceu|veio)|falt(a ?do ?paciente|os[oa])|incomparecencia|fail(ed)? ?to ?keep"
    "|nicht ?(erschienen|gekommen|wahrgenommen)|nichterscheinen|versaumt|unentschuldigt"
    "|ausgeblieben|(non|pas) ?(honore|venu|presente)e?|absence ?(non ?excusee|injustifiee)"
    "|niet ?(verschenen|gekomen)|non ?presentat[oa]"
)
_WORDS = {
    CAME: "fulfilled|arrived(late)?|check(ed)?(in|out)|completed?|attended(ontime|late)?"
    "|show(ed)?(up)?|came|kept|seen|presente?|in(exam)?room|roomed|inprogress|codingdone|finished"
    "|asistio|compareceu|(atendid|realizad|concluid|completad|effettuat)[oa]|erschienen"
    "|wahrgenommen|(honore|venu)e?|verschenen",
    MISSED: f"{_NO_SHOW}|nocallnoshow|missed(appointment)?|absente?|a[us]sente|falta",
    CANCELLED: "(late|patient|pt|clinic|provider|hospital)?cancel(l?ed|l?ation)?(by[a-z]+|late"
    "|24h|patient|clinic|provider)?|re(scheduled?|booked)|bumped|deleted|void(ed)?|enteredinerror"
    "|(cancelad|anulad|annullat|(re|des)marcad|reprogramad|reagendad)[oa]|annulee?|abgesagt"
    "|storniert|verschoben|geannuleerd",
    PENDING: "booked|pending|proposed|waitlist(ed)?|scheduled|requested|(un)?confirmed|future"
    "|upcoming|planned|tentative|reminderdone|(sms|email|call)confirmed"
    "|(agendad|programad|prenotat|confirmad|confermat|marcad)[oa]|bestatigt|confirmee?"
    "|pendi?ente|geplan[td]|gebucht|planifiee?",
    UNRECORDED: "none|unknown|notrecorded|unrecorded",
    NEITHER: "left(wo|without)(visit|(being)?seen)|lwbs|chartpulled|insfinissue",
}
_PATTERNS = {meaning: re.compile(pattern) for meaning, pattern in _WORDS.items()}
_SAYS_MISSED = names.any_word(_NO_SHOW, "missed (the )?(appointment|appt|visit)", "patient absent")
_NOT_THIS_PATIENT_TODAY = names.any_word(
    r"provider|doctor|dr|clinician|physician|therapist|nurse|staff|interpreter|transport|medic[oa]",
    r"arzt|medecin|profi?e?ss?ional|previous\w*|prior|past|history|risk|avoid|policy|many|not a",
)
# These are a yes or a no only in a column that has no other way to say so.
_DOUBTFUL = {"t": True, "f": False, "x": True, "-1": True, "\u2713": True, "\u2714": True}


def status_key(value: object) -> str:
    """Equal for two spellings of a status."""
    key = label_key(value)
    return key.rstrip(".") or key


def answer(text: str) -> bool | None:
    """Read a yes or a no, counting a tick and a database's -1 as a yes."""
    return _DOUBTFUL.get(status_key(text), truth(text))


def word_meaning(text: str) -> str | None:
    """What a status word means, if it is one that we know."""
    # OpenEMR puts a symbol first, and one is a letter.
    key = unaccented(name_key(re.sub(r"^[x^]\s", "", text)))
    return next((meaning for meaning, known in _PATTERNS.items() if known.fullmatch(key)), None)


def says_missed(text: str) -> bool:
    """Whether a reason or a remark says that the patient missed this appointment."""
    plain = words(text)
    if _SAYS_MISSED.search(plain):
        return not _NOT_THIS_PATIENT_TODAY.search(plain)
    return word_meaning(text) == MISSED or name_key(text) in ("ns", "ncns")


def holds_statuses(table: Table, column: str) -> bool:
    """Whether a column has a word for having come, and one for not having come."""
    meanings = {word_meaning(text) for text in set(table.sample(column))}
    return CAME in meanings and (MISSED in meanings or CANCELLED in meanings)


def interpret(
    spelled: Mapping[str, str], given: Mapping[str, str], yes: str | None, *, guess: bool
) -> dict[str, str | None]:
    """The meaning of each value, or None if it is unknown.

    Parameters
    ----------
    spelled, given
        By `status_key`, the column's values and the meanings that the user gave.
    yes
        What a yes means, by the column's name.
    guess
        Whether a value that the user did not give may be read all the same.
    """
    by_word = {key: word_meaning(text) for key, text in spelled.items()}
    answers = _answers([key for key in spelled if not by_word[key]])
    outcomes = {key: meaning for key, meaning in given.items() if key and meaning in OPPOSITE}
    # Among a site's own codes, N is a code too, and no way of writing 0.
    has_codes = any(key in spelled and not by_word[key] and key not in answers for key in outcomes)
    said = {} if has_codes else {answer(key): meaning for key, meaning in outcomes.items()}
    meanings = {
        key: given.get(key)
        or (said.get(answers[key]) if key in answers else by_word[key] if guess else None)
        for key in spelled
    }
    if not guess:
        return meanings
    undecided = [key for key, meaning in meanings.items() if meaning is None]
    named = set(outcomes.values())
    others = {own for key, own in meanings.items() if key not in answers or own} & set(OPPOSITE)
    if len(named) == 1 and others == named and "" not in given:
        # Of two values, naming one settles the other.
        if len({answers.get(key, key) for key in undecided}) == 1:
            meanings |= dict.fromkeys(undecided, OPPOSITE[named.pop()])
    elif yes and not outcomes and not any(k.isdigit() and k not in answers for k in undecided):
        meanings |= {k: yes if answers[k] else OPPOSITE[yes] for k in undecided if k in answers}
    return meanings


def _answers(keys: Collection[str]) -> dict[str, bool]:
    """Those of a column's values that are a yes or a no."""
    sure = {key: said for key in keys if key not in _DOUBTFUL and (said := truth(key)) is not None}
    in_letters = {"t", "f"} <= set(keys) or bool({"true", "false"} & set(keys))
    return sure | {
        key: said
        for key, said in _DOUBTFUL.items()
        if key in keys and (said not in sure.values() or (in_letters and key in "tf"))
    }
