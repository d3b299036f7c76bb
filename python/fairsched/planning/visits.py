"""How long each request's visit takes, and where that figure came from."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache

import numpy as np

from fairsched._base.errors import InputError, option
from fairsched._base.inputs import Floats
from fairsched.planning.clinic import Clinic, VisitType
from fairsched.planning.lengths import LearnedVisits, learn_visits
from fairsched.planning.timetable import Calendar
from fairsched.records import History, Requests, label_key, lengths
from fairsched.records.remarks import Remarks, noted, rows_text, used, warned
from fairsched.records.suspects import nearly_alike
from fairsched.records.text import counted, listed, name_key, quoted
from fairsched.scheduling import Visit

DEFAULT_CV = 0.4
_HISTORY, _ALL_VISITS = "the history", "all the history's visits"


@dataclass(frozen=True)
class Visits:
    """Each patient's visit, unless it takes one slot, and their type of visit, if it is given."""

    each: list[Visit] | None
    type_column: str | None
    types: list[str] | None


def find_visits(
    patients: Requests, history: History | None, clinic: Clinic, calendar: Calendar
) -> tuple[Visits, Remarks]:
    """The patients' visits, each from the best source that there is for it."""
    if not calendar.in_minutes:
        return Visits(None, None, None), _one_slot_each(patients, calendar.slot_minutes)
    column = type_column(patients, clinic)
    types = None if column is None else written_types(patients, column)
    own, remarks = own_lengths(patients)
    learned = None if history is None else learn_visits(history, column)
    book, visits = VisitBook(clinic, learned), []
    origins = defaultdict(list)
    for position, (kind, minutes) in enumerate(zip(types or [""] * len(own), own, strict=True)):
        if (found := book.visit(kind, None if np.isnan(minutes) else minutes.item())) is None:
            raise _no_length(patients, position, kind)
        visits.append(found[0])
        origins[kind, *found[1:]].append(found[0])

    remarks += used(column, "visit type")
    if learned is not None and any(_HISTORY in text for _, *texts in origins for text in texts):
        remarks += noted(*learned.notes)
    remarks += noted(*(_described(alike, *origin) for origin, alike in origins.items()))
    if "visit_minutes" in clinic.overruled and all(m != book.fallback for _, m, _ in origins):
        remarks += noted(f"{book.fallback} is not used, as every visit has a length of its own.")
    guessed = [kind for kind, mean, _ in origins if mean == _ALL_VISITS]
    return Visits(visits, column, types), remarks + book.check(column, types or [], guessed)


class VisitBook:
    """What the clinic and the history say of each type of visit."""

    def __init__(self, clinic: Clinic, learned: LearnedVisits | None) -> None:
        self.clinic, self.learned = clinic, learned
        self.fallback = clinic.origin("visit_minutes")
        self._listed = {name_key(name): kind for name, kind in clinic.visit_types.items()}
        by_type = {} if learned is None else learned.by_type
        self._seen = {name_key(key): visit for key, visit in by_type.items()} | dict(by_type)
        self.visit = cache(self._visit)

    def _visit(self, kind: str, own_minutes: float | None) -> tuple[Visit, str, str] | None:
        """A visit, and the sources of its mean and of its spread."""
        clinic, listed = self.clinic, self._listed.get(name_key(kind), VisitType())
        seen = self._seen.get(label_key(kind)) or self._seen.get(name_key(kind))
        overall = self.learned and self.learned.overall
        means = [
            (own_minutes, "the requests"),
            (listed.minutes, clinic.source),
            (seen and seen.mean, _HISTORY),
            (clinic.visit_minutes, self.fallback),
            (overall and overall.mean, _ALL_VISITS),
        ]
        mean, source = next((pair for pair in means if pair[0]), (None, ""))
        if not mean:
            return None
        if listed.cv is not None and "visit_cv" not in clinic.overruled:
            return Visit(mean, listed.cv), source, f"from {clinic.source}"
        if clinic.visit_cv is not None:
            return Visit(mean, clinic.visit_cv), source, f"from {clinic.origin('visit_cv')}"
        if shape := seen or overall:
            return _stretched(shape, mean), source, f"as in {_HISTORY}"
        return Visit(mean, DEFAULT_CV), source, f"an assumption that {option('visit_cv')} replaces"

    def check(self, column: str | None, types: list[str], guessed: list[str]) -> Remarks:
        """Warn of types that miss the clinic's or the history's."""
        remarks, source = Remarks(), self.clinic.source
        if column is None:
            unused = f"no column of the requests holds the visit types of {source}."
            return warned(unused) if self._listed else remarks
        others = {kind for kind in types if name_key(kind) not in self._listed}
        for slip, meant in nearly_alike([*others, *list(self.clinic.visit_types) * 2]):
            if slip in others and meant in self.clinic.visit_types:
                remarks += warned(
                    f"{quoted(slip)} in {quoted(column)} nearly matches {quoted(meant)} of "
                    f"{source}, and does not get its length."
                )
        if self._seen and (unknown := list(filter(None, guessed))):
            remarks += warned(
                f"the history has no lengths for {listed(unknown, 5)} in {quoted(column)}, so "
                f"those of all its visits are used. It has {listed(self._seen, 8)}."
            )
        return remarks


def own_lengths(requests: Requests) -> tuple[Floats, Remarks]:
    """The minutes that each row gives for itself; NaN where it gives none."""
    column = lengths.find_length_column(requests, requests.ignored)
    if column is None:
        return np.full(len(requests), np.nan), Remarks()
    minutes, notes = lengths.read_minutes(requests, column)
    return np.array(minutes, dtype=np.float64), used(column, "length") + noted(*notes)


def _stretched(visit: Visit, mean: float) -> Visit:
    """A visit of the same shape with another mean."""
    if mean == visit.mean:
        return visit
    minutes = np.arange(len(visit.chances)) * (mean / visit.mean)
    return Visit.observed(minutes.clip(max=lengths.MAX_MINUTES), visit.chances)


def _described(visits: list[Visit], kind: str, mean_source: str, spread_source: str) -> str:
    shortest, longest = (f"{pick(own.mean for own in visits):.3g}" for pick in (min, max))
    mean = shortest if shortest == longest else f"{shortest} to {longest}"
    return (
        f"{counted(len(visits), 'visit')}{f' of the type {quoted(kind)}' if kind else ''}: a mean "
        f"of {mean} minutes, from {mean_source}; a spread (cv) of {visits[0].cv:.2f}, "
        f"{spread_source}."
    )


def type_column(patients: Requests, clinic: Clinic) -> str | None:
    """The column that holds the clinic's types, whatever its name; or else one named for types."""
    named = lengths.find_type_column(patients, patients.ignored)
    known = {key for key in map(name_key, clinic.visit_types) if not key.isdigit()}
    free = [column for column in patients.columns if column not in patients.ignored]
    holding = (
        column
        for column in ([*filter(None, [named]), *free] if known else ())
        if patients.mostly(column, lambda text: name_key(text) in known, share=0.1)
    )
    return next(holding, named)


def written_types(patients: Requests, column: str) -> list[str]:
    """Each type in one spelling, and the empty text for a blank."""
    spellings: dict[str, str] = {}
    return [
        spellings.setdefault(label_key(text), text) for text in patients.texts([column])[column]
    ]


def _no_length(patients: Requests, position: int, kind: str) -> InputError:
    return InputError(
        f"{patients.source}, row {patients.cells.index[position]}: nothing says how long "
        f"{f'a visit of the type {quoted(kind)}' if kind else 'the visit'} takes; pass "
        f"{option('visit_minutes')}, or give lengths in a 'duration' column, by visit type in "
        f"{option('clinic')}, or in a history"
    )


def _one_slot_each(patients: Requests, slot_minutes: float) -> Remarks:
    remarks = noted(
        f"{option('slots')} takes every visit to last exactly one slot of {slot_minutes:g} "
        f"minutes; {option('hours')} plans for visits that vary."
    )
    if (column := lengths.find_length_column(patients, patients.ignored)) is None:
        return remarks
    try:
        differs = np.abs(own_lengths(patients)[0] - slot_minutes) > 0
    except InputError:  # a column that the job does not need must not stop it
        differs = np.ones(len(patients), dtype=bool)
    if differs.any():
        remarks += warned(
            f"{quoted(column)} is not {slot_minutes:g} minutes in "
            f"{rows_text(patients.cells.index[differs])}, and is not used, so waits and overtime "
            f"will be off; pass {option('hours')} in place of {option('slots')}."
        )
    return remarks + used(column, "not used: every visit takes one slot")
