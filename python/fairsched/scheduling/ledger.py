"""Fairness over many sessions."""

import dataclasses
import math
import threading
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from fairsched._base import inputs
from fairsched._base.errors import InputError
from fairsched._base.files import FilePath, check_output
from fairsched._base.inputs import Floats, Progress
from fairsched._base.stored import Format
from fairsched.scheduling.evaluation import evaluate
from fairsched.scheduling.groups import label_from_data, label_to_data
from fairsched.scheduling.problem import Problem, check_problem
from fairsched.scheduling.solution import Solution, solve
from fairsched.scheduling.steering import Entry, Steering

LEDGER_FILE = Format("ledger", 1)
# A pooled gap within this counts as parity.
PARITY = 0.02


class Ledger:
    """Each group's expected wait over many sessions, and weights that even those waits out.

    A group that has waited longer gets a higher weight in the efficient objective. Weights stay
    positive, so a schedule never gains by making anyone wait. A ledger holds group totals only,
    and may be shared between threads.

    Examples
    --------
    >>> ledger = Ledger()
    >>> solution = ledger.solve(Problem([0.4, 0.5, 0.95], 2, groups=["a", "a", "b"]))
    >>> ledger.weights["a"] > 1 > ledger.weights["b"]
    True
    """

    def __init__(self) -> None:
        # A session without a name is filed under its position.
        self._entries: dict[str | int, Entry] = {}
        self._steering = Steering()
        self._lock = threading.RLock()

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
        """
        weights = self._patient_weights(_groups_of(problem), session)
        if problem.weights is not None:
            weights *= problem.weights
        steered = dataclasses.replace(problem, weights=weights)
        # Otherwise a file sorted alike every day would have its ties broken alike every day.
        seed = (inputs.as_seed(seed) + self._position(session)) % (inputs.MAX_SEED + 1)
        solution = solve(steered, "efficient", time_limit, threads, seed, progress, effort=effort)
        self._file(problem, solution.evaluation.waits, session)
        return solution

    def record(self, problem: Problem, slots: ArrayLike, session: str | None = None) -> None:
        """Count a session that was scheduled some other way."""
        _groups_of(problem)
        self._file(problem, evaluate(problem, slots).waits, session)

    @property
    def n_sessions(self) -> int:
        """How many sessions are recorded."""
        return len(self._entries)

    @property
    def group_waits(self) -> dict[Hashable, float]:
        """Each group's expected wait per visit over all sessions, in slots."""
        with self._lock:
            accounts = self._steering.accounts.items()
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
            return dict.fromkeys(self._steering.accounts, 1.0) | self._steering.weights()

    @property
    def parity_out_of_reach(self) -> bool:
        """Whether the gap is over 2% although a weight has reached its limit."""
        with self._lock:
            return self.gap > PARITY and self._steering.is_at_limit()

    def save(self, path: FilePath) -> None:
        """Write the ledger, whole or not at all. Processes that share a file use :meth:`open`."""
        LEDGER_FILE.save(path, self._to_data())

    @classmethod
    def load(cls, path: FilePath) -> Self:
        """Read a ledger that was saved."""
        with LEDGER_FILE.load(path) as content:
            return cls._from_data(content)

    @classmethod
    @contextmanager
    def open(cls, path: FilePath) -> Iterator[Self]:
        """Lock a ledger file, load or start it, and save it if the ``with`` block ends well."""
        from filelock import FileLock

        target = check_output(path).resolve()
        with FileLock(target.with_name(f"{target.name}.lock")):
            ledger = cls.load(path) if target.exists() else cls()
            yield ledger
            ledger.save(path)

    def __repr__(self) -> str:
        verdict = ", parity is out of reach" if self.parity_out_of_reach else ""
        return f"Ledger({self.n_sessions} sessions, gap={self.gap:.1%}{verdict})"

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            return {"entries": dict(self._entries)}

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        self._entries, self._lock = state["entries"], threading.RLock()
        self._steering = _replayed(self._entries.values())

    def _position(self, session: str | None) -> int:
        with self._lock:
            if session is None or _checked(session) not in self._entries:
                return len(self._entries)
            return list(self._entries).index(session)

    def _patient_weights(self, groups: Iterable[Hashable], session: str | None = None) -> Floats:
        with self._lock:
            steering, position = self._steering, self._position(session)
            if position < len(self._entries):
                steering = _replayed(list(self._entries.values())[:position])
            weights = steering.weights()
        return np.array([weights.get(label, 1.0) for label in groups], dtype=float)

    def _file(self, problem: Problem, waits: Floats, session: str | None) -> None:
        entry: dict[Hashable, tuple[float, float]] = {}
        patients = zip(_groups_of(problem), waits.tolist(), problem.show_prob.tolist(), strict=True)
        for label, wait, show_prob in patients:
            waited, shows = entry.get(label, (0.0, 0.0))
            entry[label] = waited + wait, shows + show_prob
        with self._lock:
            is_new = self._position(session) == len(self._entries)
            self._entries[len(self._entries) if session is None else session] = entry
            if is_new:
                self._steering.add(entry)
            else:
                self._steering = _replayed(self._entries.values())

    def _to_data(self) -> dict[str, Any]:
        sessions = [
            {
                "name": name if isinstance(name, str) else None,
                "groups": [[label_to_data(label), *totals] for label, totals in entry.items()],
            }
            for name, entry in self.__getstate__()["entries"].items()
        ]
        return {"sessions": sessions}

    @classmethod
    def _from_data(cls, content: Mapping[str, Any]) -> Self:
        entries = {
            position if session["name"] is None else session["name"]: {
                label_from_data(label): (float(wait), float(shows))
                for label, wait, shows in session["groups"]
            }
            for position, session in enumerate(content["sessions"])
        }
        ledger = cls()
        ledger.__setstate__({"entries": entries})
        return ledger


def _replayed(entries: Iterable[Entry]) -> Steering:
    steering = Steering()
    for entry in entries:
        steering.add(entry)
    return steering


def _groups_of(problem: Problem) -> tuple[Hashable, ...]:
    check_problem(problem)
    if problem.groups is None:
        raise InputError("problem has no groups, and a ledger balances groups: pass groups=")
    return problem.groups


def _checked(session: object) -> str:
    if not isinstance(session, str):
        raise inputs.invalid("session", (), session, "a name, such as '2025-01-02'")
    return session
