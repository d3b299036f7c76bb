"""Tested patients whose truth is known, and a history with all that an audit can use."""

import dataclasses

import fairsched as fs
import numpy as np
import pandas as pd


def with_held_out(audit, held_out):
    test = dataclasses.replace(audit._evidence.test, held_out=held_out)
    labels = tuple(sorted(set(held_out["group"])))
    evidence = dataclasses.replace(audit._evidence, test=test, labels=labels, plain_show_prob=None)
    return dataclasses.replace(audit, _evidence=evidence)


def held_out(seed, means, n_patients=300, visits=3, variance=0.04, shares=None):
    """Patients who come several times, with true predictions."""
    drawn = fs.beta_instances(1, n_patients, means, variance, shares=shares, seed=seed)
    patient = np.repeat(np.arange(n_patients), visits)
    show_prob = drawn.show_prob[0, patient]
    showed = np.random.default_rng(seed + 10**6).random(len(patient)) < show_prob
    group = drawn.groups[0, patient].astype(str)
    return pd.DataFrame(
        {"patient": patient, "group": group, "show_prob": show_prob, "showed": showed}
    )


def mispredicted(rows, shift=0.0, noise=0.0):
    """The rows with the predictions of group 0 too high, or noisy."""
    error = np.random.default_rng(5).normal(shift, noise, len(rows)) * (rows["group"] == "0")
    return rows.assign(show_prob=(rows["show_prob"] + error).clip(0.01, 0.99))


def timed_history(n_days=150):
    """Two providers who double-book 09:00 with patients from the North, who miss more."""
    rng = np.random.default_rng(0)
    days = pd.bdate_range("2024-01-08", periods=n_days)
    times = ["09:00", "09:00", "09:20", "09:40", "10:00", "10:20"]
    rows = pd.MultiIndex.from_product(
        [days, ["Ames", "Bell"], times], names=["appointment_date", "provider", "appointment_time"]
    ).to_frame(index=False)
    is_north = rows["appointment_time"] == "09:00"
    is_far = rng.random(len(rows)) < np.where(is_north, 0.9, 0.1)
    came = rng.random(len(rows)) < np.where(is_far, 0.5, 0.9)
    kind = rng.choice(["New", "Return"], len(rows), p=[0.25, 0.75])
    minutes = np.where(kind == "New", 30, 12) * rng.lognormal(-0.045, 0.3, len(rows))
    lead = np.where(is_north, 12, 10 * (rows.index % 2))
    return rows.assign(
        booked_date=rows["appointment_date"] - pd.to_timedelta(lead, unit="D"),
        area=np.where(is_north, "North", "South"),
        lives_far=is_far.astype(int),
        visit_type=kind,
        actual_duration=np.where(came, minutes.round(1), np.nan),
        status=np.where(came, "completed", "no show"),
    )
