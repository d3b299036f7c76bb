"""The tested days as they were really booked: each provider's own times, and who came."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fairsched import _core
from fairsched._base.inputs import Floats
from fairsched.auditing.day import Lengths, find_lengths
from fairsched.auditing.groups import Groups
from fairsched.auditing.resampling import Figure, Independent, Row
from fairsched.auditing.scores import gap_row
from fairsched.planning.clinic import Clinic
from fairsched.planning.past_types import every_booking
from fairsched.records import MISSING_LABEL, History
from fairsched.records.text import counted, quoted
from fairsched.scheduling import Problem, evaluate

AS_BOOKED = "as booked"
_FEWEST_DAYS, _MOST_DAYS = 10, 3000
# Past this, the rows of a "day" are not one person's queue.
_MOST_PATIENTS = 200


@dataclass(frozen=True, eq=False)
class BookedDays:
    """Real days, played in minutes.

    Attributes
    ----------
    rows
        Each appointment's ``day`` from 0, ``group``, ``showed``, ``wait`` and whether it was
        ``overbooked``, with any ``patient``.
    notes
        What was assumed.
    """

    rows: pd.DataFrame
    notes: tuple[str, ...]

    def scores(self, groups: Groups, slot_minutes: float, level: float) -> tuple[Row, list[Row]]:
        """The clinic's figures and each group's, in slots. Intervals resample whole days."""
        days, showed = self.rows["day"].to_numpy(), self.rows["showed"].to_numpy(bool)
        overbooked, n_days = self.rows["overbooked"], int(days.max()) + 1
        waits, judge = self.rows["wait"].to_numpy() / slot_minutes, Independent(level, n_days)

        def by_day(values: Floats) -> Figure:
            return Figure.mean(np.bincount(days, values))

        comparisons, n_tests = groups.compare(self.rows, showed)
        rows = []
        for sides in comparisons:
            own, others = (
                by_day(waits * m) / by_day(showed * m) for m in (sides.own, sides.others)
            )
            rows.append(
                gap_row(own, others, sides, judge, n_tests)
                | {
                    "overbooked": overbooked[sides.own].mean(),
                    "others_overbooked": overbooked[sides.others].mean(),
                }
            )
        visits = by_day(showed.astype(float))
        wait = judge.judge(by_day(waits) / visits, n_days)
        return wait.columns("wait") | {"visits": visits.value, "draws": n_days}, rows


def booked_days(
    history: History, held_out: pd.DataFrame, clinic: Clinic, lengths: Lengths | None
) -> tuple[BookedDays | None, list[str]]:
    """The provider-days that hold a tested appointment; or None, and a note on why."""
    rows = every_booking(history)
    needed = {"date": "dates", "hour": "times", "provider": "a column called 'provider'"}
    if lacking := [words for name, words in needed.items() if name not in rows]:
        return None, [f"Playing the days as they were booked needs {' and '.join(lacking)}."]
    rows = rows[rows["hour"].notna() & (rows["provider"] != MISSING_LABEL)]
    day = rows.groupby([rows["date"].dt.normalize(), "provider"], observed=True).ngroup()
    tested = np.unique(day[day.index.isin(held_out.index)])
    tested = tested[np.bincount(day, minlength=1)[tested] <= _MOST_PATIENTS]
    if len(tested) < _FEWEST_DAYS:
        return None, [
            f"Playing the days as they were booked needs {_FEWEST_DAYS} tested days of a provider "
            f"with at most {_MOST_PATIENTS} patients."
        ]
    tested = tested[:: -(-len(tested) // _MOST_DAYS)]
    rows = rows.assign(day=np.searchsorted(tested, day), minute=(60 * rows["hour"]).round())
    rows = rows[day.isin(tested)].sort_values(["day", "minute"], kind="stable")
    lengths = lengths or find_lengths(history, clinic) or _by_spacing(history, rows, clinic)
    if lengths is None:
        return None, ["No provider has two times on one day, so the days are not played as booked."]
    rows = rows.assign(
        kind=lengths.of(rows), overbooked=rows.duplicated(["day", "minute"], keep=False)
    )
    waits = np.concatenate([_waits(own, lengths) for _, own in rows.groupby("day")])
    column = history.bookings and history.bookings.provider_column
    note = (
        f"As booked, {counted(len(tested), 'day')} by {quoted(column)} are played at their real "
        "times, with who really came, same-day bookings too."
    )
    kept = rows.filter(["day", "group", "showed", "overbooked", "patient"]).assign(wait=waits)
    return BookedDays(kept, (note, *lengths.notes)), []


def _by_spacing(history: History, rows: pd.DataFrame, clinic: Clinic) -> Lengths | None:
    """Without any lengths, a visit takes the commonest time from one booking to the next."""
    steps = rows.groupby("day")["minute"].diff()
    if not (steps > 0).any():
        return None
    minutes = float(steps[steps > 0].mode().iloc[0])
    lengths = find_lengths(history, replace(clinic, visit_minutes=minutes))
    if lengths is None:
        return None
    note = (
        f"Nothing says how long those visits took, so they are assumed to take the usual time "
        f"between bookings, {minutes:g} minutes, with a spread (cv) of {lengths.visits[0].cv:.2f}."
    )
    return replace(lengths, notes=(note,))


def _waits(day: pd.DataFrame, lengths: Lengths) -> Floats:
    """Each patient's minutes of waiting on one day, and none if they missed."""
    minutes = (day["minute"] - day["minute"].min()).to_numpy(np.int64)
    grid = max(int(np.gcd.reduce(minutes)), int(minutes.max()) // _core.MAX_SLOTS + 1)
    visits = [lengths.visits[kind] for kind in day["kind"]]
    slots = minutes // grid
    problem = Problem(
        day["showed"].astype(float), slots.max() + 1, visits=visits, slot_minutes=grid
    )
    return evaluate(problem, slots).waits * grid
