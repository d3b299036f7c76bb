"""Which columns of a history tell how long visits really took."""

import fairsched as fs
import numpy as np
import pandas as pd
import pytest

N = 300
RNG = np.random.default_rng(0)
CAME = pd.Series(np.arange(N) % 5 > 0)
DAY = pd.Series(pd.Timestamp("2024-01-01") + pd.to_timedelta(np.arange(N) // 10, "D"))
TAKEN = pd.Series(RNG.lognormal(2.6, 0.5, N).round())
BOOKED = pd.Series(RNG.choice([15, 30, 45], N))
DUE = pd.Series(480 + 30 * (np.arange(N) % 10))
BEGAN = DUE + RNG.integers(0, 25, N)


def stamp(minutes):
    return DAY + pd.to_timedelta(minutes, "min")


def clock(minutes):
    return stamp(minutes).dt.strftime("%H:%M")


def if_came(values):
    return values.where(CAME)


def history(columns, **options):
    return fs.read_history(pd.DataFrame({"date": DAY, "attended": CAME, **columns}), **options)


ACTUAL = {
    "blank for no-shows": {"duration": if_came(TAKEN)},
    "zero for no-shows": {"visit_length": TAKEN.where(CAME, 0)},
    "booked for no-shows": {"duration": TAKEN.where(CAME, BOOKED)},
    "filled for all": {"actual_minutes": TAKEN},
    "seconds": {"ServTime": if_came(60 * TAKEN)},
    "named as a time": {"consult_time": if_came(TAKEN)},
    "clock times": {"start_time": if_came(clock(BEGAN)), "end_time": if_came(clock(BEGAN + TAKEN))},
    "past midnight": {"seen_at": clock(BEGAN + 900), "ended_at": clock(BEGAN + 900 + TAKEN)},
    "dates": {"VisitStart": if_came(stamp(BEGAN)), "VisitEnd": if_came(stamp(BEGAN + TAKEN))},
    "serials": {"started": 45292 + BEGAN / 1440, "finished": 45292 + (BEGAN + TAKEN) / 1440},
}


@pytest.mark.parametrize("way", ACTUAL)
def test_actual_lengths_are_found_and_are_no_features(way):
    read = history({"slot_minutes": BOOKED, **ACTUAL[way]})
    assert read.lengths.rows["minutes"].to_dict() == pytest.approx(TAKEN[CAME].to_dict())
    assert list(read.details) == ["slot_minutes"]
    assert "hour" not in read.rows


def test_the_booked_time_keeps_its_role_beside_the_actual_ones():
    read = history(
        {
            "start_time": clock(DUE),
            "end_time": clock(DUE + BOOKED),
            "actual_start": if_came(clock(BEGAN)),
            "actual_end": if_came(clock(BEGAN + TAKEN)),
        }
    )
    assert read.lengths.origin == "'actual_start' to 'actual_end'"
    assert read.rows["hour"].tolist() == (DUE / 60).tolist()


def test_lengths_rounded_to_five_minutes_are_still_actual():
    assert history({"duration": if_came(5 * np.ceil(TAKEN / 5))}).lengths is not None


def test_a_start_that_looks_booked_gets_a_warning():
    read = history({"start_time": clock(DUE), "end_time": if_came(clock(BEGAN + TAKEN))})
    assert "include any wait" in read.lengths.notes[0]


@pytest.mark.parametrize(
    ("columns", "why", "features"),
    [
        ({"duration": BOOKED}, "no-shows have one too", ["duration"]),
        ({"duration": BOOKED + 2}, "no-shows have one too", ["duration"]),
        ({"actual_duration": BOOKED}, "no-shows have one too", ["actual_duration"]),
        ({"duration": if_came(BOOKED)}, "a few round values", ["duration"]),
        ({"expected_duration": TAKEN}, "its name says", ["expected_duration"]),
        ({"start": clock(DUE), "end": clock(DUE + BOOKED)}, "ends a booked length", ["end"]),
        ({"appt_time": clock(DUE), "end_time": clock(BEGAN + TAKEN)}, "no actual start", []),
        ({"check_in": clock(DUE - 5), "check_out": clock(BEGAN + TAKEN)}, "includes waiting", []),
    ],
)
def test_what_is_no_actual_length(columns, why, features):
    read = history(columns)
    assert (read.lengths, list(read.details)) == (None, features)
    assert any(why in note for note in read.account.notes)


def test_the_user_overrules_the_guess():
    assert history({"duration": TAKEN}, ignore="duration").lengths is None
    assert list(history({"duration": TAKEN}, keep="duration").details) == ["duration"]


def test_same_day_bookings_count_and_later_days_do_not():
    read = history({"booked": DAY - pd.to_timedelta(np.arange(N) % 2, "D"), "duration": TAKEN})
    assert (len(read), len(read.lengths.rows)) == (N / 2, CAME.sum())
    assert read.before("2024-01-02").lengths.rows.index.tolist() == [1, 2, 3, 4, 6, 7, 8, 9]
    assert read.subset(read.rows.index < 8).lengths.rows.index.tolist() == [1, 3, 7]
