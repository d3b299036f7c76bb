"""What is decided of a history before its rows are looked at: by options, a clinic or a model."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from fairsched._base import inputs
from fairsched._base.errors import InputError, option
from fairsched.records.dates import as_time_zone
from fairsched.records.statuses import CAME, MISSED, NEITHER, status_key
from fairsched.records.table import Table
from fairsched.records.text import cell_text, listed, quoted

# What a column without a role is for.
FEATURE, KEEP, NO_FEATURE, IGNORE = "feature", "keep", "not a feature", "ignore"
CANCELLATIONS, SECOND_OUTCOME = "cancellations", "second outcome"
USES = FEATURE, KEEP, NO_FEATURE, IGNORE, CANCELLATIONS, SECOND_OUTCOME
OF_THE_OUTCOME = CANCELLATIONS, SECOND_OUTCOME
UNLISTED = "unlisted"

OPTIONS = {CAME: "attended", MISSED: "missed", NEITHER: "neither"}
_SINGLE = "keep_same_day", "day_first", "sheet", "time_zone", "since", "until"


@dataclass(frozen=True)
class Reading:
    """How a history is to be read. What it leaves open is guessed.

    Attributes
    ----------
    roles, uses
        The column for each role, and what each other column is for.
    statuses
        What each value of the outcome column means.
    columns_from, statuses_from
        The file that lists them all, if one does. A lost column or a new status is then an error.
    """

    roles: Mapping[str, str] = field(default_factory=dict)
    uses: Mapping[str, str] = field(default_factory=dict)
    statuses: Mapping[str, str] = field(default_factory=dict)
    socioeconomic: tuple[str, ...] = ()
    keep_same_day: bool | None = None
    day_first: bool | None = None
    sheet: str | None = None
    time_zone: str | None = None
    since: dt.date | None = None
    until: dt.date | None = None
    columns_from: str = ""
    statuses_from: str = ""

    def used_as(self, *uses: str) -> list[str]:
        """The columns that have one of these uses."""
        return [column for column, use in self.uses.items() if use in uses]

    def visible(self, table: Table) -> list[str]:
        """The columns that have a say in which rows count."""
        return [c for c in table.columns if self.uses.get(c) not in (IGNORE, UNLISTED)]

    def undecided(self, table: Table) -> list[str]:
        """The columns that may be given a role by guessing. The group's may have one too."""
        taken = {column for role, column in self.roles.items() if role != "group"}
        return [c for c in table.columns if c not in taken and self.uses.get(c, KEEP) == KEEP]

    def overruled_by(self, asked: "Reading") -> "Reading":
        """This reading, but for whatever `asked` says."""
        claimed = {*asked.uses, *(c for role, c in asked.roles.items() if role != "group")}
        roles = {r: c for r, c in self.roles.items() if r not in asked.roles and c not in claimed}
        former = {
            c: NO_FEATURE for r, c in self.roles.items() if self.columns_from and r != "group"
        }
        roles |= asked.roles
        taken = {column for role, column in roles.items() if role != "group"}
        uses = {c: use for c, use in {**former, **self.uses}.items() if c not in taken}
        is_other = roles.get("outcome") != self.roles.get("outcome", roles.get("outcome"))
        renamed = set(map(status_key, asked.statuses))
        statuses = {t: m for t, m in self.statuses.items() if status_key(t) not in renamed}
        return replace(
            self,
            roles=roles,
            uses={**uses, **asked.uses},
            statuses={**({} if is_other else statuses), **asked.statuses},
            statuses_from="" if is_other else self.statuses_from,
            socioeconomic=asked.socioeconomic or self.socioeconomic,
            **{name: own for name in _SINGLE if (own := getattr(asked, name)) is not None},
        )

    def spelt_as_in(self, table: Table) -> "Reading":
        """With the table's own spelling of each column, all of which it must have."""
        return replace(
            self,
            roles={role: table.column(name) for role, name in self.roles.items()},
            uses={table.column(name): use for name, use in self.uses.items()},
            socioeconomic=tuple(map(table.column, self.socioeconomic)),
        )

    def as_far_as(self, table: Table) -> "Reading":
        """Without what it says of columns that the table lacks."""
        roles = {role: name for role, name in self.roles.items() if table.find(name)}
        has_outcome = "outcome" in roles or "outcome" not in self.roles
        return replace(
            self,
            roles=roles,
            uses={name: use for name, use in self.uses.items() if table.find(name)},
            statuses=self.statuses if has_outcome else {},
            statuses_from=self.statuses_from if has_outcome else "",
            socioeconomic=tuple(filter(table.find, self.socioeconomic)),
        ).spelt_as_in(table)


def settle(stored: Reading, asked: Reading, table: Table) -> Reading:
    """The reading of one table, by what was `asked` now and else by what was `stored`."""
    asked = asked.spelt_as_in(table)
    reading = stored.as_far_as(table).overruled_by(asked)
    if not stored.columns_from:
        return reading
    needed = [
        *(name for role, name in stored.roles.items() if role not in (*asked.roles, "group")),
        *(name for name, use in stored.uses.items() if use != IGNORE),
    ]
    new = [c for c in table.columns if c not in (*reading.uses, *reading.roles.values())]
    if lost := [name for name in needed if not table.find(name)]:
        hint = f" It has {listed(new)}, which that does not list." if new else ""
        raise InputError(
            f"{table.source} has no column {listed(lost)}, which {stored.columns_from} lists."
            f"{hint} Export it again, or change the line under [history.columns]."
        )
    return replace(reading, uses={**reading.uses, **dict.fromkeys(new, UNLISTED)})


def asked_for(
    roles: Mapping[str, str | None],
    uses: Mapping[str, Any],
    meanings: Mapping[str, Any],
    socioeconomic: Any,
    **single: Any,
) -> Reading:
    """The reading that options ask for: columns by role and by use, and values by meaning."""
    statuses: dict[str, str] = {}
    by_key: dict[str, str] = {}
    for meaning, values in meanings.items():
        for value in several(values):
            if (other := by_key.setdefault(status_key(value), meaning)) != meaning:
                first, second = option(OPTIONS[other]), option(OPTIONS[meaning])
                raise InputError(f"{quoted(value)} is both {first} and {second}")
            statuses[cell_text(value)] = meaning
    for name, read in ("time_zone", as_time_zone), ("since", as_day), ("until", as_day):
        if single.get(name) is not None:
            single[name] = read(single[name], option(name).rstrip("="))
    return Reading(
        {role: name for role, name in roles.items() if name is not None},
        {name: use for use, given in uses.items() for name in several(given)},
        statuses,
        tuple(several(socioeconomic)),
        **single,
    )


def as_day(value: Any, where: str) -> dt.date:
    """A day, from a date or from text such as 2024-07-01."""
    try:
        return dt.date.fromisoformat(str(value).strip()[:10])
    except ValueError:
        raise inputs.invalid(where, (), value, "a date such as 2024-07-01") from None


def several(values: Any) -> list[Any]:
    """A list, from nothing, one value or several."""
    if values is None:
        return []
    is_many = isinstance(values, Iterable) and not isinstance(values, str)
    return list(values) if is_many else [values]
