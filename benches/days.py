"""The benchmarks' problems, with two groups as in section 5 of the paper, and how to run them."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterable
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


def run_example(name: str, *lists: Iterable[object]) -> list[float]:
    """The numbers that one of the core's examples prints, given lists with commas."""
    command = f"cargo run --quiet --release --package fairsched-core --example {name}".split()
    arguments = [",".join(map(str, each)) for each in lists]
    return [float(word) for word in subprocess.check_output([*command, *arguments]).split()]


def run_parts(*parts: Callable[[], None]) -> None:
    """Run the parts that the command line names, or else all."""
    named = {part.__name__: part for part in parts}
    for name in sys.argv[1:] or named:
        named[name]()
