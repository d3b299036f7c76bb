"""A history held against itself: its rows, dates, hours and rate."""

import fairsched as fs
import numpy as np
import pandas as pd
import pytest

from tests.exports import (
    BY_FLAG,
    BY_STATUS,
    CAME,
    CHANCE,
    PLAIN,
    ROWS,
    appointments,
    is_right,
    pick,
    warnings_of,
    with_others,
)

DAY, BOOKED = (pd.to_datetime(PLAIN[name]) for name in ("appointment_date", "booked_date"))
START = DAY + pd.to_timedelta(pick(*range(16, 32)) * 30, "min")
UNDATED = BY_STATUS.drop(columns=["appointment_date", "booked_date"])


def log(id_column="appointment_id"):
    """A row for each change of status. Some patients were marked as missing, and then came."""
    rows = BY_STATUS.assign(**{id_column: [f"A{i}" for i in range(ROWS)]})
    steps = [
        rows.assign(status="booked"),
        rows[CAME & (CHANCE < 0.2)].assign(status="no show"),
        rows[CAME].assign(status="arrived"),
        rows,
    ]
    stamped = (own.assign(at=DAY + pd.Timedelta(hours=9 + i)) for i, own in enumerate(steps))
    return pd.concat(stamped).sort_index(kind="stable").rename(columns={"at": "changed_at"})


@pytest.mark.parametrize(
    "frame",
    [
        log().drop(columns="changed_at"),
        log().drop(columns="changed_at")[::-1],
        log().sample(frac=1, random_state=0),
        log("Terminnummer"),
        log("cita").drop(columns="patient_id"),
        log().drop(columns="appointment_id"),
        log().drop(columns=["patient_id", "appointment_date", "booked_date", "changed_at"]),
        log().query("status == 'completed' or status == 'no show'"),
        pd.concat([(own := BY_STATUS.assign(enc=range(ROWS))), own[CAME].assign(item="ECG")]),
    ],
)
def test_each_appointment_counts_once(frame):
    assert is_right(fs.read_history(frame))


@pytest.mark.parametrize(
    "frame",
    [
        BY_STATUS.assign(booking_id=PLAIN["patient_id"] + "-series", appointment_time=START),
        BY_STATUS.assign(session_id=DAY.dt.day_of_year),
        BY_STATUS.assign(visit_id=DAY.dt.day_of_year).drop(columns="patient_id"),
        BY_STATUS.assign(patient_id=pick(*"ABCDE")).drop(columns="booked_date"),
    ],
)
def test_ids_of_a_series_or_a_session_join_nothing(frame):
    history = fs.read_history(frame)
    assert len(history) >= ROWS - 2
    assert not warnings_of(history)


def test_repeats_without_an_id_get_a_warning():
    history = fs.read_history(pd.concat([BY_STATUS, BY_STATUS[CAME]]))
    assert "44% of the rows repeat" in warnings_of(history)[0]


@pytest.mark.parametrize(
    ("cells", "n_warnings"),
    [
        ({"patient_id": None, "is_blocked": 1}, 0),
        ({"visit_type": "Lunch"}, 0),
        ({"patient_id": "STAFF MEETING"}, 0),
        ({"patient_id": None, "age": None}, 1),
    ],
)
def test_blocked_time_is_no_appointment(cells, n_warnings):
    history = fs.read_history(with_others(BY_FLAG.assign(visit_type="new"), no_show=0, **cells))
    assert is_right(history)
    assert len(warnings_of(history)) == n_warnings


def test_a_stand_in_patient_is_pointed_out_and_a_lost_id_is_not():
    history = fs.read_history(with_others(BY_FLAG, no_show=0, patient_id="0"))
    assert "one id in 'patient_id' has rows" in warnings_of(history)[0]
    history = fs.read_history(BY_FLAG.assign(patient_id=PLAIN["patient_id"].mask(CHANCE < 0.2)))
    assert is_right(history)
    assert not warnings_of(history)


@pytest.mark.parametrize(
    ("spoilt", "came", "named"),
    [
        (DAY >= "2024-07-01", ~CAME, r"from 2024-0(6-30|7-0[12]) to 2024-12"),
        (DAY.between("2024-04-01", "2024-04-30"), ~CAME, r"from 2024-0(3-3.|4-0.) to 2024-0[45]"),
        (DAY < "2024-03-01", True, r"100.0% otherwise"),
        (DAY >= "2024-12-01", True, "nobody misses in the last.*until='2024-11-(2.|30)'"),
        (DAY >= "2024-12-15", False, "nobody comes in the last.*until='2024-12-14'"),
    ],
)
def test_a_change_in_the_rate_is_dated(spoilt, came, named):
    frame = PLAIN.assign(code=np.where(np.where(spoilt, came, CAME), 2, 4))
    (warning,) = warnings_of(fs.read_history(frame, attended=2, missed=4))
    assert pd.Series([warning]).str.count(named).item() == 1
    assert "'code'" in warning


def test_dates_can_be_chosen():
    history = fs.read_history(BY_STATUS, since="2024-03-01", until=pd.Timestamp("2024-03-31"))
    assert len(history) == (DAY.dt.month == 3).sum()
    with pytest.raises(fs.InputError, match="a date such as"):
        fs.read_history(BY_STATUS, since="March")


@pytest.mark.parametrize("n", [25, 80, 400])
def test_clean_histories_get_no_warning(n):
    for seed in range(8):
        rows, came = appointments(seed, n, n // 4)
        assert not fs.inspect_history(rows.assign(no_show=~came)).warnings


def since_1970(times, unit):
    return (times - pd.Timestamp(0)) // pd.Timedelta(1, unit)


@pytest.mark.parametrize(
    "dates",
    [
        {"starts_at": START, "ends_at": START + pd.Timedelta(minutes=20), "booked": BOOKED},
        {"Termin": START, "angelegt": BOOKED, "Geburtstag": DAY - pd.Timedelta(days=9000)},
        {"vuoro": DAY.dt.strftime("%d.%m.%Y"), "varattu": BOOKED.dt.strftime("%d.%m.%Y")},
        {"date": DAY, "rang_on": BOOKED, "nudged": DAY - pd.Timedelta(days=2)},
        {"start": since_1970(START, "ms"), "created": since_1970(BOOKED, "ms")},
        {"t1": since_1970(START, "s"), "t0": since_1970(BOOKED, "s")},
        {"start": since_1970(START, "us"), "created": BOOKED, "updated": since_1970(DAY, "ms")},
    ],
)
def test_dates_are_known_by_their_values(dates):
    history = fs.read_history(UNDATED.assign(**dates))
    assert history.rows["date"].dt.normalize().sort_index().tolist() == DAY.tolist()
    assert history.rows["lead_days"].sort_index().tolist() == (DAY - BOOKED).dt.days.tolist()
    assert list(history.details) == ["age"]


def test_other_dates_and_numbers_get_no_role():
    joined = pd.Timestamp("2023-01-01") + pd.to_timedelta(PLAIN["age"], "D")
    frame = UNDATED.assign(joined=joined, referral=BOOKED, ref=(1e9 + 1e9 * CHANCE).astype(int))
    assert set(fs.read_history(frame).roles) == {"outcome", "patient"}


@pytest.mark.parametrize(
    ("zone", "write"),
    [
        ("Australia/Brisbane", lambda utc: utc.dt.strftime("%Y-%m-%dT%H:%M:%SZ")),
        ("America/Los_Angeles", lambda utc: utc),
        ("Asia/Tokyo", lambda utc: since_1970(utc.dt.tz_localize(None), "ms")),
    ],
)
def test_times_in_utc_need_the_clinics_zone(zone, write):
    frame = BY_STATUS.assign(
        appointment_date=write(START.dt.tz_localize(zone).dt.tz_convert("UTC"))
    )
    assert "time_zone='Area/City'" in warnings_of(fs.read_history(frame))[0]
    history = fs.read_history(frame, time_zone=zone)
    assert history.rows["date"].sort_index().tolist() == START.tolist()
    assert not warnings_of(history)


def test_hours_without_a_zone():
    night = BY_STATUS.assign(appointment_date=START - pd.Timedelta(hours=10))
    assert "look wrong for a clinic" in warnings_of(fs.read_history(night))[0]
    always = BY_STATUS.assign(appointment_date=DAY + pd.to_timedelta(pick(*range(24)), "h"))
    assert not warnings_of(fs.read_history(always))


@pytest.mark.parametrize("typed", ["%d/%m/%Y", "%m/%d/%y %H:%M"])
@pytest.mark.parametrize("saved", [lambda day: day, str])
def test_dates_that_a_spreadsheet_swapped(typed, saved):
    def opened(day):
        return (
            day.strftime(typed)
            if day.day > 12
            else saved(day.replace(month=day.day, day=day.month))
        )

    frame = BY_STATUS.assign(appointment_date=DAY.map(opened), booked_date=BOOKED.map(opened))
    history = fs.read_history(frame)
    pd.testing.assert_frame_equal(history.rows, fs.read_history(BY_STATUS).rows)
    assert len(warnings_of(history)) == 2


def test_a_mix_of_cells_and_text_may_be_intact():
    for rows, is_text in (CHANCE < 2, CHANCE < 0.5), (DAY.dt.month == 3, DAY.dt.day > 12):
        mixed = DAY.astype(object).mask(is_text, DAY.dt.strftime("%d/%m/%Y"))
        history = fs.read_history(BY_STATUS.assign(appointment_date=mixed)[rows])
        assert history.rows["date"].sort_index().tolist() == DAY[rows].tolist()


@pytest.mark.parametrize("nobody", ["", "ALMUERZO"])
def test_blocked_time_is_found_under_a_patient_column_of_any_name(nobody):
    frame = with_others(BY_FLAG, no_show=0, patient_id=nobody, age="")
    history = fs.read_history(frame.rename(columns={"patient_id": "c1", "age": "c4"}))
    assert is_right(history)
    assert (history.roles["patient"], list(history.details)) == ("c1", ["c4"])
