"""What clinics call their columns.

Patterns are matched against a whole `name_key`: lower case, letters and digits only. Those from
`any_word` are looked for among a name's words.
"""

import re
from itertools import chain

from fairsched.records.text import name_key, words


def any_word(*alternatives: str) -> re.Pattern[str]:
    """A pattern for :func:`mentions`: any of these, from the start of a word to the end of one."""
    return re.compile(rf"\b(?:{'|'.join(alternatives)})\b")


_VISIT = "(appointment|appt|apt|visit|encounter|consultation|consult|slot|session|service|clinic)"
_WHEN = "(date|day|dt|datetime|datetimeutc|dateandtime|dttm|timestamp|ts|at|on|time|when)"
_ID = "(id|identifier|number|num|no|nr|nbr|key|code|ref|uuid|guid)"
_PATIENT = "(patient|pat|pt|client|person|member|subject)"
_BOOKED = "(book(ed|ing)?|made|created?|creation|request(ed)?|entered|entry|reserv(ed|ation))"
_FLAG = "(flag|flg|yn|ind|indicator|status|10|01|yesno)?"
_LEAD = "(patient|pt|is|was|has|did|appointment|appt|visit)?"

# Each role's patterns run from the surest to the least sure.
ROLES = {
    role: [re.compile(pattern) for pattern in patterns]
    for role, patterns in {
        "date": [
            f"{_VISIT}(start)?(date|day|dt)|(date|day)(of)?{_VISIT}|dos",
            f"{_VISIT}(start)?{_WHEN}?",
            f"date|datetime|dateandtime|day|(start|contact){_WHEN}?",
        ],
        "booked": [
            f"{_VISIT}?{_BOOKED}(date|day|dt)|date{_VISIT}?(of)?{_BOOKED}",
            f"{_VISIT}?{_BOOKED}{_WHEN}?|when{_BOOKED}|{_VISIT}regist(ration|ered){_WHEN}?",
        ],
        # The day that it was scheduled on in some systems, and scheduled for in others.
        "scheduled": [f"{_VISIT}?sched(uled?|uling)?(for|start)?{_WHEN}?|date{_VISIT}?scheduled"],
        "time": [f"{_VISIT}(start)?(time|hour)", "(start|scheduled)?(time|hour)(ofday)?|start"],
        "patient": [
            f"{_PATIENT}{_ID}|id{_PATIENT}|pid",
            f"{_PATIENT}?mrn|(medicalrecord|chart|nhs|hospital){_ID}",
            _PATIENT,
        ],
        "lead": ["(lead(time)?|wait(ing)?)(in)?days|daysahead|daysinadvance"],
        "registered": [
            f"{_PATIENT}?(regist(ration|ered)|enroll?(ment|ed)){_WHEN}?|{_PATIENT}since",
            "date(of)?(regist(ration|ered)|enroll?(ment|ed))|regdate",
        ],
        "born": [f"{_PATIENT}?(dob|birth(date|day)|dateofbirth|born)"],
        "arrival": [f"(arriv(al|ed)|check(ed)?in){_WHEN}?|time(of)?arriv(al|ed)"],
        "lateness": ["(minutes|mins?)late|late(ness|by)?(minutes|mins?)|lateness"],
    }.items()
}

CAME = re.compile(
    f"{_LEAD}(show(ed|n|s)?(up)?|attend(ed|ance)?|came|kept|arrived|present|seen|turnedup){_FLAG}"
)
MISSED = re.compile(
    f"{_LEAD}(no(t|n)?(show(ed|n|s)?(up)?|attend(ed|ance)?)|miss(ed)?|dna|absent|fta"
    f"|(failedto|not|didnt)(attend|arrive|show|come)(e?d)?){_VISIT}?{_FLAG}"
)
STATUS = re.compile(f"(pc|final|attendance|booking)?{_VISIT}?(status|outcome)(name|code|desc)?")
MISSED_WORD = any_word(
    r"no ?shows?\w*|dna|miss(ed)?|absent\w*|(not|non|didnt|failed to) ?(attend|arriv|show|come)\w*",
    r"falt(a|ou)|ausen\w+|inasist\w+|(no|nao) (asist|compare|acud)\w+|nicht ?erschienen",
    "absence|(non|pas) (venu|honore)e?",
)
CAME_WORD = any_word(
    r"show(ed|n)?|attend(ed|ance)?|came|kept|arrived|asisti\w+|compareceu|erschienen|presente?",
    "(venu|honore)e?",
)
NOT_WORD = any_word("no|not|non|pas|never|nao|nicht|late|early|time")
STATUS_WORD = any_word("status|outcome|disposition|estado|situa[ct]\\w+|statut|stato|resultado")
# Words that make a column one of a patient's past or person, or of what a clinic does about it.
NOT_THIS_VISIT = any_word(
    r"prev\w*|prior|past|last|ever|hist\w*|hx|count|n|num|total|times|rate|prob\w*|risk|score",
    r"pred\w*|fees?|charged?|letter|policy|(wait)?list|allowed|can|test|anterior\w*|marital",
    r"civil|employ\w+|insur\w+|smok\w+|pay\w*|bill\w*|claim|portal|sms|remind\w+",
)
BLOCKED_TIME = re.compile(
    "lunch(break|time|hour)?|(coffee|tea)?break|blocked(time|slot|out)?|(time|schedule)block"
    "|(busy|provider|doctor)?unavailab(le|ility)|notavailable|(staff|team|practice)meeting"
    "|admintime|outofoffice|timeoff|donotbook|almuerzo|almo[cç]o|(pause)?d[eé]jeuner|mittags?pause"
    "|bloque(ad|i)?o|bloqu[eé]|gesperrt"
)
PROBABILITY = re.compile("(no)?show(prob(ability)?|chance)(pct|percent)?")

ROW_ID = re.compile(f"{_VISIT}{_ID}|(booking|row|record){_ID}|id|row|index|unnamed0|column1|csn")
# Digits that are a name for something, and no amount of it.
CODE = re.compile(
    ".*((?<!pa)id|code|zip|zip[35]|npi|icd(9|10)?)|.*(room|building|clinic|site)(no)?"
)
PROVIDER = re.compile(
    "(rendering|attending|treating)?(provider|doctor|dr|clinician|physician|practitioner|dentist"
    "|(physio)?therapist|consultant|surgeon|arzt|m[eé]d(ico|ecin))(id|name|code)?"
    "|resource(name)?|seenby|(appointment|appt|booked)with"
)
FULL_NAME = re.compile(f"{_PATIENT}?(full)?name")
PERSONAL = re.compile(
    f"({_PATIENT}|first|last|full|given|family|middle|sur|fore)*name|.*(ssn|passport|mrn)"
    f"|.*(phone|mobile|email|street|address)(number|no|address|line)?[12]?|{_PATIENT}{_ID}"
)
AGE = re.compile(f"{_PATIENT}?age(in)?(years|yrs|group|band|at.*)?")
AFTER_BOOKING = re.compile(
    "(sms|text|e?mail|call|reminders?)+(was)?(received|sent|delivered)(flag|count)?"
    f"|{_LEAD}(reminded|confirmed){_FLAG}"
)


_KNOWN = re.compile(
    "|".join(
        pattern.pattern
        for pattern in (*chain(*ROLES.values()), CAME, MISSED, STATUS, PROBABILITY, ROW_ID)
    )
)


def is_named(name: object, pattern: re.Pattern[str]) -> bool:
    """Whether a column's name fits one of the patterns here."""
    return bool(pattern.fullmatch(name_key(name)))


def mentions(name: str, pattern: re.Pattern[str]) -> bool:
    """Whether a name has such words among its own. This is a hint, for the values to confirm."""
    return bool(pattern.search(words(name)))


def is_known_name(name: object) -> bool:
    """Whether text is a column name that we recognise, and so marks a header row."""
    return is_named(name, _KNOWN)
