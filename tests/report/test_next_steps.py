"""The commands at the end of a report run as they are printed."""

import html
import json
import re
import shlex
from pathlib import Path

import fairsched as fs
import pandas as pd
import pytest

from tests.auditing.clinics import timed_history

CLINIC = 'hours = "09:00-10:00"\ngroup = "home area"\n[costs]\novertime = 4\n'


@pytest.mark.parametrize(
    ("options", "policy"),
    [
        ("--group 'home area' --policy long-run --against \"-O'Neil; <b>\"", "long-run"),
        ("--clinic 'my clinic.toml' --policy long-run --idle-cost 3", "long-run"),
        ("--group 'home area' --policy patient-fair --slots 4 --slot-minutes 20", "patient-fair"),
        ("--group age --band 40 --hours 9-10 --visit-cv 0.2 --policy efficient", "efficient"),
    ],
)
def test_the_commands_run(run, options, policy):
    rows = timed_history(200).rename(columns={"area": "home area", "status": "code"})
    rows = rows.assign(age=rows.index % 70).replace(
        {"North": "-O'Neil; <b>", "completed": "K", "no show": "Z"}
    )
    rows.to_csv("past visits.csv", index=False)
    requests = rows.tail(6).drop(columns=["appointment_time", "actual_duration", "code"])
    requests.assign(appointment_date="2024-11-04").to_csv("requests.csv", index=False)
    Path("my clinic.toml").write_text(CLINIC)
    reading = "--outcome code --attended K --missed Z --draws 60 --json -o report.html"
    found = run("audit", "past visits.csv", *shlex.split(f"{options} {reading}"))
    page = Path("report.html").read_text(encoding="utf-8")
    commands = list(map(html.unescape, re.findall("<code>(.*?)</code>", page)))
    assert commands == json.loads(found.stdout)["commands"]

    schedule, *record = (shlex.split(command)[1:] for command in commands)
    assert json.loads(run(*schedule, "--json").stdout)["objective"] == policy
    day = pd.read_csv("day.csv")
    assert day["time"].notna().all()
    assert len(record) == (policy == "long-run")
    for command in record:
        day.assign(came=["no"] * 5 + ["yes"]).to_csv("day.csv", index=False)
        run(*command)
        ledger = fs.Ledger.load("ledger.json")
        assert ledger.n_sessions == 1
        assert pd.Series(ledger.group_waits).count() == 1  # only one group came
