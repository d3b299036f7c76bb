"""From the waits of past sessions to the weights that even them out.

A proportional-integral controller. A group's error is the wait that it has had beyond its share,
counted in sessions, so holding the error still shrinks the pooled gap as one over the sessions.
The proportional part starts strong and fades, which suits a clinic where a weight of 1.005 is
enough; the integral part grows to whatever steady weight is needed, and follows drift.
"""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias

Entry: TypeAlias = Mapping[Hashable, tuple[float, float]]
"""One session: each group's summed wait, and its expected shows."""

MOST_LOG_WEIGHT = math.log(8)
_GAIN = 0.03
# The sessions over which the gain fades, the integral builds up, and shares are forgotten.
_FADE, _BUILD_UP, _MEMORY = 300, 300, 200
# A group with less than this share of recent shows has left.
_GONE = 1e-4
# The model is trusted as if it had been right about this many shows.
_TRUST = 20


@dataclass(slots=True)
class Account:
    """One group's totals."""

    wait: float = 0.0
    shows: float = 0.0
    sessions: int = 0
    recent_shows: float = 0.0
    integral: float = 0.0
    # Of the sessions whose outcomes are known, the shows and those that the model predicted.
    came: float = 0.0
    predicted: float = 0.0


@dataclass(slots=True)
class Steering:
    """The controller's state, which follows from the entries alone."""

    accounts: dict[Hashable, Account] = field(default_factory=dict)
    sessions: int = 0

    def copy(self) -> "Steering":
        accounts = {label: replace(account) for label, account in self.accounts.items()}
        return Steering(accounts, self.sessions)

    def add(self, entry: Entry) -> None:
        self.sessions += 1
        for account in self.accounts.values():
            account.recent_shows *= 1 - 1 / _MEMORY
        for label, (wait, shows) in entry.items():
            account = self.accounts.setdefault(label, Account())
            account.wait += wait
            account.shows += shows
            account.recent_shows += shows
            account.sessions += shows > 0
        for label, push in self._pushes().items():
            if label in entry:
                account = self.accounts[label]
                account.integral = _limited(account.integral + push / _BUILD_UP)

    def learn(self, entry: Entry, predicted: Mapping[Hashable, float]) -> None:
        """Hold the shows of an entry that was just added against those predicted."""
        for label, (_, shows) in entry.items():
            self.accounts[label].came += shows
            self.accounts[label].predicted += predicted[label]

    def turnout(self, label: Hashable) -> float:
        """A group's shows, as a multiple of those that the model predicts."""
        account = self.accounts.get(label, Account())
        return (account.came + _TRUST) / (account.predicted + _TRUST)

    def weights(self) -> dict[Hashable, float]:
        """Weights whose mean over recent shows is 1, so waiting as a whole costs what it did."""
        raw = {label: math.exp(log_weight) for label, log_weight in self._log_weights().items()}
        mean = self._recent_mean(raw) or 1.0
        return {label: weight / mean for label, weight in raw.items()}

    def is_at_limit(self) -> bool:
        """Whether a group that still attends has the highest or the lowest weight that there is."""
        gone = _GONE * sum(account.recent_shows for account in self.accounts.values())
        return any(
            abs(log_weight) >= MOST_LOG_WEIGHT and self.accounts[label].recent_shows > gone
            for label, log_weight in self._log_weights().items()
        )

    def _log_weights(self) -> dict[Hashable, float]:
        pushes = self._pushes().items()
        return {label: _limited(self.accounts[label].integral + push) for label, push in pushes}

    def _pushes(self) -> dict[Hashable, float]:
        """The proportional part of each log-weight."""
        waits = {label: a.wait / a.shows for label, a in self.accounts.items() if a.shows > 0}
        # Weighing by recent shows keeps a group that has left from setting the standard.
        usual = self._recent_mean(waits)
        gain = _GAIN / math.sqrt(1 + self.sessions / _FADE)
        return {
            label: gain * self.accounts[label].sessions * (wait / usual - 1) if usual else 0.0
            for label, wait in waits.items()
        }

    def _recent_mean(self, values: Mapping[Hashable, float]) -> float:
        shows = [self.accounts[label].recent_shows for label in values]
        total = sum(shows)
        return (
            sum(s * v for s, v in zip(shows, values.values(), strict=True)) / total
            if total
            else 0.0
        )


def _limited(log_weight: float) -> float:
    return max(-MOST_LOG_WEIGHT, min(log_weight, MOST_LOG_WEIGHT))
