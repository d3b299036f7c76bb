"""Columns that pick out a patient, whatever they are called.

Where there are patient ids, a value that few patients share picks them out. Without ids, it does so
if its rows are all of one age or sex, as one person's are. In doubt, a column is left out.
"""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairsched.records import names
from fairsched.records.people import AGE_WORD, MANY_VALUES, Codes, People, is_thin
from fairsched.records.table import Table

_PERSON = (
    r"pa[ctz]ient\w*|pat|pt|pac|client\w*|customer|cust|kunde\w*|member|person\w*|pessoa|utente"
    r"|usuari[oa]|user|subject|beneficiar\w+|enrollee|account|chart|contact|guardian|parent|kin"
)
_NAME = "name|nome|nombre|nom|naam|navn|namn"
_OF_A_PERSON = names.any_word(_PERSON)
_PERSONAL = re.compile(
    rf"^({_NAME})( complet[oa]?)?$|\b({_PERSON}) ?({_NAME})\b|\b({_NAME}) (d[eou]l? )?({_PERSON})\b"
    r"|\b(\w*(phone|telef|e ?mail)\w*|tel|cell?(ular)?|movil|handy\w*|correo|direccion|endereco"
    r"|add?ress?e?|(vor|nach|sur|fore|first ?|last ?)name|(voor|achter)naam|apellidos?|sobrenome"
    r"|cognome|prenom|cpf|dni|ssn|bsn|mrn|nhs)\b"
)
_ID = names.any_word(r"\w*(id|nr|number|nummer)|id\w*|no|num\w*|key|ref|cod(e|igo)?|prontuario")
# What many patients have in common, however many kinds of it there are.
_SHARED = names.any_word(
    r"zip\w*|post ?(al|code)\w*|plz|cep|city|town|county|district|neighbou?rhood|bairro|barrio",
    r"diagnos\w+|dx|icd\w*|cid|cpt|proc(edure)?|reason|type|service|specialty|language|employer",
    r"provider|prov|doctor|physician|clinician|practitioner|npi|medic[oa]|arzt|staff|resource",
    r"clinic|site|room|department|dept|location|facility|insur\w+|payer|payor|plan",
)
_CONTACT = re.compile(r"\S+@\S+\.\w+|(?=(\D*\d){7})\+?[\d(][\d ()./-]+\d")
_NO_CONTACT = re.compile(r"[\d.]+|\d+0 ?- ?\d+[09]|\d{4} ?[-/] ?(19|20)\d\d")  # amounts and ranges
_COORDINATE = names.any_word(
    r"lat|lon|lng|l(at|ong)itude?|(breiten|langen)grad|gps|northing|easting"
)

_FEWEST_OWN, _FEWEST_VALUES = 3, 8
_LONG = 100_000
_HOUSEHOLD = 4
_SURELY, _HARDLY = 0.85, 0.2


def picks_out_patients(table: Table, column: str, values: "pd.Series[Any]", people: People) -> bool:
    """Whether a column's `values`, as floats or categories, tell who a patient is."""
    codes, distinct = pd.factorize(values)
    is_label = values.dtype != float
    is_shared = is_named_shared(column)
    if not len(distinct) or names.mentions(column, AGE_WORD):
        return False
    if len(distinct) > MANY_VALUES and names.mentions(column, _COORDINATE):
        return True
    if not is_label and not _could_be_ids(column, distinct.to_numpy(), values, people):
        return False
    if not is_shared and _is_personal(table, column, len(distinct)):
        return True
    # Such as a carer's name, which few patients have. All the others may share one word for none.
    n_own = people.own_values(codes).sum() if len(distinct) <= MANY_VALUES else 0
    if not is_shared and n_own >= max(_FEWEST_OWN, 0.8 * (len(distinct) - 1)):
        return bool(2 * np.bincount(codes + 1).max() > len(codes) or n_own >= _FEWEST_VALUES)
    if len(distinct) < _FEWEST_VALUES:
        return False
    is_varied = len(distinct) > MANY_VALUES and not is_shared
    if people.patients is not None:
        return _has_few_holders(codes, people.patients, _HOUSEHOLD if is_varied and is_label else 1)
    likeness = people.likeness(codes)
    if likeness is not None and likeness >= _SURELY:
        return True
    if is_varied and names.mentions(column, _ID):
        return is_thin(codes) or names.mentions(column, _OF_A_PERSON)
    is_name = is_label or distinct.min() >= _LONG
    return bool(
        is_varied and is_name and is_thin(codes) and (likeness is None or likeness > _HARDLY)
    )


def is_named_shared(column: str) -> bool:
    """Whether a name is that of something that many people have, such as an insurer."""
    return names.mentions(column, _SHARED)


def best_id(table: Table, columns: Iterable[str], people: People) -> str | None:
    """Among columns that pick out patients, the one to take for their id, if any is sure to be."""
    ranks = {}
    for column in columns:
        codes = table.codes(column)
        n_values = len(np.unique(codes))
        if (codes < 0).mean() >= 0.5 or n_values == len(table):
            continue
        is_id = names.mentions(column, _ID)
        is_named = is_id and names.mentions(column, _OF_A_PERSON)
        if is_named or (people.likeness(codes) or 0) >= _SURELY:
            ranks[column] = is_named, n_values, is_id, column
    return max(ranks, key=ranks.__getitem__, default=None)


def _is_personal(table: Table, column: str, n_values: int) -> bool:
    """By its name, or as phone numbers, national ids and e-mail addresses are written."""

    def is_contact(text: str) -> bool:
        return bool(_CONTACT.fullmatch(text)) and not _NO_CONTACT.fullmatch(text)

    # "Has a phone" and "kind of phone" are fair features.
    is_named = n_values >= _FEWEST_VALUES and names.mentions(column, _PERSONAL)
    return is_named or table.mostly(column, is_contact)


def _could_be_ids(
    column: str, distinct: NDArray[np.float64], values: "pd.Series[float]", people: People
) -> bool:
    """Whether numbers are whole, and either count up or all have as many digits, as ids do."""
    low, high = distinct.min(), distinct.max()
    if low < 0 or (distinct % 1).any():
        return False
    if low >= _LONG:
        return True
    if len(distinct) <= MANY_VALUES:
        return False
    if high >= 1000 and names.mentions(column, _ID):
        return True
    if people.ages is not None:
        known = values.notna().to_numpy() & ~np.isnan(people.ages)
        ages = pd.Series(people.ages[known], values.index[known])
        if ages.nunique() > 1 and abs(ages.corr(values[known])) > 0.5:  # such as the year of birth
            return False
    if low >= 1000 and (high < 10 * low or people.patients is None):
        return True
    is_run = high - low < 2 * len(distinct)
    return bool(
        is_run
        and (len(distinct) > 120 or (low <= 10 and (high > 120 or names.mentions(column, _ID))))
    )


def _has_few_holders(codes: Codes, patients: Codes, most: int) -> bool:
    """Whether most patients share their value with hardly anyone."""
    known = (codes >= 0) & (patients >= 0)
    width = int(patients.max()) + 1
    held = pd.unique(codes[known].astype(np.int64) * width + patients[known]) // width
    holders = np.bincount(held)[held]
    # A household's phone stays with its patients, where a rare diagnosis comes and goes.
    if len(held) > 1.5 * len(pd.unique(patients[known])):
        most = 1
    return bool(len(held) and (holders <= most).mean() >= 0.8)
