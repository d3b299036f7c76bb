"""Training, drawing sessions, and scheduling them under every policy."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from fairsched._base import inputs
from fairsched._base.errors import InputError, option
from fairsched._base.files import FilePath
from fairsched._base.progress import Progress, as_progress, part_of
from fairsched.auditing.groups import regrouped
from fairsched.auditing.lookup import EXPECTED, REALISED, by_group
from fairsched.auditing.policies import (
    EFFICIENT,
    NO_SOCIOECONOMIC,
    Policy,
    Sessions,
    chosen_policies,
)
from fairsched.auditing.resampling import Resampler
from fairsched.auditing.scores import Scorer
from fairsched.auditing.settings import Settings
from fairsched.prediction.training import HeldOutTest, as_history, try_on_held_out
from fairsched.records.history import with_notes
from fairsched.records.lengths import read_visit_lengths
from fairsched.records.reading import Source
from fairsched.scheduling import Costs
from fairsched.scheduling.problem import DEFAULT_COSTS
from fairsched.scheduling.simulation import play_many

# How often each session is played when visits vary in length.
_RUNS = 20


@dataclass(frozen=True, eq=False)
class Evidence:
    """The held-out predictions, with and without socio-economic features, and the groups."""

    test: HeldOutTest
    plain_show_prob: inputs.Floats | None
    group_column: str
    labels: tuple[str, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Audit:
    """What each policy would have done to a clinic's held-out patients. Times are in slots.

    In both tables, ``basis`` is ``"realised"`` (by who really came) or ``"expected"`` (by the
    model). A figure's standard error and interval are in the columns that end in ``_se``, ``_low``
    and ``_high``.

    Attributes
    ----------
    policies
        By policy: ``cost``, ``overtime``, ``idle``, ``wait``, and ``extra_cost`` as a share of the
        efficient policy's, with its paired ``extra_cost_p_value``.
    groups
        By policy and group: ``wait``; the share ``overbooked``; ``disparity``, which is its wait
        over ``others_wait`` less one; and ``disparity_change`` from the efficient policy's. The
        last two have a ``_p_value``. A group that is ``too_small`` has no intervals or tests.
    example
        One drawn session: each patient's ``group`` and ``show_prob``, and their slot by policy.
    n_patients, n_slots, draws
        The size and the number of the sessions.
    """

    policies: pd.DataFrame
    groups: pd.DataFrame
    example: pd.DataFrame
    n_patients: int
    n_slots: int
    draws: int
    _settings: Settings
    _evidence: Evidence
    _policies: Sequence[Policy]

    @property
    def flagged(self) -> bool:
        """Whether the efficient policy leaves a realised gap beyond what chance explains."""
        return bool(
            (by_group(self, EFFICIENT)["disparity_p_value"] < 1 - self._settings.level).any()
        )

    @property
    def focus(self) -> str | None:
        """The group that the efficient policy treats worst; None if all are too small to judge."""
        rows = by_group(self, EFFICIENT)
        if self.flagged:
            rows = rows[rows["disparity_p_value"] < 1 - self._settings.level]
        else:
            rows = by_group(self, EFFICIENT, EXPECTED)[rows["disparity_p_value"].notna()]
        disparities = rows["disparity"].dropna()
        return str(disparities.idxmax()) if len(disparities) else None

    def rerun(
        self,
        *,
        policies: Iterable[str | Policy] | None = None,
        threads: int | None = None,
        progress: Progress | None = None,
        **settings: Any,
    ) -> "Audit":
        """Audit again without training again, with other policies or options for the sessions."""
        has_plain = self._evidence.plain_show_prob is not None
        chosen = self._policies if policies is None else chosen_policies(policies, has_plain)
        return backtest(
            self._evidence, chosen, self._settings.changed(**settings), threads, progress
        )

    def __repr__(self) -> str:
        size = f"{self.draws} sessions of {self.n_patients} patients in {self.n_slots} slots"
        return f"<Audit by {self._evidence.group_column}: {size}, flagged={self.flagged}>"


def audit(
    history: Source,
    group: str | None = None,
    *,
    against: object = None,
    merge: Mapping[Any, str] | None = None,
    bands: ArrayLike | None = None,
    policies: Iterable[str | Policy] | None = None,
    n_patients: int | None = None,
    n_slots: int | None = None,
    draws: int | None = None,
    costs: Costs = DEFAULT_COSTS,
    slot_minutes: float = 30,
    visit_cv: float = 0.0,
    visit_lengths: ArrayLike | FilePath | None = None,
    level: float = 0.95,
    protocol: str = "default",
    candidates: Any = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
    visit_column: str | None = None,
    **reading: Any,
) -> Audit:
    """Find out whether overbooking would be unfair at a clinic, and what the cures cost.

    Trains on the earlier part of the history, draws sessions from the rest, schedules the same
    sessions under every policy, and scores each schedule on who really came.

    Parameters
    ----------
    history, group, **reading
        As for :func:`read_history`, or its result.
    against
        One label to compare with everyone else.
    merge
        New names for labels. Those with the same name become one group.
    bands
        Cuts a numeric group column, such as age, at these numbers.
    policies
        Names of the built-in policies, and any :class:`Policy` of your own. By default, all.
    n_patients, n_slots, draws
        The size and the number of the sessions. By default the size suits the show rate.
    costs, slot_minutes
        The costs, and the length of a slot in the report.
    visit_cv, visit_lengths, visit_column
        As in :func:`simulate`. The lengths may also be a file, with their column if it is not
        recognised.
    level
        Of the intervals. Gaps are flagged at one less this.
    protocol, candidates
        As in :func:`train`.
    seed, threads, progress
        As in :func:`solve`.
    """
    lengths, notes = _lengths(visit_lengths, visit_column)
    settings = Settings(
        n_patients, n_slots, draws, costs, slot_minutes, visit_cv, lengths, level, seed
    )
    threads, report = inputs.as_threads(threads), as_progress(progress)
    read = as_history(history, reading if group is None else reading | {"group": group})
    read = with_notes(regrouped(read, against, merge, bands), notes)
    chosen = chosen_policies(policies, bool(read.socioeconomic))
    n_tests = 1 + any(policy.name == NO_SOCIOECONOMIC for policy in chosen)
    tests = [
        try_on_held_out(
            read,
            None,
            protocol,
            candidates,
            index == 0,
            seed,
            part_of(report, index, 2 * n_tests),
        ).test
        for index in range(n_tests)
    ]
    plain = tests[1].held_out["show_prob"].to_numpy() if n_tests > 1 else None
    labels = tuple(
        read.rows["group"]
        .value_counts()
        .sort_index()
        .sort_values(ascending=False, kind="stable")
        .index
    )
    evidence = Evidence(tests[0], plain, str(read.group), labels)
    return backtest(evidence, chosen, settings, threads, part_of(report, 1, 2))


def backtest(
    evidence: Evidence,
    policies: Sequence[Policy],
    settings: Settings,
    threads: int | None,
    progress: Progress | None,
) -> Audit:
    """Draw sessions from the held-out rows, and schedule and score them under each policy."""
    held_out, seed = evidence.test.held_out, settings.seed
    n_patients, n_slots, draws = settings.size(evidence.test.training_show_rate)
    rows = np.random.default_rng(seed).integers(len(held_out), size=(draws, n_patients))
    codes = pd.Index(evidence.labels).get_indexer(pd.Index(held_out["group"]))
    patients, showed = _patients(held_out), held_out["showed"].to_numpy(bool)
    shows = {REALISED: showed[rows].astype(float), EXPECTED: held_out["show_prob"].to_numpy()[rows]}
    plain = None if evidence.plain_show_prob is None else evidence.plain_show_prob[rows]

    slots = {}
    for index, policy in enumerate(policies):
        known = shows[EXPECTED].copy(), codes[rows], plain, evidence.test.training_show_rate
        report = part_of(progress, index, len(policies))
        found = policy.schedule(Sessions(*known, n_slots, settings.costs, seed, threads, report))
        slots[policy.name] = inputs.as_counts(f"{policy.name} slots", found, n_slots - 1).astype(
            np.int64
        )
        inputs.check_shape(
            f"{policy.name} slots", slots[policy.name].shape, "a row a session", rows.shape
        )
        report(1.0)

    sizes = np.array(
        [len(np.unique(patients[showed & (codes == code)])) for code in range(len(evidence.labels))]
    )
    scorer = Scorer(
        codes[rows],
        evidence.labels,
        sizes,
        Resampler(patients[rows]),
        settings.costs,
        settings.level,
    )
    tables, visits = [], settings.visits()
    for basis, came in shows.items():
        outcomes = {
            name: play_many(came, own, n_slots, visits, _RUNS, seed, threads)
            for name, own in slots.items()
        }
        tables.append(scorer.tables(basis, came, outcomes, slots))
    of_policies, of_groups = (
        pd.concat(parts, ignore_index=True) for parts in zip(*tables, strict=True)
    )

    day = _example_day(codes[rows])
    example = held_out.iloc[rows[day]][["group", "show_prob"]].reset_index(drop=True)
    example = example.assign(**{name: own[day] for name, own in slots.items()})
    return Audit(
        of_policies, of_groups, example, n_patients, n_slots, draws, settings, evidence, policies
    )


def _lengths(given: Any, column: str | None) -> tuple[ArrayLike | None, list[str]]:
    if given is None and column is not None:
        raise InputError(f"{option('visit_column')} needs {option('visit_lengths')}")
    if column is None and not isinstance(given, str | os.PathLike):
        return given, []
    lengths, note = read_visit_lengths(given, column)
    return lengths, [note]


def _patients(held_out: pd.DataFrame) -> NDArray[np.intp]:
    """A number for each row's patient. A row without an id counts as a patient of its own."""
    own = np.arange(len(held_out), dtype=np.intp)
    if "patient" not in held_out:
        return own
    codes = pd.factorize(held_out["patient"])[0]
    return np.where(codes < 0, len(held_out) + own, codes)


def _example_day(groups: NDArray[np.intp]) -> int:
    """The first session that has at least two of one group and two of others, or else the first."""
    with_first = (groups == groups[:, :1]).sum(axis=1)
    return int(np.argmax(np.minimum(with_first, groups.shape[1] - with_first) >= 2))
