"""An audit in one call: reading, training, and the backtest."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from fairsched._base import inputs
from fairsched._base.errors import InputError, option
from fairsched._base.files import FilePath
from fairsched._base.progress import Progress, as_progress, part_of
from fairsched.auditing.as_booked import booked_days
from fairsched.auditing.day import Day, needed_lengths, usual_timetable
from fairsched.auditing.evidence import Evidence, Origin
from fairsched.auditing.groups import largest_first, regrouped
from fairsched.auditing.policies import NO_SOCIOECONOMIC, Policy, chosen_policies
from fairsched.auditing.result import Audit
from fairsched.auditing.settings import TOLERANCE, Settings
from fairsched.planning.clinic import Clinic, ClinicSource, read_clinic
from fairsched.planning.past_types import every_booking
from fairsched.prediction.training import as_history, try_on_held_out
from fairsched.records import History
from fairsched.records.lengths import read_visit_lengths
from fairsched.records.reading import Source
from fairsched.records.remarks import WARNING
from fairsched.scheduling import Costs
from fairsched.scheduling.problem import DEFAULT_COSTS


class _Minutes(int):
    """A number that can be told from the same one given on purpose."""


class _Spread(float):
    """Likewise."""


_USUAL_SLOT, _NO_SPREAD = _Minutes(30), _Spread(0)


def audit(
    history: Source,
    group: str | None = None,
    *,
    against: object = None,
    merge: Mapping[Any, str] | None = None,
    bands: ArrayLike | None = None,
    policies: Iterable[str | Policy] | None = None,
    n_patients: int | None = None,
    n_slots: int | None = None,
    draws: int | None = None,
    costs: Costs | Mapping[str, float] = DEFAULT_COSTS,
    slot_minutes: float = _USUAL_SLOT,
    visit_cv: float = _NO_SPREAD,
    visit_lengths: ArrayLike | FilePath | None = None,
    level: float = 0.95,
    protocol: str = "default",
    candidates: Any = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
    visit_column: str | None = None,
    tolerance: float = TOLERANCE,
    hours: str | Mapping[str, str] | None = None,
    clinic: ClinicSource = None,
    visit_minutes: float | None = None,
    time_zone: str | None = None,
    **reading: Any,
) -> Audit:
    """Find out whether overbooking would be unfair at a clinic, and what the cures cost.

    Trains on the earlier part of the history, draws sessions from the rest, schedules the same
    sessions under every policy, and scores each schedule on who really came.

    Parameters
    ----------
    history, group, **reading
        As for :func:`read_history`, or its result.
    against
        One label to compare with everyone else.
    merge
        New names for labels. Those with the same name become one group.
    bands
        Cuts a numeric group column, such as age, at these numbers.
    policies
        Names of the built-in policies, and any :class:`Policy` of your own. By default, all.
    n_patients, n_slots, draws
        The size and the number of the sessions. By default the size suits the show rate, and each
        policy gets as many as its figures need.
    costs, slot_minutes
        The costs, and the length of a slot in the report. With hours it is the grid of start
        times, and 5 by default.
    visit_cv, visit_lengths, visit_column
        As in :func:`simulate`. The lengths may also be a file, with their column if it is not
        recognised.
    level
        Of the intervals. A gap is beyond chance at one less this.
    protocol, candidates
        As in :func:`train`.
    seed, threads, progress
        As in :func:`solve`. The seed draws the sessions. Only under the paper's protocol does it
        also choose the test and seed the model, which are otherwise the same for every seed.
    tolerance
        The largest gap that is not unfair, as a share of everyone else's wait.
    hours, clinic, visit_minutes, time_zone
        As in :func:`plan`. With hours, days are played in minutes with the clinic's own visits.
    """
    own = read_clinic(
        clinic,
        hours=hours,
        group=None if isinstance(history, History) else group,
        against=against,
        merge=merge or None,
        bands=bands,
        visit_minutes=visit_minutes,
        visit_cv=None if visit_cv is _NO_SPREAD else visit_cv,
        costs=None if costs is DEFAULT_COSTS else costs,
        time_zone=time_zone,
    )
    if slot_minutes is not _USUAL_SLOT:
        own = replace(own, slot_minutes=slot_minutes, overruled=own.overruled | {"slot_minutes"})
    observed, notes = _observed(visit_lengths, visit_column)
    # Beside hours, a file's slot is the grid of their start times, and not the length of a visit.
    is_grid = bool(own.hours or own.providers) and slot_minutes is _USUAL_SLOT
    settings = Settings(
        n_patients=n_patients,
        n_slots=n_slots,
        draws=draws,
        costs=Costs(**own.costs),
        slot_minutes=int(_USUAL_SLOT) if is_grid or own.slot_minutes is None else own.slot_minutes,
        visit_cv=float(visit_cv),
        visit_lengths=observed,
        level=level,
        seed=seed,
        tolerance=tolerance,
        capacity=own.capacity,
    )
    timetable, on_hours = usual_timetable(own, n_slots)
    threads, report = inputs.as_threads(threads), as_progress(progress)
    read, on_groups = regrouped(_read(history, group, own, reading), own)
    chosen = chosen_policies(policies, bool(read.socioeconomic), timetable is not None)
    lengths = needed_lengths(read, own, settings.visits().observed) if timetable else None

    # The verdict must not depend on the seed, and a random split or a close choice of model would.
    model_seed = seed if protocol == "paper" else 0
    n_tests = 1 + any(policy.name == NO_SOCIOECONOMIC for policy in chosen)
    tests = [
        try_on_held_out(
            read,
            None,
            protocol,
            candidates,
            i == 0,
            model_seed,
            part_of(report, i, 2 * n_tests),
            threads,
        ).test
        for i in range(n_tests)
    ]
    held_out, day = tests[0].held_out, None
    if timetable and lengths:
        day = Day(timetable, lengths.visits, lengths.of(held_out), (*on_hours, *lengths.notes))
        settings = replace(settings, slot_minutes=timetable.slot_minutes)
    booked, on_booked = booked_days(read, held_out, own, lengths)
    sides = [note for note in on_groups if not note.startswith(WARNING)]
    doubts = [note.removeprefix(WARNING) for note in on_groups if note not in sides]
    notes = [*tests[0].account.notes, *sides, *notes, *on_booked]
    evidence = Evidence(
        replace(tests[0], account=replace(tests[0].account, notes=tuple(notes))),
        tests[1].held_out["show_prob"].to_numpy() if n_tests > 1 else None,
        str(read.group),
        largest_first(read),
        own.against is not None,
        day,
        booked,
        _lead_days(read),
        tuple(sides),
        tuple(text[0].upper() + text[1:] for text in doubts),
        _origin(history, clinic, own, reading),
    )
    return Audit._of(evidence, chosen, settings, threads, part_of(report, 1, 2))


def _read(history: Source, group: str | None, clinic: Clinic, reading: dict[str, Any]) -> History:
    if isinstance(history, History):
        return as_history(history, reading if group is None else reading | {"group": group})
    if clinic.group is None:
        raise InputError(f"an audit compares groups: name their column with {option('group')}")
    own = {"group": clinic.group, "time_zone": clinic.time_zone, "clinic": clinic.history}
    return as_history(history, reading | own)


def _observed(given: Any, column: str | None) -> tuple[ArrayLike | None, list[str]]:
    if given is None and column is not None:
        raise InputError(f"{option('visit_column')} needs {option('visit_lengths')}")
    if column is None and not isinstance(given, str | os.PathLike):
        return given, []
    lengths, note = read_visit_lengths(given, column)
    return lengths, [note]


def _lead_days(history: History) -> pd.DataFrame | None:
    rows = every_booking(history)
    if "lead_days" not in rows or not (known := rows["lead_days"] >= 0).any():
        return None
    return rows[known].filter(["group", "patient", "lead_days"])


def _origin(
    history: Source, source: ClinicSource, clinic: Clinic, reading: dict[str, Any]
) -> Origin:
    history, path = (
        os.fspath(f) if isinstance(f, str | os.PathLike) else None for f in (history, source)
    )
    names = "against", "merge", "bands", "visit_minutes", "visit_cv", "time_zone"
    options = {name: getattr(clinic, name) for name in names if name in clinic.overruled}
    return Origin(history, path, options | reading, isinstance(source, Mapping), clinic.overruled)
