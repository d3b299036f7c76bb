"""The scenario MILP that a researcher would otherwise write, solved by HiGHS through SciPy."""

import itertools

import fairsched as fs
import numpy as np
from scipy import optimize, sparse


def solve_milp(problem: fs.Problem, objective: str) -> float:
    """The least efficient or group-fair value. A scenario is a show pattern."""
    p, n, n_slots = problem.show_prob, problem.n_patients, problem.n_slots
    shows = np.array(list(itertools.product([0, 1], repeat=n)))
    chances = np.where(shows, p, 1 - p).prod(axis=1)
    # The variables: who is in which slot, each scenario's queue after each slot and past closing,
    # each patient's conditional wait, and the longest group's wait.
    numbers = itertools.count()
    booked, queue, wait, longest = (
        np.fromiter(numbers, int, int(np.prod(shape))).reshape(shape)
        for shape in [(n, n_slots), (len(shows), n_slots + n), (n,), (1,)]
    )
    n_variables = next(numbers)
    rows: list[tuple[dict[int, float], float, float]] = []

    def at_least(bound: float, *terms: tuple[np.ndarray, object]) -> None:
        pairs = (zip(*map(np.ravel, np.broadcast_arrays(*term)), strict=True) for term in terms)
        row: dict[int, float] = {}
        for variable, factor in itertools.chain(*pairs):
            row[variable] = row.get(variable, 0) + factor
        rows.append((row, bound, np.inf))

    rows += [(dict.fromkeys(slots, 1.0), 1, 1) for slots in booked]
    for (scenario, slot), variable in np.ndenumerate(queue):
        arrivals = [(booked[:, slot], -shows[scenario])] if slot < n_slots else []
        at_least(-1, (variable, 1), (queue[scenario, max(slot - 1, 0) : slot], -1), *arrivals)
    # All the waiting is the sum of the queues, and the longest group waits at least the mean.
    at_least(0, (longest, 1), (queue, -chances[:, None]))
    if objective == "group-fair":
        for (patient, slot), variable in np.ndenumerate(booked):
            ahead = queue[:, max(slot - 1, 0) : slot], -chances[:, None]
            at_least(
                -n - p[patient] / 2,
                (wait[patient], 1),
                (variable, -n),
                (booked[:, slot], -p / 2),
                ahead,
            )
        for own in (np.equal(problem.groups, label) for label in set(problem.groups)):
            at_least(0, (longest, 1), (wait[own], -p.sum() * p[own] / p[own].sum()))

    matrix = sparse.dok_array((len(rows), n_variables))
    for index, (row, _, _) in enumerate(rows):
        matrix[index, list(row)] = list(row.values())
    costs, rates = problem.costs, np.zeros(n_variables)
    rates[longest], rates[queue[:, n_slots - 1]] = (
        costs.wait,
        (costs.idle + costs.overtime) * chances,
    )
    found = optimize.milp(
        rates,
        integrality=np.arange(n_variables) < booked.size,
        constraints=optimize.LinearConstraint(matrix, *np.array([row[1:] for row in rows]).T),
        options={"mip_rel_gap": 1e-9},
    )
    return float(found.fun + costs.idle * (n_slots - p.sum()))
