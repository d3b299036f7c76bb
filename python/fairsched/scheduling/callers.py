"""A sample of past callers, who stand for the ones still to come."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fairsched._base import inputs
from fairsched._base.inputs import Floats
from fairsched.scheduling.groups import as_labels, encode

MOST_KEPT = 500


@dataclass(frozen=True, slots=True, eq=False)
class Callers:
    """Sorted by group and probability, so that evenly spaced picks are a stratified sample."""

    show_prob: Floats
    codes: NDArray[np.intp]
    labels: tuple[Hashable, ...] | None

    @classmethod
    def summarised(
        cls, show_prob: ArrayLike, groups: Iterable[Hashable] | None, prefix: str = ""
    ) -> Self:
        """At most `MOST_KEPT` of the callers. Errors name the arguments after `prefix`."""
        chances = inputs.as_amounts(f"{prefix}show_prob", show_prob, most=1)
        codes, labels = np.zeros(len(chances), dtype=np.intp), None
        if groups is not None:
            listed, labels = encode(as_labels(groups, name=f"{prefix}groups"))
            inputs.check_shape(f"{prefix}groups", (len(listed),), "one a caller", chances.shape)
            codes = np.array(listed, dtype=np.intp)
        count = min(len(chances), MOST_KEPT)
        kept = np.lexsort((chances, codes))[
            (2 * np.arange(count) + 1) * len(chances) // (2 * count)
        ]
        used, codes = np.unique(codes[kept], return_inverse=True)
        return cls(chances[kept], codes, labels and tuple(labels[code] for code in used))

    @property
    def groups(self) -> list[Hashable] | None:
        return None if self.labels is None else [self.labels[code] for code in self.codes]
