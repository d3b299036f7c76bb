"""Each type's chance of coming and length of visit, and where those came from."""

import difflib
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from fairsched._base.errors import InputError, option
from fairsched.planning.clinic import Clinic, VisitType
from fairsched.planning.lengths import FEWEST_VISITS
from fairsched.planning.templates.past import Past
from fairsched.planning.visits import VisitBook
from fairsched.records.remarks import Remarks, noted, warned
from fairsched.records.suspects import nearly_alike
from fairsched.records.text import listed, name_key, quoted, unaccented
from fairsched.scheduling import Visit

ANY_VISIT = "Visit"
DEFAULT_SHOW_RATE = 0.8


@dataclass(frozen=True)
class Kind:
    """A type of visit, with a `note` on the sources of its figures."""

    name: str
    show_prob: float
    visit: Visit
    note: str

    @property
    def work(self) -> float:
        """The minutes of work that a place is expected to bring."""
        return self.show_prob * self.visit.mean


def usual_mix(clinic: Clinic, past: Past | None) -> tuple[Mapping[str, float], Remarks]:
    """The shares to go by when none are given: the history's, or else a single type."""
    if past is not None and past.by_type:
        spelling = {past.label(name): name for name in clinic.visit_types}
        counts = {spelling.get(own, own): n.appointments for own, n in past.by_type.items()}
        return counts, noted(f"The mix of types is that of {past.source}.")
    if len(clinic.visit_types) == 1:
        return dict.fromkeys(clinic.visit_types, 1), Remarks()
    if not clinic.visit_types:
        return {ANY_VISIT: 1}, Remarks()
    unknown = f"nothing says how common each of the visit types of {clinic.source} is"
    remedy = f"pass {option('mix')}, with {option('shares', 'True')} to have the number chosen"
    if clinic.visit_minutes is None:
        raise InputError(f"{unknown}; {remedy}")
    return {ANY_VISIT: 1}, noted(f"All places are of one type, as {unknown}; {remedy}.")


def check_types(names: Collection[str], clinic: Clinic, past: Past | None) -> Remarks:
    """Refuse a type that is unknown where others are known, unless its length is typed in."""
    known = [*clinic.visit_types, *(past.by_type if past else ())]
    spellings = {unaccented(name_key(own)): own for own in reversed(known)}
    keys, remarks = set(map(name_key, known)), Remarks()
    sources = [clinic.source] * bool(clinic.visit_types)
    sources += [past.source] if past and past.by_type else []
    for name in (name for name in names if known and name_key(name) not in keys):
        close = difflib.get_close_matches(unaccented(name_key(name)), spellings, n=1, cutoff=0.75)
        problem = (
            f"{quoted(name)} is not among the visit types of {' and '.join(sources)}: "
            f"{listed(dict.fromkeys(known), 12)}."
            f"{f' Did you mean {quoted(spellings[close[0]])}?' if close else ''}"
        )
        if "visit_minutes" not in clinic.overruled:
            raise InputError(
                f"{problem} To book it all the same, give its length with "
                f"{option('visit_minutes')}, or under [visit_types] in {option('clinic')}."
            )
        remarks += warned(problem)
    return remarks


def find_kinds(names: Collection[str], clinic: Clinic, past: Past | None) -> list[Kind]:
    """Each type's figures, from the best source that there is for each."""
    book, kinds = VisitBook(clinic, past.lengths if past else None), []
    for name in names:
        rate, rate_source = _show_rate(name, clinic, past)
        visit, mean_source, spread_source = _visit(name, book, past)
        note = (
            f"{quoted(name)}: {rate:.1%} come, {rate_source}; a mean of {visit.mean:.3g} minutes, "
            f"from {mean_source}; a spread (cv) of {visit.cv:.2f}, {spread_source}."
        )
        kinds.append(Kind(name, rate, visit, note))
    return kinds


def on_kinds(kinds: Collection[Kind], clinic: Clinic, past: Past | None) -> Remarks:
    """Where the figures of these types came from, and what was passed over."""
    remarks = noted(*(kind.note for kind in kinds))
    for setting in sorted(clinic.overruled & {"show_rate", "visit_minutes"}):
        if not any(f"from {option(setting)};" in kind.note for kind in kinds):
            remarks += noted(f"{option(setting)} is not used, as each type has its own figure.")
    if past is None:
        return remarks
    if past.lengths is not None:
        remarks = noted(*past.lengths.notes) + remarks
    if not past.by_type and len(kinds) > 1:
        remarks += warned(
            f"no column of {past.source} holds these types, so it has them all alike."
        )
    labels = {past.label(kind.name) for kind in kinds}
    for pair in nearly_alike([*past.by_type, *filter(None, labels)]):
        if labels & set(pair):
            remarks += warned(
                f"{quoted(pair[0])} and {quoted(pair[1])} in {past.source} nearly match, and are "
                "counted as two types."
            )
    return remarks


def _show_rate(name: str, clinic: Clinic, past: Past | None) -> tuple[float, str]:
    types = {name_key(own): kind for own, kind in clinic.visit_types.items()}
    own = types.get(name_key(name), VisitType()).show_rate
    general = (clinic.show_rate, f"from {clinic.origin('show_rate')}") if clinic.show_rate else None
    return (
        (past and past.type_rate(name))
        or (general if "show_rate" in clinic.overruled else None)
        or ((own, f"from {clinic.source}") if own else None)
        or (past and past.overall_rate())
        or general
        or (DEFAULT_SHOW_RATE, f"an assumption that {option('show_rate')} replaces")
    )


def _visit(name: str, book: VisitBook, past: Past | None) -> tuple[Visit, str, str]:
    if found := book.visit(name, None):
        return found
    if past and (found := book.visit(name, past.booked_minutes(name))):
        return found[0], "the history's booked lengths, assumed to be the real ones", found[2]
    too_few = past and f"{past.source} has no column of lengths, or under {FEWEST_VISITS} in it"
    raise InputError(
        f"nothing says how long a visit{f' of the type {quoted(name)}' * (name != ANY_VISIT)} "
        f"takes; pass {option('visit_minutes')}, or give lengths by visit type in "
        f"{option('clinic')}, or in a history{f' ({too_few})' if too_few else ''}"
    )
