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
    assert notes == ["In here, 'Black' is compared with 'White'."]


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


@pytest.mark.parametrize(
    "label",
    ["Declined", "Patient Refused", "Unknown/Not Reported", "I prefer not to say", "Não informado"],
)
def test_no_answer_is_on_neither_side(label):
    labels, notes = regrouped(["Black", "White", label], against="Black")
    assert labels == ["Black", "not Black", "(missing)"]
    assert repr(label) in notes[1]


def test_no_answer_is_a_side_if_it_is_asked_for_or_the_only_other():
    assert regrouped(["Unknown", "A"], against="Unknown")[0] == ["Unknown", "not Unknown"]
    assert regrouped(["Yes", "Not recorded"], against="Yes")[0] == ["Yes", "not Yes"]


@pytest.mark.parametrize(
    ("chosen", "other", "is_alike"),
    [
        ("Black", "Black or African American", True),
        ("Black", "Black; White", True),
        ("Black", "African-American", True),
        ("Black", "Non-Hispanic Black", True),
        ("Black", "Balck", True),
        ("Black or African American", "Black", True),
        ("Hispanic", "Latino", True),
        ("F", "Female", True),
        ("Hispanic", "Not Hispanic or Latino", False),
        ("Not Hispanic or Latino", "Hispanic or Latino", False),
        ("Hispanic", "Non-Hispanic White", False),
        ("Black or African American", "American Indian", False),
        ("Male", "Female", False),
        ("1", "1.5", False),
        ("Asian", "Caucasian", False),
    ],
)
def test_a_look_alike_on_the_other_side_gets_a_warning(chosen, other, is_alike):
    _, notes = regrouped([chosen, other], against=chosen)
    assert any(note.startswith("Warning") and repr(other) in note for note in notes) == is_alike
