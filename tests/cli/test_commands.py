import json
from pathlib import Path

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


def test_reproduce_says_what_is_synthetic(run):
    shown = run("reproduce", "table1", "table4", "--problems", 20).stdout
    assert "4.61 | " in shown
    assert "synthetic clinic" in " ".join(shown.split())


def test_demo_writes_a_report_and_templates_that_work(run):
    result = run("demo", "--templates", "inputs")
    assert "synthetic" in result.stderr
    assert "Group-fair schedule" in result.stdout
    assert "synthetic clinic" in Path("fairsched-demo.html").read_text(encoding="utf-8")
    assert len(fs.read_history("inputs/synthetic-history.csv")) > 39_000
    assert "Wait of group race = not Black" in result.stdout
    files = "inputs/synthetic-requests.csv", "--history", "inputs/synthetic-history.csv"
    again = run("schedule", *files, "--clinic", "inputs/clinic.toml")
    assert result.stdout.startswith(again.stdout)
    assert "Warning" not in again.stderr
    assert "exists" in run("demo", "--templates", "inputs", status=2).stderr
