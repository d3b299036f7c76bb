"""Figures from drawn sessions, with the luck of who was drawn pooled away.

A policy treats alike all the rows that it cannot tell apart. So a place in a session may stand for
all of them at once, which gives the mean of endless further draws at no cost:

- Its patient comes as often as the rows of their *cell* really did: those of the same group, with
  nearly the same predicted chance. The day is then evaluated exactly.
- Under a policy that reads no labels, its wait is shared between the groups as were those who came
  among its *peers*: the rows of any group with nearly the same chance.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from fairsched._base.inputs import Flags, Floats
from fairsched.auditing.resampling import Codes, Figure

# Within a set of n rows, cells number this many times its cube root, and peers its square root.
_CELLS_PER_CUBE_ROOT = 1.5
_PARTS_BY_SECOND_MODEL = 3


def cells_of(groups: Codes, kinds: Codes, show_prob: Floats, plain: Floats | None) -> Codes:
    """Each row's cell. A second model's chances, if a policy uses them, divide the cells too."""
    sets = _combined(groups, kinds)
    cells = _cut(sets, show_prob, _CELLS_PER_CUBE_ROOT * np.cbrt(np.bincount(sets)))
    if plain is None:
        return cells
    return _cut(cells, plain - show_prob, np.full(cells.max() + 1, _PARTS_BY_SECOND_MODEL))


def peers_of(kinds: Codes, show_prob: Floats) -> Codes:
    """The sets of rows that look alike to a policy that reads only visits and these chances."""
    return _cut(kinds, show_prob, np.sqrt(np.bincount(kinds)))


@dataclass(frozen=True, eq=False)
class Attendance:
    """Who comes, on one basis.

    Attributes
    ----------
    came
        For each held-out row: its outcome, or the model's chance.
    chance
        The chance that stands for it in a session.
    cells
        The sets whose outcomes `chance` pools, if it does.
    """

    came: Floats
    chance: Floats
    cells: Codes | None = None

    @classmethod
    def pooled(cls, showed: Flags, cells: Codes) -> Self:
        rates = np.bincount(cells, showed) / np.bincount(cells)
        return cls(showed.astype(float), rates[cells], cells)


@dataclass(frozen=True, eq=False)
class Trials:
    """The days to play for one policy: its sessions, and then pairs of probes.

    A probe plays a session with one patient sure to come, and again with them sure to miss. The
    difference is what a cell's rate is worth to any figure, which the intervals need.

    Attributes
    ----------
    sessions, rows, shows
        For each day, the drawn session that it is, and each place's held-out row and chance.
    n_sessions, n_drawn
        The policy's sessions, and those of the policy that has most.
    probed
        The cell that each pair probes.
    """

    attendance: Attendance
    peers: Codes
    sessions: Codes
    rows: Codes
    shows: Floats
    n_sessions: int
    n_drawn: int
    probed: Codes

    @classmethod
    def of(
        cls, attendance: Attendance, peers: Codes, drawn: Codes, booked: Flags, n_probes: int
    ) -> Self:
        """`booked` has a row for each of the first `drawn` sessions, and a flag for each place."""
        n_sessions, places, probed = len(booked), np.empty(0, np.intp), np.empty(0, np.intp)
        if (cells := attendance.cells) is not None:
            in_order = cells[drawn[:n_sessions]].ravel()
            turns = pd.Series(in_order).groupby(in_order).cumcount().to_numpy()
            places = np.flatnonzero(turns < max(n_probes // (cells.max() + 1), 4))
            probed = in_order[places]
        probes, columns = np.divmod(places, drawn.shape[1])
        sessions = np.r_[np.arange(n_sessions), probes, probes]
        shows = attendance.chance[drawn[sessions]]
        shows[np.arange(n_sessions, len(shows)), np.tile(columns, 2)] = np.repeat(
            [1, 0], len(probes)
        )
        shows *= booked[sessions]
        return cls(
            attendance, peers, sessions, drawn[sessions], shows, n_sessions, len(drawn), probed
        )

    def mean(self, by_day: Floats, first: int | None = None) -> Figure:
        """The mean of a value over the sessions, or over the `first` of them."""
        of_sessions = Figure.mean(by_day[: first or self.n_sessions])
        came, chance, cells = self.attendance.came, self.attendance.chance, self.attendance.cells
        influence = np.zeros(self.n_drawn + len(came))
        influence[: len(of_sessions.influence)] = of_sessions.influence
        if cells is not None:
            coming, missing = by_day[self.n_sessions :].reshape(2, -1)
            worth = _shares(self.probed, coming - missing, None, cells.max() + 1)
            influence[self.n_drawn :] = (
                worth[cells] * (came - chance) * self.rows.shape[1] / len(came)
            )
        return Figure(of_sessions.value, influence)

    def per_visit(self, by_place: Floats, members: Flags) -> Figure:
        """The mean of a value, such as the wait, over the visits of these held-out rows."""
        peers, came = self.peers, self.attendance.came
        share = _shares(peers, came * members, came, peers.max() + 1)
        pulls = (
            came * (members - share[peers]) / np.maximum(np.bincount(peers, came), 1e-300)[peers]
        )
        of_places = peers[self.rows]
        weights = share[of_places]

        def total(values: Floats) -> Figure:
            figure = self.mean(np.einsum("ij,ij->i", values, weights))
            if pulls.any():
                drawn = of_places[: self.n_sessions].ravel(), values[: self.n_sessions].ravel()
                worth = np.bincount(*drawn, minlength=len(share)) / self.n_sessions
                figure.influence[self.n_drawn :] += worth[peers] * pulls
            return figure

        return total(by_place) / total(self.shows)

    def per_booking(self, by_place: Flags, booked: Flags, members: Flags) -> float:
        """How often something holds of the bookings of these held-out rows."""
        share = _shares(self.peers, members, None, self.peers.max() + 1)
        weights = share[self.peers[self.rows[: self.n_sessions]]] * booked
        return float((weights * by_place).sum() / weights.sum()) if weights.any() else np.nan


def _shares(sets: Codes, parts: NDArray[Any], wholes: Floats | None, n_sets: int) -> Floats:
    """Each set's sum of `parts` over its sum of `wholes`, or over its size. An empty one has 0."""
    above, below = np.bincount(sets, parts, n_sets), np.bincount(sets, wholes, n_sets)
    return np.asarray(np.divide(above, below, out=np.zeros(n_sets), where=below > 0))


def _cut(sets: Codes, values: Floats, n_parts: Floats) -> Codes:
    """Divide each set into so many equal parts, by value. Equal values stay together."""
    below = pd.Series(values).groupby(sets).rank(method="min").to_numpy() - 1
    return _combined(sets, below * np.ceil(n_parts)[sets] // np.bincount(sets)[sets])


def _combined(first: Codes, second: ArrayLike) -> Codes:
    codes = np.asarray(second).astype(np.intp)
    return np.unique(first * (codes.max() + 1) + codes, return_inverse=True)[1]
