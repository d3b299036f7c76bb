"""Features that are the group, or race, in another form. A model may have been left with some."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairsched.prediction.encoding import FEWEST_ROWS, Category, Encoding, Number
from fairsched.prediction.facts import fact_of, find_facts
from fairsched.prediction.features import DERIVED, from_columns
from fairsched.records import History, Requests, Table
from fairsched.records.details import is_left_out_as_group
from fairsched.records.race import holds_race, restates
from fairsched.records.roles import find_roles


def find_stand_ins(
    encoding: Encoding,
    features: pd.DataFrame,
    requests: Requests,
    history: History | None,
    group: str | None,
) -> list[str]:
    """The `features` that a reason must not name, with any others that tell the same fact."""
    facts = find_facts(encoding)
    roles = find_roles(requests, requests.named)
    hidden = set(map(fact_of, [group, *from_columns(roles, [requests.group])] if group else []))
    labels = [c for c in requests.columns if c == requests.group or holds_race(requests, c)]
    for rule in encoding.rules:
        if rule.name in features and rule.name not in DERIVED:
            values = features[rule.name]
            if _is_race(rule) or _restates(rule.name, values, requests, labels, history):
                hidden.add(facts[rule.name])
    return [name for name, fact in facts.items() if fact in hidden and name in features]


def _is_race(rule: Number | Category) -> bool:
    """By what the model learnt, since a short list of requests has too few labels to tell."""
    learnt = rule.values if isinstance(rule, Category) else [f"{rule.low:g}", f"{rule.high:g}"]
    return holds_race(
        Table("the model", pd.DataFrame({rule.name: learnt}, dtype=object)), rule.name
    )


def _restates(
    name: str,
    values: "pd.Series[Any]",
    requests: Requests,
    labels: list[str],
    history: History | None,
) -> bool:
    if requests.find(name) in labels:
        return True
    if history is not None:
        if is_left_out_as_group(history.account.columns.get(name, "")):
            return True
        if name in history.details and "group" in history.rows:
            return _follows(history.details[name], pd.factorize(history.rows["group"])[0])
    return any(_follows(values, requests.codes(column)) for column in labels)


def _follows(values: "pd.Series[Any]", groups: NDArray[np.intp]) -> bool:
    # A value that hardly anyone has can fall within one group by chance.
    sizes = np.bincount(pd.factorize(values, use_na_sentinel=False)[0])
    return (sizes >= FEWEST_ROWS).sum() > 1 and restates(values, groups)
