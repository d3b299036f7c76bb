"""What is stored of a booker: its file's versions and content, and its oldest pickles."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from fairsched._base import inputs
from fairsched._base.files import FilePath
from fairsched._base.stored import Format
from fairsched.scheduling.bookings import Bookings, Patient
from fairsched.scheduling.callers import Callers
from fairsched.scheduling.groups import encode, label_from_data, label_to_data
from fairsched.scheduling.lookahead import Lookahead
from fairsched.scheduling.problem import Costs
from fairsched.scheduling.visit import Visit, visit_from_data

_NEW_IN_VERSION_3 = {"breaks": None, "visits": None, "is_closed": False, "desk": None}


def _with_slot_minutes(content: dict[str, Any]) -> dict[str, Any]:
    return content | {"settings": content["settings"] | {"slot_minutes": None}}


BOOKINGS_FILE = Format("bookings", 3, [_with_slot_minutes, lambda old: old | _NEW_IN_VERSION_3])


def save(path: FilePath, content: Mapping[str, Any]) -> None:
    """Write the oldest version that holds everything, which older releases can then still read."""
    version, content = BOOKINGS_FILE.version, dict(content)
    if all(content[name] == unused for name, unused in _NEW_IN_VERSION_3.items()):
        version = 2
        content = {name: own for name, own in content.items() if name not in _NEW_IN_VERSION_3}
        if content["settings"]["slot_minutes"] is None:
            version = 1
            content["settings"] = dict(content["settings"])
            del content["settings"]["slot_minutes"]
    dataclasses.replace(BOOKINGS_FILE, version=version).save(path, content)


def to_data(booked: Bookings, ahead: Lookahead, **settings: Any) -> dict[str, Any]:
    """The day, its callers and its bookings, with any other `settings` of the booker."""
    day, callers = booked.empty_day, ahead.callers
    visits = None
    if callers.visits is not None:
        own = (patient.visit for patient in booked.patients if patient.visit is not None)
        codes, distinct = encode((*callers.visits, *own))
        visits = {
            "chances": [visit.chances.tolist() for visit in distinct],
            "callers": codes[: len(callers.visits)],
            "bookings": codes[len(callers.visits) :],
        }
    return {
        "settings": {
            "n_slots": day.n_slots,
            "expected_calls": ahead.expected_calls,
            "caller_show_prob": callers.show_prob.tolist(),
            "objective": ahead.objective,
            "capacity": None if day.capacity is None else day.capacity.tolist(),
            "visit_value": ahead.visit_value,
            "seed": ahead.seed,
            **settings,
        },
        "costs": dataclasses.asdict(day.costs),
        "caller_groups": callers.groups and [label_to_data(label) for label in callers.groups],
        "n_calls": booked.n_calls,
        "bookings": [
            label_to_data((key, slot, patient.show_prob, patient.group))
            for key, (slot, patient) in booked.by_key.items()
        ],
        "breaks": day.breaks,
        "visits": visits,
        "is_closed": booked.is_closed,
    }


def settings_from_data(content: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of the booker, but for its ledger."""
    return {
        **content["settings"],
        "costs": Costs(**content["costs"]),
        "caller_groups": label_from_data(content["caller_groups"]),
        "visits": _visits(content, "callers"),
        "breaks": content["breaks"],
    }


def bookings_from_data(content: Mapping[str, Any]) -> Iterator[tuple[Any, int, Patient]]:
    """Each booking's key, slot and patient, which have yet to be checked against the day."""
    rows = label_from_data(content["bookings"])
    visits: Sequence[Visit | None] = _visits(content, "bookings") or (None,) * len(rows)
    for (key, slot, show_prob, group), visit in zip(rows, visits, strict=True):
        slot = inputs.as_integer("slot", slot, 0, content["settings"]["n_slots"] - 1)
        yield key, slot, Patient(show_prob, group, visit)


def from_old_pickle(state: Mapping[str, Any]) -> dict[str, Any]:
    """A booker's attributes, from those that version 0.1 pickled."""
    old, bookings = state["_callers"], state["_bookings"].items()
    by_key = {key: (slot, Patient(show_prob, group)) for key, (slot, show_prob, group) in bookings}
    rest = (state[name] for name in ("_expected", "_objective", "_visit_value", "_seed"))
    return {
        "_booked": Bookings(state["_empty_day"], by_key, state["_n_calls"]),
        "_ahead": Lookahead(Callers(old.show_prob, old.codes, old.labels), *rest),
        "_ledger": state["_ledger"],
        "_session": state["_session"],
        "_slot_minutes": state.get("_slot_minutes"),
        "_desk": None,
    }


def _visits(content: Mapping[str, Any], whose: str) -> list[Visit] | None:
    if (visits := content["visits"]) is None:
        return None
    distinct = [visit_from_data(chances) for chances in visits["chances"]]
    codes = (inputs.as_integer("visit", code, 0, len(distinct) - 1) for code in visits[whose])
    return [distinct[code] for code in codes]
