"""Problems for tests: drawn by Hypothesis, or read from the cases."""

import dataclasses
import json
import subprocess
import sys
import textwrap
from pathlib import Path

import fairsched as fs
import numpy as np
import pandas as pd
import pytest
from hypothesis import assume
from hypothesis import strategies as st

TESTS = Path(__file__).parent
FIXTURES = TESTS / "fixtures"
OBJECTIVES = ("efficient", "group-fair", "patient-fair", "risk-fair")

chances = st.sampled_from([0.0, 1.0, 0.5, 0.8]) | st.floats(0.01, 0.99)
objectives = st.sampled_from(OBJECTIVES)

holds_frames = pytest.mark.skipif(
    pd.__version__.startswith("2."), reason="pandas 2 cannot read frames that pandas 3 pickled"
)


@st.composite
def problems(draw, most_patients=5, most_slots=3, rules=True):
    n = draw(st.sampled_from([*range(most_patients, 2, -1), *range(most_patients, -1, -1)]))
    n_slots = draw(st.sampled_from(range(most_slots, 0, -1)))

    def each(values, count=n):
        return st.lists(values, min_size=count, max_size=count)

    rates = st.sampled_from([1.0, 0.0, 0.3, 8.0])
    arguments = {
        "groups": draw(each(st.sampled_from("abc")) | st.none()),
        "costs": draw(st.just(fs.Costs()) | st.builds(fs.Costs, rates, rates, rates)),
    }
    if rules:
        arguments |= {
            "allowed": draw(st.none() | each(each(st.booleans(), n_slots).filter(any))),
            "capacity": draw(st.none() | st.integers(2, 3) | each(st.integers(0, 4), n_slots)),
            "weights": draw(st.none() | each(st.sampled_from([1.0, 0.0, 0.5, 3.0]))),
        }
    try:
        return fs.Problem(draw(each(chances)), n_slots, **arguments)
    except fs.InfeasibleError:
        assume(False)


@st.composite
def problems_in_minutes(draw, most_patients=4, most_slots=4, most_lengths=2):
    """Problems with rules, and with mixed visits, or breaks, or both."""
    problem = draw(problems(most_patients, most_slots))
    n, n_slots = problem.n_patients, problem.n_slots
    changes = {"breaks": draw(st.sets(st.integers(0, n_slots - 1), max_size=n_slots // 2))}
    if not changes["breaks"] or draw(st.integers(0, 4)):
        counts = st.dictionaries(
            st.integers(0, 14), st.integers(1, 9), min_size=1, max_size=most_lengths
        )
        visits = counts.map(lambda seen: fs.Visit.observed(list(seen), list(seen.values())))
        kinds = draw(st.lists(visits, min_size=1, max_size=3))
        changes["visits"] = [draw(st.sampled_from(kinds)) for _ in range(n)]
        changes["slot_minutes"] = draw(st.sampled_from([5, 2, 3, 1, 10]))
    try:
        return dataclasses.replace(problem, **changes)
    except fs.InfeasibleError:
        assume(False)


def open_slots(problem):
    return [slot for slot in range(problem.n_slots) if slot not in (problem.breaks or ())]


def real_day(n_patients, n_slots, seed=0, **options):
    """A day of 5-minute slots, on which every third visit is a long one."""
    short, long = fs.Visit(12, cv=0.5), fs.Visit(20, cv=0.4)
    visits = [short if patient % 3 else long for patient in range(n_patients)]
    return random_day(n_patients, n_slots, seed, visits=visits, slot_minutes=5, **options)


def random_day(n_patients, n_slots, seed=0, **options):
    drawn = fs.beta_instances(1, n_patients, [0.65, 0.85], 0.05, seed=seed)
    return fs.Problem(drawn.show_prob[0], n_slots, drawn.groups[0], **options)


def cases(name):
    """Each case's problem, objective, value and slots."""
    for case in json.loads((TESTS / "cases" / f"{name}.json").read_text()):
        given = {key: case.get(key) for key in ("groups", "allowed", "capacity", "weights")}
        given |= {key: case.get(key) for key in ("slot_minutes", "breaks")}
        if "visit_counts" in case:
            counts = case["visit_counts"]
            visits = {kind: fs.Visit.observed(range(len(c)), c) for kind, c in counts.items()}
            given["visits"] = [visits[kind] for kind in case["visit_types"]]
        if "windows" in case:
            slots = np.arange(case["n_slots"])
            given["allowed"] = [
                (first <= slots) & (slots <= last) for first, last in case["windows"]
            ]
        problem = fs.Problem(
            case["show_prob"], case["n_slots"], costs=fs.Costs(**case["costs"]), **given
        )
        yield problem, case["objective"], case["value"], case["slots"]


def meets_rules(problem, slots):
    can_come = problem.allowed is None or problem.allowed[np.arange(len(slots)), slots].all()
    sizes = np.bincount(slots, minlength=problem.n_slots)
    fits = problem.capacity is None or (sizes <= problem.capacity).all()
    return can_come and fits and not sizes[list(problem.breaks or ())].any()


def run_python(code):
    """What a script prints in a new interpreter. The timeout only turns a hang into a failure."""
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)], capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()
