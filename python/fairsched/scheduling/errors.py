"""The error for rules that cannot all be met."""

from collections.abc import Sequence

from fairsched._base.errors import InputError

MOST_LISTED = 20


class InfeasibleError(InputError):
    """Some patients may only use slots that cannot hold them all. An :class:`InputError`.

    Attributes
    ----------
    patients
        Their positions in the problem, from 0.
    slots
        The slots open to them, from 0.
    places
        How many patients those slots hold in all.
    problem
        The row of the batch, when :func:`solve_many` raises it for one row.
    in_break
        Whether the slots hold nobody because they are breaks.
    """

    def __init__(
        self,
        patients: Sequence[int],
        slots: Sequence[int],
        places: int,
        problem: int | None = None,
        in_break: bool = False,
    ) -> None:
        super().__init__(patients, slots, places, problem)
        self.patients = tuple(patients)
        self.slots = tuple(slots)
        self.places = places
        self.problem = problem
        self.in_break = in_break

    def __str__(self) -> str:
        where = "" if self.problem is None else f" in problem {self.problem}"
        patients = _listed("patient", self.patients)
        if not self.slots:
            return f"the rules{where} cannot be met: no slot is allowed for {patients}"
        slots = _listed("slot", self.slots)
        why = "inside a break" if self.in_break else f"where the capacity is {self.places} in all"
        return f"the rules{where} cannot be met: {patients} can only use {slots}, {why}"


def _listed(noun: str, positions: Sequence[int]) -> str:
    text = ", ".join(map(str, positions[:MOST_LISTED]))
    if len(positions) > MOST_LISTED:
        text += f" and {len(positions) - MOST_LISTED} more"
    return f"{noun} {text}" if len(positions) == 1 else f"{noun}s {text}"
