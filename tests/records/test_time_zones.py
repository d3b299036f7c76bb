import dataclasses

import fairsched as fs
import pandas as pd
import pytest
from fairsched.records import read_table
from fairsched.records.dates import as_time_zone

STAMPS = ["2025-01-05T22:30:00Z", "2025-07-06T22:30:00Z", "2025-07-07T09:00:00+10:00"]
IN_SYDNEY = ["2025-01-06 09:30", "2025-07-07 08:30", "2025-07-07 09:00"]


def in_zone(values, zone):
    return dataclasses.replace(read_table(pd.DataFrame({"start": values})), time_zone=zone)


@pytest.mark.parametrize("values", [STAMPS, pd.to_datetime(STAMPS, utc=True)])
def test_times_move_to_the_clinics_zone_in_summer_and_winter(values):
    table = in_zone(values, "Australia/Sydney")
    assert table.dates("start").tolist() == list(pd.to_datetime(IN_SYDNEY))
    assert table.clock_times("start").tolist() == [570, 510, 540]


@pytest.mark.parametrize("text", ["2025-01-05T00:00:00Z", "2025-01-05 00:00", "2025-01-05"])
def test_plain_dates_stay_on_their_day(text):
    assert in_zone([text], "America/Chicago").dates("start")[0] == pd.Timestamp("2025-01-05")


def test_a_zone_is_named_in_any_case_and_a_wrong_one_gets_a_hint():
    assert as_time_zone("australia/brisbane", "zone") == "Australia/Brisbane"
    with pytest.raises(fs.InputError, match="such as 'Australia/Brisbane'"):
        as_time_zone("Brisbane", "zone")
