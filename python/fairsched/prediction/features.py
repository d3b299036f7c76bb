"""What is known of an appointment when it is booked, as one column a feature."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from fairsched.records import History
from fairsched.records.text import name_key

# Derived features are named in brackets, to tell them from the user's own columns.
LEAD_TIME, WEEKDAY, TIME_OF_DAY = "[lead time]", "[weekday]", "[time of day]"
AGE, TIME_IN_SYSTEM = "[age]", "[time in the system]"
PAST_APPOINTMENTS, PAST_NO_SHOWS = "[past appointments]", "[past no-shows]"
PAST_NO_SHOW_RATE, PAST_LATENESS = "[past no-show rate]", "[past lateness]"
SINCE_FIRST_VISIT = "[time since the first appointment]"

PAST = (PAST_APPOINTMENTS, PAST_NO_SHOWS, PAST_NO_SHOW_RATE, PAST_LATENESS, SINCE_FIRST_VISIT)
_FROM_ROLES = {
    LEAD_TIME: "lead_days",
    TIME_OF_DAY: "hour",
    AGE: "age",
    TIME_IN_SYSTEM: "days_registered",
}
DERIVED = (*_FROM_ROLES, WEEKDAY, *PAST)
_ROLE_OF = {LEAD_TIME: "lead", TIME_OF_DAY: "time", AGE: "born", TIME_IN_SYSTEM: "registered"}

# Day numbers from 1880 to 2200 fit between the keys of two patients.
_KEY_SPAN, _KEY_ORIGIN = 1 << 18, 1 << 16


def history_features(history: History) -> pd.DataFrame:
    """Every feature that a history's columns allow. The group is not among them."""
    derived = derived_features(history.rows, history.visits)
    # Sorted, since the order of a file's columns would otherwise steer a classifier's chance.
    details = history.details[sorted(history.details, key=name_key)]
    from_group = from_columns(history.roles, [history.group])
    features = pd.concat([derived.drop(columns=from_group, errors="ignore"), details], axis=1)
    return features.loc[:, ~features.columns.duplicated()]


def socioeconomic_features(history: History) -> list[str]:
    """The features that come from the columns marked as socio-economic."""
    return [*history.socioeconomic, *from_columns(history.roles, list(history.socioeconomic))]


def derived_features(rows: pd.DataFrame, visits: pd.DataFrame | None) -> pd.DataFrame:
    """The features that come from dates and from the patient's earlier `visits`."""
    features: dict[str, Any] = {
        name: rows[column].astype(float) for name, column in _FROM_ROLES.items() if column in rows
    }
    if "date" in rows:
        features[WEEKDAY] = rows["date"].dt.day_name().str.lower().astype("category")
    if visits is not None and "patient" in rows and {"patient", "date"} <= set(visits):
        features |= past_attendance(rows, visits)
    return pd.DataFrame(features, index=rows.index)


def past_attendance(rows: pd.DataFrame, visits: pd.DataFrame) -> dict[str, NDArray[np.float64]]:
    """Sum up each row's patient's visits on the days before the booking.

    Without a booking date the appointment's own day is the limit, and without either there is none.
    """
    visits = visits[visits["patient"].notna()]
    codes, patients = pd.factorize(visits["patient"])
    keys = codes * _KEY_SPAN + _day_numbers(visits["date"]).astype(np.int64)
    order = np.argsort(keys, kind="stable")
    keys = keys[order]

    limits = [_day_numbers(rows[column]) for column in ("date", "booked") if column in rows]
    today = np.fmin.reduce([np.full(len(rows), np.nan), *limits])
    today = np.nan_to_num(today, nan=(keys % _KEY_SPAN).max(initial=0) + 1)
    own = pd.Index(patients).get_indexer(pd.Index(rows["patient"])) * _KEY_SPAN
    start, stop = np.searchsorted(keys, own), np.searchsorted(keys, own + today.astype(np.int64))

    def total(values: ArrayLike) -> NDArray[np.float64]:
        # Summed patient by patient, so that not even rounding carries a later outcome back.
        running = pd.Series(np.asarray(values, dtype=float)[order]).groupby(codes[order]).cumsum()
        return np.where(stop > start, np.append(0.0, running)[stop], 0.0)

    count, no_shows = (stop - start).astype(float), total(~visits["showed"])
    first_day = np.append(keys, 0)[start] % _KEY_SPAN
    features = {
        PAST_APPOINTMENTS: count,
        PAST_NO_SHOWS: no_shows,
        PAST_NO_SHOW_RATE: _ratio(no_shows, count),
        SINCE_FIRST_VISIT: np.where(count > 0, today - first_day, 0.0),
    }
    if "minutes_late" in visits:
        late = visits["minutes_late"]
        features[PAST_LATENESS] = _ratio(total(late.fillna(0)), total(late.notna()))
    return features


def from_columns(roles: Mapping[str, str], columns: list[Any]) -> list[str]:
    """The derived features that restate one of `columns`."""
    return [name for name, role in _ROLE_OF.items() if role in roles and roles[role] in columns]


def _day_numbers(dates: "pd.Series[Any]") -> NDArray[np.float64]:
    days = dates.to_numpy().astype("datetime64[D]").astype(np.int64)
    return np.where(dates.isna(), np.nan, days.astype(float) + _KEY_ORIGIN)


def _ratio(part: NDArray[np.float64], whole: NDArray[np.float64]) -> NDArray[np.float64]:
    return part / np.where(whole > 0, whole, np.nan)
