"""Callbacks that are told what share of a job is done."""

from collections.abc import Callable
from typing import TypeAlias

from fairsched._base.inputs import invalid

Progress: TypeAlias = Callable[[float], object]


def as_progress(progress: Progress | None) -> Progress | None:
    """A progress callback, or None."""
    if progress is None or callable(progress):
        return progress
    raise invalid("progress", (), progress, "a function of the share done")


def part_of(progress: Progress | None, index: int, n_parts: int) -> Progress:
    """The progress callback for one of `n_parts` equal parts of a job."""
    return lambda share: progress and progress((index + share) / n_parts)


def stages(progress: Progress | None, *sizes: float) -> list[Progress]:
    """A progress callback for each of a job's stages, which are of these relative sizes."""

    def stage(index: int) -> Progress:
        before = sum(sizes[:index])
        return lambda share: progress and progress((before + share * sizes[index]) / sum(sizes))

    return [stage(index) for index in range(len(sizes))]
