"""Where a template's show rates, lengths and mix come from."""

import fairsched as fs
import numpy as np
import pandas as pd
import pytest

from tests.planning.days import said, warnings

HOUR = {"hours": "09:00-10:00", "slot_minutes": 15}
BOTH = {"New": 1, "Return": 1}


def past(kind, n, shows, minutes, booked="2024-02-01"):
    """Appointments of one type, whose lengths vary evenly around `minutes`."""
    lengths = minutes + np.linspace(-4, 4, shows)
    return pd.DataFrame(
        {
            "appointment_date": "2024-03-01",
            "booked_date": booked,
            "visit_type": kind,
            "status": ["completed"] * shows + ["no show"] * (n - shows),
            "actual_minutes": [*lengths, *[np.nan] * (n - shows)],
        }
    )


def history(*more):
    parts = past("New", 200, 120, 25), past("Return", 600, 540, 12), *more
    rows = pd.concat(parts).sample(frac=1, random_state=0, ignore_index=True)
    return rows.assign(patient_id=[f"P{number}" for number in rows.index])


def figures(day):
    """Each type's show rate and mean length."""
    rows = day.table.round(3).itertuples()
    return {row.visit_type: (row.show_prob, round(row.visit_minutes, 1)) for row in rows}


def test_a_history_gives_each_type_its_rate_and_length():
    day = fs.template({"NEW": 1, "re-turn": 2}, history=history(), **HOUR)
    assert figures(day) == {"NEW": (0.6, 25), "re-turn": (0.9, 12)}
    assert "'NEW': 60.0% come, from 200 past appointments" in said(day)
    assert not day.warnings


def test_the_column_of_types_is_found_by_its_values():
    frame = history().rename(columns={"visit_type": "template"})
    day = fs.template(BOTH, history=fs.read_history(frame), **HOUR)
    assert figures(day) == {"New": (0.6, 25), "Return": (0.9, 12)}
    assert "visit type: template" in said(day)


def test_a_rare_type_borrows_from_the_rest():
    day = fs.template({"Rare": 1}, history=history(past("Rare", 5, 1, 20)), **HOUR)
    assert day.problem.show_prob[0] == pytest.approx((1 + 20 * 661 / 805) / 25)
    assert "from 5 past appointments (20.0%), so few that they borrow" in said(day)


def test_same_day_bookings_only_count_for_a_type_that_is_booked_so():
    same_day = [past(kind, 150, 147, 12, booked="2024-03-01") for kind in ("Return", "Urgent")]
    day = fs.template({"Return": 1, "Urgent": 1}, history=history(*same_day), **HOUR)
    assert figures(day) == {"Return": (0.9, 12), "Urgent": (0.98, 12)}


def test_the_mix_is_the_historys():
    day = fs.template(history=history(past("Rare", 5, 1, 20)), places=4, **HOUR)
    assert day.mix == {"Return": 3, "New": 1}
    assert "Too rare for a place among 4: 'Rare'" in said(day)


def test_an_unknown_type_is_refused_unless_it_is_given_a_length():
    with pytest.raises(fs.InputError, match=r"'Retrun' is not among.*Did you mean 'Return'"):
        fs.template({"Retrun": 1}, history=history(), **HOUR)
    with pytest.raises(fs.InputError, match="Did you mean 'Révision'"):
        fs.template({"Revision": 1}, clinic={"visit_types": {"Révision": 10}}, **HOUR)
    day = fs.template({"New": 1, "Scan": 1}, history=history(), visit_minutes=20, **HOUR)
    assert figures(day) == {"New": (0.6, 25), "Scan": (0.825, 20)}
    assert "'Scan' is not among" in warnings(day)


def test_spellings_that_nearly_match_get_a_warning():
    day = fs.template(BOTH, history=history(past("Retrun", 9, 8, 12)), **HOUR)
    assert "'Retrun' and 'Return' in the data frame nearly match" in warnings(day)


@pytest.mark.parametrize(
    ("sources", "rate"),
    [
        ({"typed history", "flag", "type", "clinic"}, 0.6),
        ({"history", "flag", "type", "clinic"}, 0.5),
        ({"history", "type", "clinic"}, 0.4),
        ({"history", "clinic"}, 0.825),
        ({"clinic"}, 0.3),
        (set(), 0.8),
    ],
)
def test_the_first_source_of_a_show_rate_is_used(sources, rate):
    own = {"minutes": 20} | ({"show_rate": 0.4} if "type" in sources else {})
    clinic = {"visit_types": {"new": own}} | ({"show_rate": 0.3} if "clinic" in sources else {})
    untyped = history().drop(columns="visit_type") if "history" in sources else None
    day = fs.template(
        {"New": 1},
        clinic=clinic,
        history=history() if "typed history" in sources else untyped,
        show_rate=0.5 if "flag" in sources else None,
        **HOUR,
    )
    assert figures(day) == {"New": (rate, 20)}
    assert ("an assumption that show_rate= replaces" in said(day)) == (not sources)
    assert ("show_rate= is not used" in said(day)) == ("typed history" in sources)


def test_a_history_without_types_has_them_all_alike():
    day = fs.template(BOTH, history=history().drop(columns="visit_type"), **HOUR)
    assert figures(day) == dict.fromkeys(BOTH, (0.825, 14.4))
    assert "holds these types" in warnings(day)


def test_a_tiny_history_gives_no_show_rate():
    day = fs.template(BOTH, history=history().head(12), visit_minutes=15, **HOUR)
    assert figures(day) == dict.fromkeys(BOTH, (0.8, 15))
    assert "only 12 usable appointments" in warnings(day)


def test_an_export_without_its_no_shows_gives_way_to_a_stated_rate():
    held = history().query("status == 'completed'")
    day = fs.template(BOTH, history=held, show_rate=0.7, **HOUR)
    assert figures(day) == {"New": (0.7, 25), "Return": (0.7, 12)}
    assert "may lack the no-shows" in warnings(day)


def test_a_log_without_outcomes_gives_lengths_alone():
    log = history().dropna().drop(columns="status")
    day = fs.template(BOTH, history=log, **HOUR)
    assert figures(day) == {"New": (0.8, 25), "Return": (0.8, 12)}
    assert "gives lengths and no show rates" in warnings(day)
    with pytest.raises(fs.InputError, match="no column seems to say who came"):
        fs.template(BOTH, history=log.drop(columns="actual_minutes"), **HOUR)


def test_booked_lengths_serve_when_nothing_else_does():
    frame = history().drop(columns="actual_minutes")
    booked = frame.assign(duration=frame["visit_type"].map({"New": "30 min", "Return": "15 min"}))
    day = fs.template(BOTH, history=booked, **HOUR)
    assert figures(day) == {"New": (0.6, 30), "Return": (0.9, 15)}
    assert "booked lengths, assumed to be the real ones" in said(day)
    with pytest.raises(fs.InputError, match="how long a visit of the type 'New' takes"):
        fs.template(BOTH, history=frame, **HOUR)


def test_real_lengths_in_seconds(real_data):
    log = pd.read_csv(real_data / "hangu-service-times.csv.gz")
    log["visit_type"] = np.where(log["Visit.No"] == 1, "New", "Return")
    day = fs.template(BOTH, history=log, show_rate=0.9, **HOUR)
    assert figures(day) == {"New": (0.9, 15.2), "Return": (0.9, 12.3)}
