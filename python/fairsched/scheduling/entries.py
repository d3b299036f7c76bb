"""What a ledger keeps of each session, in memory and in its file, and how sessions are pooled."""

import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from fairsched._base import inputs
from fairsched._base.errors import InputError
from fairsched._base.stored import Format
from fairsched.scheduling.groups import label_from_data, label_to_data
from fairsched.scheduling.steering import Entry, Steering

_DAY_MINUTES = 1440
_CHECKPOINT_EVERY = 32


class Recorded(NamedTuple):
    """One session's totals, in its own slots, and how long a slot and a mean visit were.

    If the totals are of who came, `predicted` has the shows that each group was expected to have.
    """

    totals: Entry
    slot_minutes: float | None = None
    visit_minutes: float | None = None
    predicted: Mapping[Hashable, float] | None = None

    def in_slots_of(self, yardstick: "Recorded | None") -> Entry:
        """The totals in another session's slots. A slot of unknown length held one visit."""
        if yardstick is None or not yardstick.slot_minutes:
            return self.totals
        minutes = self.slot_minutes or yardstick.visit_minutes or yardstick.slot_minutes
        scale = minutes / yardstick.slot_minutes
        return {label: (wait * scale, shows) for label, (wait, shows) in self.totals.items()}


Entries: TypeAlias = dict[str | int, Recorded]
"""Sessions in order. One without a name is filed under its position."""


def first_timed(sessions: Iterable[Recorded]) -> Recorded | None:
    """The session in whose slots all are pooled: the first of a known slot length."""
    return next((session for session in sessions if session.slot_minutes), None)


@dataclass(slots=True)
class Replay:
    """The controller's state now, and at intervals, so that a session is quick to replace."""

    yardstick: Recorded | None
    now: Steering = field(default_factory=Steering)
    checkpoints: list[Steering] = field(default_factory=list)

    def add(self, *sessions: Recorded) -> None:
        for session in sessions:
            if self.now.sessions == len(self.checkpoints) * _CHECKPOINT_EVERY:
                self.checkpoints.append(self.now.copy())
            self.now.add(session.in_slots_of(self.yardstick))
            if session.predicted is not None:
                self.now.learn(session.totals, session.predicted)

    def before(self, position: int, sessions: Sequence[Recorded]) -> "Replay":
        """The replay as it stood before the session at this position."""
        checkpoints = self.checkpoints[: position // _CHECKPOINT_EVERY + 1]
        earlier = Replay(self.yardstick, checkpoints[-1].copy(), checkpoints)
        earlier.add(*sessions[earlier.now.sessions : position])
        return earlier


def as_slot_minutes(minutes: object) -> float:
    """The length of a slot, which need not be whole."""
    length = inputs.as_number("slot_minutes", minutes)
    if not 0 < length <= _DAY_MINUTES:
        raise inputs.invalid("slot_minutes", (), minutes, f"above 0 and at most {_DAY_MINUTES}")
    return length


def to_data(entries: Entries) -> dict[str, Any]:
    """The content of a ledger file."""
    sessions = [
        {
            "name": name if isinstance(name, str) else None,
            "groups": [[label_to_data(label), *sums] for label, sums in session.totals.items()],
            "slot_minutes": session.slot_minutes,
            "visit_minutes": session.visit_minutes,
        }
        | ({"predicted": list(session.predicted.values())} if session.predicted else {})
        for name, session in entries.items()
    ]
    return {"sessions": sessions}


def from_data(content: Mapping[str, Any]) -> Entries:
    """The entries that :func:`to_data` was given."""
    entries: Entries = {}
    for position, session in enumerate(content["sessions"]):
        name, slot, visit = (session[key] for key in ("name", "slot_minutes", "visit_minutes"))
        if name is not None and (not isinstance(name, str) or name in entries):
            raise InputError(f"{name!r} is not the name of one session")
        totals = {
            label_from_data(label): (_total("wait", wait), _total("shows", shows))
            for label, wait, shows in session["groups"]
        }
        predicted = [_total("predicted", shows) for shows in session.get("predicted", ())]
        entries[position if name is None else name] = Recorded(
            totals,
            None if slot is None else as_slot_minutes(slot),
            None if visit is None else _total("visit_minutes", visit),
            dict(zip(totals, predicted, strict=True)) if predicted else None,
        )
    return entries


def _total(name: str, value: object) -> float:
    # Rounding can leave a wait of nothing just below zero.
    if not -1e-9 <= (total := inputs.as_number(name, value)) <= sys.float_info.max:
        raise inputs.invalid(name, (), value, "a number of 0 or more")
    return total


def _with_unknown_lengths(content: dict[str, Any]) -> dict[str, Any]:
    unknown = {"slot_minutes": None, "visit_minutes": None}
    return {"sessions": [session | unknown for session in content["sessions"]]}


LEDGER_FILE = Format("ledger", 2, migrations=(_with_unknown_lengths,))
