"""A synthetic clinic, built to the statistics in section 6.1 of Samorani et al. (2019).

No row describes a real person. The shares and show rates are the paper's, and the strength of
the other effects is set so that logistic regression reaches the paper's AUC. Nothing here is set
by looking at schedules, waits or disparities.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from fairsched._base.errors import InputError

SOCIO_ECONOMIC_COLUMNS = (
    "marital_status",
    "employment_status",
    "employer",
    "city",
    "zip_code",
    "county",
    "language",
    "distance_miles",
)
"""The synthetic clinic's columns for the paper's socio-economic features, 2.1 to 2.6."""

MAX_PATIENTS = 1_000_000

# Figures that the paper gives. Its shares are rounded, and sum to 100.1%.
_APPOINTMENTS_PER_PATIENT = 40_000 / 13_000
_RACE_SHARES = {"White": 0.558, "Black": 0.394, "Asian": 0.013, "Other": 0.036}
_UNEMPLOYED = {"White": 0.304, "Black": 0.492}
_MARRIED = {"White": 0.569, "Black": 0.284}
_SHOW_RATES = {
    "employment_status": {"Unemployed": 0.662, "Full time": 0.771},
    "marital_status": {"Married": 0.786, "Single": 0.687},
    "race": {"White": 0.781, "Black": 0.661, "Asian": 0.827, "Other": 0.755},
}

# Where the paper is silent. Effects are in log-odds of showing.
_DAYS = pd.bdate_range("2022-01-03", "2024-12-31").to_numpy().astype("datetime64[D]")
_NEXT_DAY = np.datetime64("2025-01-02")
_TIMES = np.array([f"{8 + half // 2:02}:{30 * (half % 2):02}" for half in range(18)])
_N_ZIP_CODES = 24
_RELIABILITY_SD = 0.75
_LOG_LEAD_TIME_EFFECT = -0.39
_AGE_EFFECT = 0.01
_DISTANCE_EFFECT = -0.03
_FRIDAY_EFFECT = -0.10
_EARLY_EFFECT = -0.10
_INSURANCE_EFFECTS = {"Private": 0.0, "Medicare": 0.0, "Medicaid": -0.1, "Self-pay": -0.2}
_DIAGNOSES = ["E11", "I10", "I25", "I48", "I50", "J44", "J45", "K21", "M54", "N18", "R07", "Z09"]
_DIAGNOSIS_EFFECTS = dict(zip(_DIAGNOSES, np.linspace(0.15, -0.15, len(_DIAGNOSES)), strict=True))


def synthetic_clinic(seed: int = 0, *, n_patients: int = 13_000) -> pd.DataFrame:
    """Make up three years of a clinic's appointments, as its records system would export them.

    Parameters
    ----------
    seed
        The same seed gives the same clinic.
    n_patients
        Each has about three appointments. The default is the size of the paper's clinic.

    Returns
    -------
    pandas.DataFrame
        One row an appointment, in order of time. ``outcome`` is ``"Attended"`` or ``"No-show"``,
        and ``race`` is ``"White"``, ``"Black"``, ``"Asian"`` or ``"Other"``. The ``past_`` columns
        count only what had happened before the appointment was booked.
    """
    return _export(_history(seed, n_patients))


def synthetic_requests(
    n_requests: int = 16, seed: int = 0, *, n_patients: int = 13_000
) -> pd.DataFrame:
    """Make up the requests for the day after :func:`synthetic_clinic`'s history ends.

    Parameters
    ----------
    n_requests
        How many patients of that history want an appointment.
    seed, n_patients
        Those of the history that the day follows.

    Returns
    -------
    pandas.DataFrame
        The history's columns, less ``appointment_time`` and ``outcome``.
    """
    history = _history(seed, n_patients)
    if not 0 <= n_requests <= n_patients:
        raise InputError(f"n_requests must be from 0 to {n_patients}, not {n_requests}")
    rng = np.random.default_rng([seed, 1])
    # Shuffling appointments, not patients, makes frequent visitors the likelier to ask again.
    asking = history.sample(frac=1, random_state=rng).drop_duplicates("patient").head(n_requests)
    requests = asking.assign(
        appointment_date=_NEXT_DAY, booked_date=_NEXT_DAY - _lead_times(n_requests, rng)
    )
    requests = requests.assign(**_past(requests, history)).sort_values("booked_date", kind="stable")
    return _export(requests).drop(columns=["appointment_time", "outcome"])


def _history(seed: int, n_patients: int) -> pd.DataFrame:
    if not 1 <= n_patients <= MAX_PATIENTS:
        raise InputError(f"n_patients must be from 1 to {MAX_PATIENTS:,}, not {n_patients}")
    if seed < 0:
        raise InputError(f"seed must be 0 or more, not {seed}")
    rng = np.random.default_rng([seed, 0])
    visits = _appointments(_patients(n_patients, rng), rng)
    visits["showed"] = _outcomes(visits, rng)
    visits["lateness"] = rng.normal(2 - 2 * visits["reliability"], 8)
    first_booked = visits.groupby("patient")["booked_date"].transform("min")
    visits["registered"] = first_booked - pd.to_timedelta(visits["days_known"], unit="D")
    return visits.assign(**_past(visits, visits))


def _patients(n: int, rng: np.random.Generator) -> pd.DataFrame:
    race = pd.Series(_pick(_RACE_SHARES, n, rng))
    age = rng.normal(52, 16, n).clip(18, 92).astype(int)

    def holds(share_by_race: dict[str, float]) -> NDArray[np.bool_]:
        shares = race.map(share_by_race).fillna(share_by_race["White"])
        return rng.random(n) < shares.to_numpy(float)

    job = _pick({"Full time": 0.78, "Part time": 0.16, "Self-employed": 0.06}, n, rng)
    employment = np.select([holds(_UNEMPLOYED), age >= 67], ["Unemployed", "Retired"], job)
    unmarried = _pick({"Single": 0.72, "Divorced": 0.18, "Widowed": 0.10}, n, rng)
    employers = _pick({f"Employer {rank:02}": 1 / rank for rank in range(1, 21)}, n, rng)
    working = ~np.isin(employment, ["Unemployed", "Retired"])
    cover = np.where(
        working,
        _pick({"Private": 0.82, "Medicaid": 0.12, "Self-pay": 0.06}, n, rng),
        _pick({"Private": 0.35, "Medicaid": 0.53, "Self-pay": 0.12}, n, rng),
    )
    # The paper treats address as a stand-in for race, and gives no figure: here Black patients
    # lean towards one end of the list of zip codes, and all others towards the other end.
    position = rng.beta(2, 1.2, n)
    area = (np.where(race == "Black", 1 - position, position) * _N_ZIP_CODES).astype(int)
    return pd.DataFrame(
        {
            "patient": np.arange(n),
            "race": race,
            "age": age,
            "marital_status": np.where(holds(_MARRIED), "Married", unmarried),
            "employment_status": employment,
            "employer": np.where(working, employers, "No employer"),
            "city": [f"City {index // 4 + 1}" for index in area],
            "zip_code": [f"Z{index + 1:04}" for index in area],
            "county": [f"County {index // 8 + 1}" for index in area],
            "language": _pick({"English": 0.94, "Spanish": 0.04, "Other": 0.02}, n, rng),
            "distance_miles": rng.gamma(2.5, 4, n).round(1),
            "insurance": np.where(age >= 65, "Medicare", cover),
            "diagnosis_code": rng.choice(_DIAGNOSES, n),
            "days_known": rng.exponential(500, n).astype(int),
            "reliability": rng.normal(0, 1, n),
        }
    )


def _appointments(patients: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    counts = rng.geometric(1 / _APPOINTMENTS_PER_PATIENT, len(patients))
    visits = patients.loc[patients.index.repeat(counts)]
    n = len(visits)
    day = rng.choice(_DAYS, n)
    visits = visits.assign(
        appointment_date=day,
        appointment_time=rng.choice(_TIMES, n),
        booked_date=day - _lead_times(n, rng),
        building=_pick({"Main": 0.5, "North": 0.3, "Annex": 0.2}, n, rng),
    )
    return visits.drop_duplicates(["patient", "appointment_date"]).sort_values(
        ["appointment_date", "appointment_time", "patient"], ignore_index=True
    )


def _lead_times(n: int, rng: np.random.Generator) -> NDArray[np.timedelta64]:
    return np.ceil(rng.lognormal(2.7, 1.0, n)).clip(max=180).astype(int).astype("timedelta64[D]")


def _outcomes(visits: pd.DataFrame, rng: np.random.Generator) -> NDArray[np.bool_]:
    """Draw who shows, shifting each category's log-odds until it has the paper's show rate."""
    lead_time = (visits["appointment_date"] - visits["booked_date"]).dt.days
    log_odds = (
        _RELIABILITY_SD * visits["reliability"]
        + _LOG_LEAD_TIME_EFFECT * np.log(lead_time)
        + _AGE_EFFECT * visits["age"]
        + _DISTANCE_EFFECT * visits["distance_miles"]
        + _FRIDAY_EFFECT * (visits["appointment_date"].dt.day_name() == "Friday")
        + _EARLY_EFFECT * (visits["appointment_time"] < "09:00")
        + visits["insurance"].map(_INSURANCE_EFFECTS)
        + visits["diagnosis_code"].map(_DIAGNOSIS_EFFECTS)
    )
    inclination: NDArray[np.float64] = log_odds.to_numpy(float) + rng.logistic(size=len(visits))
    total_shows = visits["race"].map(_SHOW_RATES["race"]).sum()
    categories = []
    for column, rates in _SHOW_RATES.items():
        rate = visits[column].map(rates)
        # Categories that the paper leaves out share the rate that makes the total come right.
        rate = rate.fillna((total_shows - rate.sum()) / max(rate.isna().sum(), 1)).clip(0, 1)
        categories += [(np.flatnonzero(rate == value), value) for value in rate.unique()]
    # Categories overlap, so each shift upsets the others a little; a few rounds settle them.
    for _ in range(12):
        for rows, show_rate in categories:
            inclination[rows] -= np.quantile(inclination[rows], 1 - show_rate)
    return inclination > 0


def _past(rows: pd.DataFrame, history: pd.DataFrame) -> dict[str, NDArray[np.generic]]:
    """Sum up what the clinic knew of each row's patient on the eve of the booking."""

    def key(frame: pd.DataFrame, date: str) -> NDArray[np.int64]:
        days = frame[date].to_numpy().astype("datetime64[D]").astype(np.int64)
        return np.asarray(frame["patient"] * 100_000 + days)

    earlier = history.sort_values(["patient", "appointment_date"])
    start = np.searchsorted(earlier["patient"], rows["patient"])
    stop = np.searchsorted(key(earlier, "appointment_date"), key(rows, "booked_date"))

    def total(values: ArrayLike) -> NDArray[np.float64]:
        running = np.concatenate([[0.0], np.cumsum(values)])
        return np.asarray(running[stop] - running[start])

    count, shows = stop - start, total(earlier["showed"])
    lateness = total(earlier["lateness"] * earlier["showed"]) / np.maximum(shows, 1)
    return {
        "past_appointments": count,
        "past_no_shows": (count - shows).astype(int),
        "past_no_show_rate": ((count - shows) / np.maximum(count, 1)).round(3),
        "past_lateness_minutes": lateness.round(1),
    }


def _export(visits: pd.DataFrame) -> pd.DataFrame:
    years_on = (visits["appointment_date"] - _DAYS[0]).dt.days // 365
    visits = visits.assign(
        patient_id=[f"SYNTH-{patient + 1:05}" for patient in visits["patient"]],
        age=visits["age"] + years_on,
        days_registered=(visits["appointment_date"] - visits["registered"]).dt.days,
        outcome=np.where(visits["showed"], "Attended", "No-show"),
    )
    columns = [
        *("patient_id", "booked_date", "appointment_date", "appointment_time", "building"),
        *("race", "age", *SOCIO_ECONOMIC_COLUMNS, "insurance", "diagnosis_code", "days_registered"),
        *("past_appointments", "past_no_shows", "past_no_show_rate", "past_lateness_minutes"),
        "outcome",
    ]
    return visits[columns].reset_index(drop=True)


def _pick(weights: dict[str, float], n: int, rng: np.random.Generator) -> NDArray[np.str_]:
    shares = np.array(list(weights.values()))
    return rng.choice(list(weights), n, p=shares / shares.sum())
