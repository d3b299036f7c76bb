"""What a desk is told of a caller, and the chance, group, visit and times that follow from it."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from fairsched._base import inputs
from fairsched._base.errors import InputError, option
from fairsched._base.files import FilePath
from fairsched._base.inputs import Flags
from fairsched.planning.clinic import VisitType
from fairsched.planning.desk.chances import TYPED, predicted
from fairsched.planning.desk.day import Day
from fairsched.planning.grouping import find_groups
from fairsched.planning.visits import own_lengths, type_column
from fairsched.records import MISSING_LABEL, Requests, label_key, read_requests
from fairsched.records.reading import Source
from fairsched.records.remarks import WARNING, Remarks, noted, used, warned
from fairsched.records.requests import is_undecided
from fairsched.records.settings import as_name, as_table
from fairsched.records.sides import is_declined, look_alikes
from fairsched.records.suspects import nearly_alike
from fairsched.records.text import cell_text, listed, quoted
from fairsched.records.windows import find_windows
from fairsched.scheduling import Visit

if TYPE_CHECKING:
    from fairsched.prediction import Model


@dataclass(frozen=True)
class Caller:
    """What is known of a patient who rings. Each setting overrules the request's own column.

    Parameters
    ----------
    show_prob
        Their chance of showing. Without it, the day's model predicts one.
    group
        Their label, if the day evens out the waits of groups.
    visit_type, minutes
        One of the day's types of visit, and the visit's own mean length.
    earliest, latest
        When their visit may start, such as ``"10:30"``.
    request
        A file or a frame with their one row, such as ``requests.iloc[[0]]``, read as :func:`plan`
        would read it.
    fields
        A dict in place of a `request`, or over it: ``{"patient_id": 7, "age": 34}``.
    """

    show_prob: float | None = None
    group: Hashable | None = None
    visit_type: str | None = None
    minutes: float | None = None
    earliest: str | None = None
    latest: str | None = None
    request: Source = None
    fields: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Call:
    """A caller as a booker takes them."""

    show_prob: float
    group: Hashable | None
    visit: Visit | None
    allowed: Flags
    remarks: Remarks

    def spelt_as(self, labels: Iterable[Hashable]) -> "Call":
        """The call with its group as the day writes it: "black" is the "Black" of others."""
        known = {label_key(label): label for label in labels if label is not None}
        if self.group is None or label_key(self.group) in known:
            return replace(self, group=known.get(label_key(self.group), self.group))
        slips = (
            f"{quoted(slip)} nearly matches {quoted(meant)}, and counts as a group of its own."
            for slip, meant in nearly_alike([self.group, *list(known.values()) * 2])
            if slip == cell_text(self.group)
        )
        return replace(self, remarks=self.remarks + warned(*slips))


def take_call(caller: Caller, day: Day, model: "Model | FilePath | None", history: Source) -> Call:
    """Read all that can be wrong with a call, and last predict its chance."""
    if not isinstance(caller, Caller):
        raise inputs.invalid("caller", (), caller, "a fairsched.Caller")
    row = _row(caller, day)
    allowed, on_times = _times(caller, row, day)
    group, on_group = _group(caller, row, day)
    visit, on_visit = _visit(caller, row, day)
    if caller.show_prob is not None:
        chance = inputs.as_amount(option("show_prob").rstrip("="), caller.show_prob, 1)
        on_chance = Remarks()
    elif model is not None:
        chance, on_chance = predicted(row, day.setup, model, history)
    elif columns := row.chance_columns():
        chance, on_chance = (
            row.show_prob().item(),
            Remarks(columns=dict.fromkeys(columns, "chance")),
        )
    else:
        raise InputError(
            f"say how likely the caller is to come: pass {option('show_prob')}, or "
            f"{option('model')} to predict it"
        )
    remarks = noted(*row.notes) + on_times + on_group + on_visit + on_chance
    if unused := [name for name in caller.fields if row.find(name) not in remarks.columns]:
        remarks += warned(f"nothing reads {listed(unused)}.")
    return Call(chance, group, visit, allowed, remarks)


def _row(caller: Caller, day: Day) -> Requests:
    clinic, row = day.setup.clinic, Requests(TYPED, pd.DataFrame(index=[1]))
    if caller.request is not None:
        row = read_requests(caller.request, time_zone=clinic.time_zone)
        if len(row) != 1:
            raise InputError(f"{row.source} has {len(row):,} requests, but a caller is one")
    fields = dict(as_table(caller.fields, "fields"))
    if clinic.group is not None and caller.group is not None:
        fields[clinic.group] = caller.group
    for name, value in fields.items():
        column = row.find(as_name(name, "a field's name")) or cell_text(name)
        row = row.with_column(column, pd.Series([value], row.cells.index, object))
    group = clinic.group and row.find(clinic.group)
    return replace(row, named={**row.named, "group": group}) if group else row


def _times(caller: Caller, row: Requests, day: Day) -> tuple[Flags, Remarks]:
    columns, remarks = find_windows(row)
    texts = {kind: row.texts([column]).iat[0, 0] for kind, column in columns.items()}
    own = {kind: text for kind, text in texts.items() if text and not is_undecided(str(text))}
    earliest, latest = (
        own.get("fixed", own.get(kind)) if given is None else given
        for kind, given in (("earliest", caller.earliest), ("latest", caller.latest))
    )
    allowed, on_clock = day.clock.between(earliest, latest)
    return allowed, remarks + on_clock


def _group(caller: Caller, row: Requests, day: Day) -> tuple[Hashable | None, Remarks]:
    clinic, is_bare = day.setup.clinic, day.setup.start is None
    if row.group is not None:
        labels, remarks = find_groups(row, clinic)
        # One caller lacks all labels but one, which is not worth a note.
        doubts = tuple(note for note in remarks.notes if note.startswith(WARNING))
        label, written = labels[0] if labels else None, row.labels(row.group).iloc[0]
        is_merged = label_key(written) in map(label_key, clinic.merge)
        if label == f"not {clinic.against}" and not is_merged:
            # Alone in its column, no answer would be taken for a "no".
            if is_declined(written):
                label = MISSING_LABEL
            elif not clinic.bands and look_alikes(str(clinic.against), [written]):
                doubts = warned(
                    f"{quoted(written)} may also mean {quoted(clinic.against)}, but counts as "
                    f"{quoted(label)}; if it does, cancel any booking and give that label."
                ).notes
        return label, Remarks(doubts, remarks.columns)
    if caller.group is not None and not is_bare:
        return None, warned("the day was started without a group, so the label is not kept.")
    is_fair = day.settings["objective"] == "group-fair" and clinic.group is not None
    if caller.group is None and (day.has_ledger or is_fair):
        raise InputError(
            f"the day evens out waits by {quoted(clinic.group or 'group')}, so pass the caller's "
            f"label as {option('group')}: 'unknown', if they gave none"
        )
    return caller.group, Remarks()


def _visit(caller: Caller, row: Requests, day: Day) -> tuple[Visit | None, Remarks]:
    if (lengths := day.setup.lengths) is None:
        if caller.visit_type is not None or caller.minutes is not None:
            raise InputError("every visit of this day takes one slot, so it has no type or minutes")
        return None, Remarks()
    clinic = replace(day.setup.clinic, visit_types=dict.fromkeys(lengths.by_type, VisitType()))
    column, (own, remarks) = type_column(row, clinic), own_lengths(row)
    kind = row.texts([column]).iat[0, 0] if column else ""
    minutes = None if math.isnan(own.item()) else own.item()
    visit, on_visit = lengths.visit(
        cell_text(kind if caller.visit_type is None else caller.visit_type),
        minutes if caller.minutes is None else caller.minutes,
    )
    return visit, used(column, "visit type") + remarks + on_visit
