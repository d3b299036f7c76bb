"""The commands that put an audit's advice into practice."""

import dataclasses
import shlex
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from fairsched.auditing import Audit
from fairsched.auditing.lookup import evidence_of, judge_of, settings_of
from fairsched.auditing.policies import EFFICIENT
from fairsched.auditing.verdict import UNFAIR, WITHIN_TOLERANCE
from fairsched.planning.clinic import LONG_RUN
from fairsched.records.text import cell_text
from fairsched.scheduling.problem import DEFAULT_COSTS

REQUESTS, DAY, LEDGER = "requests.csv", "day.csv", "ledger.json"
_HISTORY, _CLINIC = "history.csv", "clinic.toml"


class Step(NamedTuple):
    """A command, and a sentence to go before it."""

    why: str
    command: str


def advised_policy(audit: Audit) -> str:
    """The cure, or else the nearest thing to one, or else the cheapest schedule."""
    judge = judge_of(audit)
    return (judge.cure or judge.closest if audit.verdict == UNFAIR else None) or EFFICIENT


def next_steps(audit: Audit) -> list[Step]:
    """Schedule by the advised policy, with the audit's day, groups, costs and history."""
    origin, policy = evidence_of(audit).origin, advised_policy(audit)
    files = [f"one session's requests in {REQUESTS}"]
    files += [f"the history saved as {_HISTORY}"] * (origin.history is None)
    files += [f"the clinic's settings in {_CLINIC}"] * origin.needs_clinic
    if audit.cure:
        aim = f"To cure the gap with the {policy} policy"
    elif policy != EFFICIENT:
        aim = f"To narrow the gap with the {policy} policy, until a longer history shows a cure"
    elif audit.verdict == UNFAIR:
        instead = "consider not overbooking" if judge_of(audit).tried else "audit the fair ones too"
        aim = f"No policy that was tried is a cure, so {instead}. To overbook all the same"
    else:
        again = (
            "" if audit.verdict == WITHIN_TOLERANCE else " until a longer history can be audited"
        )
        aim = f"To use the cheapest schedule{again}"
    shared, why = _shared_options(audit), f"{aim}, with {' and '.join(files)}:"
    if policy != LONG_RUN:
        return [Step(why, _command("schedule", REQUESTS, shared | {"objective": policy, "o": DAY}))]
    shared["ledger"] = LEDGER
    return [
        Step(why, _command("schedule", REQUESTS, shared | {"o": DAY})),
        Step(
            f"After the day, add to {DAY} a column called came, with yes or no for each patient, "
            "so that the ledger goes by what happened and not by the model:",
            _command("record", DAY, shared),
        ),
    ]


def _shared_options(audit: Audit) -> dict[str, Any]:
    evidence, settings = evidence_of(audit), settings_of(audit)
    origin, day = evidence.origin, evidence.day
    options: dict[str, Any] = {
        "history": origin.history or _HISTORY,
        "clinic": _CLINIC if origin.needs_clinic else origin.clinic,
        "group": evidence.group_column,
        **origin.options,
    }
    if day is None:
        options |= {"slots": audit.n_slots, "slot_minutes": settings.slot_minutes, "visit_cv": None}
    else:
        options["slot_minutes"] = settings.slot_minutes
        if "hours" in origin.overruled:
            options["hours"] = day.timetable.hours().replace(" ", "")
        if settings.visit_lengths is not None:
            options["visit_cv"] = round(day.visits[0].cv, 2)
    for name, rate in dataclasses.asdict(settings.costs).items():
        if rate != getattr(DEFAULT_COSTS, name) or (
            options["clinic"] and "costs" in origin.overruled
        ):
            options[f"{name}_cost"] = rate
    return options


def _command(name: str, file: str, options: Mapping[str, Any]) -> str:
    words = (word for option in options.items() for word in _flags(*option))
    return shlex.join(["fairsched", name, file, *words])


def _flags(name: str, value: Any) -> Iterator[str]:
    flag = {"bands": "--band", "o": "-o"}.get(name, f"--{name.replace('_', '-')}")
    if name == "day_first" and value is not None:
        yield flag if value else "--month-first"
    elif name == "keep_same_day":
        yield from [flag] * bool(value)
    elif isinstance(value, Mapping):
        yield from _flags(name, [f"{cell_text(old)}={new}" for old, new in value.items()])
    elif value is not None:
        is_several = isinstance(value, Iterable) and not isinstance(value, str)
        for own in value if is_several else [value]:
            yield from (flag, own if isinstance(own, str) else cell_text(own))
