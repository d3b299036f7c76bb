"""The callers that a day expects: a sample of past ones, or else a show rate and a mix of types."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from fairsched._base import inputs
from fairsched._base.errors import InputError, option
from fairsched._base.files import FilePath
from fairsched._base.inputs import Floats
from fairsched.planning.clinic import Clinic
from fairsched.planning.desk.lengths import Lengths
from fairsched.planning.grouping import find_groups
from fairsched.planning.lengths import learn_visits
from fairsched.planning.sources import Sources, find_chances, open_sources
from fairsched.planning.templates.mix import read_mix
from fairsched.planning.visits import VisitBook, own_lengths, type_column, written_types
from fairsched.records import Requests, read_requests
from fairsched.records.reading import Source, read_table
from fairsched.records.remarks import Remarks, noted
from fairsched.records.request_rows import sort_rows
from fairsched.records.text import counted, listed, quoted
from fairsched.scheduling import Visit
from fairsched.scheduling.callers import MOST_KEPT

if TYPE_CHECKING:
    from fairsched.prediction import Model

_LATEST_ROWS = 2000


@dataclass(frozen=True, eq=False)
class Typical:
    """Each caller's chance, and their group and visit if those are known."""

    show_prob: Floats
    groups: list[str] | None
    remarks: Remarks
    sources: Sources | None = None
    is_past: bool = False
    visits: list[Visit] | None = None


def typical_callers(
    callers: Source,
    history: Source,
    model: "Model | FilePath | None",
    show_rate: float | None,
    clinic: Clinic,
) -> Typical:
    """The `callers`, or else the latest rows of the history, or else one with the show rate."""
    if show_rate is not None:
        show_rate = inputs.as_amount(option("show_rate").rstrip("="), show_rate, 1)
    if callers is None and history is None:
        if show_rate is None:
            raise InputError(
                f"say what callers are like: pass some past requests as {option('callers')}, or "
                f"{option('history')}, or {option('show_rate')}"
            )
        return Typical(np.array([show_rate]), None, _all_alike(show_rate))
    sources = _open(callers, history, model, clinic)
    rows, remarks = sources.requests, Remarks()
    if show_rate is None and model is None and sources.history and not rows.chance_columns():
        show_rate = sources.history.show_rate
    if show_rate is not None:
        show_prob, remarks = np.full(len(rows), show_rate), _all_alike(show_rate)
    else:
        given = sources if model is not None else replace(sources, history=None)
        show_prob, on_chances = find_chances(given, rows, 0, None, lambda share: None)
        # What is odd in requests, such as dates in the past, is no fault in a history's own rows.
        remarks += Remarks() if callers is None else on_chances
    groups, on_groups = find_groups(rows, clinic) if rows.group else (None, Remarks())
    latest = "the latest " * (callers is None)
    like = noted(
        f"Later callers are taken to be like {latest}{counted(len(rows), 'row')} of {rows.source}, "
        f"of whom {show_prob.mean():.0%} are expected to come."
    )
    return Typical(show_prob, groups, like + remarks + on_groups, sources, callers is None)


def with_visits(
    typical: Typical, mix: Mapping[str, float] | None, clinic: Clinic
) -> tuple[Typical, Lengths]:
    """The callers with visits by the `mix`, or else their own, or else all types alike."""
    sources, shares = typical.sources, {} if mix is None else read_mix(mix, shares=True)
    column = type_column(sources.requests, clinic) if sources else None
    learned = learn_visits(sources.history, column) if sources and sources.history else None
    kinds = written_types(sources.requests, column) if sources and column else []
    known = [*clinic.visit_types, *shares, *kinds, *(learned.by_type if learned else ())]
    lengths, remarks = Lengths.settled(VisitBook(clinic, learned), dict.fromkeys(known))
    if unknown := [kind for kind in shares if lengths.of_type(kind) is None]:
        others = f", or choose among {listed(lengths.by_type)}" if lengths.by_type else ""
        raise InputError(
            f"{option('mix').rstrip('=')} has {listed(unknown)}, whose length nothing gives; list "
            f"it under visit_types in {option('clinic')}{others}"
        )
    typical = replace(typical, remarks=typical.remarks + remarks)
    if not shares and sources and (own := _own_visits(typical, sources.requests, kinds, lengths)):
        return replace(typical, visits=own), lengths
    if not shares and lengths.by_type:
        shares = dict.fromkeys(lengths.by_type, 1.0)
        note = (
            f"The types of visit are taken to be equally common; {option('mix')} sets their shares."
        )
        typical = replace(typical, remarks=typical.remarks + noted(*[note] * (len(shares) > 1)))
    return _mixed(typical, shares or {"": 1.0}, lengths), lengths


def _open(
    callers: Source, history: Source, model: "Model | FilePath | None", clinic: Clinic
) -> Sources:
    """Past callers need not have the group that today's do."""
    past = read_table(history, sheet=clinic.history.sheet) if callers is None else callers
    rows = read_requests(past)
    group = clinic.group and rows.find(clinic.group)
    sources = open_sources(rows, history, model, replace(clinic, group=group), {})
    rows = sources.requests
    if callers is None and sources.history is not None:
        latest = sources.history.rows
        latest = latest.sort_values("date", kind="stable") if "date" in latest else latest
        kept = rows.cells.index.isin(latest.index[-_LATEST_ROWS:])
    elif not (kept := sort_rows(rows, rows.named.get("patient")).rows()).any():
        raise InputError(f"{rows.source} has no row that is a patient to book")
    return replace(sources, requests=rows.subset(kept))


def _own_visits(
    typical: Typical, rows: Requests, kinds: list[str], lengths: Lengths
) -> list[Visit] | None:
    """None if the rows say nothing of their visits."""
    # A history's lengths are those that visits took, which no caller knows.
    minutes = np.full(len(rows), np.nan) if typical.is_past else own_lengths(rows)[0]
    if not kinds and np.isnan(minutes).all():
        return None
    described = list(zip(kinds or [""] * len(rows), np.nan_to_num(minutes).tolist(), strict=True))
    visits = {}
    for kind, own in dict.fromkeys(described):
        if not own and lengths.usual is None and lengths.of_type(kind) is None:
            raise InputError(
                f"{rows.source}: nothing says how long a visit of the type {quoted(kind)} takes; "
                f"pass {option('visit_minutes')} or {option('mix')}"
            )
        visits[kind, own] = lengths.visit(kind, own or None)[0]
    return [visits[pair] for pair in described]


def _mixed(typical: Typical, shares: Mapping[str, float], lengths: Lengths) -> Typical:
    """Each type gets its share of the sample, from all along the callers' chances."""
    order, total = np.argsort(typical.show_prob, kind="stable"), sum(shares.values())
    picks, visits = [], []
    for kind, share in shares.items():
        count = round(MOST_KEPT * share / total)
        picks += order[(2 * np.arange(count) + 1) * len(order) // max(2 * count, 1)].tolist()
        visits += [lengths.visit(kind, None)[0]] * count
    groups = typical.groups and [typical.groups[pick] for pick in picks]
    return replace(typical, show_prob=typical.show_prob[picks], groups=groups, visits=visits)


def _all_alike(show_rate: float) -> Remarks:
    return noted(
        f"Every later caller is taken to come with a chance of {show_rate:.0%}. Chances that "
        f"differ, from {option('callers')} or {option('model')} with {option('history')}, give "
        "better offers."
    )
