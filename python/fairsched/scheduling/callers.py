"""A sample of past callers, who stand for the ones still to come."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fairsched._base import inputs
from fairsched._base.errors import InputError
from fairsched._base.inputs import Floats
from fairsched.scheduling.groups import as_labels, encode
from fairsched.scheduling.visit import Visit, as_visits

MOST_KEPT = 500


@dataclass(frozen=True, slots=True, eq=False)
class Callers:
    """Sorted by visit or else group, then by chance, so that even picks are stratified."""

    show_prob: Floats
    codes: NDArray[np.intp]
    labels: tuple[Hashable, ...] | None
    visits: tuple[Visit, ...] | None = None

    @classmethod
    def summarised(
        cls,
        show_prob: ArrayLike,
        groups: Iterable[Hashable] | None,
        prefix: str = "",
        visits: Visit | Iterable[Visit] | None = None,
    ) -> Self:
        """At most `MOST_KEPT` of the callers. Errors name the arguments after `prefix`."""
        chances = inputs.as_amounts(f"{prefix}show_prob", show_prob, most=1)
        codes, labels = np.zeros(len(chances), dtype=np.intp), None
        if groups is not None:
            listed, labels = encode(as_labels(groups, name=f"{prefix}groups"))
            inputs.check_shape(f"{prefix}groups", (len(listed),), "one a caller", chances.shape)
            codes = np.array(listed, dtype=np.intp)
        each = None if visits is None else as_visits(visits, len(chances))
        strata = codes if each is None else np.array([visit.mean for visit in each])
        count = min(len(chances), MOST_KEPT)
        kept = np.lexsort((chances, strata))[
            (2 * np.arange(count) + 1) * len(chances) // (2 * count)
        ]
        used, codes = np.unique(codes[kept], return_inverse=True)
        labels = labels and tuple(labels[code] for code in used)
        return cls(chances[kept], codes, labels, each and tuple(each[index] for index in kept))

    @property
    def groups(self) -> list[Hashable] | None:
        return None if self.labels is None else [self.labels[code] for code in self.codes]

    def typical_visit(self) -> Visit | None:
        """The visit of a caller drawn at random from those who come."""
        if self.visits is None:
            return None
        shares = self.show_prob if self.show_prob.any() else np.ones(len(self.visits))
        chances = np.zeros(max(len(visit.chances) for visit in self.visits))
        for share, visit in zip(shares, self.visits, strict=True):
            chances[: len(visit.chances)] += share * visit.chances
        return Visit.observed(np.arange(len(chances)), chances)

    def visit_of_new(self, visit: object) -> Visit | None:
        """A new caller's visit: their own, or else the one that every past caller had."""
        if self.visits is None:
            if visit is not None:
                raise InputError("visit= needs a Booker that was given visits= and slot_minutes=")
            return None
        if isinstance(visit, Visit):
            return visit
        if visit is None and len(set(self.visits)) == 1:
            return self.visits[0]
        raise inputs.invalid("visit", (), visit, "the caller's own fairsched.Visit")
