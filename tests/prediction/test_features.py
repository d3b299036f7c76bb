import fairsched as fs
import pandas as pd
from fairsched.prediction import features
from hypothesis import given, settings
from hypothesis import strategies as st

START = pd.Timestamp("2024-01-01")


def features_of(visits):
    rows = [
        (
            patient,
            START + pd.Timedelta(days=booked),
            START + pd.Timedelta(days=booked + lead),
            came,
            7 * came + lead,
        )
        for patient, booked, lead, came in visits
    ]
    frame = pd.DataFrame(rows, columns=["patient_id", "booked", "date", "attended", "minutes_late"])
    return features.history_features(fs.read_history(frame, keep_same_day=True)).sort_index()


def test_past_attendance_is_what_was_known_at_booking():
    found = features_of(
        [
            ("a", 0, 2, False),
            ("a", 1, 4, True),
            ("a", 3, 9, True),
            ("a", 6, 1, True),
            ("b", 9, 1, True),
        ]
    )
    assert found[features.PAST_APPOINTMENTS].tolist() == [0, 0, 1, 2, 0]
    assert found[features.PAST_NO_SHOW_RATE].tolist()[2:4] == [1, 0.5]
    assert found[features.PAST_LATENESS][3] == 11
    assert found[features.LEAD_TIME].tolist() == [2, 4, 9, 1, 1]


visits = st.tuples(st.sampled_from("ab"), st.integers(0, 8), st.integers(0, 4), st.booleans())


@settings(max_examples=40)
@given(st.lists(visits, min_size=4, max_size=12), st.integers(0, 8))
def test_later_outcomes_change_no_earlier_feature(visits, day):
    changed = [
        (patient, booked, lead, came != (booked + lead >= day))
        for patient, booked, lead, came in visits
    ]
    earlier = [booked <= day for _, booked, _, _ in visits]
    pd.testing.assert_frame_equal(features_of(visits)[earlier], features_of(changed)[earlier])
