import datetime as dt

import pandas as pd
import pytest
from fairsched.records import read_table
from fairsched.records.lengths import (
    find_length_column,
    find_type_column,
    read_minutes,
    read_visit_lengths,
)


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
        ({"visit_id": [1, 2]}, "visit_column="),
        ({"12": [1, 2]}, "starts with a number"),
        ({"minutes": [5, -1]}, "'-1'"),
    ],
)
def test_what_is_no_list_of_lengths(columns, message):
    with pytest.raises(ValueError, match=message):
        read_visit_lengths(pd.DataFrame(columns))


def test_a_file_of_lengths_holds_no_times_of_day():
    lengths, _ = read_visit_lengths(pd.DataFrame({"id": [1, 2], "service_time": [12, 20]}))
    assert lengths.tolist() == [12, 20]


def test_real_lengths(real_data):
    lengths, _ = read_visit_lengths(real_data / "hangu-service-times.csv.gz")
    assert (len(lengths), round(lengths.mean())) == (6637, 802)


def minutes_of(name, cells):
    table = read_table(pd.DataFrame({"id": range(len(cells)), name: cells}))
    assert find_length_column(table) == name
    minutes, notes = read_minutes(table, name)
    return minutes.tolist(), " ".join(notes)


@pytest.mark.parametrize(
    ("name", "cells", "note"),
    [
        ("duration", [15, 15.5, 90], ""),
        ("Appt Length (mins)", ["15", "15,5", "90"], ""),
        ("visit_minutes", ["15 min", "15m 30s", "1h30"], ""),
        ("Dauer", ["15'", "15,5 Minuten", "1,5 Std."], ""),
        ("length", ["PT15M", "930 sec", "1 hour and 30 minutes"], ""),
        ("duration", ["0:15", "00:15:30", "1:30"], ""),
        ("duration", [15, "0 days 00:15:30", "1.5h"], ""),
        ("duration", pd.to_timedelta([15, 15.5, 90], unit="min"), ""),
        ("duration", [dt.time(0, 15), dt.time(0, 15, 30), dt.timedelta(minutes=90)], ""),
        ("consult_time", ["15:00", "15:30", "90:00"], "minutes and seconds"),
        ("duration (s)", [900, 930, 5400], ""),
        ("ServTime", [900, 930, 5400], "read as seconds"),
        ("durationMs", [900_000, 930_000, 5_400_000], "read as milliseconds"),
        ("duration_hours", [0.25, 15.5 / 60, 1.5], ""),
        ("duration", [0.25, 15.5 / 60, 1.5], "read as hours"),
        ("duration", [15 / 1440, 15.5 / 1440, 90 / 1440], "read as days"),
        ("minutes", [900, 930, 5400], "Warning: 'minutes' was read as seconds, not minutes"),
    ],
)
def test_lengths_as_people_write_them(name, cells, note):
    minutes, notes = minutes_of(name, cells)
    assert minutes == [15, 15.5, 90]
    assert note in notes
    assert bool(note) == bool(notes)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ([15, 30, "long"], "row 2, column 'duration': 'long' is not a length"),
        ([15, 30, "#REF!"], "'#REF!' is not a length"),
        ([15, 30, 0], "'0' is not above 0"),
        ([15, 30, 2000], "at most 1,440"),
        ([1, 1, 2], "unit of 'duration' is unclear"),
    ],
)
def test_a_request_s_bad_length_is_named(cells, message):
    with pytest.raises(ValueError, match=message):
        minutes_of("duration", cells)


@pytest.mark.parametrize(
    "columns",
    [
        {"wait_minutes": [5, 20], "length_of_stay": [3, 4], "symptom_duration": [7, 30]},
        {"appointment_time": [9, 10], "service_time": ["09:30", "14:00"], "hour": [9, 10]},
        {"hour": [9, 10], "minute": [15, 30], "length": ["short", "long"]},
    ],
)
def test_what_only_looks_like_a_length(columns):
    assert find_length_column(read_table(pd.DataFrame(columns))) is None


def test_the_surest_type_column_and_the_booked_length_are_taken():
    columns = {"type": ["a"], "blood_type": ["O"], "Appt Type": ["new"]}
    table = read_table(pd.DataFrame(columns | {"duration": [12], "booked_minutes": [15]}))
    assert (find_type_column(table), find_length_column(table)) == ("Appt Type", "booked_minutes")
    assert find_type_column(table, ["type", "Appt Type"]) is None
