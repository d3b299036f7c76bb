"""Drawing sessions, and scheduling and scoring them under every policy."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fairsched._base import inputs
from fairsched._base.errors import InputError, option
from fairsched._base.progress import Progress, part_of, stages
from fairsched.auditing.evidence import Evidence
from fairsched.auditing.policies import (
    EFFICIENT,
    NO_SOCIOECONOMIC,
    Policy,
    Sessions,
    may_read_labels,
    share_of_draws,
)
from fairsched.auditing.pooling import Attendance, Trials, cells_of, peers_of
from fairsched.auditing.resampling import Codes, Resampler, Row, patient_codes
from fairsched.auditing.scores import NOT_BOOKED, Played, Scorer
from fairsched.auditing.settings import Settings
from fairsched.scheduling import Problem
from fairsched.scheduling.simulation import evaluate_many, play_many

REALISED, EXPECTED = "realised", "expected"
NO_OVERBOOKING = "no overbooking"
# How often each session is played when visits of one slot vary in length.
_RUNS = 20
# The pairs of probes for each policy, in slots and in minutes.
_PROBES, _PROBES_IN_MINUTES = 6000, 1200

Slots = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Backtest:
    """The drawn sessions: `rows` has the held-out row in each place of each."""

    evidence: Evidence
    settings: Settings
    threads: int | None
    n_slots: int
    usual_draws: int
    rows: Codes

    @classmethod
    def drawn(cls, evidence: Evidence, settings: Settings, threads: int | None) -> Self:
        show_rate, day = evidence.test.training_show_rate, evidence.day
        size = settings.size(show_rate) if day is None else settings.size_in_minutes(show_rate, day)
        n_patients, n_slots, usual = size
        n_open = n_slots if day is None else day.timetable.is_open.sum()
        if settings.capacity and n_patients > settings.capacity * n_open:
            raise InputError(
                f"{n_patients} patients do not fit in {n_open} slots with a capacity of "
                f"{settings.capacity}; pass a lower {option('n_patients', flag='--patients')}"
            )
        most = settings.draws or usual * share_of_draws(EFFICIENT, in_minutes=day is not None)
        shape = int(most), n_patients
        rows = np.random.default_rng(settings.seed).integers(
            len(evidence.test.held_out), size=shape
        )
        return cls(evidence, settings, threads, n_slots, usual, rows)

    def run(
        self, policies: Sequence[Policy], progress: Progress | None
    ) -> tuple[list[Row], list[Row], pd.DataFrame]:
        """The rows by policy, those by policy and group, and an example session.

        The baseline of no overbooking has None as its ``policy``, which no name can clash with.
        """
        held_out, plain = self.evidence.test.held_out, self.evidence.plain_show_prob
        show_prob, showed = held_out["show_prob"].to_numpy(float), held_out["showed"].to_numpy(bool)
        groups, kinds = self.evidence.groups.codes(held_out), self._kinds
        solving, scoring = stages(progress, 3, 1)
        slots: dict[str | None, Slots] = {
            policy.name: self._schedule(policy, part_of(solving, index, len(policies)))
            for index, policy in enumerate(policies)
        }
        slots[None] = self._without_overbooking()
        peers: dict[str | None, Codes] = dict.fromkeys(slots, peers_of(kinds, show_prob))
        if plain is not None:
            peers[NO_SOCIOECONOMIC] = peers_of(kinds, plain)
        peers |= {policy.name: groups for policy in policies if may_read_labels(policy)}

        bases = {
            REALISED: Attendance.pooled(showed, cells_of(groups, kinds, show_prob, plain)),
            EXPECTED: Attendance(show_prob, show_prob),
        }
        comparisons, n_tests = self.evidence.groups.compare(held_out, showed)
        resampler = Resampler.of(self.rows, patient_codes(held_out), self.settings.level)
        totals: list[Row] = []
        by_group: list[Row] = []
        for index, (basis, attendance) in enumerate(bases.items(), 1):
            plays = {name: self._play(own, attendance, peers[name]) for name, own in slots.items()}
            scorer = Scorer(plays[EFFICIENT], comparisons, n_tests, resampler, self.settings.costs)
            for name, rows in zip(plays, scorer.group_rows(list(plays.values())), strict=True):
                key: Row = {"policy": name, "basis": basis}
                totals.append(key | scorer.policy_row(plays[name]))
                by_group += (key | row for row in rows)
            scoring(index / len(bases))

        day = _example_day(groups[self.rows[: min(map(len, slots.values()))]])
        example = held_out.iloc[self.rows[day]][["group", "show_prob"]].reset_index(drop=True)
        example = example.assign(**{policy.name: slots[policy.name][day] for policy in policies})
        return totals, by_group, example

    @property
    def _kinds(self) -> Codes:
        day = self.evidence.day
        return np.zeros(len(self.evidence.test.held_out), np.intp) if day is None else day.kinds

    def _schedule(self, policy: Policy, progress: Progress) -> Slots:
        evidence, settings, day = self.evidence, self.settings, self.evidence.day
        share = share_of_draws(policy.name, in_minutes=day is not None)
        rows = self.rows[: settings.draws or round(self.usual_draws * share)]
        held_out, plain = evidence.test.held_out, evidence.plain_show_prob
        breaks = day.timetable.breaks if day else ()
        sessions = Sessions(
            held_out["show_prob"].to_numpy()[rows],
            evidence.groups.codes(held_out)[rows],
            None if plain is None else plain[rows],
            evidence.test.training_show_rate,
            self.n_slots,
            settings.costs,
            settings.seed,
            self.threads,
            progress,
            np.array(day.visits, dtype=object)[day.kinds[rows]].tolist() if day else None,
            day.timetable.whole_minutes if day else None,
            breaks or None,
            settings.capacity,
        )
        name = f"{policy.name} slots"
        slots = inputs.as_counts(name, policy.schedule(sessions), self.n_slots - 1).astype(np.int64)
        inputs.check_shape(name, slots.shape, "a row a session", rows.shape)
        for place in np.argwhere(np.isin(slots, breaks))[:1]:
            raise inputs.invalid(name, tuple(place), slots[tuple(place)], "outside the breaks")
        progress(1.0)
        return slots

    def _without_overbooking(self) -> Slots:
        """Patients in the order drawn, each for a whole visit, until the day is full."""
        rows, day = self.rows[: self.usual_draws], self.evidence.day
        spans, periods = np.ones(rows.shape, np.int64), [(0, self.n_slots)]
        if day is not None:
            grid, start = day.timetable.slot_minutes, day.timetable.start
            spans = np.maximum(np.round(day.means[rows] / grid), 1).astype(np.int64)
            periods = ((np.array(day.timetable.periods(is_open=True)) - start) / grid).tolist()
        slots = np.full(rows.shape, NOT_BOOKED)
        for opening, closing in periods:
            unbooked = slots == NOT_BOOKED
            ends = round(opening) + np.cumsum(spans * unbooked, axis=1)
            slots = np.where(unbooked & (ends <= round(closing)), ends - spans, slots)
        return slots

    def _play(self, slots: Slots, attendance: Attendance, peers: Codes) -> Played:
        settings, day = self.settings, self.evidence.day
        n_probes = min(_PROBES if day is None else _PROBES_IN_MINUTES, slots.size)
        trials = Trials.of(attendance, peers, self.rows, slots != NOT_BOOKED, n_probes)
        # Those who are not booked never come, so any open slot will do for them.
        shows, places = trials.shows, slots[trials.sessions].clip(min=0)
        if day is None:
            options = settings.visits(), _RUNS, settings.seed, self.threads
            return Played(slots, trials, play_many(shows, places, self.n_slots, *options))
        hours = day.timetable
        template = Problem([], self.n_slots, slot_minutes=hours.whole_minutes, breaks=hours.breaks)
        outcomes = evaluate_many(template, shows, places, day.visits, day.kinds[trials.rows])
        return Played(slots, trials, outcomes)


def _example_day(groups: Codes) -> int:
    """The first session that has at least two of one group and two of others, or else the first."""
    with_first = (groups == groups[:, :1]).sum(axis=1)
    return int(np.argmax(np.minimum(with_first, groups.shape[1] - with_first) >= 2))
