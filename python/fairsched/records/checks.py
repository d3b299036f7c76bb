"""A history held against itself. Each check mends with a note, warns, or refuses."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fairsched._base.errors import InputError, option
from fairsched._base.inputs import Flags
from fairsched.records import dates, names, repeats
from fairsched.records.cancellations import (
    BLOCKED,
    NO_ACCIDENT,
    UNLIKELY,
    VOIDED,
    are_no_shows,
    surprise,
    where,
)
from fairsched.records.date_columns import is_mixed, unswapped
from fairsched.records.decisions import SECOND_OUTCOME
from fairsched.records.outcomes import Meanings, Outcomes, is_known, is_named_outcome
from fairsched.records.remarks import Remarks, noted, rows_text, used, warned
from fairsched.records.shifts import find_shift, last_run
from fairsched.records.statuses import CAME, CANCELLED, MISSED, PENDING, UNRECORDED
from fairsched.records.table import Table
from fairsched.records.text import counted, quoted

COPY, SUPERSEDED = "an exact copy of an earlier row", "another row of the same appointment"
CONTRADICTED, NO_PATIENT = "two columns disagree on who came", "no patient"

# Up to this share of rows may be slips of the hand. More means that a column is misread.
_SLIPS = 0.02
# How unlikely a pattern must be to be no accident, in nats: one in 20.
_A_HINT = 3
_OPENS, _CLOSES, _NIGHT = 6, 20, 23


def dates_are_intact(table: Table, columns: Iterable[str]) -> tuple[Table, Remarks]:
    """Undo what a spreadsheet does to 05/01/2024 when it expects the other order."""
    remarks = Remarks()
    for column in columns:
        if not is_mixed(table.sample(column)):
            continue
        values = table.distinct(column)
        if (mended := unswapped(values.texts)) is not None:
            cells = table.cells.assign(**{column: values.spread(mended, object)})
            table = replace(table, cells=cells)
            remarks += warned(
                f"{quoted(column)} mixes date cells, none past the 12th of a month, with text for "
                "the later days. A spreadsheet has swapped day and month where it could, and they "
                "are swapped back; to be sure, export the file again and do not save it in between."
            )
    return table, remarks


def one_row_each(
    table: Table, outcomes: Outcomes, meanings: Meanings, roles: Mapping[str, str], free: list[str]
) -> tuple[Meanings, Remarks]:
    """Count each appointment once, with its last status."""
    meanings = np.where(copies := repeats.exact_copies(table), COPY, meanings)
    if found := repeats.by_id(table, roles, free):
        what, keys = quoted(found[0]), found[1]
        remarks = used(found[0], "appointment id")
    elif placed := repeats.by_place(table, roles):
        what, (keys, by_chance), remarks = "the patient and the time", placed, Remarks()
        share = repeats.share_repeated(np.where(copies, -1, keys))
        if share < 0.15 + 2 * by_chance or share * len(table) < 20:
            return meanings, remarks
        steps = np.where(keys < 0, -1, repeats.combined([keys, outcomes.codes]))
        # Two visits in a day mostly end alike, and the steps of a log never do.
        if repeats.share_repeated(steps) > 0.2 * share:
            return meanings, warned(
                f"{share:.0%} of the rows repeat the patient and the time of an earlier one. Each "
                "counts as an appointment; if they are not, export one row for each, or its id."
            )
    else:
        return meanings, Remarks()
    is_early = (meanings == PENDING) | (meanings == UNRECORDED)
    is_final = ~is_early & (meanings != VOIDED)
    over, order = repeats.superseded(table, np.where(copies, -1, keys), is_final, is_early, free)
    if not over.any():
        return meanings, Remarks()
    note = (
        f"Rows that share {what} are one appointment, which counts once, with its last status"
        f"{f' by {quoted(order)}' if order else ''}."
    )
    return np.where(over, SUPERSEDED, meanings), remarks + noted(note)


def outcomes_agree(
    table: Table, best: Outcomes, others: Iterable[Outcomes], meanings: Meanings, sure: list[str]
) -> tuple[Meanings, Remarks]:
    """Leave out the few rows on which two columns disagree, and refuse if they are many."""
    remarks = Remarks()
    for other in others:
        pair = f"{quoted(best.column)} and {quoted(other.column)}"
        both = is_known(meanings) & is_known(other.meanings)
        differ = both & (meanings != other.meanings)
        rows = rows_text(table.cells.index[differ])
        if differ.sum() > _SLIPS * both.sum():
            if other.column in sure or is_named_outcome(other.column):
                raise InputError(
                    f"{table.source}: {pair} disagree on who came, in {rows}; choose one with "
                    f"{option('outcome')}"
                )
            continue
        if not both.any() or (other.lacks(MISSED) and other.column not in sure):
            continue
        remarks += used(other.column, SECOND_OUTCOME)
        if differ.any():
            meanings = np.where(differ, CONTRADICTED, meanings)
            remarks += warned(f"{pair} disagree on who came in {rows}, left out for that.")
        said, hidden = other.says(MISSED), np.zeros(len(table), dtype=bool)
        for code, status in enumerate(best.statuses):
            own = (best.codes == code) & (meanings == status.meaning)
            if status.meaning in (CANCELLED, PENDING, UNRECORDED) and are_no_shows(said, own, both):
                hidden |= own & said
        if hidden.any():
            meanings = np.where(hidden, MISSED, meanings)
            remarks += noted(
                f"{quoted(other.column)} has {counted(int(hidden.sum()), 'no-show')} that "
                f"{quoted(best.column)} would leave out. They count as no-shows."
            )
    return meanings, remarks


def every_row_has_a_patient(
    table: Table, meanings: Meanings, patient: str | None, free: Sequence[str]
) -> tuple[Meanings, Remarks]:
    """Leave out lunches and blocked time, which have no patient and all end alike."""
    remarks, rows = Remarks(), table.cells.index

    def is_block(text: str) -> bool:
        return names.is_named(text, names.BLOCKED_TIME)

    for column in [*filter(None, [patient]), *free]:
        if any(map(is_block, set(table.sample(column)))):
            blocked = is_known(meanings) & where(table, column, is_block)
            if _end_alike(blocked, meanings, _A_HINT):
                meanings = np.where(blocked, BLOCKED, meanings)
                remarks += noted(
                    f"{quoted(column)} marks blocked time: {rows_text(rows[blocked])}."
                )
    if patient is None:
        return meanings, remarks
    known, codes, name = is_known(meanings), table.codes(patient), quoted(patient)
    nobody = known & ~where(table, patient, bool)
    if _end_alike(nobody, meanings, UNLIKELY):
        meanings = np.where(nobody, NO_PATIENT, meanings)
        remarks += warned(
            f"{name} is blank in {rows_text(rows[nobody])}, whose outcomes are all alike. They are "
            f"left out as blocked time; {option('ignore', name)} counts them."
        )
    counts = np.bincount(codes[known & ~nobody], minlength=2)
    busiest = known & (codes == counts.argmax())
    is_stand_in = counts.max() > max(5 * np.sort(counts)[-2], 0.03 * known.sum())
    if is_stand_in and _end_alike(busiest, meanings, NO_ACCIDENT):
        remarks += warned(
            f"one id in {name} has {rows_text(rows[busiest])}, whose outcomes are all alike. If it "
            "stands for blocked time, delete its rows."
        )
    return meanings, remarks


def rate_is_steady(rows: pd.DataFrame, outcome: str) -> Remarks:
    """Warn of last days that all have one outcome, and of a stretch unlike the rest."""
    if "date" not in rows:
        return Remarks()
    days = rows["showed"].groupby(rows["date"].dt.normalize()).agg(["sum", "size"])
    remarks, name = Remarks(), quoted(outcome)
    if run := last_run(days["sum"].to_numpy(), days["size"].to_numpy()):
        days, last = days[:-run], days[-run:]
        say = warned if run > 2 or last["size"].sum() > _SLIPS * len(rows) else noted
        remarks += say(
            f"By {name}, nobody {'misses' if last['sum'].any() else 'comes'} in the last "
            f"{counted(last['size'].sum(), 'appointment')}, from {last.index[0]:%Y-%m-%d} to "
            f"{last.index[-1]:%Y-%m-%d}. If they followed the export, it holds only a "
            f"default: pass {option('until', repr(f'{days.index[-1]:%Y-%m-%d}'))}."
        )
    if shift := find_shift(days["sum"].to_numpy(), days["size"].to_numpy()):
        inside, total = days[shift].sum(), days.sum()
        first, last_day = days.index[shift][[0, -1]]
        rate, rest = (own["sum"] / own["size"] for own in (inside, total - inside))
        # A strike or a storm spoils a few days of any long history, and hardly moves its rate.
        is_brief = min(inside["size"], (total - inside)["size"]) <= _SLIPS * len(rows)
        remarks += (noted if is_brief else warned)(
            f"By {name}, the show rate is {rate:.1%} from {first:%Y-%m-%d} to {last_day:%Y-%m-%d}, "
            f"and {rest:.1%} otherwise. If its values changed their meaning or were not kept up, "
            f"choose the dates to trust with {option('since')} and {option('until')}."
        )
    return remarks


def hours_are_a_clinics(table: Table, rows: pd.DataFrame, roles: Mapping[str, str]) -> Remarks:
    """Warn of appointments at night, which are times on the wrong clock."""
    hours = rows["hour"].dropna() if "hour" in rows else pd.Series()
    if hours.empty:
        return Remarks()
    column = roles.get("time") or roles["date"]
    in_utc = not table.time_zone and table.mostly(column, dates.is_utc)
    odd = ~hours.between(_OPENS, _CLOSES) if in_utc else ~hours.between(_OPENS - 1, _NIGHT)
    zone = option("time_zone", repr("Area/City"))
    is_plausible = len(hours) < 20 or odd.mean() < 0.1
    if in_utc and is_plausible:
        return noted(f"{quoted(column)} is in UTC, and its days and hours stay so without {zone}.")
    # A service that never closes has appointments at every hour, and a shifted day has not.
    if is_plausible or (not in_utc and hours.map(math.floor).nunique() > 20):
        return Remarks()
    cure = (
        f"It is in UTC, so dates may be a day off; give the clinic's zone with {zone}."
        if in_utc
        else "Check its time zone, and that afternoons are not written as 1:00."
    )
    return warned(
        f"the hours in {quoted(column)} look wrong for a clinic: {odd.mean():.0%} are in the "
        f"evening or at night, such as {dates.clock_text(60 * hours[odd].iloc[0])}. {cure}"
    )


def _end_alike(rows: Flags, meanings: Meanings, nats: float) -> bool:
    outcomes = (meanings == own for own in (CAME, MISSED) if rows.any())
    return any(surprise(rows, outcome, is_known(meanings)) > nats for outcome in outcomes)
