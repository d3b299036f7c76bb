"""What an audit keeps of a history, so that it can be run again without training again."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from fairsched._base.inputs import Floats
from fairsched.auditing.as_booked import BookedDays
from fairsched.auditing.day import Day
from fairsched.auditing.groups import Groups
from fairsched.prediction.training import HeldOutTest


@dataclass(frozen=True)
class Origin:
    """What the user gave, for a command that schedules with the same.

    Attributes
    ----------
    history, clinic
        Their paths, if they were files.
    options
        Arguments of :func:`fairsched.plan`.
    needs_clinic
        Whether the clinic's settings were a mapping, which a command needs as a file.
    overruled
        Those of its settings that an option overruled.
    """

    history: str | None = None
    clinic: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    needs_clinic: bool = False
    overruled: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False)
class Evidence:
    """The held-out predictions, with and without socio-economic features, and the groups.

    Attributes
    ----------
    against
        Whether one group is set against the rest, so that missing labels are on neither side.
    day
        The clinic's day, if it is played in minutes.
    booked, lead_days
        The days as they were really booked, and each appointment's ``group``, ``patient`` and
        ``lead_days``, where the history tells.
    sides, warnings
        Sentences on the labels in each group, and on what may be wrong with them.
    """

    test: HeldOutTest
    plain_show_prob: Floats | None
    group_column: str
    labels: tuple[str, ...]
    against: bool = False
    day: Day | None = None
    booked: BookedDays | None = None
    lead_days: pd.DataFrame | None = None
    sides: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    origin: Origin = Origin()

    @property
    def groups(self) -> Groups:
        return Groups(self.labels, self.against)
