"""Booking in minutes, beside the best template: ``python -m benches.booking_minutes [PART...]``."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import fairsched as fs
import numpy as np

from benches.days import MEANS, OBJECTIVES, VARIANCE, run_parts, timed

GRID = 5
TRAINING_DAYS, DAYS, LEDGER_DAYS = 300, 20, 200


@dataclass(frozen=True)
class Clinic:
    """A kind of day. Types are drawn by `shares`, or come in exactly those if `is_quota`."""

    name: str
    n_patients: int
    n_slots: int
    types: tuple[fs.Visit, ...]
    shares: tuple[float, ...]
    breaks: range | None = None
    variance: float = VARIANCE
    is_quota: bool = False

    @property
    def usual_counts(self) -> np.ndarray:
        return np.diff(np.round(np.cumsum([0, *self.shares]) * self.n_patients)).astype(int)

    def draw(self, n_days: int, seed: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each day's chances, groups and types, in order of calling."""
        rng = np.random.default_rng(seed)
        drawn = fs.beta_instances(n_days, self.n_patients, MEANS, self.variance, seed=seed)
        kinds = rng.choice(len(self.types), drawn.show_prob.shape, p=self.shares)
        if self.is_quota:
            kinds[:] = np.repeat(range(len(self.types)), self.usual_counts)
        return drawn.show_prob, drawn.groups, rng.permuted(kinds, axis=1)

    def problem(self, show_prob: np.ndarray, visits: list[fs.Visit]) -> fs.Problem:
        return fs.Problem(
            show_prob, self.n_slots, visits=visits, slot_minutes=GRID, breaks=self.breaks
        )

    def day(self, show_prob: np.ndarray, kinds: np.ndarray) -> fs.Problem:
        return self.problem(show_prob, [self.types[kind] for kind in kinds])


TWO = fs.Visit(15, 0.4), fs.Visit(30, 0.4)
THREE = fs.Visit(10, 0.5), fs.Visit(20, 0.4), fs.Visit(40, 0.3)
CLINICS = [
    Clinic("Full day, two types", 32, 108, TWO, (0.75, 0.25), range(48, 60)),
    Clinic("Full day, one type", 32, 108, (fs.Visit(20, 0.4),), (1,), range(48, 60)),
    Clinic("Morning, three types", 16, 48, THREE, (0.5, 0.3, 0.2)),
    Clinic("Morning, fixed visits", 20, 48, (fs.Visit(15),), (1,)),
    Clinic("Morning, callers alike", 16, 48, TWO, (0.75, 0.25), variance=0.01),
    Clinic("Morning, exact mix", 16, 48, TWO, (0.75, 0.25), is_quota=True),
]


def places_taken(place_types: np.ndarray, kinds: np.ndarray) -> list[int]:
    """Each caller takes the next place of their type, or else the last of the nearest type."""
    free, taken = list(range(len(place_types))), []
    for kind in kinds:
        own = [place for place in free if place_types[place] == kind]
        nearest = min(reversed(free), key=lambda place: abs(place_types[place] - kind))
        taken.append(own[0] if own else nearest)
        free.remove(taken[-1])
    return taken


def templates(clinic: Clinic, chance: float, kinds: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
    """Places' types and times, for the usual mix and those one place away from it.

    A cost is linear in each patient's work, so a place is planned for the mean chance, and for the
    blend of the visits that end up in it.
    """
    eye, n = np.eye(len(clinic.types), dtype=int), clinic.n_patients
    chances = np.zeros((len(eye), max(len(visit.chances) for visit in clinic.types)))
    for row, visit in zip(chances, clinic.types, strict=True):
        row[: len(visit.chances)] = visit.chances
    for counts in np.unique([clinic.usual_counts + a - b for a in eye for b in eye], axis=0):
        place_types, seen = np.repeat(range(len(eye)), counts), np.zeros((n, len(eye)))
        for day in kinds:
            seen[places_taken(place_types, day), day] += 1
        visits = [fs.Visit.observed(range(len(blend)), blend) for blend in seen @ chances]
        yield place_types, fs.solve(clinic.problem(np.full(n, chance), visits), "efficient").slots


def by_template(clinic: Clinic, template: tuple[np.ndarray, ...], *day: np.ndarray) -> float:
    place_types, slots = template
    return fs.evaluate(clinic.day(*day), slots[places_taken(place_types, day[1])]).cost


def best_template(clinic: Clinic) -> tuple[np.ndarray, ...]:
    show_prob, _, kinds = clinic.draw(TRAINING_DAYS, seed=1)
    typical = np.full(clinic.n_patients, show_prob.mean())
    return min(
        templates(clinic, show_prob.mean(), kinds),
        key=lambda template: sum(by_template(clinic, template, typical, day) for day in kinds),
    )


def at_once(clinic: Clinic, *day: np.ndarray) -> float:
    effort = (clinic.n_patients / 32) ** 2  # past which a smaller day's work goes on its bound
    return fs.solve(clinic.day(*day), "efficient", effort=effort).evaluation.cost


def call_by_call(
    clinic: Clinic, callers: tuple[np.ndarray, ...], seed: int, **options: Any
) -> tuple[fs.Evaluation, list[float]]:
    """A day in which each caller takes the first offer, and the seconds that each offer took."""
    past_prob, past_groups, past_kinds = (own.ravel() for own in clinic.draw(TRAINING_DAYS, seed=1))
    booker = fs.Booker(
        clinic.n_slots,
        clinic.n_patients,
        past_prob,
        caller_groups=past_groups,
        seed=seed,
        slot_minutes=GRID,
        visits=[clinic.types[kind] for kind in past_kinds],
        breaks=clinic.breaks,
        **options,
    )
    seconds = []
    for show_prob, group, kind in zip(*callers, strict=True):
        offers, took = timed(booker.offer, show_prob, group, visit=clinic.types[kind])
        booker.book(show_prob, group, slot=offers[0].slot, visit=clinic.types[kind])
        seconds.append(took)
    return booker.close(), seconds


def share_kept(fixed: np.ndarray, by_call: np.ndarray, least: np.ndarray) -> str:
    """The three mean costs, and the ratio of the savings with its standard error."""
    saving = np.mean(fixed - least)
    share = np.mean(fixed - by_call) / saving
    error = np.std(fixed - by_call - share * (fixed - least), ddof=1) / len(fixed) ** 0.5 / saving
    return (
        f"template {fixed.mean():.1f}, call by call {by_call.mean():.1f}, at once "
        f"{least.mean():.1f}: keeps {share:.0%} (se {error:.0%})"
    )


def savings() -> None:
    for clinic in CLINICS:
        template, costs = best_template(clinic), []
        for seed, callers in enumerate(zip(*clinic.draw(DAYS, seed=2), strict=True)):
            day, by_call = callers[::2], call_by_call(clinic, callers, seed)[0].cost
            costs.append((by_template(clinic, template, *day), by_call, at_once(clinic, *day)))
        print(f"{clinic.name}: {share_kept(*np.transpose(costs))}", flush=True)


def with_a_ledger() -> None:
    clinic = CLINICS[2]
    for ledger in None, fs.Ledger():
        waits, shows, costs = np.zeros(2), np.zeros(2), []
        for seed, callers in enumerate(zip(*clinic.draw(LEDGER_DAYS, seed=3), strict=True)):
            found, _ = call_by_call(clinic, callers, seed, ledger=ledger)
            waits += np.bincount(callers[1], found.waits, 2)
            shows += np.bincount(callers[1], callers[0], 2)
            costs.append(found.cost)
        gap = np.divide(*waits / shows) - 1
        print(f"{clinic.name}, {ledger=}: cost {np.mean(costs):.1f}, gap {gap:+.1%}", flush=True)


def speed() -> None:
    for clinic, objective in product(CLINICS[:2], OBJECTIVES):
        days = enumerate(zip(*clinic.draw(3, seed=2), strict=True))
        seconds = [call_by_call(clinic, own, seed, objective=objective)[1] for seed, own in days]
        print(
            f"{clinic.name}, {objective}: an offer takes {np.median(seconds) * 1e3:.0f} ms at the "
            f"median, and {np.max(seconds) * 1e3:.0f} ms at most"
        )


if __name__ == "__main__":
    run_parts(savings, with_a_ledger, speed)
