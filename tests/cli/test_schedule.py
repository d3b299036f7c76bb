import json
import re
from pathlib import Path

import fairsched as fs
import numpy as np
import pandas as pd
import pytest
from filelock import FileLock

REQUESTS = "name,show_prob,ward\nAda,0.85,a\n=Bo,75%,a\n[red]Cy,0.7,b\nDi,0.7,b\nEd,0.6,b\n"
DAY = fs.Problem([0.85, 0.75, 0.7, 0.7, 0.6], 4, list("aabbb"))


@pytest.fixture
def schedule(run):
    def schedule(*options, text=REQUESTS, status=0):
        Path("requests.csv").write_text(text)
        return run("schedule", "requests.csv", "--slots", 4, *options, status=status)

    return schedule


def with_column(name, *values):
    return "".join(
        f"{line},{value}\n"
        for line, value in zip(REQUESTS.splitlines(), [name, *values], strict=True)
    )


def test_json_mirrors_python(schedule):
    found, expected = json.loads(schedule("--group", "Ward", "--json").stdout), fs.solve(DAY)
    assert (found["slots"], found["optimal"], found["show_prob"]) == (
        expected.slots.tolist(),
        True,
        DAY.show_prob.tolist(),
    )
    assert (found["value"], found["cost"]) == pytest.approx(
        (expected.value, expected.evaluation.cost)
    )
    assert found["group_waits"] == pytest.approx(expected.evaluation.group_waits)
    assert found["efficient"]["cost"] == pytest.approx(fs.solve(DAY, "efficient").value)


def test_people_see_minutes_and_clock_times(schedule):
    shown = schedule("--group", "ward", "--start", "1:15 pm", "--slot-minutes", 20).stdout
    for text in (
        "13:15",
        "14:15",
        "[red]Cy",
        "Price of fairness",
        f"{fs.solve(DAY).evaluation.overtime * 20:.1f}",
    ):
        assert text in shown


@pytest.mark.parametrize("name", ["day.csv", "day.xlsx"])
def test_the_output_has_every_request_and_reads_back(schedule, run, name):
    slots = json.loads(schedule("-o", name, "--json").stdout)["slots"]
    written = fs.read_requests(name)
    assert written.cells["name"].tolist() == ["Ada", "=Bo", "[red]Cy", "Di", "Ed"]
    assert written.numbers("slot").tolist() == [slot + 1 for slot in slots]
    assert written.clock_times("time").tolist() == [540 + 30 * slot for slot in slots]
    assert json.loads(run("schedule", name, "--slots", 4, "--json").stdout)["slots"] == slots


def test_each_day_by_itself_however_it_is_written(schedule):
    text = with_column(
        "date", "2025-01-13", "2025-01-14", "13 Jan 2025", "2025-01-14 10:00", "2025-01-14"
    )
    sessions = json.loads(schedule("--by", "date", "--json", text=text).stdout)["sessions"]
    assert [session["rows"] for session in sessions] == [[0, 2], [1, 3, 4]]
    assert "share one session" in schedule(text=text).stderr


@pytest.mark.parametrize(
    ("column", "fits"), [("earliest", [2, 3]), ("Latest time", [0, 1, 2]), ("fixed", [2])]
)
def test_times(schedule, column, fits):
    slots = json.loads(schedule("--json", text=with_column(column, *["10:00"] * 4, "")).stdout)[
        "slots"
    ]
    assert set(slots[:4]) == set(fits)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (REQUESTS.replace("0.6", "1.6"), [], "row 6, column 'show_prob': '1.6'"),
        (REQUESTS.replace("show_prob", "p"), [], "--history or --model"),
        (REQUESTS, ["--group", "wart"], "Did you mean 'ward'"),
        (REQUESTS, ["--capacity", 1], "raise --capacity"),
        (REQUESTS, ["--history", "nowhere.csv"], "nowhere.csv: No such file"),
        (REQUESTS, ["--ledger", "ledger"], "needs --group"),
        (
            with_column("fixed", "", "9:10", "", "", ""),
            [],
            "row 3, column 'fixed': '9:10' leaves the patient no slot",
        ),
        (
            with_column("fixed", "9:00", "9:00", "9:00", "", ""),
            ["--capacity", 2],
            "rows 2, 3, 4 can only come at 09:00",
        ),
    ],
)
def test_bad_input_writes_nothing(schedule, text, options, message):
    result = schedule("-o", "day.csv", *options, text=text, status=2)
    assert message in result.stderr
    assert (result.stdout, [path.name for path in Path().iterdir()]) == ("", ["requests.csv"])


def test_the_requests_are_not_written_over(schedule):
    assert "also an input" in schedule("-o", "./requests.csv", status=2).stderr


def test_the_ledger_counts_a_day_once(schedule):
    monday, tuesday = (with_column("date", *[day] * 5) for day in ("2025-01-13", "2025-01-14"))
    amended = monday.replace("0.85", "0.5").replace(",a,", ",A,")
    counts = []
    for text in monday, amended, tuesday, REQUESTS, REQUESTS:
        schedule("--group", "ward", "--ledger", "ledger", text=text)
        counts.append(fs.Ledger.load("ledger").n_sessions)
    assert counts == [1, 1, 2, 3, 3]
    assert set(fs.Ledger.load("ledger").group_waits) == {"a", "b"}
    assert "Ada" not in Path("ledger").read_text()


def test_slots_say_what_they_assume(schedule):
    assert schedule().stderr.count("every visit to last exactly one slot") == 1


@pytest.fixture
def by_the_clock(run):
    def by_the_clock(*options, text=REQUESTS, status=0):
        Path("requests.csv").write_text(text)
        day = "--hours", "08:00-08:30,09:00-09:45", "--visit-minutes", 15, "--visit-cv", 0
        return run("schedule", "requests.csv", *day, *options, status=status)

    return by_the_clock


def test_a_day_by_the_clock_has_a_line_for_each_patient_and_break(by_the_clock):
    result = by_the_clock("--group", "ward")
    lines = re.findall(r"^ (\d\d:\d\d) +(.*)", result.stdout, re.MULTILINE)
    assert (len(lines), lines) == (6, sorted(lines, key=lambda line: line[0]))
    assert dict(lines)["08:30"].startswith("(break to 09:00)")
    assert "Wait of group ward = a (min)" in result.stdout
    assert "Warning" not in result.stderr


def test_json_has_times_in_file_order(by_the_clock):
    text = with_column("status", "", "cancelled", "", "", "")
    found = json.loads(by_the_clock("--json", "-o", "day.csv", text=text).stdout)
    starts = [slot if slot is None else 8 * 60 + 5 * slot for slot in found["slots"]]
    assert found["times"] == [own and f"{own // 60:02}:{own % 60:02}" for own in starts]
    assert pd.read_csv("day.csv")["time"].replace({np.nan: None}).tolist() == found["times"]
    assert found["times"][1] is None


def test_a_typed_cost_overrules_the_clinics_and_a_default_does_not(by_the_clock):
    Path("clinic.toml").write_text("[costs]\nwait = 0\nidle = 5\novertime = 0\n")
    found = json.loads(by_the_clock("--clinic", "clinic.toml", "--idle-cost", 2, "--json").stdout)
    assert found["cost"] == pytest.approx(2 * found["idle"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--slots", 4], "--slots takes every visit to last one slot"),
        (["--start", "8:00"], "--start goes with --slots"),
        (["--objective", "long-run"], "pass --ledger 'ledger.json'"),
        (["--band", 40], "--band is about groups, so it needs --group"),
        (["--group", "ward", "--merge", "a"], "LABEL=NAME"),
    ],
)
def test_flags_that_do_not_go_together(by_the_clock, options, message):
    assert message in by_the_clock(*options, status=2).stderr


def test_a_run_says_when_it_waits_for_the_ledger(schedule, monkeypatch):
    held = FileLock("ledger.lock")

    def show_notes(notes):
        said.append((list(notes), held.is_locked))
        held.release()

    said = []
    monkeypatch.setattr("fairsched.cli.schedule.show_notes", show_notes)
    held.acquire()
    schedule("--group", "ward", "--ledger", "ledger")
    assert said[0] == (["Waiting for another run to finish with the ledger ledger."], True)


@pytest.mark.slow
def test_the_real_morning_gets_no_warning(run, real_data):
    result = run(
        *("schedule", real_data / "requests-2016-06-08.csv", "--group", "Scholarship"),
        *("--history", real_data / "KaggleV2-May-2016.csv.gz"),
        *("--hours", "08:00-09:30,10:00-11:30", "--visit-minutes", 15, "--visit-cv", 0.47),
    )
    assert "16 patients, 08:00-09:30, 10:00-11:30" in " ".join(result.stdout.split())
    assert "Warning" not in result.stderr


@pytest.mark.slow
def test_the_real_day(run, real_data):
    files = (
        real_data / "requests-2016-06-08.csv",
        "--history",
        real_data / "KaggleV2-May-2016.csv.gz",
    )
    found = json.loads(
        run(
            "schedule", *files, "--group", "Scholarship", "--slots", 12, "--json", "-o", "day.csv"
        ).stdout
    )
    assert pd.read_csv("day.csv")["show_prob"].between(0.5, 0.9).sum() == 16
    assert found["group_waits"]["0"] == pytest.approx(found["group_waits"]["1"], rel=0.03)
