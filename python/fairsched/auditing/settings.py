"""The sessions that an audit draws, and how it scores them."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from fairsched import _core
from fairsched._base import inputs
from fairsched._base.errors import InputError
from fairsched.auditing.day import Day
from fairsched.scheduling import Costs, Problem
from fairsched.scheduling.problem import DEFAULT_COSTS
from fairsched.scheduling.simulation import Visits

# The paper's number of sessions. Larger sessions take longer to solve, and get fewer by default.
DRAWS = 5000
# In minutes, the sessions for a day of this many patients. Longer days get fewer.
_DRAWS_IN_MINUTES, _HALF_DAY, _FEWEST_IN_MINUTES = 400, 17, 60
TOLERANCE = 0.05
MAX_DRAWN_PATIENTS = 10**7


@dataclass(frozen=True, eq=False)
class Settings:
    """The options of :func:`audit` that do not touch the model. None leaves one to the default."""

    n_patients: int | None = None
    n_slots: int | None = None
    draws: int | None = None
    costs: Costs = DEFAULT_COSTS
    slot_minutes: float = 30
    visit_cv: float = 0.0
    visit_lengths: ArrayLike | None = None
    level: float = 0.95
    seed: int = 0
    tolerance: float = 0.0  # as in the audits that were pickled without one
    capacity: int | None = None

    def __post_init__(self) -> None:
        Problem([], 1 if self.n_slots is None else self.n_slots, costs=self.costs)
        if self.n_patients is not None:
            inputs.as_integer("n_patients", self.n_patients, 2, _core.MAX_PATIENTS)
        if self.draws is not None:
            inputs.as_integer(
                "draws", self.draws, 10, MAX_DRAWN_PATIENTS // (self.n_patients or 10)
            )
        if not 0 < inputs.as_number("slot_minutes", self.slot_minutes) <= 1440:
            raise inputs.invalid("slot_minutes", (), self.slot_minutes, "above 0 and at most 1440")
        if not 0.5 <= inputs.as_number("level", self.level) < 1:
            raise inputs.invalid("level", (), self.level, "from 0.5 to below 1")
        if not 0 <= inputs.as_number("tolerance", self.tolerance) < 1:
            expected = "a share from 0 to below 1, such as 0.05 for 5%"
            raise inputs.invalid("tolerance", (), self.tolerance, expected)
        inputs.as_integer("seed", self.seed, 0, 2**32 - 1)
        self.visits()

    def visits(self) -> Visits:
        return Visits.checked(self.visit_cv, self.visit_lengths)

    def size(self, show_rate: float) -> tuple[int, int, int]:
        """The patients, slots and draws. By default, about as many show as there are slots."""

        def slots_for(n_patients: int) -> int:
            return min(max(round(n_patients * show_rate), 1), n_patients - 1)

        n_patients = self.n_patients
        if n_patients is None and self.n_slots is not None:
            n_patients = min(
                max(round(self.n_slots / show_rate), self.n_slots + 1), _core.MAX_PATIENTS
            )
        elif n_patients is None:
            sizes = range(6, 9 if show_rate < 7 / 8 else 11)
            n_patients = min(sizes, key=lambda n: abs(slots_for(n) / n - show_rate))
        draws = self.draws or min(max(round(DRAWS * (8 / n_patients) ** 3), 100), DRAWS)
        return int(n_patients), int(self.n_slots or slots_for(n_patients)), int(draws)

    def size_in_minutes(self, show_rate: float, day: Day) -> tuple[int, int, int]:
        """The same for a day by the clock. By default, the expected visits just fill its hours."""
        timetable = day.timetable
        filling = timetable.is_open.sum() * timetable.slot_minutes / (day.means.mean() * show_rate)
        n_patients = int(self.n_patients or min(max(round(filling), 2), _core.MAX_PATIENTS))
        usual = round(_DRAWS_IN_MINUTES * (_HALF_DAY / max(n_patients, 8)) ** 2)
        return n_patients, timetable.n_slots, int(self.draws or max(usual, _FEWEST_IN_MINUTES))

    def changed(self, **changes: Any) -> "Settings":
        names = {field.name for field in dataclasses.fields(self)}
        if unknown := sorted(changes.keys() - names):
            raise InputError(
                f"{unknown[0]!r} is not one of the settings: {', '.join(sorted(names))}"
            )
        return dataclasses.replace(self, **changes)
