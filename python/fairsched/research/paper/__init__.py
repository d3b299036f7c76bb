"""The tables of Samorani, Harris, Blount, Lu and Santoro, "Overbooked and Overlooked", rebuilt.

The CSV files here hold the figures printed in their working paper of October 2019.
"""

PARTS = "table1", "table3", "table4", "appendix-c", "proposition5"
MAX_PROBLEMS = 10**6

# Each part's usual problems for a row, and its seconds on two slow cores: those that it takes
# whatever their number, and those that the usual number adds.
_COSTS = {
    "table1": (4000, 0, 2),
    "table3": (5000, 1200, 0),
    "table4": (5000, 7, 1),
    "appendix-c": (5000, 7, 4),
    "proposition5": (100_000, 0, 3),
}


def usual_problems(part: str) -> int:
    """How many problems each row gets by default."""
    return _COSTS[part][0]


def rough_seconds(part: str, problems: int | None = None) -> float:
    """How long a part takes on two slow cores."""
    usual, fixed, added = _COSTS[part]
    return fixed + added * (problems or usual) / usual
