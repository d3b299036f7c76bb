"""Each request's chance, what it is made of, and the largest parts in words."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fairsched._base.errors import option
from fairsched.prediction import facts
from fairsched.prediction.attribution import attribute, typical_rows
from fairsched.prediction.encoding import Matrix
from fairsched.prediction.features import PAST_APPOINTMENTS, PAST_NO_SHOWS
from fairsched.prediction.model import Model, read_features
from fairsched.prediction.phrases import Phrase, find_phrases
from fairsched.prediction.stand_ins import find_stand_ins
from fairsched.records import History, Requests
from fairsched.records.remarks import Remarks, noted, warned
from fairsched.records.text import counted, listed

MOST_REASONS = 3
# Less than a point would not show in a chance given in whole percents.
LEAST_REASON = 0.01
WITHHELD = "(withheld)"


@dataclass(frozen=True, eq=False)
class Explanation:
    """For each request, `baseline` and its row of `contributions` add up to `show_prob`."""

    show_prob: Matrix
    baseline: float
    contributions: pd.DataFrame
    reasons: list[tuple[str, ...]]
    remarks: Remarks


def explain(
    model: Model, requests: Requests, history: History | None, group: str | None
) -> Explanation:
    """Predict, and say what moved each chance. No reason names the `group` or a stand-in for it."""
    features, remarks = read_features(model, requests, history)
    predictor, encoding = model._predictor, model._predictor.encoding
    matrix = encoding.encode(features)
    baseline, by_feature = attribute(predictor, matrix, typical_rows(encoding, features.columns))
    parts = pd.DataFrame(by_feature, columns=list(encoding.spans))

    stand_ins = find_stand_ins(encoding, features, requests, history, group)
    fact_of = facts.find_facts(encoding) | dict.fromkeys(stand_ins, WITHHELD)
    phrases = find_phrases(encoding, features, requests)
    _count_absence_once(parts, features, fact_of)
    by_fact: dict[str, list[Phrase]] = {}
    for phrase in phrases:
        by_fact.setdefault(fact_of[phrase.features[0]], []).append(phrase)
    shares = {
        fact: np.column_stack([parts[list(phrase.features)].sum(axis=1) for phrase in own])
        for fact, own in by_fact.items()
    }
    contributions = pd.DataFrame({f: own.sum(axis=1) for f, own in shares.items()}, parts.index)
    shown = contributions.drop(columns=WITHHELD, errors="ignore")
    reasons = _in_words(shown, shares, by_fact)
    remarks += _on_reasons(baseline, contributions, stand_ins, has_features=bool(encoding.rules))
    return Explanation(predictor.from_matrix(matrix), baseline, contributions, reasons, remarks)


def _count_absence_once(
    parts: pd.DataFrame, features: pd.DataFrame, fact_of: dict[str, str]
) -> None:
    """A patient who has never come has no lateness, which only repeats their attendance."""
    record = [name for name in (PAST_APPOINTMENTS, PAST_NO_SHOWS) if name in parts]
    if not record or PAST_APPOINTMENTS not in features:
        return
    never_came = (features[PAST_APPOINTMENTS] == features[PAST_NO_SHOWS]).to_numpy()
    for name in (name for name in features.columns if fact_of.get(name) == facts.LATENESS):
        unmeasured = (features[name].isna() | features[name].isin([0])).to_numpy()
        moved = parts[name] * (never_came & unmeasured)
        parts[record[0]] += moved
        parts[name] -= moved


def _in_words(
    contributions: pd.DataFrame, shares: dict[str, Matrix], by_fact: dict[str, list[Phrase]]
) -> list[tuple[str, ...]]:
    """The largest contributions, each told by the phrase that pushed furthest in its direction."""
    values = contributions.to_numpy(float)
    ranks = np.argsort(-np.abs(values), axis=1, kind="stable").argsort(axis=1)
    texts = np.full((len(values), MOST_REASONS), "", dtype=object)
    for column, fact in enumerate(contributions.columns):
        own, rank = values[:, column], ranks[:, column]
        rows = np.flatnonzero((rank < MOST_REASONS) & (np.abs(own) >= LEAST_REASON))
        speakers = (shares[fact][rows] * own[rows, None]).argmax(axis=1)
        texts[rows, rank[rows]] = [
            f"{by_fact[fact][speaker].say(row)} ({_points(change)})"
            for row, speaker, change in zip(
                rows.tolist(), speakers.tolist(), own[rows].tolist(), strict=True
            )
        ]
    return [tuple(filter(None, row)) for row in texts.tolist()]


def _points(change: float) -> str:
    return f"{counted(round(100 * abs(change)), 'point')} {'lower' if change < 0 else 'higher'}"


def _on_reasons(
    baseline: float, contributions: pd.DataFrame, stand_ins: list[str], *, has_features: bool
) -> Remarks:
    if not contributions.to_numpy().any():
        why = "finds nothing to go by in the requests" if has_features else "has no features"
        return noted(f"The model {why}, so each has a chance of {baseline:.0%}, with no reasons.")
    remarks = noted(
        f"A reason says by how many points it moved a chance of showing from the {baseline:.0%} "
        "of a typical request. Reasons are associations in past appointments, not causes."
    )
    if not stand_ins or not (most := contributions[WITHHELD].abs().max()):
        return remarks
    return remarks + warned(
        f"the model uses {listed(name.strip('[]') for name in stand_ins)}, which may stand for "
        f"the group or for race, and so is never given as a reason. It still moves chances by up "
        f"to {100 * most:.1f} points. For chances without it, train again with {option('ignore')}."
    )
