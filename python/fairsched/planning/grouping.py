"""The groups of a day's patients, as they are to be compared."""

from collections.abc import Hashable, Iterable

from fairsched._base.errors import InputError, option
from fairsched.planning.clinic import Clinic
from fairsched.records import MISSING_LABEL, Requests, label_key
from fairsched.records.groups import band_names, group_numbers, regroup
from fairsched.records.remarks import Remarks, noted, used, warned
from fairsched.records.suspects import nearly_alike
from fairsched.records.text import cell_text, listed, quoted


def find_groups(patients: Requests, clinic: Clinic) -> tuple[list[str] | None, Remarks]:
    """Each patient's label, banded, merged or set against the rest; None without a group."""
    column = patients.group
    if column is None:
        for name in (own for own in ("against", "merge", "bands") if getattr(clinic, own)):
            setting = "--band" if clinic.origin(name) == "--bands" else clinic.origin(name)
            raise InputError(f"{setting} is about groups, so it needs {option('group')}")
        return None, Remarks()
    written = patients.labels(column)
    labels, notes = regroup(
        written,
        group_numbers(patients, column) if clinic.bands else None,
        against=clinic.against,
        merge=clinic.merge,
        bands=clinic.bands,
        where=f"{patients.source}, column {quoted(column)}",
        allow_absent=True,
    )
    if clinic.bands and (unknown := _absent(clinic, [*band_names(clinic.bands), MISSING_LABEL])):
        raise InputError(
            f"{quoted(unknown[0])} is no band of {quoted(column)}; its bands are "
            f"{listed(band_names(clinic.bands))}"
        )
    remarks = used(column, "group") + noted(*notes) + _misspelt(clinic, set(written), column)
    group_of = dict(zip(written, labels, strict=True))
    # Setting a label against the rest has already warned of those that look like it.
    chosen = None if clinic.against is None else label_key(clinic.against)
    for rare, common in nearly_alike(written):
        is_warned = chosen in (label_key(rare), label_key(common))
        if group_of[rare] != group_of[common] and not is_warned:
            merge = option("merge", repr({rare: common}), flag=f"--merge '{rare}={common}'")
            remarks += warned(
                f"in {quoted(column)}, {quoted(rare)} and {quoted(common)} nearly match, and count "
                f"as two groups; {merge} makes them one."
            )
    return labels.tolist(), remarks


def _absent(clinic: Clinic, labels: Iterable[str]) -> list[str]:
    """The labels to merge or to set against the rest that are not among these."""
    known = set(map(label_key, [*labels, *clinic.merge.values()]))
    asked = map(cell_text, [*clinic.merge, *filter(None, [clinic.against])])
    return [label for label in asked if label_key(label) not in known]


def _misspelt(clinic: Clinic, labels: set[str], column: str) -> Remarks:
    """A day may lack a label that was asked for, but hardly one so like a label that it has."""
    absent = _absent(clinic, labels)
    return warned(
        *(
            f"{quoted(slip)} is not in {quoted(column)}, and nearly matches its {quoted(meant)}."
            for slip, meant in nearly_alike([*absent, *sorted(labels) * 2])
            if slip in absent and meant in labels and meant not in clinic.merge
        )
    )


def group_name(column: str | None, label: Hashable) -> str:
    """A group as people should see it: ``Scholarship = 1``, and not ``1``."""
    return f"{column} = {label}"


def in_order(labels: Iterable[Hashable]) -> list[Hashable]:
    """Distinct labels as they are listed."""
    return sorted(set(labels), key=str)
