"""Fairness over many sessions."""

import dataclasses
import math
import statistics
import threading
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from fairsched._base import inputs
from fairsched._base.errors import InputError
from fairsched._base.files import FilePath
from fairsched._base.inputs import Floats
from fairsched._base.locks import locked
from fairsched._base.progress import Progress
from fairsched.scheduling import entries
from fairsched.scheduling.entries import LEDGER_FILE, Entries, Recorded
from fairsched.scheduling.evaluation import evaluate
from fairsched.scheduling.problem import Problem, check_problem
from fairsched.scheduling.solution import Solution, solve
from fairsched.scheduling.steering import Entry, Steering

# A pooled gap within this counts as parity.
PARITY = 0.02


class Ledger:
    """Each group's wait over many sessions, and weights that even those waits out.

    A group that has waited longer gets a higher weight in the efficient objective. Weights stay
    positive, so a schedule never gains by making anyone wait. A ledger holds group totals only,
    and may be shared between threads. Sessions whose slots differ in length are pooled by the
    minute.

    Examples
    --------
    >>> ledger = Ledger()
    >>> solution = ledger.solve(Problem([0.4, 0.5, 0.95], 2, groups=["a", "a", "b"]))
    >>> ledger.weights["a"] > 1 > ledger.weights["b"]
    True
    """

    _entries: Entries
    _replay: entries.Replay

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._refile({})

    def solve(
        self,
        problem: Problem,
        session: str | None = None,
        *,
        time_limit: float | None = None,
        threads: int | None = None,
        seed: int = 0,
        progress: Progress | None = None,
        effort: float = 1.0,
        slot_minutes: float | None = None,
    ) -> Solution:
        """Schedule one session under the current weights, and record it.

        Parameters
        ----------
        problem
            It must have groups. Its own `weights`, if any, multiply the ledger's.
        session
            A name, such as the date. A session that is scheduled again under the same name
            replaces its entry, and is steered by the sessions before it.
        time_limit, threads, seed, progress, effort
            As in :func:`solve`.
        slot_minutes
            The length of a slot, if the problem has none. It need not be whole.
        """
        weights = self._patient_weights(_groups_of(problem), session)
        lengths = _lengths(problem, slot_minutes)
        if problem.weights is not None:
            weights *= problem.weights
        steered = dataclasses.replace(problem, weights=weights)
        # Otherwise a file sorted alike every day would have its ties broken alike every day.
        seed = (inputs.as_seed(seed) + self._position(session)) % (inputs.MAX_SEED + 1)
        solution = solve(steered, "efficient", time_limit, threads, seed, progress, effort=effort)
        totals = _totals(_groups_of(problem), solution.evaluation.waits, problem.show_prob)
        self._file(Recorded(totals, *lengths), session)
        return solution

    def record(
        self,
        problem: Problem,
        slots: ArrayLike,
        session: str | None = None,
        *,
        showed: ArrayLike | None = None,
        slot_minutes: float | None = None,
    ) -> None:
        """Count a session that was scheduled some other way, or replace it with what happened.

        `showed` says who came. Each of them then counts with their wait if they come, given the
        others' chances, which are scaled by how each group has turned out against the model so
        far. The rest is as in :meth:`solve`.
        """
        groups, lengths = _groups_of(problem), _lengths(problem, slot_minutes)
        if showed is None:
            waits = evaluate(problem, slots).waits
            self._file(Recorded(_totals(groups, waits, problem.show_prob), *lengths), session)
            return
        came = inputs.as_flags("showed", showed).astype(float)
        inputs.check_shape("showed", came.shape, "one a patient", problem.show_prob.shape)
        with self._lock:
            turnouts = list(map(self._steering_before(session).turnout, groups))
            # Going by whether the others came would be as true on average, but far noisier.
            chances = np.minimum(problem.show_prob * turnouts, 1)
            found = evaluate(dataclasses.replace(problem, show_prob=chances), slots)
            expected = _totals(groups, found.waits, problem.show_prob)
            predicted = {label: shows for label, (_, shows) in expected.items()}
            totals = _totals(groups, found.conditional_waits * came, came)
            self._file(Recorded(totals, *lengths, predicted), session)

    def forget(self, session: str) -> None:
        """Remove the session of this name, if there is one."""
        with self._lock:
            if _checked(session) in self._entries:
                rest = (item for item in self._entries.items() if item[0] != session)
                self._refile(
                    {
                        name if isinstance(name, str) else position: recorded
                        for position, (name, recorded) in enumerate(rest)
                    }
                )

    def assume_slot_minutes(self, slot_minutes: float) -> None:
        """Give this slot length, for good, to the sessions that were recorded without one."""
        minutes = entries.as_slot_minutes(slot_minutes)
        with self._lock:
            self._refile(
                {
                    name: old
                    if old.slot_minutes
                    else old._replace(slot_minutes=minutes, visit_minutes=minutes)
                    for name, old in self._entries.items()
                }
            )

    @property
    def n_sessions(self) -> int:
        """How many sessions are recorded. ``name in ledger`` tells whether one is."""
        return len(self._entries)

    @property
    def n_untimed(self) -> int:
        """How many sessions have slots of unknown length.

        Beside others, such a slot counts as one mean visit of the first session of known length.
        """
        return sum(recorded.slot_minutes is None for recorded in self._snapshot().values())

    @property
    def slot_minutes(self) -> float | None:
        """The length of the slots of `group_waits`: that of the first session to have one."""
        yardstick = self._replay.yardstick
        return yardstick.slot_minutes if yardstick else None

    @property
    def group_waits(self) -> dict[Hashable, float]:
        """Each group's wait per visit over all sessions, in slots of `slot_minutes`."""
        with self._lock:
            accounts = self._replay.now.accounts.items()
            return {label: a.wait / a.shows if a.shows else math.nan for label, a in accounts}

    @property
    def gap(self) -> float:
        """The longest of `group_waits` over the shortest, less one."""
        waits = [wait for wait in self.group_waits.values() if not math.isnan(wait)]
        if not any(waits):
            return 0.0
        return max(waits) / min(waits) - 1 if min(waits) else math.inf

    @property
    def weights(self) -> dict[Hashable, float]:
        """Each group's weight for the next session. A new group starts at 1."""
        with self._lock:
            return dict.fromkeys(self._replay.now.accounts, 1.0) | self._replay.now.weights()

    @property
    def parity_out_of_reach(self) -> bool:
        """Whether the gap is over 2% although a weight has reached its limit."""
        with self._lock:
            return self.gap > PARITY and self._replay.now.is_at_limit()

    def save(self, path: FilePath) -> None:
        """Write the ledger, whole or not at all. Processes that share a file use :meth:`open`."""
        LEDGER_FILE.save(path, entries.to_data(self._snapshot()))

    @classmethod
    def load(cls, path: FilePath) -> Self:
        """Read a ledger that was saved."""
        ledger = cls()
        with LEDGER_FILE.load(path) as content:
            ledger._refile(entries.from_data(content))
        return ledger

    @classmethod
    @contextmanager
    def open(cls, path: FilePath, waiting: Callable[[str], object] | None = None) -> Iterator[Self]:
        """Lock a ledger file, load or start it, and save it if the ``with`` block ends well.

        If another run holds the lock, `waiting` is called once, with a sentence that says so.
        """
        with locked(path, "ledger", waiting) as target:
            ledger = cls.load(path) if target.exists() else cls()
            yield ledger
            ledger.save(path)

    def __contains__(self, session: object) -> bool:
        return isinstance(session, str) and session in self._entries

    def __repr__(self) -> str:
        verdict = ", parity is out of reach" if self.parity_out_of_reach else ""
        return f"Ledger({self.n_sessions} sessions, gap={self.gap:.1%}{verdict})"

    def __getstate__(self) -> dict[str, Any]:
        recorded = self._snapshot().items()
        return {
            "entries": {name: totals for name, (totals, *_) in recorded},
            "lengths": {name: lengths for name, (_, *lengths) in recorded},
        }

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        lengths = state.get("lengths", {})  # which pickles of version 0.1 lack
        self._lock = threading.RLock()
        self._refile(
            {name: Recorded(old, *lengths.get(name, ())) for name, old in state["entries"].items()}
        )

    def _snapshot(self) -> Entries:
        with self._lock:
            return dict(self._entries)

    def _position(self, session: str | None) -> int:
        with self._lock:
            if session is None or _checked(session) not in self._entries:
                return len(self._entries)
            return list(self._entries).index(session)

    def _steering_before(self, session: str | None) -> Steering:
        if (position := self._position(session)) == len(self._entries):
            return self._replay.now
        return self._replay.before(position, list(self._entries.values())).now

    def _patient_weights(self, groups: Iterable[Hashable], session: str | None = None) -> Floats:
        with self._lock:
            weights = self._steering_before(session).weights()
        return np.array([weights.get(label, 1.0) for label in groups], dtype=float)

    def _file(self, recorded: Recorded, session: str | None) -> None:
        with self._lock:
            position, yardstick = self._position(session), self._replay.yardstick
            is_new = position == len(self._entries)
            self._entries[position if session is None else session] = recorded
            if is_new and (yardstick or not recorded.slot_minutes):
                self._replay.add(recorded)
            elif not is_new and entries.first_timed(self._entries.values()) is yardstick:
                sessions = list(self._entries.values())
                self._replay = self._replay.before(position, sessions)
                self._replay.add(*sessions[position:])
            else:
                self._refile(self._entries)

    def _refile(self, sessions: Entries) -> None:
        replay = entries.Replay(entries.first_timed(sessions.values()))
        replay.add(*sessions.values())
        self._entries, self._replay = sessions, replay


def _totals(groups: Iterable[Hashable], waits: Floats, shows: Floats) -> Entry:
    totals: dict[Hashable, tuple[float, float]] = {}
    for label, wait, show in zip(groups, waits.tolist(), shows.tolist(), strict=True):
        waited, showed = totals.get(label, (0.0, 0.0))
        totals[label] = waited + wait, showed + show
    return totals


def _lengths(problem: Problem, slot_minutes: float | None) -> tuple[float | None, float | None]:
    """The minutes of a slot and of a mean visit, if they are known."""
    given = problem.slot_minutes
    minutes = given if slot_minutes is None else entries.as_slot_minutes(slot_minutes)
    if given not in (None, minutes):
        raise inputs.invalid("slot_minutes", (), slot_minutes, f"the problem's own, {given}")
    if not problem.visits:
        return minutes, minutes
    return minutes, statistics.fmean(visit.mean for visit in problem.visits)


def _groups_of(problem: Problem) -> tuple[Hashable, ...]:
    check_problem(problem)
    if problem.groups is None:
        raise InputError("problem has no groups, and a ledger balances groups: pass groups=")
    return problem.groups


def _checked(session: object) -> str:
    if not isinstance(session, str):
        raise inputs.invalid("session", (), session, "a name, such as '2025-01-02'")
    return session
