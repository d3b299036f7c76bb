"""The lengths of a desk's visits, which are settled when its day is started."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

from fairsched._base import inputs
from fairsched._base.errors import InputError, option
from fairsched.planning.hours import DAY_MINUTES
from fairsched.planning.visits import VisitBook
from fairsched.records.remarks import Remarks, noted, warned
from fairsched.records.text import listed, name_key, quoted
from fairsched.scheduling import Visit
from fairsched.scheduling.visit import visit_from_data


@dataclass(frozen=True)
class Lengths:
    """The visit of each type, the `usual` one of any other, and the spread of one's own length."""

    by_type: Mapping[str, Visit]
    usual: Visit | None
    cv: float

    @classmethod
    def settled(cls, book: VisitBook, types: Iterable[str]) -> tuple[Self, Remarks]:
        """Those of the `types` that the clinic or the history knows, with where each comes from."""
        names = {name_key(kind): kind for kind in reversed(list(types)) if kind}
        usual, by_type, remarks = book.visit("", None), {}, Remarks()
        for kind in [*reversed(names.values()), ""]:
            if (found := book.visit(kind, None)) is None or (kind and found == usual):
                continue
            visit, mean_source, spread_source = found
            by_type[kind] = visit
            remarks += noted(
                f"A visit{f' of the type {quoted(kind)}' if kind else ''}: a mean of "
                f"{visit.mean:.3g} minutes, from {mean_source}; a spread (cv) of {visit.cv:.2f}, "
                f"{spread_source}."
            )
        if not by_type:
            raise InputError(
                f"nothing says how long visits take; pass {option('visit_minutes')}, or give "
                f"lengths by visit type in {option('clinic')}, or in a history"
            )
        cv = by_type.get("", next(iter(by_type.values()))).cv
        visit_of_others = by_type.pop("", None)
        return cls(by_type, visit_of_others, cv), remarks

    def of_type(self, kind: str) -> Visit | None:
        alike = (visit for name, visit in self.by_type.items() if name_key(name) == name_key(kind))
        return next(alike, None)

    def visit(self, kind: str, minutes: float | None) -> tuple[Visit, Remarks]:
        """A caller's visit: of their own length, else of their type, else the usual one."""
        typed = self.of_type(kind)
        if minutes is not None:
            minutes = inputs.as_amount(option("minutes").rstrip("="), minutes, DAY_MINUTES)
            cv = self.cv if typed is None else typed.cv
            note = f"The visit's {minutes:g} minutes are taken to vary by a spread of {cv:.2f}."
            return Visit(minutes, cv), noted(note)
        if typed is not None:
            return typed, Remarks()
        types = listed(self.by_type, 8)
        if self.usual is None:
            raise InputError(
                f"the day has no visit type {quoted(kind)}; it has {types}"
                if kind
                else f"say how long the visit takes: pass {option('visit_type')} with one of "
                f"{types}, or {option('minutes')}"
            )
        usual = f"visit is taken to last the usual {self.usual.mean:.3g} minutes."
        if kind and self.by_type:
            return self.usual, warned(f"{quoted(kind)} is none of {types}, so the {usual}")
        return self.usual, noted(f"The {usual}")

    def to_data(self) -> dict[str, Any]:
        return {
            "by_type": {kind: visit.chances.tolist() for kind, visit in self.by_type.items()},
            "usual": self.usual and self.usual.chances.tolist(),
            "cv": self.cv,
        }

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        by_type = {kind: visit_from_data(chances) for kind, chances in data["by_type"].items()}
        usual = None if data["usual"] is None else visit_from_data(data["usual"])
        return cls(by_type, usual, inputs.as_number("cv", data["cv"]))
