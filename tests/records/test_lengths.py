import pandas as pd
import pytest
from fairsched.records.lengths import read_visit_lengths


@pytest.mark.parametrize(
    "columns", [{"id": [1, 2, 3], "ServTime": ["12,5", "", 30]}, {"x": [12.5, None, 30]}]
)
def test_lengths_are_found_and_blanks_noted(columns):
    lengths, note = read_visit_lengths(pd.DataFrame(columns))
    assert lengths.tolist() == [12.5, 30]
    assert "1 blank" in note


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"visit_id": [1, 2]}, "--visit-column"),
        ({"12": [1, 2]}, "starts with a number"),
        ({"minutes": [5, -1]}, "'-1'"),
    ],
)
def test_what_is_no_list_of_lengths(columns, message):
    with pytest.raises(ValueError, match=message):
        read_visit_lengths(pd.DataFrame(columns))


def test_real_lengths(real_data):
    lengths, _ = read_visit_lengths(real_data / "hangu-service-times.csv.gz")
    assert (len(lengths), round(lengths.mean())) == (6637, 802)
