"""Requests held against the history and the model: their ids, categories, amounts and dates."""

import re
from typing import Any

import pandas as pd

from fairsched._base.errors import option
from fairsched.prediction.encoding import Category, Encoding, Number
from fairsched.prediction.features import DERIVED, LEAD_TIME, PAST, TIME_OF_DAY
from fairsched.records import History, Requests
from fairsched.records.remarks import Remarks, noted, rows_text, warned
from fairsched.records.text import counted, listed, quoted

_DECORATION = re.compile(r"[\s_'-]|(?<![\d.])0+(?=\d)")
_RUN = re.compile(r"(\d+)|[^\W\d]+")
# Among more categories than this, such as postcodes, a new one is nothing strange.
_FEW_CATEGORIES = 12
_STALE = pd.Timedelta(days=730)


def match_ids(ids: "pd.Series[Any]", history: History) -> "tuple[pd.Series[Any], Remarks]":
    """The requests' patient ids as the history spells them, and how many it knows."""
    known = history.visits["patient"].dropna().unique()
    if not len(known):
        return ids, Remarks()
    unknown, remarks = ids.notna() & ~ids.isin(known), Remarks()
    if unknown.any():
        by_key = pd.Series(known, [_id_key(own) for own in known])
        found = ids[unknown].map(_id_key).map(by_key[~by_key.index.duplicated(keep=False)]).dropna()
        if len(found):
            remarks += noted(
                f"The history has {counted(len(found), 'patient id')} with other zeros, case or "
                f"spacing: {quoted(ids[found.index[0]])} is taken for {quoted(found.iloc[0])}."
            )
            ids = ids.mask(ids.index.isin(found.index), found)
    matched = ids.isin(known)
    strangers = ids[~matched].dropna()
    if len(strangers) and not matched.any():
        return ids, warned(
            f"no patient id of the requests, such as {quoted(strangers.iloc[0])}, is in the "
            f"history, whose ids are like {quoted(known[0])}. Everyone is taken for a new patient."
        )
    remarks += noted(
        f"The history knows the patient of {matched.sum():,} of {len(ids):,} requests."
    )
    forms = {_id_form(own) for own in known} if len(strangers) else set()
    if len(odd := strangers[[_id_form(own) not in forms for own in strangers]]):
        remarks += warned(
            f"the patient id in {rows_text(odd.index)}, such as {quoted(odd.iloc[0])}, is unlike "
            "any in the history, and is taken for a new patient's."
        )
    return ids, remarks


def check_dates(rows: pd.DataFrame, history: History | None) -> Remarks:
    """Warn of dates that cannot be, or that do not follow the history's."""
    remarks = Remarks()
    if "lead_days" in rows and len(late := rows.index[rows["lead_days"] < 0]):
        remarks += warned(f"the booking is dated after the appointment in {rows_text(late)}.")
    if history is None or "date" not in rows or "date" not in history.visits:
        return remarks
    days, end = rows["date"].dt.normalize(), history.visits["date"].max().normalize()
    for odd, problem in (
        (days < end, "before the history's last outcomes"),
        (days > end + _STALE, "over two years after the history's last outcomes"),
    ):
        if odd.any():
            remarks += warned(
                f"the appointment date in {rows_text(rows.index[odd])}, such as "
                f"{days[odd].iloc[0]:%Y-%m-%d}, is {problem}, of {end:%Y-%m-%d}."
            )
    return remarks


def check_features(
    requests: Requests, features: pd.DataFrame, encoding: Encoding, history: History | None
) -> Remarks:
    """Say which of a model's features the requests lack, or give in a form that it has not met."""
    absent = [rule.name for rule in encoding.rules if rule.name in DERIVED]
    absent, remarks = [name for name in absent if name not in features], Remarks()
    if any(name in PAST for name in absent):
        remarks += noted(
            f"Past attendance needs {option('history')} and patient ids, so is taken as typical."
        )
    if others := [name for name in absent if name not in (*PAST, TIME_OF_DAY)]:
        remarks += noted(f"The requests do not give {listed(others)}, so that is taken as typical.")
    for rule in encoding.rules:
        if rule.name not in features or (rule.name in DERIVED and rule.name != LEAD_TIME):
            continue
        values = features[rule.name].dropna()
        if isinstance(rule, Category):
            remarks += _check_category(rule, values, requests, history)
        else:
            remarks += _check_number(rule, values)
    return remarks


def _check_category(
    rule: Category, values: "pd.Series[Any]", requests: Requests, history: History | None
) -> Remarks:
    known = set(rule.values)
    if history is not None and rule.name in history.details:
        known |= set(history.details[rule.name].dropna().unique())
    if values.empty and "" not in known:
        return _all_blank(rule.name)
    new = requests.cells[requests.column(rule.name)][values.index[~values.isin(known)]]
    if new.empty:
        return Remarks()
    problem = (
        f"{quoted(rule.name)} has {listed(new.unique(), 5)} in {rows_text(new.index)}, which the "
        f"model has not met and takes as typical. It knows {listed(filter(None, rule.values), 8)}."
    )
    is_strange = len(known) <= _FEW_CATEGORIES or 2 * len(new) > max(len(values), 4)
    return warned(problem) if is_strange else noted(problem)


def _check_number(rule: Number, values: "pd.Series[float]") -> Remarks:
    if values.empty:
        return Remarks() if rule.marks_missing else _all_blank(rule.name)
    span = rule.high - rule.low
    far = values[~values.between(rule.low - span, rule.high + span)]
    # A long tail has its outliers, and only a change of unit moves most of the rows.
    if far.empty or (rule.logged and 2 * len(far) <= len(values)) or not span:
        return Remarks()
    return warned(
        f"{quoted(rule.name)} is far outside the history's {rule.low:g} to {rule.high:g} in "
        f"{rows_text(far.index)}, such as {far.iloc[0]:g}."
    )


def _all_blank(name: str) -> Remarks:
    return warned(f"no request has a value of {quoted(name)} that the model can use.")


def _id_key(own: str) -> str:
    """Equal for ids that a spreadsheet or a typist would make of one another."""
    return _DECORATION.sub("", own.casefold())


def _id_form(own: str) -> str:
    return _RUN.sub(lambda run: "9" if run[1] else "a", own)
