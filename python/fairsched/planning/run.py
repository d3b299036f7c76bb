"""The main job in one call."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from fairsched._base import inputs
from fairsched._base.errors import InputError, option
from fairsched._base.files import FilePath, check_output, files_among
from fairsched._base.progress import Progress, as_progress, part_of, stages
from fairsched.planning import long_run
from fairsched.planning.assembly import assemble, solved_sessions
from fairsched.planning.bookings import Diary
from fairsched.planning.clinic import LONG_RUN, Clinic, ClinicSource, read_clinic
from fairsched.planning.drafts import draft_sessions
from fairsched.planning.earlier import check_time_zone, earlier_times
from fairsched.planning.intake import take_in
from fairsched.planning.result import Plan
from fairsched.planning.solving import Search, solve_sessions
from fairsched.planning.sources import check_reading, open_sources
from fairsched.planning.timetable import make_calendar
from fairsched.records.reading import Source
from fairsched.records.remarks import Remarks, noted
from fairsched.records.writing import check_plan_output, is_fhir_name
from fairsched.scheduling import Costs, Ledger

if TYPE_CHECKING:
    from fairsched.prediction import Model

# Training takes about as long as solving this many sessions.
_TRAINING_SESSIONS = 10


def plan(
    requests: Source,
    *,
    hours: str | Mapping[str, str] | None = None,
    clinic: ClinicSource = None,
    history: Source = None,
    model: "Model | FilePath | None" = None,
    group: str | None = None,
    against: object = None,
    merge: Mapping[Any, str] | None = None,
    bands: ArrayLike | None = None,
    objective: str | None = None,
    visit_minutes: float | None = None,
    visit_cv: float | None = None,
    slot_minutes: float | None = None,
    slots: int | None = None,
    start: str | None = None,
    by: str | Iterable[str] | None = None,
    capacity: int | None = None,
    costs: Costs | Mapping[str, float] | None = None,
    keep_times: bool = False,
    time_zone: str | None = None,
    ledger: Ledger | FilePath | None = None,
    session: str | None = None,
    output: FilePath | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    waiting: Callable[[str], object] | None = None,
    **reading: Any,
) -> Plan:
    """Give each request a time, as ``fairsched schedule`` does.

    Parameters
    ----------
    requests
        A path, or a pandas or polars frame, with a row for each patient to book.
    hours
        When patients are seen, such as ``"08:00-12:00,13:00-17:00"``, or that for each weekday.
    clinic
        A ``clinic.toml``, or a mapping with its keys. Any argument here overrules it.
    history, model
        Past appointments to learn from, or a model and the history for its past attendance.
        Without either, the requests have a ``show_prob`` or a ``no_show_prob`` column.
    group, against, merge, bands
        The column of group labels, and which groups to make of them, as in :func:`audit`.
    objective
        As in :func:`solve`, and ``"group-fair"`` by default; ``"long-run"`` needs a `ledger`.
    visit_minutes
        The mean visit, where the request, the clinic and the history give none for its type.
    visit_cv
        The standard deviation of a visit over its mean, in place of the clinic's or the history's.
    slot_minutes
        The grid on which visits may start: 5 by default, or 30 with `slots`.
    slots, start
        In place of `hours`: this many slots from this time, each as long as exactly one visit.
    by
        The columns that tell sessions apart. With hours, by default the date and the provider.
    capacity, costs
        As in :class:`Problem`. A mapping such as ``{"overtime": 4}`` changes only some costs.
    keep_times
        Keep every time that the requests have, fit the others around them, and add no column.
    time_zone
        The clinic's, such as ``"Europe/Lisbon"``, for files whose times are in another.
    ledger, session
        A :class:`Ledger` or its file, which steers the sessions and records them, and a name for
        them in it. `waiting` is called with a sentence if another run holds the file.
    output
        A file for :meth:`Plan.write`. If it cannot be written, a ledger's file stays as it was.
    time_limit, threads, seed, progress
        As in :func:`solve`. The time limit is for each search.
    **reading
        Options of :func:`read_history`. Those that name a column or a sheet serve the requests too.

    Raises
    ------
    InputError
        For a bad argument or file, or a session whose rules cannot be met. Nothing is written.
    OSError
        For a file that cannot be opened.

    Examples
    --------
    >>> import pandas as pd
    >>> requests = pd.DataFrame({"name": ["Ada", "Bo"], "show_prob": [0.9, 0.6]})
    >>> plan(requests, hours="09:00-09:30", visit_minutes=15, visit_cv=0)
    <Plan: efficient, 2 patients in 1 session, wait 0 min, overtime 0 min>
    """
    check_reading(reading)
    settings = read_clinic(
        clinic,
        hours=hours,
        group=group,
        against=against,
        merge=merge,
        bands=bands,
        objective=objective,
        visit_minutes=visit_minutes,
        visit_cv=visit_cv,
        slot_minutes=slot_minutes,
        by=by,
        capacity=capacity,
        costs=costs,
        time_zone=time_zone,
    )
    calendar = make_calendar(settings, slots, start)
    search = Search(time_limit, inputs.as_threads(threads), inputs.as_seed(seed))
    progress = as_progress(progress)
    paths = files_among(requests, history, model, clinic)
    _check_outputs(output, ledger, session, paths)

    sources = open_sources(requests, history, model, settings, reading)
    chosen, remarks = choose_objective(
        settings, sources.requests.group, has_ledger=ledger is not None
    )
    intake = take_in(sources, settings, calendar, keep_times=keep_times)
    if output is not None and is_fhir_name(Path(output)):
        Diary.of(intake).midnights(output)  # refuses now, and not after training and solving
    earlier, on_earlier = earlier_times(intake, keep=keep_times)
    on_zone = check_time_zone(intake, calendar)
    try:
        drafts, on_drafts = draft_sessions(intake, settings, calendar, earlier)
    except InputError as error:
        # Times in the wrong zone are the likely cause of any that miss the hours.
        raise InputError(" ".join([str(error), *on_zone.notes])) from error.__cause__

    training, solving, steering = stages(
        progress,
        _TRAINING_SESSIONS * sources.trains,
        len(drafts),
        len(drafts) * (chosen == LONG_RUN),
    )
    show_prob, on_chances = intake.chances(search.seed, search.threads, training)
    drafts = [draft.with_chances(show_prob) for draft in drafts]
    problems = [draft.problem for draft in drafts]
    search = search.for_file(problems, chosen)
    pairs = solve_sessions(problems, "efficient" if chosen == LONG_RUN else chosen, search, solving)
    remarks = on_earlier + intake.remarks + on_zone + on_drafts + on_chances + remarks

    # The output is written inside the block, so a run that fails records nothing.
    with nullcontext() if ledger is None else long_run.opened(ledger, waiting) as book:
        names: Sequence[str | None] = [None] * len(drafts)
        if book is not None:
            names, on_names = long_run.session_names(intake, drafts, book, session)
            for i, (draft, name) in enumerate(zip(drafts, names, strict=True)):
                report = part_of(steering, i, len(drafts))
                pairs[i] = long_run.steer(draft, pairs[i].efficient, book, name, search, report)
            column, in_minutes = sources.requests.group, calendar.in_minutes
            remarks += on_names + long_run.ledger_notes(book, column, in_minutes=in_minutes)
        sessions = solved_sessions(intake, drafts, pairs, names)
        kept_in = None if earlier is None else earlier.column
        result = assemble(
            intake, sessions, chosen, remarks, kept_in=kept_in, source=requests, paths=paths
        )
        if output is not None:
            result.write(output)
    return result


def choose_objective(clinic: Clinic, group: str | None, *, has_ledger: bool) -> tuple[str, Remarks]:
    objective = clinic.objective or "group-fair"
    if has_ledger:
        if group is None:
            raise InputError(
                f"{option('ledger')} evens out the waits of groups, so it needs {option('group')}"
            )
        if "objective" in clinic.overruled and objective not in ("efficient", LONG_RUN):
            raise InputError(
                f"{option('ledger')} steers the efficient objective, so it cannot go with "
                f"{objective}"
            )
        return LONG_RUN, Remarks()
    if objective == LONG_RUN:
        raise InputError(
            "the long-run objective needs a file that remembers each group's waits from one run to "
            f"the next: pass {option('ledger', repr('ledger.json'))}, which is started if it is new"
        )
    if objective == "group-fair" and group is None:
        return "efficient", noted(f"Without {option('group')}, the schedule is the efficient one.")
    return objective, Remarks()


def _check_outputs(
    output: FilePath | None, ledger: object, session: str | None, paths: Sequence[Path]
) -> None:
    if ledger is None and session is not None:
        raise InputError(
            f"{option('session')} names an entry in a ledger, so it needs {option('ledger')}"
        )
    target = None if output is None else check_plan_output(output, paths).resolve()
    if isinstance(ledger, str | os.PathLike):
        if check_output(ledger, paths).resolve() == target:
            raise InputError(f"{ledger} cannot be both {option('ledger')} and {option('output')}")
    elif ledger is not None and not isinstance(ledger, Ledger):
        raise inputs.invalid("ledger", (), ledger, "a fairsched.Ledger, or the path of one")
