import json
import re
from pathlib import Path
from types import SimpleNamespace

import fairsched as fs
import pytest


@pytest.fixture
def history(run, clinic):
    clinic.to_csv("history.csv", index=False)
    return "history.csv"


def test_train_then_schedule(run, history):
    report = json.loads(run("train", history, "--group", "race", "-o", "model", "--json").stdout)
    assert report["brier"] < report["baseline_brier"]
    assert {"rows_used", "show_rate", "auc"} < set(report)
    fs.synthetic_requests(6, n_patients=1200).to_csv("requests.csv", index=False)
    found = run(
        "schedule", "requests.csv", "--slots", 4, "--model", "model", "--history", history, "--json"
    )
    assert json.loads(found.stdout)["show_prob"] == pytest.approx(
        fs.load_model("model").predict("requests.csv", history)
    )


def test_audit(run, history):
    Path("visits.csv").write_text("id;duration\n1;12,5\n2;30\n3;\n")
    options = (
        "--group",
        "race",
        "--merge",
        "Asian=Other",
        "--draws",
        50,
        "--visit-lengths",
        "visits.csv",
    )
    found = json.loads(run("audit", history, *options, "--json", "-o", "report.html").stdout)
    assert {row["group"] for row in found["groups"]} == {"White", "Black", "Other"}
    assert "Visits vary as the observed" in Path("report.html").read_text(encoding="utf-8")
    assert "call-by-call" in run("audit", history, *options).stdout


def test_size(run):
    found = json.loads(
        run("size", "--show-rate", 0.7, "--slots", 6, "--visit-value", 4, "--json").stdout
    )
    assert found["recommended"] == fs.size_day(0.7, 6, visit_value=4).recommended
    assert "either" in run("size", "--slots", 6, status=2).stderr


def test_sweep_names_a_syntax_error(run):
    Path("spec.toml").write_text("problems = 5\n[grid\n")
    assert "line 2" in run("sweep", "spec.toml", "-o", "out", status=2).stderr


@pytest.mark.slow
def test_reproduce_says_what_is_synthetic(run):
    shown = run("reproduce", "table1", "table4", "--problems", 20).stdout
    assert "4.61 | " in shown
    assert "synthetic clinic" in " ".join(shown.split())


@pytest.fixture
def parts_in_no_time(monkeypatch):
    """Every part gives Table 1's rows, and reports half way after a minute by the clock."""
    rows, clock = fs.reproduce("table1", problems=10), [0]

    def reproduce(part, progress, **options):
        for share in 0.5, 1:
            clock[0] += 60 if share < 1 else 1
            progress(share)
        return rows

    monkeypatch.setattr("fairsched.research.paper.parts.reproduce", reproduce)
    for module in "_console", "reproduce":
        time = SimpleNamespace(monotonic=lambda: clock[0])
        monkeypatch.setattr(f"fairsched.cli.{module}.time", time)


@pytest.mark.usefixtures("parts_in_no_time")
def test_a_bare_reproduce_says_its_cost_and_prints_each_part_as_it_ends(run):
    result = run("reproduce")
    assert result.stderr.startswith("This takes about 20 min on two slow, idle cores:\n  table1 ")
    assert "\ntable3 (5 of 5): 50%\ntable3 (5 of 5) took 61 s.\n" in result.stderr
    assert re.findall(r"\d of 5\):|^Tables? \w+|^Proposition", result.output, re.MULTILINE) == [
        *("1 of 5):", "Table 1", "2 of 5):", "Proposition", "3 of 5):", "Table 4"),
        *("4 of 5):", "Tables C1", "5 of 5):", "Table 3"),
    ]


@pytest.mark.usefixtures("parts_in_no_time")
def test_reproduce_keeps_the_order_of_named_parts_and_of_json(run):
    found = json.loads(run("reproduce", "--json").stdout)
    assert list(found) == ["table1", "table3", "table4", "appendix-c", "proposition5"]
    notes = run("reproduce", "table3", "table1", "--problems", 10**6).stderr
    assert "\n  table3        20 min\n  table1        8 min\n" in notes
    assert "table3 (1 of 2) took" in notes
