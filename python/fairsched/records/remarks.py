"""What a step of a job has to say of a file, as a value that adds up."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

WARNING = "Warning: "
_MOST_ROWS = 12


@dataclass(frozen=True)
class Remarks:
    """Sentences for the user, and what each column that the step read was used for."""

    notes: tuple[str, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)

    def __add__(self, later: "Remarks") -> "Remarks":
        """Each sentence once, and each column under the first use that it was put to."""
        # An indented line belongs to the list above it, and two lists may share one.
        new = (note for note in later.notes if note.startswith(" ") or note not in self.notes)
        others = {name: use for name, use in later.columns.items() if name not in self.columns}
        return Remarks((*self.notes, *new), {**self.columns, **others})


def noted(*notes: str) -> Remarks:
    """Remarks that only inform."""
    return Remarks(notes)


def warned(*problems: str) -> Remarks:
    """Remarks on what may be wrong with a file. A clean file gets none."""
    return Remarks(tuple(WARNING + problem for problem in problems))


def used(column: str | None, use: str) -> Remarks:
    """What a column was used for, if there is such a column."""
    return Remarks((), {} if column is None else {column: use})


def rows_text(numbers: Iterable[object]) -> str:
    """``row 4``, ``rows 4, 7``; of a long list, the start and a count."""
    items = [str(number) for number in numbers]
    rest = f" and {len(items) - _MOST_ROWS:,} more" if len(items) > _MOST_ROWS else ""
    return f"{'row' if len(items) == 1 else 'rows'} {', '.join(items[:_MOST_ROWS])}{rest}"
