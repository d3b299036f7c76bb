import pandas as pd
import pytest
from fairsched.records import read_table
from fairsched.records.groups import group_numbers, regroup

RACES = ["Black", "white", "Asian", "", "White", "White"]


def regrouped(cells, **options):
    table = read_table(pd.DataFrame({"g": cells}))
    labels, notes = regroup(table.labels("g"), group_numbers(table, "g"), where="here", **options)
    return labels.tolist(), notes


def test_merging_comes_before_one_against_the_rest():
    labels, notes = regrouped(RACES, merge={"ASIAN": "black"}, against="BLACK")
    assert labels == ["Black", "not Black", "Black", "(missing)", "not Black", "not Black"]
    assert notes == []


def test_bands_note_what_is_no_number():
    labels, notes = regrouped([10, 18, 64, 65, "", *[30] * 6, "old"], bands=[65, 18])
    assert labels[:5] == ["under 18", *["18 to under 65"] * 2, "65 and over", "(missing)"]
    assert notes == ["1 row without a number to band went to (missing)."]
    with pytest.raises(ValueError, match="here holds no numbers"):
        regrouped(RACES, bands=[18])


@pytest.mark.parametrize(
    ("options", "first"),
    [({"against": "Other"}, "not Other"), ({"merge": {"Other": "A", "Black": "a"}}, "A")],
)
def test_an_absent_label_is_an_error_or_a_note(options, first):
    with pytest.raises(ValueError, match="here has no label 'Other'"):
        regrouped(RACES, **options)
    labels, (note,) = regrouped(RACES, allow_absent=True, **options)
    assert labels[0] == first
    assert "no label 'Other'" in note
