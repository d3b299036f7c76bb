"""Which rows of a history are appointments that were attended or missed."""

from dataclasses import dataclass

from fairsched.records import checks
from fairsched.records.blanks import settle_blanks
from fairsched.records.cancellations import rule_out
from fairsched.records.date_columns import find_date_roles
from fairsched.records.decisions import KEEP, SECOND_OUTCOME, Reading
from fairsched.records.outcomes import Meanings, Outcomes, find_outcomes, is_known
from fairsched.records.reasons import find_hidden_no_shows
from fairsched.records.remarks import Remarks, noted
from fairsched.records.roles import find_roles
from fairsched.records.table import Table


@dataclass(frozen=True, eq=False)
class Sifted:
    """A table, and for each row whether the patient came or missed, or why it does not count.

    Attributes
    ----------
    roles, settled
        The column for each role, and those of them that do not rest on a name alone.
    """

    table: Table
    outcomes: Outcomes
    meanings: Meanings
    roles: dict[str, str]
    settled: dict[str, str]
    remarks: Remarks


def sift(table: Table, reading: Reading) -> Sifted:
    """Read the outcomes, and hold them against every other column that has a say."""
    visible = reading.visible(table)
    best, others = find_outcomes(table, reading)
    best, on_blanks = settle_blanks(table, best, others, reading)

    settled = {"outcome": best.column, **reading.roles}
    roles = find_roles(table, settled, decided(reading))
    unused = [c for c in visible if c not in (*roles.values(), *reading.uses)]
    by_values, on_dates = find_date_roles(table.subset(is_known(best.meanings)), roles, unused)
    roles, settled = roles | by_values, settled | by_values
    free = [c for c in visible if c not in roles.values() and reading.uses.get(c) != KEEP]

    meanings, on_marks = rule_out(table, best, reading, roles.get("date"), free)
    meanings, on_reasons = find_hidden_no_shows(
        table, reading, meanings, roles.get("patient"), free
    )
    meanings, on_rows = checks.one_row_each(table, best, meanings, roles, free)
    seconds = reading.used_as(SECOND_OUTCOME)
    meanings, on_others = checks.outcomes_agree(table, best, others, meanings, seconds)
    meanings, on_patients = checks.every_row_has_a_patient(
        table, meanings, roles.get("patient"), free
    )
    remarks = (
        noted(best.summary)
        + on_blanks
        + on_dates
        + on_others
        + on_marks
        + on_reasons
        + on_rows
        + on_patients
    )
    return Sifted(table, best, meanings, roles, settled, remarks)


def decided(reading: Reading) -> list[str]:
    """The columns that no guess may give a role."""
    return [column for column, use in reading.uses.items() if use != KEEP]
