"""The benchmarks' problems: two groups, as in section 5 of the paper."""

import time
from collections.abc import Callable
from typing import Any, TypeVar

import fairsched as fs

OBJECTIVES = "efficient", "group-fair"
MEANS, VARIANCE = [0.65, 0.85], 0.05

_Result = TypeVar("_Result")


def problems(drawn: fs.Instances, n_slots: int) -> list[fs.Problem]:
    return [
        fs.Problem(p, n_slots, groups)
        for p, groups in zip(drawn.show_prob, drawn.groups, strict=True)
    ]


def days(count: int, n_patients: int, n_slots: int) -> list[fs.Problem]:
    return problems(fs.beta_instances(count, n_patients, MEANS, VARIANCE), n_slots)


def timed(call: Callable[..., _Result], *arguments: Any, **options: Any) -> tuple[_Result, float]:
    started = time.perf_counter()
    return call(*arguments, **options), time.perf_counter() - started
