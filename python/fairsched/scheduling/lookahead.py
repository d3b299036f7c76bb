"""Ranking a caller's slots by how the day is then expected to end."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fairsched import _core
from fairsched._base.inputs import Floats
from fairsched.scheduling.bookings import Bookings, Patient
from fairsched.scheduling.callers import Callers
from fairsched.scheduling.evaluation import evaluate
from fairsched.scheduling.groups import encode
from fairsched.scheduling.problem import with_visits
from fairsched.scheduling.solution import as_settings


class Offer(NamedTuple):
    """A slot for a caller, and the objective's value that the finished day would then expect."""

    slot: int
    value: float


@dataclass(frozen=True, eq=False)
class Lookahead:
    """Who is expected to call, and what a day is judged by."""

    callers: Callers
    expected_calls: int
    objective: str
    visit_value: float
    seed: int

    def ranked(
        self,
        booked: Bookings,
        caller: Patient,
        open_slots: list[int],
        weigh: Callable[[Sequence[Hashable]], Floats],
    ) -> list[Offer]:
        """The open slots, best first. `weigh` gives the weight of each of some groups."""
        if not open_slots:
            return []
        callers, patients = self.callers, [*booked.patients, caller]
        n, labels = len(patients), callers.labels or (None,)
        weights = weigh([*(patient.group for patient in patients), *labels])
        day = replace(booked.problem(caller), weights=weights[:n])
        groups = np.array(encode((*day._labels, *labels))[0][len(day._labels) :], dtype=np.uint16)
        compiled, visits = day._compiled, np.zeros(len(callers.codes), dtype=np.uint16)
        if day.visits and callers.visits:
            codes, distinct = encode((*day.visits, *callers.visits))
            compiled = with_visits(compiled, codes[:n], distinct, day.slot_minutes)
            visits[:] = codes[n:]
        sample = callers.show_prob, groups[callers.codes], weights[n:][callers.codes], visits
        n_later = max(self.expected_calls - n, 0)
        settings = as_settings(self.objective, None, 1.0, self.seed ^ n)
        ranked = _core.rank_slots(compiled, booked.slots, open_slots, sample, n_later, settings)
        return [Offer(*pair) for pair in ranked]

    def is_full(self, booked: Bookings) -> bool:
        """Whether there is no room, or a typical caller would add more cost than value."""
        open_slots, slots = booked.with_room(booked.suitable(None)), booked.slots
        if not open_slots or len(slots) == _core.MAX_PATIENTS:
            return True
        typical = float(self.callers.show_prob.mean())
        longer = booked.problem(Patient(typical, None, self.callers.typical_visit()))
        least = min(evaluate(longer, [*slots, slot]).cost for slot in open_slots)
        added = least - evaluate(booked.problem(), slots).cost
        return added > self.visit_value * typical + 1e-12 * least
