"""Sessions under a ledger: their names in it, their schedules, and where it then stands."""

import math
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace

import numpy as np

from fairsched._base.errors import option
from fairsched._base.files import FilePath
from fairsched._base.inputs import Flags
from fairsched._base.progress import Progress
from fairsched._base.stored import fingerprint
from fairsched.planning.drafts import Draft
from fairsched.planning.grouping import group_name
from fairsched.planning.intake import Intake
from fairsched.planning.solving import NO_SEARCH, Pair, Search, improved, pinned
from fairsched.planning.splitting import session_keys
from fairsched.records import MISSING_LABEL, label_key
from fairsched.records.remarks import Remarks, noted, warned
from fairsched.records.suspects import nearly_alike
from fairsched.records.text import cell_text, counted, name_key, quoted
from fairsched.scheduling import Ledger, Problem, Solution, evaluate


def session_names(
    intake: Intake, drafts: Sequence[Draft], ledger: Ledger, given: str | None
) -> tuple[list[str], Remarks]:
    """What tells each session from others in a ledger, however its file is sorted or amended."""
    names: dict[str, None] = {}
    remarks, date = Remarks(), intake.roles.get("date")
    days = intake.patients.days(date) if date and given is None else None
    provider = intake.split.provider
    providers = session_keys(intake.patients, provider, intake.split) if provider else None
    for draft in drafts:
        parts = {column: label_key(value) for column, value in draft.by.items()}
        if given is not None:
            start, values = [given], list(parts.values())
        elif day := _only(days, draft):
            if provider and (who := _only(providers, draft)):
                parts[provider] = label_key(who)
            parts = {column: value for column, value in parts.items() if value != day}
            start, values = [day, draft.timetable.time(0)], list(set(parts.values()))
        else:
            remarks += noted(
                "Without one appointment date, the ledger knows a session by its requests, so an "
                f"amended list counts as a new one; {option('session', 'NAME')} names it."
            )
            cells = intake.as_written.cells.iloc[draft.members].map(cell_text)
            start, values = [fingerprint(sorted(map(list, cells.to_numpy().tolist())))[:16]], []
        # Bare values cannot tell provider 1 in room 2 from provider 2 in room 1. A ledger may
        # hold a session under them all the same, and its entry must still be replaced.
        bare = " ".join([*start, *sorted(values)])
        keyed = {"provider" if c == provider else name_key(c): value for c, value in parts.items()}
        full = " ".join([*start, *sorted(f"{column}={value}" for column, value in keyed.items())])
        is_plain = len(parts.keys() - {date}) < 2 or (bare in ledger and full not in ledger)
        names[bare if is_plain and bare not in names else full] = None
    return list(names), remarks


def steer(
    draft: Draft, efficient: Solution, ledger: Ledger, name: str, search: Search, progress: Progress
) -> Pair:
    """Solve a session under the ledger's weights, and record it as `name`."""
    problem, minutes = _as_known(draft.problem, ledger), draft.timetable.slot_minutes
    found = ledger.solve(problem, name, progress=progress, slot_minutes=minutes, **search.options)
    if not found.optimal:
        only = pinned(problem, efficient.slots)
        rival = ledger.solve(only, name, slot_minutes=minutes, **NO_SEARCH.options)
        if rival.value < found.value:
            found = improved(found, rival, rival.value)
        else:
            ledger.record(problem, found.slots, name, slot_minutes=minutes)
    found = replace(found, evaluation=evaluate(draft.problem, found.slots))
    return Pair(found, efficient).cheapest_as_efficient()


def record_outcomes(draft: Draft, came: Flags, ledger: Ledger, name: str) -> None:
    """Replace the entry of a session in which every time is kept."""
    problem, minutes = _as_known(draft.problem, ledger), draft.timetable.slot_minutes
    slots = np.asarray(problem.allowed).argmax(axis=1)
    ledger.record(problem, slots, name, showed=came, slot_minutes=minutes)


def opened(
    ledger: Ledger | FilePath, waiting: Callable[[str], object] | None
) -> AbstractContextManager[Ledger]:
    """A ledger as it is, or its file, locked until the block ends."""
    return nullcontext(ledger) if isinstance(ledger, Ledger) else Ledger.open(ledger, waiting)


def ledger_notes(ledger: Ledger, column: str | None, *, in_minutes: bool) -> Remarks:
    """The pooled waits and the weights, and what may be wrong with them."""
    weights, minutes = ledger.weights, ledger.slot_minutes or math.nan
    groups = "; ".join(
        f"{group_name(column, label)} waits {wait * minutes:.1f} min, weight {weights[label]:.3f}"
        for label, wait in ledger.group_waits.items()
        if not math.isnan(wait)
    )
    gap = f"pooled gap {ledger.gap:.1%}" if np.isfinite(ledger.gap) else "one group yet to wait"
    remarks = noted(f"Ledger: {counted(ledger.n_sessions, 'session')}, {gap}. {groups}.")
    if in_minutes and ledger.n_untimed:
        remarks += noted(
            f"The ledger has {counted(ledger.n_untimed, 'session')} whose slots are of unknown "
            "length; each slot counts as one mean visit."
        )
    if ledger.parity_out_of_reach:
        remarks += warned("parity is out of reach, as the gap remains with a weight at its limit.")
    for rare, common in nearly_alike(weights):
        remarks += warned(f"the ledger's groups {quoted(rare)} and {quoted(common)} nearly match.")
    return remarks


def _as_known(problem: Problem, ledger: Ledger) -> Problem:
    # "black" in today's file is the "Black" of earlier ones.
    known = {label_key(label): label for label in ledger.group_waits}
    groups = tuple(known.get(label_key(label), label) for label in problem.groups or ())
    return replace(problem, groups=groups)


def _only(values: Sequence[str] | None, draft: Draft) -> str | None:
    """The value that all of a session's patients share, if there is one."""
    own = {values[member] for member in draft.members} if values else set()
    return own.pop() if len(own) == 1 and own != {MISSING_LABEL} else None
